use crate::shard::text::matcher;
use crate::storage::reads::{Reads, run};
use crate::{Index, Query, Result};

/// The longest prefix of a pattern that occurs.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let found = index.longest_prefix("shelf")?;
/// assert_eq!((found.length, found.count), (4, 1));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct PrefixMatch {
    /// Its length in bytes.
    pub length: u64,
    /// How often it occurs, or 0 if its length is 0.
    pub count: u64,
}

impl PrefixMatch {
    fn new(length: usize, count: u64) -> Self {
        Self { length: length as u64, count: if length == 0 { 0 } else { count } }
    }

    /// The longer of two, or both together if they are as long.
    fn join(self, other: Self) -> Self {
        let length = self.length.max(other.length);
        let count =
            [self, other].iter().filter(|part| part.length == length).map(|part| part.count).sum();
        Self { length, count }
    }
}

impl Index {
    /// The longest prefix of `pattern` that occurs, with its count, in about the reads of
    /// [`Self::count`].
    ///
    /// # Errors
    ///
    /// If the pattern is empty or too long, a read fails or finds damage, or the query's context
    /// stops it.
    pub fn longest_prefix(&self, pattern: impl AsRef<[u8]>) -> Result<PrefixMatch> {
        let query = Query::new(&pattern);
        self.following(|index| {
            index.expect_questions(1)?;
            run(index.longest_prepared(&index.pattern_of(&query)?, &index.new_reads()))
        })
    }

    pub(super) async fn longest_prepared(
        &self,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<PrefixMatch> {
        let in_shard = async |number: usize| {
            let (length, count) =
                self.state.shards[number].shard.longest_prefix(pattern, reads).await?;
            let within = PrefixMatch::new(length, count);
            let Some(around) = self.around_cut(number, pattern, reads).await? else {
                return Ok(within);
            };
            let length =
                matcher::longest_prefix(&around.text, around.before, pattern, |_| usize::MAX);
            let crossing = if length == 0 { 0 } else { around.crossing(&pattern[..length]).len() };
            Ok(within.join(PrefixMatch::new(length, crossing as u64)))
        };
        let found: Vec<PrefixMatch> = self.ask_all(&in_shard).await?;
        Ok(found.into_iter().fold(PrefixMatch::new(0, 0), PrefixMatch::join))
    }
}
