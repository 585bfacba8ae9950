//! The exact distribution of the tokens that follow a context.
//!
//! They are the children of the context's cursor, three bytes deep. So the work follows the number of
//! different beginnings of the tokens that follow, which is at most one for each 128 ids, and not the
//! number of occurrences.

use std::cmp::Reverse;

use crate::search::exact::TextSource;
use crate::search::tokens::WIDTH;
use crate::shard::text::tokens::{FIRST_BYTE_MARK, TOKEN_BYTES, codes_of, id_of};
use crate::shard::{Cursor, Shard};
use crate::storage::reads::{Reads, run, together};
use crate::{Error, Index, Query, Result};

/// Stands among the ids for the end of a document, and sorts after them.
const END: u32 = u32::MAX;

/// What follows a context of tokens.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Query};
///
/// let mut builder = Builder::in_memory(BuildOptions::new().tokens(true))?;
/// builder.start_document("ids")?;
/// builder.push_ids(&[1, 2, 3, 1, 2, 3, 1, 2, 4])?;
/// let index = builder.finish_and_open()?;
///
/// let found = index.next_tokens_with_backoff(Query::ids(&[9, 1, 2]))?;
/// assert_eq!(found.suffix_length, 2);
/// assert_eq!((found.next[0].id, found.next[0].count), (Some(3), 2));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct NextTokens {
    /// How many tokens at the end of the pattern are the context.
    pub suffix_length: u64,
    /// The most frequent first, and then by id with a document's end last.
    pub next: Vec<NextToken>,
}

/// One thing that follows a context. [`NextTokens`] has an example.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct NextToken {
    /// The token, or `None` for the end of a document.
    pub id: Option<u32>,
    /// How many occurrences of the context it follows.
    pub count: u64,
}

/// What one shard's text has after a context.
#[derive(Default)]
struct Followers {
    /// Ids, or [`END`], with counts.
    counts: Vec<(u32, u64)>,
    /// If the shard ends inside a token that follows the context: how many of its bytes it has.
    cut_bytes: Option<u64>,
}

impl Index {
    /// Each token that follows `context`, with its exact count. After no ids at all, every token
    /// follows as often as it occurs.
    ///
    /// # Errors
    ///
    /// As [`Self::token_ids`], if the query has a scope, or if a read fails or finds damage.
    pub fn next_tokens<'a>(&self, context: impl Into<Query<'a>>) -> Result<NextTokens> {
        self.tokens_after(&context.into(), false)
    }

    /// As [`Self::next_tokens`], for the longest suffix of `context` that occurs.
    ///
    /// # Errors
    ///
    /// As [`Self::next_tokens`].
    pub fn next_tokens_with_backoff<'a>(
        &self,
        context: impl Into<Query<'a>>,
    ) -> Result<NextTokens> {
        self.tokens_after(&context.into(), true)
    }

    /// The codes of a query that is put to the whole index, and may be empty.
    pub(super) fn whole_index_codes(&self, query: &Query<'_>) -> Result<Vec<u8>> {
        if !query.pattern.is_empty() {
            query.check()?;
        }
        match query.scope.is_everything() {
            true => Ok(codes_of(&self.token_ids(query)?)),
            false => {
                Err(Error::invalid("next tokens are counted in all documents, and in no selection"))
            }
        }
    }

    fn tokens_after(&self, query: &Query<'_>, backs_off: bool) -> Result<NextTokens> {
        self.following(|index| {
            let (codes, reads) = (index.whole_index_codes(query)?, index.reads(true));
            index.expect_questions(1)?;
            let tokens = match backs_off {
                true => run(index.longest_suffix(&codes, &reads))?.0,
                false => codes.len() / TOKEN_BYTES,
            };
            let context = &codes[codes.len() - TOKEN_BYTES * tokens..];
            let answers = run(index.ask_all(|number| index.tokens_in(number, context, &reads)))?;
            let added = answers.shards.iter().flatten().map(|&(id, count)| (id, count as i64));
            let removed =
                answers.negative.iter().flatten().map(|&(id, count)| (id, -(count as i64)));
            let mut counts: Vec<_> = added.chain(removed).collect();
            counts.sort();
            let totals = counts.chunk_by(|one, other| one.0 == other.0).filter_map(|same| {
                let count = same.iter().map(|(_, count)| count).sum::<i64>();
                (count > 0).then(|| NextToken {
                    id: Some(same[0].0).filter(|&id| id != END),
                    count: count as u64,
                })
            });
            let mut next: Vec<_> = totals.collect();
            next.sort_by_key(|next| Reverse(next.count));
            Ok(NextTokens { suffix_length: tokens as u64, next })
        })
    }

    /// What follows the occurrences that start in shard `number`.
    async fn tokens_in(
        &self,
        number: usize,
        context: &[u8],
        reads: &Reads,
    ) -> Result<Vec<(u32, u64)>> {
        let Followers { mut counts, cut_bytes } =
            followers(self.shard(number), context, reads).await?;
        let Some(later) = self.state.shards.get(number + 1).filter(|later| later.continues) else {
            return Ok(counts);
        };
        let (document, cut) = (later.start().document, later.first_offset);
        let mut places = Vec::from_iter(cut_bytes.map(|bytes| cut.saturating_sub(bytes)));
        if !context.is_empty()
            && let Some(around) = self.around_cut(number, context, reads).await?
        {
            let ends = around.matches(context).map(|start| start + context.len() - around.before);
            places.extend(ends.map(|beyond| cut + beyond as u64));
        }
        for place in places {
            // The shard took the cut for the end of the document.
            if let Some(ends) = counts.iter_mut().find(|entry| place == cut && entry.0 == END) {
                ends.1 = ends.1.saturating_sub(1);
            }
            let code = self
                .read_document(document, place..place + WIDTH, TextSource::EdgesFirst, reads)
                .await?;
            counts.push((if code.is_empty() { END } else { id_of(&code) }, 1));
        }
        Ok(counts)
    }
}

async fn followers(shard: &Shard, context: &[u8], reads: &Reads) -> Result<Followers> {
    let mut found = Followers::default();
    let mut cursors = vec![shard.extend(&shard.root(), context, reads).await?];
    for depth in 0..TOKEN_BYTES {
        let children = together(cursors.iter().map(|cursor| shard.children(cursor, reads))).await?;
        let mut steps: Vec<(&Cursor, u8)> = Vec::new();
        for (cursor, children) in cursors.iter().zip(children) {
            let ends = cursor.count().saturating_sub(children.iter().map(|(_, count)| count).sum());
            match depth {
                0 if !context.is_empty() => found.counts.push((END, ends)),
                1.. if ends > 0 => found.cut_bytes = Some(depth as u64),
                _ => {}
            }
            let high = id_of(&cursor.string()[context.len()..]) << 7;
            for (byte, count) in children {
                if depth + 1 == TOKEN_BYTES {
                    found.counts.push((high | u32::from(byte), count));
                } else if depth > 0 || byte >= FIRST_BYTE_MARK {
                    steps.push((cursor, byte));
                }
            }
        }
        let extended = steps
            .iter()
            .map(|(cursor, byte)| shard.extend(cursor, std::slice::from_ref(byte), reads));
        cursors = together(extended).await?;
    }
    Ok(found)
}
