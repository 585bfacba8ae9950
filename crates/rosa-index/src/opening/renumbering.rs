//! Where the documents of an earlier state of an index are now.
//!
//! Every change but a new build keeps the order of the documents that stay, and puts new ones last.
//! So one walk over both states finds those that went:
//!
//! ```text
//! earlier   [shard X: 900 documents]  a  b  c  [shard Z: 50 documents]
//! later     [shard X: 900 documents]  a     c  [shard Z: 50 documents]  d
//! ```
//!
//! A shard that both states have is not read. It is one step of the walk, or several if deferred
//! removals divide it. The other documents are told apart by their names and lengths. Here `b`, with
//! the id 901, was removed, and each later id is now one less.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::ops::Range;

use crate::storage::ShardId;
use crate::{Index, Result};

/// The most documents of one state whose names are compared, which bounds the time and the memory.
const MOST_COMPARED: u64 = 1 << 22;
const NAMES_AT_ONCE: usize = 4096;

/// Turns the document ids of one state of an index into those of a later one. It holds no file open.
///
/// ```
/// # use rosa_index::{BuildOptions, Builder, Index};
/// # let folder = tempfile::tempdir().unwrap();
/// # let build = |names: &[&str]| {
/// #     let mut builder = Builder::new(&folder, BuildOptions::new().force(true))?;
/// #     names.iter().try_for_each(|name| builder.add_document(name, "text").map(drop))?;
/// #     builder.finish().and_then(|_| Index::open(&folder))
/// # };
/// let (earlier, later) = (build(&["a", "b", "c"])?, build(&["a", "c"])?);
/// let renumbering = later.renumbering_since(&earlier)?.unwrap();
/// assert_eq!([0, 1, 2].map(|id| renumbering.new_id(id)), [Ok(0), Err(1), Ok(1)]);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Renumbering {
    /// The earlier ids that are gone, in order.
    removed: Vec<Range<u64>>,
}

/// One document, or a run of them in a shard which both states have.
struct Step {
    hash: u64,
    documents: u64,
}

impl Renumbering {
    /// The later id of the document that had `id`.
    ///
    /// # Errors
    ///
    /// If that document was removed, gives the later id of the place where it was.
    pub fn new_id(&self, id: u64) -> Result<u64, u64> {
        let before = &self.removed[..self.removed.partition_point(|gone| gone.start <= id)];
        let place = id - before.iter().map(|gone| gone.end.min(id) - gone.start).sum::<u64>();
        if before.last().is_some_and(|gone| gone.contains(&id)) { Err(place) } else { Ok(place) }
    }
}

impl Index {
    /// Finds where the documents of `earlier` are in this state. It reads the names in the shards
    /// that differ.
    ///
    /// Gives `None` if that cannot be told: the order has changed, a removed document has the name
    /// and length of one that is here, or those shards hold over four million documents.
    ///
    /// # Errors
    ///
    /// If the names cannot be read, as when a server has deleted a shard of `earlier`.
    pub fn renumbering_since(&self, earlier: &Self) -> Result<Option<Renumbering>> {
        if self.extends(earlier) {
            return Ok(Some(Renumbering { removed: Vec::new() }));
        }
        let (hasher, shared) = (RandomState::new(), self.shared_with(earlier));
        let Some(old_steps) = earlier.steps(&shared, &hasher)? else { return Ok(None) };
        let Some(new_steps) = self.steps(&shared, &hasher)? else { return Ok(None) };

        let mut unmatched = new_steps.iter().peekable();
        let (mut removed, mut removed_hashes) = (Vec::<Range<u64>>::new(), HashSet::new());
        let mut id = 0;
        for old in old_steps {
            if unmatched.next_if(|new| new.hash == old.hash).is_none() {
                removed_hashes.insert(old.hash);
                match removed.last_mut() {
                    Some(last) if last.end == id => last.end += old.documents,
                    _ => removed.push(id..id + old.documents),
                }
            }
            id += old.documents;
        }
        let is_doubtful = new_steps.iter().any(|new| removed_hashes.contains(&new.hash));
        Ok((!is_doubtful).then_some(Renumbering { removed }))
    }

    /// For each shard that both states have, the pieces at which a step starts or ends in either.
    fn shared_with(&self, other: &Self) -> HashMap<ShardId, BTreeSet<u64>> {
        let own: HashSet<_> = self.state.manifest.shards.iter().map(|entry| entry.id).collect();
        let ids = other.state.manifest.shards.iter().map(|entry| entry.id);
        let mut shared: HashMap<_, _> =
            ids.filter(|id| own.contains(id)).map(|id| (id, BTreeSet::new())).collect();
        for state in [&self.state, &other.state] {
            for (entry, placed) in state.manifest.shards.iter().zip(&state.shards) {
                let Some(bounds) = shared.get_mut(&entry.id) else { continue };
                bounds.extend(placed.numbering.live().flat_map(|run| [run.start, run.end]));
                bounds.extend(entry.continues.then_some(1));
            }
        }
        shared
    }

    fn steps(
        &self,
        shared: &HashMap<ShardId, BTreeSet<u64>>,
        hasher: &RandomState,
    ) -> Result<Option<Vec<Step>>> {
        let (mut steps, mut compared) = (Vec::new(), 0);
        for (entry, placed) in self.state.manifest.shards.iter().zip(&self.state.shards) {
            if let Some(bounds) = shared.get(&entry.id) {
                for (start, end) in bounds.iter().zip(bounds.iter().skip(1)) {
                    let hash = hasher.hash_one((entry.id, start));
                    let first = placed.numbering.document_starting_at(*start);
                    steps.extend(first.map(|_| Step { hash, documents: end - start }));
                }
                continue;
            }
            let mut ids = placed.numbering.documents();
            ids.start += u64::from(entry.continues);
            compared += ids.end - ids.start;
            if compared > MOST_COMPARED {
                return Ok(None);
            }
            let ids: Vec<u64> = ids.collect();
            for ids in ids.chunks(NAMES_AT_ONCE) {
                for (&id, name) in ids.iter().zip(self.names(ids)?) {
                    let hash = hasher.hash_one((name, self.document_len(id)?));
                    steps.push(Step { hash, documents: 1 });
                }
            }
        }
        Ok(Some(steps))
    }
}
