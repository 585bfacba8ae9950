use std::cmp::Reverse;

use crate::shard::body::{DOCUMENT_END, Followers};
use crate::storage::reads::{Reads, run};
use crate::{Index, Query, Result};

/// One thing that follows a pattern.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let next = &index.next_bytes("sh")?[0];
/// assert_eq!((next.byte, next.count), (Some(b'e'), 2));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct NextByte {
    /// The byte, or `None` for the end of a document.
    pub byte: Option<u8>,
    /// How many occurrences of the pattern it follows.
    pub count: u64,
}

impl Index {
    /// What follows each occurrence of `pattern`: the most frequent first, and then by value with
    /// a document's end last. An index that folds case gives letters in lower case. On a
    /// normalised index, white space at the pattern's end stands for one space.
    ///
    /// With the default directory a frequent pattern takes no read, and any other the two of a
    /// count and at most one for each byte that is returned.
    ///
    /// # Errors
    ///
    /// If the pattern is empty or too long, a read fails or finds damage, or the query's context
    /// stops it.
    pub fn next_bytes(&self, pattern: impl AsRef<[u8]>) -> Result<Vec<NextByte>> {
        self.following(|index| index.bytes_after(pattern.as_ref()))
    }

    fn bytes_after(&self, given: &[u8]) -> Result<Vec<NextByte>> {
        self.need_bytes("next bytes, but next tokens")?;
        let query = Query::new(given);
        let (mut pattern, reads) = (self.pattern_of(&query)?, self.reads(true));
        if let Some(rule) = self.rule().normalization()
            && rule.version.normalized_fragment(given).ends_with(b" ")
        {
            pattern.to_mut().push(b' ');
        }
        self.expect_questions(1)?;
        let counts = run(self.followers(&pattern, &reads))?;
        let next = |(follower, count)| NextByte { byte: u8::try_from(follower).ok(), count };
        let mut found: Vec<_> =
            counts.into_iter().enumerate().filter(|&(_, count)| count > 0).map(next).collect();
        found.sort_by_key(|next| Reverse(next.count));
        Ok(found)
    }

    /// How often each byte, and then a document's end, follows `pattern`.
    pub(super) async fn followers(
        &self,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<[u64; DOCUMENT_END + 1]> {
        let answers = self.ask_all(|number| self.followers_in(number, pattern, reads)).await?;
        let mut counts = [0; DOCUMENT_END + 1];
        for &(follower, count) in answers.shards.iter().flatten() {
            counts[follower] += count;
        }
        for &(follower, count) in answers.negative.iter().flatten() {
            counts[follower] = counts[follower].saturating_sub(count);
        }
        Ok(counts)
    }

    async fn followers_in(
        &self,
        number: usize,
        pattern: &[u8],
        reads: &Reads,
    ) -> Result<Followers> {
        let mut followers = self.shard(number).followers(pattern, reads).await?;
        if let Some(around) = self.around_cut(number, pattern, reads).await? {
            for end in around.matches(pattern).map(|start| start + pattern.len()) {
                // The shard took the cut for the end of the document.
                if end == around.before
                    && let Some(ends) =
                        followers.iter_mut().find(|entry| entry.0 == DOCUMENT_END && entry.1 > 0)
                {
                    ends.1 -= 1;
                }
                followers.push((around.text.get(end).map_or(DOCUMENT_END, |&byte| byte.into()), 1));
            }
        }
        Ok(followers)
    }
}
