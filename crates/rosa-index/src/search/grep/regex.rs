//! A compiled regular expression.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use regex_automata::meta;
use regex_automata::nfa::thompson::WhichCaptures;
use regex_syntax::hir::{Hir, HirKind, LookSet};

use super::syntax::{RegexOptions, parse, rewrite};
use crate::limits::MAX_COMPILED_REGEX_BYTES;
use crate::{Error, Index, Result};

/// The most memory for the states that one thread builds as it searches.
pub(super) const CACHE_BYTES: usize = 8 << 20;

/// A regular expression in ripgrep's syntax, which is matched against one line at a time. A clone
/// is one more handle to it.
///
/// ```
/// let regex = rosa_index::grep::Regex::new(r"(?i)use.after.free")?;
/// assert!(regex.is_match(b"Fix a Use-After-Free"));
///
/// let error = rosa_index::grep::Regex::new("foo(bar").unwrap_err();
/// assert!(error.to_string().ends_with("unclosed group, at character 4: foo HERE--> (bar"));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Clone)]
pub struct Regex(Arc<Compiled>);

struct Compiled {
    hir: Hir,
    matcher: meta::Regex,
    filter: OnceLock<Option<meta::Regex>>,
}

impl Regex {
    /// Compiles one expression, with the default options.
    ///
    /// # Errors
    ///
    /// As for [`Self::with_options`].
    pub fn new(pattern: &str) -> Result<Self> {
        Self::with_options(&[pattern], &RegexOptions::new())
    }

    /// Compiles an expression that matches wherever one of `patterns` does.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`], which shows the place, if a pattern is malformed or needs a line
    /// end. The same if it compiles to more than [`MAX_COMPILED_REGEX_BYTES`].
    /// [`Error::OverLimit`] if the patterns are longer than
    /// [`MAX_REGEX_BYTES`](crate::limits::MAX_REGEX_BYTES).
    pub fn with_options(patterns: &[impl AsRef<str>], options: &RegexOptions) -> Result<Self> {
        Self::compile(&patterns.iter().map(AsRef::as_ref).collect::<Vec<_>>(), options)
    }

    fn compile(patterns: &[&str], options: &RegexOptions) -> Result<Self> {
        Self::from_hir(parse(patterns, options)?)
    }

    fn from_hir(hir: Hir) -> Result<Self> {
        Ok(Self(Arc::new(Compiled { matcher: matcher(&hir)?, hir, filter: OnceLock::new() })))
    }

    /// Whether `line`, which has no line end, holds a match.
    pub fn is_match(&self, line: &[u8]) -> bool {
        self.0.matcher.is_match(line)
    }

    /// The expression to run on `index`. If that normalises its text, each literal passes through
    /// the same rule.
    pub(super) fn for_index(&self, index: &Index) -> Result<Self> {
        if !index.normalizes() {
            return Ok(self.clone());
        }
        let normalize = |leaf: &Hir| {
            let HirKind::Literal(literal) = leaf.kind() else { return leaf.clone() };
            // Between digits, a space at either end of the literal is kept.
            let guarded = [b"0", &literal.0[..], b"0"].concat();
            let normal = index.normalized(&guarded);
            Hir::literal(normal.get(1..normal.len() - 1).unwrap_or_default())
        };
        let hir = rewrite(self.hir(), &normalize);
        let needs_text = |hir: &Hir| hir.properties().minimum_len() != Some(0);
        if needs_text(self.hir()) && !needs_text(&hir) {
            return Err(Error::invalid(
                "the index is normalised, and without its punctuation the expression matches everywhere",
            ));
        }
        Self::from_hir(hir)
    }

    pub(super) fn hir(&self) -> &Hir {
        &self.0.hir
    }

    pub(super) fn matcher(&self) -> &meta::Regex {
        &self.0.matcher
    }

    pub(super) fn matches_in(&self, line: &[u8], from: usize) -> Vec<Range<u64>> {
        let matches = self.0.matcher.find_iter(&line[from..]);
        matches.map(|found| (from + found.start()) as u64..(from + found.end()) as u64).collect()
    }

    /// If [`Self::matcher`] does not suit many lines at once: an expression that does, and that
    /// finds at least its lines.
    ///
    /// With a Unicode word boundary, one byte outside ASCII would put the search of all those
    /// lines on a slow engine. And `(?R)` sees `\r\n` in them where a single line ends in `\r`.
    pub(super) fn filter(&self) -> Option<&meta::Regex> {
        let unsuited =
            |looks: LookSet| looks.contains_word_unicode() || looks.contains_anchor_crlf();
        let relax = |leaf: &Hir| match leaf.kind() {
            HirKind::Look(look) if unsuited(LookSet::singleton(*look)) => Hir::empty(),
            _ => leaf.clone(),
        };
        let build = || match unsuited(self.0.hir.properties().look_set()) {
            true => matcher(&rewrite(&self.0.hir, &relax)).or_else(|_| matcher(&Hir::empty())).ok(),
            false => None,
        };
        self.0.filter.get_or_init(build).as_ref()
    }
}

fn matcher(hir: &Hir) -> Result<meta::Regex> {
    let config = meta::Config::new()
        .utf8_empty(false)
        .which_captures(WhichCaptures::Implicit)
        .nfa_size_limit(Some(MAX_COMPILED_REGEX_BYTES as usize))
        .hybrid_cache_capacity(CACHE_BYTES);
    meta::Builder::new().configure(config).build_from_hir(hir).map_err(|cause| {
        Error::invalid(match cause.size_limit() {
            Some(limit) => format!(
                "the regular expression is too large: compiled, it is over the limit of {} MiB",
                limit >> 20
            ),
            None => format!("the regular expression cannot be compiled: {cause}"),
        })
    })
}

impl fmt::Debug for Regex {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Regex").finish_non_exhaustive()
    }
}
