use crate::shard::text::matcher;
use crate::storage::reads::{Reads, run};
use crate::{Index, Query, Result};

/// Where the longest match lies in a removed document, the search for a live one starts here.
const FIRST_TRIED_BYTES: usize = 16;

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
        self.need_bytes("prefixes of bytes")?;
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
            let (length, count) = self.shard(number).longest_prefix(pattern, reads).await?;
            let within = PrefixMatch::new(length, count);
            let Some(around) = self.around_cut(number, pattern, reads).await? else {
                return Ok(within);
            };
            let length =
                matcher::longest_prefix(&around.text, around.before, pattern, |_| usize::MAX);
            let crossing = if length == 0 { 0 } else { around.crossing(&pattern[..length]).len() };
            Ok(within.join(PrefixMatch::new(length, crossing as u64)))
        };
        let found = self.ask_all(&in_shard).await?;
        let length = found.shards.iter().map(|found| found.length).max().unwrap_or(0);
        match found.net(|found| if found.length == length { found.count } else { 0 }) {
            0 if length > 0 => {
                Box::pin(self.longest_live(&pattern[..length as usize], reads)).await
            }
            count => Ok(PrefixMatch { length, count }),
        }
    }

    /// The longest prefix in the live documents, of a `pattern` that only removed ones hold.
    async fn longest_live(&self, pattern: &[u8], reads: &Reads) -> Result<PrefixMatch> {
        let (mut longest, mut too_long) = (PrefixMatch::new(0, 0), pattern.len());
        // The answer is mostly short, so the lengths double until one is too long.
        while let length = longest.length as usize
            && length + 1 < too_long
        {
            let tried = length.midpoint(too_long).min(2 * length + FIRST_TRIED_BYTES);
            match self.count_exact(&pattern[..tried], reads).await? {
                0 => too_long = tried,
                count => longest = PrefixMatch::new(tried, count),
            }
        }
        Ok(longest)
    }
}
