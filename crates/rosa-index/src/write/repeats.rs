//! Finds the documents of an index whose names an addition uses again.

use std::collections::HashSet;

use crate::Result;
use crate::options::IndexOptions;
use crate::shard::Shard;
use crate::shard::format::ShardEntry;
use crate::shard::workers::Workers;
use crate::storage::Storage;

/// What a name takes in a hash set while that grows.
const NAME_COST: u64 = 128;

/// What an addition does about the documents already there that have the names of new ones.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, RepeatedNames};
/// # let folder = tempfile::tempdir().unwrap();
///
/// let mut builder = Builder::new(&folder, BuildOptions::new())?;
/// builder.add_document("notes", "first draft")?;
/// builder.finish()?;
///
/// let mut builder = Builder::append_at(&folder, BuildOptions::new())?;
/// builder.repeated_names(RepeatedNames::Replace);
/// builder.add_document("notes", "second draft")?;
/// assert_eq!(builder.finish_and_open()?.count("draft")?, 1);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RepeatedNames {
    /// They stay, and no name is read.
    #[default]
    Keep,
    /// They stay, and [`BuildSummary::repeated_names`](crate::BuildSummary::repeated_names) counts
    /// them. That reads all the names in the index.
    Count,
    /// They are removed in the same step, which rebuilds the shards that hold them.
    Replace,
}

#[derive(Default)]
pub(super) struct Repeats {
    /// For each old shard, whether each piece's name comes again. Empty if none does.
    pub pieces: Vec<Vec<bool>>,
    pub documents: u64,
    pub example: Option<Vec<u8>>,
}

pub(super) struct NameSearch<'a> {
    pub storage: &'a dyn Storage,
    pub options: &'a IndexOptions,
    pub workers: &'a Workers,
    pub memory: u64,
}

impl NameSearch<'_> {
    /// The old names are read once for each lot of new ones that fits in memory.
    pub fn repeats(&self, old: &[ShardEntry], new: &[ShardEntry]) -> Result<Repeats> {
        let mut repeats = Repeats { pieces: vec![Vec::new(); old.len()], ..Repeats::default() };
        let mut names = HashSet::new();
        for (number, entry) in new.iter().enumerate().filter(|_| !old.is_empty()) {
            self.for_each_name(entry, |_, name| _ = names.insert(hash(&name)))?;
            let room = (self.memory / NAME_COST).saturating_sub(names.len() as u64);
            if new.get(number + 1).is_none_or(|next| next.pieces > room) {
                self.mark(old, &std::mem::take(&mut names), &mut repeats)?;
            }
        }
        Ok(repeats)
    }

    fn mark(
        &self,
        old: &[ShardEntry],
        names: &HashSet<[u8; 16]>,
        repeats: &mut Repeats,
    ) -> Result<()> {
        for (entry, marks) in old.iter().zip(&mut repeats.pieces) {
            self.for_each_name(entry, |piece, name| {
                if names.contains(&hash(&name)) {
                    marks.resize(marks.len().max(piece + 1), false);
                    let is_known = std::mem::replace(&mut marks[piece], true)
                        || (piece == 0 && entry.continues);
                    repeats.documents += u64::from(!is_known);
                    repeats.example.get_or_insert(name);
                }
            })?;
        }
        Ok(())
    }

    fn for_each_name(
        &self,
        entry: &ShardEntry,
        mut visit: impl FnMut(usize, Vec<u8>),
    ) -> Result<()> {
        self.workers.check_cancelled()?;
        let shard = Shard::open(self.storage, entry, self.options)?;
        shard.documents.for_each_label(&shard.units, |piece, label| {
            visit(piece as usize, label.name.to_vec());
        })
    }
}

/// Long enough that no two names share one.
fn hash(name: &[u8]) -> [u8; 16] {
    let mut hash = [0; 16];
    hash.copy_from_slice(&blake3::hash(name).as_bytes()[..16]);
    hash
}
