//! How patterns go into an index of tokens, and how its ids and their text come out.

use std::ops::{Range, RangeBounds};

use super::exact::{TextSource, half_open};
use super::query::{Query, Spelling};
use crate::shard::text::rule::Rule;
use crate::shard::text::tokens::{TOKEN_BYTES, Tokenizer, codes_of, decimal, ids_of, parse_ids};
use crate::storage::reads::{Reads, run};
use crate::{Error, Hit, Index, Passage, Result, TextChunk};

pub(super) const WIDTH: u64 = TOKEN_BYTES as u64;

/// The token ids of a [`Passage`].
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Query, SearchOptions};
///
/// let mut builder = Builder::in_memory(BuildOptions::new().tokens(true))?;
/// builder.start_document("ids")?;
/// builder.push_ids(&[5, 6, 7, 8, 9])?;
/// let index = builder.finish_and_open()?;
/// let passage = index.search(Query::ids(&[7, 8]), &SearchOptions::new().context(1))?.next().unwrap()?;
/// assert_eq!((passage.offset, passage.ids.unwrap().before), (2, vec![6]));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PassageIds {
    /// Those just before the match.
    pub before: Vec<u32>,
    /// Those of the match.
    pub matched: Vec<u32>,
    /// Those just after it.
    pub after: Vec<u32>,
}

impl Index {
    /// Whether the documents are token ids. Offsets and lengths then count tokens.
    /// See [`BuildOptions::tokens`](crate::BuildOptions::tokens).
    #[inline]
    pub fn holds_tokens(&self) -> bool {
        matches!(self.rule(), Rule::Tokens(_))
    }

    /// Whether the index stores a tokenizer that this build can run. Patterns may then be text, and
    /// documents are shown as text. Otherwise tokens are shown as their ids, in decimal.
    pub fn has_tokenizer(&self) -> bool {
        cfg!(feature = "tokenizer") && self.state.tokenizer.is_some()
    }

    /// The ids that a query stands for: its own, or those of its text.
    ///
    /// # Errors
    ///
    /// If the index holds no tokens, an id is out of range, or there is no tokenizer for text.
    pub fn token_ids<'a>(&self, query: impl Into<Query<'a>>) -> Result<Vec<u32>> {
        let Query { pattern, spelling, tolerance, .. } = query.into();
        self.need_tokens()?;
        if !tolerance.is_none() {
            return Err(Error::invalid(
                "the index holds tokens, which match only exactly: they have no case, bytes or bases",
            ));
        }
        match spelling {
            Spelling::Text => self.tokenizer()?.encode(&pattern),
            Spelling::Ids => parse_ids(&pattern),
            Spelling::Indexed => Ok(ids_of(&pattern)),
        }
    }

    /// The text of `ids`, as they would be shown inside a document.
    ///
    /// # Errors
    ///
    /// If the index has no tokenizer, or that cannot be read.
    pub fn token_text(&self, ids: &[u32]) -> Result<Vec<u8>> {
        self.tokenizer()?.decode(ids, false)
    }

    /// The ids of a document at `range`, which is clipped to it.
    ///
    /// # Errors
    ///
    /// If the index holds no tokens. Otherwise as [`Self::extract`].
    pub fn extract_ids(&self, document: u64, range: impl RangeBounds<u64>) -> Result<Vec<u32>> {
        self.need_tokens()?;
        run(self.read_ids(self.checked(document)?, half_open(range, u64::MAX), &self.reads(false)))
    }

    fn need_tokens(&self) -> Result<()> {
        match self.holds_tokens() {
            true => Ok(()),
            false => Err(Error::invalid("the index holds text, and not token ids")),
        }
    }

    /// Fails on an index of tokens, for a question `about` something that it does not have.
    pub(super) fn need_bytes(&self, about: &str) -> Result<()> {
        match self.holds_tokens() {
            true => Err(Error::invalid(format!("the index holds tokens, and has no {about}"))),
            false => Ok(()),
        }
    }

    fn tokenizer(&self) -> Result<&Tokenizer> {
        self.need_tokens()?;
        self.state.tokenizer.as_ref().ok_or_else(|| {
            Error::invalid(
                "the index holds token ids and has no tokenizer, so it must be asked by ids",
            )
        })
    }

    /// A checked query's pattern as the shards compare it.
    pub(super) fn token_codes(&self, query: &Query<'_>) -> Result<Vec<u8>> {
        match codes_of(&self.token_ids(query)?) {
            codes if codes.is_empty() => Err(Error::invalid("the pattern has no token")),
            codes => Ok(codes),
        }
    }

    pub(super) async fn read_ids(
        &self,
        document: u64,
        range: Range<u64>,
        reads: &Reads,
    ) -> Result<Vec<u32>> {
        let range = range.start.saturating_mul(WIDTH)..range.end.saturating_mul(WIDTH);
        Ok(ids_of(&self.read_document(document, range, TextSource::Storage, reads).await?))
    }

    /// `starts` says whether these are the first ids of their document.
    pub(super) fn shown_ids(&self, ids: &[u32], starts: bool) -> Result<Vec<u8>> {
        if self.has_tokenizer() {
            self.tokenizer()?.decode(ids, starts)
        } else {
            Ok(decimal(ids, starts))
        }
    }

    pub(super) async fn token_passage(
        &self,
        hit: Hit,
        context: u64,
        reads: &Reads,
    ) -> Result<Passage> {
        let Hit { document, offset, strand, length, mismatches } = hit;
        let first = offset.saturating_sub(context);
        let mut before = self
            .read_ids(document, first..(offset + length).saturating_add(context), reads)
            .await?;
        let mut matched = before.split_off(before.len().min((offset - first) as usize));
        let after = matched.split_off(matched.len().min(length as usize));
        // Decimal ids need no space before the first that is shown.
        let starts = first == 0 || !self.has_tokenizer();
        Ok(Passage {
            document,
            offset,
            strand,
            length,
            mismatches,
            before: self.shown_ids(&before, starts)?,
            matched: self.shown_ids(&matched, starts && before.is_empty())?,
            after: self.shown_ids(&after, false)?,
            ids: Some(PassageIds { before, matched, after }),
        })
    }
}

/// Turns chunks of codes, which may end inside a token, into chunks of ids with their text.
#[derive(Default)]
pub(super) struct TokenChunks {
    unfinished: Vec<u8>,
    /// The last document that has given an id.
    started: Option<u64>,
}

impl TokenChunks {
    pub fn show(&mut self, index: &Index, chunk: TextChunk) -> Result<TextChunk> {
        let TextChunk { document, bytes, .. } = chunk;
        self.unfinished.extend(bytes);
        let ids = ids_of(&self.unfinished);
        self.unfinished.drain(..TOKEN_BYTES * ids.len());
        let starts = !ids.is_empty() && self.started.replace(document) != Some(document);
        Ok(TextChunk { document, bytes: index.shown_ids(&ids, starts)?, ids })
    }
}
