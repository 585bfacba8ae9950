//! A pattern, the ways in which a hit may differ from it, and where to look.

use std::borrow::Cow;

use super::pattern::bases;
use super::scope::Scope;
use crate::limits::{self, MAX_INEXACT_PATTERN_BYTES, MAX_MISMATCHES, MAX_PATTERN_BYTES};
use crate::shard::text::tokens::{decimal, parse_ids};
use crate::{Error, Index, Result};

/// What [`Index::count`], [`Index::locate`] and their kin look for. Each also takes a bare string or
/// bytes, which match only themselves, anywhere.
///
/// The options work alone and together, on any index. Every answer is exact and complete.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Query, Scope, Strand};
///
/// let mut builder = Builder::in_memory(BuildOptions::new())?;
/// builder.add_document("plasmid", "CCGATTACACCTGTTATCCC")?;
/// let index = builder.finish_and_open()?;
///
/// let primer = Query::new("GATTACA").both_strands(true).mismatches(1);
/// let hits = index.locate(&primer)?.collect::<Result<Vec<_>, _>>()?;
/// let found: Vec<_> = hits.iter().map(|hit| (hit.offset, hit.strand, hit.mismatches)).collect();
/// assert_eq!(found, [(2, Strand::Forward, 0), (11, Strand::Reverse, 1)]);
///
/// let any_case = Query::new("gattaca").ignore_case(true);
/// assert_eq!(index.count(&any_case)?, 1);
/// assert!(!index.contains(any_case.within(Scope::new().globs(["chr*"])?))?);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Query<'a> {
    pub(super) pattern: Cow<'a, [u8]>,
    pub(super) spelling: Spelling,
    pub(super) tolerance: Tolerance,
    pub(super) scope: Scope,
}

/// What the bytes of a pattern are.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Spelling {
    #[default]
    Text,
    /// Token ids in decimal.
    Ids,
    /// The codes of tokens, once the query is prepared.
    Indexed,
}

/// The ways in which a hit may differ from its pattern. The default allows none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Tolerance {
    pub ignore_case: bool,
    pub mismatches: u8,
    pub both_strands: bool,
    pub iupac: bool,
}

impl Tolerance {
    #[inline]
    pub fn is_none(self) -> bool {
        self == Self::default()
    }

    /// Whether the pattern must be a sequence of bases.
    pub fn needs_bases(self) -> bool {
        self.both_strands || self.iupac
    }
}

impl<'a> Query<'a> {
    /// The bytes of `pattern`, in every document.
    pub fn new(pattern: impl Into<Self>) -> Self {
        pattern.into()
    }

    /// These token ids, for an index of [tokens](crate::BuildOptions::tokens).
    pub fn ids(ids: &[u32]) -> Self {
        Self::new(decimal(ids, true)).decimal_ids(true)
    }

    /// Reads the pattern as token ids in decimal, parted by commas or spaces.
    pub fn decimal_ids(mut self, are_ids: bool) -> Self {
        self.spelling = if are_ids { Spelling::Ids } else { Spelling::Text };
        self
    }

    /// Lets each character match its other cases, by Unicode's simple case folding. Bytes of the
    /// pattern that are not UTF-8 match only themselves.
    pub fn ignore_case(mut self, ignore_case: bool) -> Self {
        self.tolerance.ignore_case = ignore_case;
        self
    }

    /// Lets up to this many bytes be replaced, at most [`MAX_MISMATCHES`]. With any, a hit has the
    /// pattern's length, so a letter matches only those of its cases that are as long.
    pub fn mismatches(mut self, mismatches: u8) -> Self {
        self.tolerance.mismatches = mismatches;
        self
    }

    /// Also finds the pattern's reverse complement. A place that matches both ways gives two hits.
    pub fn both_strands(mut self, both_strands: bool) -> Self {
        self.tolerance.both_strands = both_strands;
        self
    }

    /// Lets each IUPAC code in the pattern match its bases, such as `A` or `G` for `R`, and itself.
    /// `T` and `U` match each other, and `I`, for inosine, is read as `N`.
    pub fn iupac(mut self, iupac: bool) -> Self {
        self.tolerance.iupac = iupac;
        self
    }

    /// The documents to search, the place to start, and the threads to use.
    pub fn within(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    /// The same options for another pattern.
    ///
    /// ```
    /// let options = rosa_index::Query::default().iupac(true).mismatches(2);
    /// let primers = ["AGAGTTTGATCMTGGCTCAG", "not DNA"].map(|it| options.with_pattern(it));
    /// assert!(primers[0].check().is_ok() && primers[1].check().is_err());
    /// ```
    pub fn with_pattern<'b>(&self, pattern: impl Into<Query<'b>>) -> Query<'b> {
        let Query { pattern, spelling, .. } = pattern.into();
        let spelling = if spelling == Spelling::Text { self.spelling } else { spelling };
        Query { pattern, spelling, tolerance: self.tolerance, scope: self.scope.clone() }
    }

    /// A query that borrows nothing.
    pub fn into_owned(self) -> Query<'static> {
        let Self { pattern, spelling, tolerance, scope } = self;
        Query { pattern: pattern.into_owned().into(), spelling, tolerance, scope }
    }

    /// Whether the query is a plain pattern, anywhere. Such a query is looked up in a few reads of
    /// each shard. Any other is planned, and may have to scan the text.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.tolerance.is_none() && self.scope.is_everything()
    }

    /// Checks the query as every call does, with no index.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`]; [`Error::OverLimit`] for too many mismatches or too long a pattern;
    /// [`Error::InvalidArgument`] if the options need a sequence of bases and this is none.
    #[inline]
    pub fn check(&self) -> Result<()> {
        let Self { pattern, tolerance, .. } = self;
        if pattern.is_empty() {
            return Err(Error::EmptyPattern);
        }
        let longest =
            if tolerance.is_none() { MAX_PATTERN_BYTES } else { MAX_INEXACT_PATTERN_BYTES };
        limits::check("the pattern's length", pattern.len() as u64, longest)?;
        let mismatches = tolerance.mismatches.into();
        limits::check("the number of mismatches", mismatches, MAX_MISMATCHES.into())?;
        if self.spelling == Spelling::Ids {
            return parse_ids(pattern).map(drop);
        }
        if tolerance.needs_bases() { bases::check(pattern) } else { Ok(()) }
    }

    /// About how many plain counts the query is worth.
    pub(super) fn questions(&self) -> u64 {
        let Tolerance { ignore_case, mismatches, both_strands, .. } = self.tolerance;
        let spellings = if ignore_case { self.pattern.len().min(16) as u64 } else { 1 };
        ((1 + u64::from(both_strands)) * spellings) << (2 * mismatches)
    }
}

impl Index {
    /// Checks a query, and gives its pattern as the shards compare it.
    #[inline]
    pub(super) fn pattern_of<'q>(&self, query: &'q Query<'_>) -> Result<Cow<'q, [u8]>> {
        query.check()?;
        query.scope.check(self)?;
        if self.holds_tokens() || query.spelling != Spelling::Text {
            return self.token_codes(query).map(Cow::Owned);
        }
        match self.as_compared(&query.pattern) {
            pattern if pattern.is_empty() => Err(Error::invalid(
                "the pattern is empty once it is normalised, which deletes punctuation and outer white space",
            )),
            pattern => Ok(pattern),
        }
    }

    /// A checked copy of `query`, with its pattern as the shards compare it. The engines take these.
    pub(super) fn prepare(&self, query: &Query<'_>) -> Result<Query<'static>> {
        let mut prepared = query.with_pattern(self.pattern_of(query)?.into_owned());
        if self.holds_tokens() {
            prepared.spelling = Spelling::Indexed;
        }
        prepared.scope.start = self.indexed_place(query.scope.start)?;
        Ok(prepared)
    }
}

impl<'a> From<Cow<'a, [u8]>> for Query<'a> {
    #[inline]
    fn from(pattern: Cow<'a, [u8]>) -> Self {
        Self {
            pattern,
            spelling: Spelling::Text,
            tolerance: Tolerance::default(),
            scope: Scope::default(),
        }
    }
}

impl<'a, P: AsRef<[u8]> + ?Sized> From<&'a P> for Query<'a> {
    #[inline]
    fn from(pattern: &'a P) -> Self {
        Cow::Borrowed(pattern.as_ref()).into()
    }
}

impl<'a> From<&'a Query<'_>> for Query<'a> {
    #[inline]
    fn from(query: &'a Query<'_>) -> Self {
        query.with_pattern(&query.pattern)
    }
}

impl From<Vec<u8>> for Query<'_> {
    fn from(pattern: Vec<u8>) -> Self {
        Cow::<[u8]>::Owned(pattern).into()
    }
}

impl From<String> for Query<'_> {
    fn from(pattern: String) -> Self {
        pattern.into_bytes().into()
    }
}

impl<const N: usize> From<[u8; N]> for Query<'_> {
    fn from(pattern: [u8; N]) -> Self {
        pattern.to_vec().into()
    }
}
