//! Searching a shard: for a whole pattern, or a few bytes at a time.

use std::sync::Arc;

use super::Shard;
use crate::Result;
use crate::shard::body::{AnyMatches, Body, DOCUMENT_END, Followers};
use crate::storage::reads::{Reads, together};

/// A string and its occurrences in one shard. An automaton drives it by extending the string.
#[derive(Clone)]
pub(crate) struct Cursor {
    string: Arc<[u8]>,
    pub(super) matches: AnyMatches,
}

impl Cursor {
    pub fn string(&self) -> &[u8] {
        &self.string
    }

    /// How often the string occurs within the shard's pieces.
    pub fn count(&self) -> u64 {
        self.matches.count
    }
}

/// Every pattern here is already folded, if the shard folds case.
impl Shard {
    /// `pattern` is not empty.
    pub async fn find(&self, pattern: &[u8], reads: &Reads) -> Result<AnyMatches> {
        reads.check()?;
        self.body.find(&self.container, pattern, None, reads).await
    }

    /// The count of each pattern, none of which is empty, with the reads that go to its account.
    pub async fn count_batch(&self, patterns: &[(&[u8], &Reads)]) -> Result<Vec<u64>> {
        if let Some(counts) = self.body.count_batch(&self.container, patterns).await? {
            return Ok(counts);
        }
        let count =
            async |pattern: &[u8], reads: &Reads| Ok(self.find(pattern, reads).await?.count);
        together(patterns.iter().map(|(pattern, reads)| count(pattern, reads))).await
    }

    /// `pattern` is not empty.
    pub async fn followers(&self, pattern: &[u8], reads: &Reads) -> Result<Followers> {
        reads.check()?;
        self.body.followers(&self.container, pattern, None, reads).await
    }

    /// The length of the longest prefix of `pattern` that occurs, and its count.
    pub async fn longest_prefix(&self, pattern: &[u8], reads: &Reads) -> Result<(usize, u64)> {
        reads.check()?;
        self.body.longest_prefix(&self.container, pattern, reads).await
    }

    /// The empty string, which occurs before every byte.
    pub fn root(&self) -> Cursor {
        let bytes = (self.text.len() + 1).saturating_sub(self.documents.pieces());
        Cursor { string: Arc::default(), matches: AnyMatches::counted(bytes) }
    }

    /// The string of `cursor` with `bytes` appended.
    pub async fn extend(&self, cursor: &Cursor, bytes: &[u8], reads: &Reads) -> Result<Cursor> {
        reads.check()?;
        let string: Arc<[u8]> = cursor.string.iter().chain(bytes).copied().collect();
        if bytes.is_empty() || cursor.count() == 0 {
            return Ok(Cursor { string, matches: cursor.matches.clone() });
        }
        let prefix = Some((&cursor.matches, cursor.string.len())).filter(|&(_, length)| length > 0);
        Ok(Cursor {
            matches: self.body.find(&self.container, &string, prefix, reads).await?,
            string,
        })
    }

    /// Each byte that follows the string of `cursor`, in order, with its count.
    pub async fn children(&self, cursor: &Cursor, reads: &Reads) -> Result<Vec<(u8, u64)>> {
        let count_byte = async |byte: u8| -> Result<(usize, u64)> {
            Ok((byte.into(), self.find(&[byte], reads).await?.count))
        };
        let followers = match cursor.string() {
            _ if cursor.count() == 0 => Vec::new(),
            [] => together(self.alphabet.bytes().map(&count_byte)).await?,
            string => {
                reads.check()?;
                self.body.followers(self, string, cursor.matches.state.as_ref(), reads).await?
            }
        };
        let mut counts = [0u64; DOCUMENT_END + 1];
        for (follower, count) in followers {
            counts[follower] = counts[follower].saturating_add(count);
        }
        Ok((0..=u8::MAX).zip(counts).filter(|&(_, count)| count > 0).collect())
    }
}
