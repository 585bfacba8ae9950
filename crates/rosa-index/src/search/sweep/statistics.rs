//! How a search was answered.

use super::plan::Plan;
use crate::storage::reads::Reads;

/// The most literals that are listed.
const MOST_LITERALS: usize = 32;

/// How a search has been answered so far. Each shard is planned by itself, so the index can answer
/// for some and a scan for others.
///
/// ```
/// # use rosa_index::grep::{GrepOptions, Regex};
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let mut lines = index.grep(&Regex::new(r"\w{6}")?, &GrepOptions::new())?;
/// assert_eq!(lines.by_ref().count(), 1);
/// // The expression has no text to look up.
/// assert_eq!(lines.statistics().scanned_shards, 1);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The shards in which the index gave the places to look at.
    pub indexed_shards: u64,
    /// The shards that were scanned.
    pub scanned_shards: u64,
    /// The strings that were located, with their counts: the 32 most frequent, in that order.
    pub literals: Vec<(Vec<u8>, u64)>,
    /// The places that the index gave.
    pub candidates: u64,
    /// The bytes of text that were scanned.
    pub scanned_bytes: u64,
    /// The ranges that were read from storage to plan and to verify.
    pub reads: u64,
    /// Their total length.
    pub bytes_read: u64,
    /// How often a thread waited for storage, where reads that it had in flight together count once.
    pub rounds: u64,
}

impl Statistics {
    pub(super) fn add_reads(&mut self, reads: &Reads) {
        self.reads += reads.count();
        self.bytes_read += reads.bytes();
        self.rounds += reads.rounds();
    }

    pub(super) fn add_literals(&mut self, literals: Vec<(Vec<u8>, u64)>) {
        for (literal, count) in literals {
            match self.literals.iter_mut().find(|(known, _)| *known == literal) {
                Some((_, total)) => *total += count,
                None => self.literals.push((literal, count)),
            }
        }
        self.literals.sort_by(|a, b| b.1.cmp(&a.1).then_with(|| a.0.cmp(&b.0)));
        self.literals.truncate(MOST_LITERALS);
    }
}

/// The most frequent strings of a plan.
pub(super) fn literals_of(plan: &Plan) -> Vec<(Vec<u8>, u64)> {
    let mut cursors: Vec<_> = plan.cursors().collect();
    cursors.sort_by_key(|cursor| std::cmp::Reverse(cursor.count()));
    let frequent = cursors.iter().take(MOST_LITERALS);
    frequent.map(|cursor| (cursor.string().to_vec(), cursor.count())).collect()
}
