//! Finds the piece that has a document's fields.
//!
//! A record's fields may be read before its text or after it. If the document is cut between shards,
//! only some of its pieces then have them, and the last such piece is its *holder*. Any other
//! document has one piece, which is its holder.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::Index;
use crate::index::PlacedShard;
use crate::shard::{Selection, Shard};

/// The pieces at the ends of a shard whose holders lie in other shards: at most two.
pub(crate) type EndHolders = Vec<Holder>;

pub(crate) struct Holder {
    /// The piece whose fields these are.
    pub held: u64,
    pub shard: Arc<Shard>,
    pub piece: u64,
}

/// Gives each shard its [`EndHolders`], with no read.
pub(crate) fn link_holders(shards: &mut [PlacedShard]) {
    let mut first = 0;
    while first + 1 < shards.len() {
        // The pieces of the document that shard `first` ends with, and whether each has fields.
        let has = |number: usize, end: usize| {
            shards[number].shard.fields.as_ref().is_some_and(|table| table.ends[end])
        };
        let mut pieces = vec![(first, shards[first].last_piece(), has(first, 1))];
        for number in (first + 1..shards.len()).take_while(|&number| shards[number].continues) {
            pieces.push((number, 0, has(number, 0)));
            if shards[number].last_piece() > 0 {
                break;
            }
        }
        if let Some(&(holder, piece, _)) = pieces.iter().rfind(|(.., has_fields)| *has_fields) {
            let shard = shards[holder].shard.clone();
            for &(number, held, _) in pieces.iter().filter(|(number, ..)| *number != holder) {
                shards[number].holders.push(Holder { held, shard: shard.clone(), piece });
            }
        }
        // The last of those shards may end with another document.
        let last = first + pieces.len() - 1;
        first = if last > first && shards[last].last_piece() > 0 { last } else { last + 1 };
    }
}

impl PlacedShard {
    /// Takes out of `selection` the pieces whose fields lie in other shards, and gives their holders.
    pub(in crate::search) fn take_held(&self, selection: &mut Selection) -> Vec<&Holder> {
        self.holders.iter().filter(|holder| selection.remove(holder.held)).collect()
    }
}

impl Index {
    /// The dotted paths of the kept fields, in order and with no read. One that ends in `*` stands for
    /// the keys of an object that has too many to list.
    pub fn field_names(&self) -> Vec<String> {
        let tables = self.state.shards.iter().filter_map(|placed| placed.shard.fields.as_ref());
        tables.flat_map(|table| table.names()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// Whether any document has kept fields.
    pub fn keeps_fields(&self) -> bool {
        self.state.shards.iter().any(|placed| placed.shard.fields.is_some())
    }
}
