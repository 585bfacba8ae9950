//! A compiled regular expression.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use memchr::{memchr, memrchr};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Input, meta};
use regex_syntax::hir::{Hir, HirKind, LookSet};

use rosa_message::message;

use super::lanes::{Lanes, Stretch};
use super::normalized::needed_mark;
use super::seeds::is_word_list;
use super::syntax::{RegexOptions, Treatment, parse, too_large};
use crate::limits::MAX_COMPILED_REGEX_BYTES;
use crate::storage::context::ActiveContext;
use crate::{Error, Index, Result};

/// The bounds on the memory for the states that one thread builds as it searches.
const LEAST_CACHE_BYTES: u64 = 8 << 20;
const MOST_CACHE_BYTES: u64 = 128 << 20;
/// A list of words needs a state for each letter, which takes this many times its compiled size.
const CACHE_BYTES_A_COMPILED_BYTE: u64 = 32;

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
    /// What it was compiled from, since an index that treats its text otherwise needs it anew.
    patterns: Vec<String>,
    options: RegexOptions,
    treatment: Treatment,
    cache_bytes: usize,
    longest_literal: usize,
    hir: Hir,
    matcher: meta::Regex,
    filter: OnceLock<Option<meta::Regex>>,
    lanes: OnceLock<Option<Lanes>>,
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
        Self::compile(owned(patterns), options, Treatment::None, &ActiveContext::default())
    }

    fn compile(
        patterns: Vec<String>,
        options: &RegexOptions,
        treatment: Treatment,
        context: &ActiveContext,
    ) -> Result<Self> {
        let (hir, size) = parse(&patterns, options, treatment, context)?;
        if let Treatment::Normalizes(version) = treatment {
            let exact = parse(&patterns, options, Treatment::None, context)?.0;
            let needs_text = |hir: &Hir| hir.properties().minimum_len() != Some(0);
            // Without its marks, `;` would match everywhere.
            let is_text = is_word_list(&exact) && needs_text(&hir) == needs_text(&exact);
            if let Some(mark) = needed_mark(&exact, version, is_text) {
                return Err(Error::invalid(message![
                    format!("the expression needs {mark:?}, "),
                    "but the index is normalised and has no original, so that character is gone; \
                     build it again with `normalize`, and without `drop_original`",
                ]));
            }
        }
        let cache_bytes = size * CACHE_BYTES_A_COMPILED_BYTE;
        let cache_bytes = cache_bytes.clamp(LEAST_CACHE_BYTES, MOST_CACHE_BYTES) as usize;
        context.check()?;
        Ok(Self(Arc::new(Compiled {
            matcher: matcher(&hir, cache_bytes)?,
            longest_literal: longest_literal(&hir),
            patterns,
            options: options.clone(),
            treatment,
            cache_bytes,
            hir,
            filter: OnceLock::new(),
            lanes: OnceLock::new(),
        })))
    }

    /// Whether `line`, which has no line end, holds a match.
    pub fn is_match(&self, line: &[u8]) -> bool {
        self.0.matcher.is_match(Input::new(&self.in_place(line)).range(..self.searched(line).len()))
    }

    /// `line` with its `\n`, if the expression can tell. `(?R)^` and `(?R)$` match after a lone `\r`,
    /// but not inside `\r\n`.
    fn in_place<'a>(&self, line: &'a [u8]) -> Cow<'a, [u8]> {
        match self.0.hir.properties().look_set().contains_anchor_crlf() {
            true => [line, b"\n"].concat().into(),
            false => line.into(),
        }
    }

    /// The expression to run on `index`, which may fold or normalise its text.
    pub(super) fn for_index(&self, index: &Index) -> Result<Self> {
        match Treatment::of(index, &self.0.options) == self.0.treatment {
            true => Ok(self.clone()),
            false => index.regex(&self.0.patterns, &self.0.options),
        }
    }

    pub(super) fn hir(&self) -> &Hir {
        &self.0.hir
    }

    pub(super) fn matcher(&self) -> &meta::Regex {
        &self.0.matcher
    }

    pub(super) fn cache_bytes(&self) -> usize {
        self.0.cache_bytes
    }

    pub(super) fn is_crlf(&self) -> bool {
        self.0.options.crlf
    }

    /// `line` without a `\r` that belongs to its line end.
    fn searched<'a>(&self, line: &'a [u8]) -> &'a [u8] {
        line.strip_suffix(b"\r").filter(|_| self.is_crlf()).unwrap_or(line)
    }

    pub(super) fn matches_in(&self, line: &[u8]) -> Vec<Range<u64>> {
        let (text, end) = (self.in_place(line), self.searched(line).len());
        let matches = self.0.matcher.find_iter(Input::new(&text).range(..end));
        matches.map(|found| found.start() as u64..found.end() as u64).collect()
    }

    /// All those of `lines` that match, if that is quicker than one [`Self::first_line`] after another.
    pub(super) fn all_lines(&self, lines: &[u8]) -> Option<Vec<Range<usize>>> {
        let filter = self.filter();
        // A search that skips to a literal is quicker still, unless that is one byte. Such a byte is
        // frequent, or the index would have been used.
        if filter.unwrap_or(self.matcher()).is_accelerated() && self.0.longest_literal != 1 {
            return None;
        }
        let (lanes, mut found) = (|| Lanes::new(&relaxed(self.hir())), Vec::new());
        for stretch in self.0.lanes.get_or_init(lanes).as_ref()?.search(lines)? {
            match stretch {
                Stretch::Matching(line) if filter.is_none() => found.push(line),
                Stretch::Matching(Range { mut start, end })
                | Stretch::Unsearched(Range { mut start, end }) => {
                    while let Some(line) = lines.get(start..end).and_then(|it| self.first_line(it))
                    {
                        found.push(start + line.start..start + line.end);
                        start += line.end + 1;
                    }
                }
            }
        }
        Some(found)
    }

    /// The first of `lines` that matches. They are whole ones, without the last line end.
    pub(super) fn first_line(&self, lines: &[u8]) -> Option<Range<usize>> {
        let (filter, mut from) = (self.filter(), 0);
        loop {
            let input = Input::new(lines.get(from..)?).earliest(true);
            let found = from + filter.unwrap_or(self.matcher()).search_half(&input)?.offset();
            let start = memrchr(b'\n', &lines[..found]).map_or(0, |end| end + 1);
            let end = memchr(b'\n', &lines[found..]).map_or(lines.len(), |rest| found + rest);
            if filter.is_none() || self.is_match(&lines[start..end]) {
                return Some(start..end);
            }
            from = end + 1;
        }
    }

    /// If [`Self::matcher`] does not suit many lines at once: an expression that does, and that
    /// finds at least its lines.
    fn filter(&self) -> Option<&meta::Regex> {
        let Compiled { hir, cache_bytes, filter, .. } = &*self.0;
        let build = || {
            let may_split_line_end = self.is_crlf() && hir.properties().minimum_len() == Some(0);
            let is_needed = may_split_line_end || unsuited(hir.properties().look_set());
            let relaxed = is_needed.then(|| relaxed(hir))?;
            matcher(&relaxed, *cache_bytes).or_else(|_| matcher(&Hir::empty(), *cache_bytes)).ok()
        };
        filter.get_or_init(build).as_ref()
    }
}

impl Index {
    /// As [`Regex::with_options`], but this handle's [context](Self::with_context) can stop the
    /// compiling. Use it for expressions that others give you.
    ///
    /// ```
    /// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new().fold_case(true))?;
    /// # builder.add_document("chr1", "TTacgGATccaTT")?;
    /// # let index = builder.finish_and_open()?;
    /// // The index folds case.
    /// assert!(index.regex(&["ACG+AT"], &Default::default())?.is_match(b"acgGAT"));
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Regex::with_options`] and [`Self::grep`], or if the context stops it.
    pub fn regex(&self, patterns: &[impl AsRef<str>], options: &RegexOptions) -> Result<Regex> {
        Regex::compile(owned(patterns), options, Treatment::of(self, options), &self.context)
    }
}

fn owned(patterns: &[impl AsRef<str>]) -> Vec<String> {
    patterns.iter().map(|pattern| pattern.as_ref().to_owned()).collect()
}

/// With a Unicode word boundary, one byte outside ASCII would put the search of many lines on a
/// slow engine. And `(?R)` would miss the `\n` of the last of them.
fn unsuited(looks: LookSet) -> bool {
    looks.contains_word_unicode() || looks.contains_anchor_crlf()
}

fn longest_literal(hir: &Hir) -> usize {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len(),
        kind => kind.subs().iter().map(longest_literal).max().unwrap_or(0),
    }
}

/// `hir` without the assertions that are [`unsuited`].
fn relaxed(hir: &Hir) -> Hir {
    match hir.kind() {
        HirKind::Look(look) if unsuited(LookSet::singleton(*look)) => Hir::empty(),
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(relaxed).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.iter().map(relaxed).collect()),
        HirKind::Repetition(repetition) => {
            Hir::repetition(repetition.with(relaxed(&repetition.sub)))
        }
        _ => hir.clone(),
    }
}

fn matcher(hir: &Hir, cache_bytes: usize) -> Result<meta::Regex> {
    let config = meta::Config::new()
        .utf8_empty(false)
        .which_captures(WhichCaptures::Implicit)
        .nfa_size_limit(Some(MAX_COMPILED_REGEX_BYTES as usize))
        .hybrid_cache_capacity(cache_bytes);
    let built = meta::Builder::new().configure(config).build_from_hir(hir);
    built.map_err(|cause| match cause.size_limit() {
        Some(_) => too_large(),
        None => Error::invalid(format!("the regular expression cannot be compiled: {cause}")),
    })
}

impl fmt::Debug for Regex {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Regex").finish_non_exhaustive()
    }
}
