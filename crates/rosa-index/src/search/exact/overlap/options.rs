use crate::limits::{self, MAX_THREADS};
use crate::{Error, Result, Scope};

/// A short text of fewer bytes, such as `Yes`, is in almost any corpus.
pub(super) const LEAST_JUDGED_BYTES: usize = 20;
/// That is about so many tokens.
pub(super) const LEAST_JUDGED_TOKENS: usize = 5;

/// What [`Index::overlap_many`](crate::Index::overlap_many) looks for, and what it tells of it.
///
/// ```
/// // The rule by which lm-evaluation-harness flags a record, on an index of normalised text.
/// let options = rosa_index::OverlapOptions::new().min_words(13).locate_longest(true);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct OverlapOptions {
    /// The least length of a span, in bytes or words.
    pub(super) least: u64,
    pub(super) counts_words: bool,
    pub(super) sources: u64,
    pub(super) spans_with_sources: usize,
    pub(super) locate_longest: bool,
    pub(super) max_count: u64,
    pub(super) one_strand: bool,
    pub(super) decimal_ids: bool,
    pub(super) scope: Scope,
    pub(super) threads: Option<usize>,
}

impl Default for OverlapOptions {
    fn default() -> Self {
        Self {
            least: 50,
            counts_words: false,
            sources: 0,
            spans_with_sources: usize::MAX,
            locate_longest: false,
            max_count: u64::MAX,
            one_strand: false,
            decimal_ids: false,
            scope: Scope::new(),
            threads: None,
        }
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
    /// `u64::MAX` lists them all.
    pub fn sources(self, places: u64) -> Self {
        Self { sources: places, ..self }
    }

    /// Finds [`Self::sources`] only for this many of each text's first spans.
    pub fn spans_with_sources(self, spans: usize) -> Self {
        Self { spans_with_sources: spans, ..self }
    }

    /// Fills [`Overlap::longest_source`](crate::Overlap::longest_source).
    pub fn locate_longest(self, locate: bool) -> Self {
        Self { locate_longest: locate, ..self }
    }

    /// Sets aside the stretches that occur more often than this, such as a licence or a template.
    /// [`Overlap::set_aside`](crate::Overlap::set_aside) says how much that was.
    pub fn max_count(self, occurrences: u64) -> Self {
        Self { max_count: occurrences, ..self }
    }

    /// Checks a text of bases only as it is. By default, against an index of sequences, its reverse
    /// complement is checked too.
    pub fn one_strand(self, one_strand: bool) -> Self {
        Self { one_strand, ..self }
    }

    /// Reads each text as token ids, as [`Query::decimal_ids`](crate::Query::decimal_ids) does. In an
    /// index of tokens, every length and offset of an overlap counts tokens, even those of a text.
    pub fn decimal_ids(self, decimal_ids: bool) -> Self {
        Self { decimal_ids, ..self }
    }

    /// Answers as an index of only the documents that `scope` selects would.
    pub fn within(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    /// The most threads. The default is one for each core, up to 16.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        if self.max_count == 0 {
            return Err(Error::invalid("the greatest count must be at least 1"));
        }
        if self.scope.start.offset > 0 {
            return Err(Error::invalid(
                "an overlap compares with whole documents, so its scope cannot start inside one",
            ));
        }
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
