//! The ways in which a match may differ from its pattern.

use super::bases;
use crate::limits::{self, MAX_INEXACT_PATTERN_BYTES, MAX_MISMATCHES, MAX_PATTERN_BYTES};
use crate::search::sweep::Scope;
use crate::{Error, Result};

/// What counts as a match, and where to look. The options work alone and together. By default a
/// pattern matches only its own bytes, anywhere.
///
/// ```
/// use rosa_index::pattern::{MatchOptions, Scope};
///
/// let primers = MatchOptions::new().iupac(true).both_strands(true).mismatches(2);
/// assert!(primers.check("AGAGTTTGATCMTGGCTCAG").is_ok());
/// assert!(primers.check("not DNA").is_err());
///
/// let headers = MatchOptions::new().ignore_case(true).scope(Scope::new().globs(["*.h"])?);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct MatchOptions {
    pub(super) ignore_case: bool,
    pub(super) mismatches: u8,
    pub(super) both_strands: bool,
    pub(super) iupac: bool,
    pub(super) scope: Scope,
}

impl MatchOptions {
    /// Exact matches, in every document.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets each character match its other cases, by Unicode's simple case folding. Bytes of the
    /// pattern that are not UTF-8 match only themselves.
    pub fn ignore_case(self, ignore_case: bool) -> Self {
        Self { ignore_case, ..self }
    }

    /// Lets up to this many bytes be replaced, at most [`MAX_MISMATCHES`]. With any, a match has
    /// the pattern's length, so a letter matches only those of its cases that are as long.
    pub fn mismatches(self, mismatches: u8) -> Self {
        Self { mismatches, ..self }
    }

    /// Also finds the pattern's reverse complement. A place that matches both ways gives two hits.
    pub fn both_strands(self, both_strands: bool) -> Self {
        Self { both_strands, ..self }
    }

    /// Lets each IUPAC code in the pattern match its bases, such as `A` or `G` for `R`. `T` and `U`
    /// match each other. A code also matches itself, and `I`, for inosine, is read as `N`.
    pub fn iupac(self, iupac: bool) -> Self {
        Self { iupac, ..self }
    }

    /// The documents to search, the place to start, and the threads to use.
    pub fn scope(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    /// Checks a pattern as every query does, with no index.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`]; [`Error::OverLimit`] for too many mismatches or too long a pattern;
    /// [`Error::InvalidArgument`] if the options need a sequence of bases and this is none.
    pub fn check(&self, pattern: impl AsRef<[u8]>) -> Result<()> {
        let pattern = pattern.as_ref();
        if pattern.is_empty() {
            return Err(Error::EmptyPattern);
        }
        limits::check("the number of mismatches", self.mismatches.into(), MAX_MISMATCHES.into())?;
        let longest = if self.is_exact() { MAX_PATTERN_BYTES } else { MAX_INEXACT_PATTERN_BYTES };
        limits::check("the pattern's length", pattern.len() as u64, longest)?;
        if self.both_strands || self.iupac { bases::check(pattern) } else { Ok(()) }
    }

    /// About how many plain counts the search for `pattern` is worth.
    pub(super) fn questions(&self, pattern: &[u8]) -> u64 {
        let spellings = if self.ignore_case { pattern.len().min(16) as u64 } else { 1 };
        let strands = 1 + u64::from(self.both_strands);
        (strands * spellings) << (2 * self.mismatches.min(MAX_MISMATCHES))
    }

    pub(super) fn is_exact(&self) -> bool {
        !self.ignore_case && self.mismatches == 0 && !self.both_strands && !self.iupac
    }
}
