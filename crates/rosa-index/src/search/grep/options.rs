//! Which lines a search gives, and what it says of each.

use crate::Scope;

/// The options of [`Index::grep`](crate::Index::grep).
///
/// ```
/// use rosa_index::{Scope, grep::GrepOptions};
///
/// // As `rg -C 2 -m 5 -g '*.rs'`.
/// let rust = Scope::new().globs(["*.rs"])?;
/// let options = GrepOptions::new().before(2).after(2).max_count(5).scope(rust);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct GrepOptions {
    pub(super) scope: Scope,
    pub(super) invert: bool,
    pub(super) include_zero: bool,
    pub(super) before: u64,
    pub(super) after: u64,
    pub(super) max_count: u64,
    pub(super) expected_lines: u64,
    pub(super) line_numbers: bool,
    pub(super) list_matches: bool,
    pub(super) in_parts: bool,
}

impl Default for GrepOptions {
    fn default() -> Self {
        Self {
            scope: Scope::new(),
            invert: false,
            include_zero: false,
            before: 0,
            after: 0,
            max_count: u64::MAX,
            expected_lines: u64::MAX,
            line_numbers: true,
            list_matches: true,
            in_parts: false,
        }
    }
}

impl GrepOptions {
    /// Every matching line, whole, with its number and its matches.
    pub fn new() -> Self {
        Self::default()
    }

    /// The documents to search, the place to start, and the threads to use.
    pub fn scope(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    /// Selects the lines that do not match, as ripgrep's `-v` does. That reads all the text in
    /// the scope.
    pub fn invert(self, invert: bool) -> Self {
        Self { invert, ..self }
    }

    /// Makes [`Index::grep_counts`](crate::Index::grep_counts) also give the documents of the scope
    /// whose count is 0. Those are what ripgrep's `--files-without-match` lists.
    pub fn include_zero(self, include_zero: bool) -> Self {
        Self { include_zero, ..self }
    }

    /// Also gives this many lines before each matching one.
    pub fn before(self, lines: u64) -> Self {
        Self { before: lines, ..self }
    }

    /// Also gives this many lines after each matching one.
    pub fn after(self, lines: u64) -> Self {
        Self { after: lines, ..self }
    }

    /// Leaves a document after this many matching lines and their context.
    pub fn max_count(self, lines: u64) -> Self {
        Self { max_count: lines, ..self }
    }

    /// Says that only about so many matching lines will be taken, as for a page, so that little is
    /// searched beyond them. It changes no result.
    pub fn expected_lines(self, lines: u64) -> Self {
        Self { expected_lines: lines, ..self }
    }

    /// Whether to fill [`Line::number`](super::Line::number). An index of format 1 has no line
    /// counts, so there each document with a match is read from its start.
    pub fn line_numbers(self, line_numbers: bool) -> Self {
        Self { line_numbers, ..self }
    }

    /// Whether to fill [`Line::matches`](super::Line::matches), which takes a second search of the
    /// line.
    pub fn list_matches(self, list_matches: bool) -> Self {
        Self { list_matches, ..self }
    }

    /// Gives a line of over 1 MiB in several parts, so that memory does not grow with a line.
    pub fn in_parts(self, in_parts: bool) -> Self {
        Self { in_parts, ..self }
    }
}
