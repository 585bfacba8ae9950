use crate::limits::{self, MAX_THREADS};
use crate::{Error, Result};

/// What [`Index::overlap_many`](crate::Index::overlap_many) looks for, and what it tells of it.
///
/// ```
/// // The rule by which lm-evaluation-harness flags a record, on an index of normalised text.
/// let options = rosa_index::OverlapOptions::new().min_words(13).locate_longest(true);
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct OverlapOptions {
    /// The least length of a span, in bytes or words.
    pub(super) least: u64,
    pub(super) counts_words: bool,
    pub(super) sources: u64,
    pub(super) locate_longest: bool,
    pub(super) threads: Option<usize>,
}

impl Default for OverlapOptions {
    fn default() -> Self {
        Self { least: 50, counts_words: false, sources: 0, locate_longest: false, threads: None }
    }
}

impl OverlapOptions {
    /// Spans of at least 50 bytes, without their places in the index.
    pub fn new() -> Self {
        Self::default()
    }

    /// A span has at least this many bytes. This replaces [`Self::min_words`].
    pub fn min_length(self, bytes: u64) -> Self {
        Self { least: bytes, counts_words: false, ..self }
    }

    /// A span is at least this many whole words, both in the text and in the document. Words are
    /// parted by ASCII white space. This replaces [`Self::min_length`].
    pub fn min_words(self, words: u64) -> Self {
        Self { least: words, counts_words: true, ..self }
    }

    /// Fills [`Overlap::sources`](crate::Overlap::sources) with up to this many places for each span.
    pub fn sources(self, places: u64) -> Self {
        Self { sources: places, ..self }
    }

    /// Fills [`Overlap::longest_source`](crate::Overlap::longest_source).
    pub fn locate_longest(self, locate: bool) -> Self {
        Self { locate_longest: locate, ..self }
    }

    /// The most threads. The default is one for each core, up to 16.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        match (self.least, self.counts_words, self.threads) {
            (0, false, _) => Err(Error::invalid("the minimum length must be at least 1")),
            (0, true, _) => Err(Error::invalid("the minimum number of words must be at least 1")),
            (.., Some(0)) => Err(Error::invalid("the number of threads must be at least 1")),
            (.., threads) => limits::check(
                "the number of threads",
                threads.unwrap_or(1) as u64,
                MAX_THREADS as u64,
            ),
        }
    }
}
