//! The lines of a search, with their text and matches.

use std::fmt;
use std::ops::Range;

use super::context::WithContext;
use super::line::Line;
use super::matching::MatchingLines;
use super::options::GrepOptions;
use super::regex::Regex;
use crate::Statistics;
use crate::{Index, Result};

impl Index {
    /// The lines that `regex` matches, in order of document and line. They are found as the
    /// iterator advances, so the first few cost less than all.
    ///
    /// A line ends at `\n` or with its document. If the index folds case, so does the expression,
    /// unless its [`Case`](super::Case) says otherwise. If the index is normalised, the expression's
    /// literal text passes through its rule. The [module](crate::grep) has an example.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if the index is normalised and a
    /// match could be all punctuation; any of loading a directory. The iterator gives those of reads.
    pub fn grep(&self, regex: &Regex, options: &GrepOptions) -> Result<Lines> {
        Ok(Lines {
            source: WithContext::new(MatchingLines::new(self, regex, options, true)?, options),
            list_matches: options.list_matches,
            part_bytes: options.in_parts.then_some(options.scope.tuning.held_line),
            unfinished: None,
            failed: false,
        })
    }
}

/// The iterator of [`Index::grep`]. It ends after an error.
///
/// Its memory does not grow with the number of lines, and dropping it ends the search.
///
/// ```
/// # use rosa_index::grep::{GrepOptions, Regex};
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// for line in index.grep(&Regex::new("sh.lls$")?, &GrepOptions::new())? {
///     assert_eq!(line?.text, b"she sells sea shells");
/// }
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct Lines {
    source: WithContext,
    list_matches: bool,
    part_bytes: Option<u64>,
    /// A line that is being given in parts, and its next match as offsets in the document.
    unfinished: Option<(Line, Option<Range<u64>>)>,
    failed: bool,
}

impl Lines {
    /// How the search has been answered so far.
    ///
    /// ```
    /// # use rosa_index::grep::{GrepOptions, Regex};
    /// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
    /// # builder.add_document("log", "all is well\n".repeat(9000) + "disk 3 failed\n")?;
    /// # let index = builder.finish_and_open()?;
    /// let mut lines = index.grep(&Regex::new(r"\w+ failed")?, &GrepOptions::new())?;
    /// assert_eq!(lines.by_ref().count(), 1);
    /// assert_eq!(lines.statistics().scanned_shards, 0);
    /// assert_eq!(lines.statistics().literals, [(b" failed".to_vec(), 1)]);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    pub fn statistics(&self) -> &Statistics {
        &self.source.matching.sweep.statistics
    }

    /// Whether the next line may take a while to find. A program that buffers its output can
    /// flush it then.
    pub fn may_wait(&self) -> bool {
        self.source.matching.may_wait()
    }

    fn advance(&mut self) -> Result<Option<Line>> {
        if let Some((line, next_match)) = self.unfinished.take() {
            return self.part(line, next_match).map(Some);
        }
        let Some(mut line) = self.source.next()? else { return Ok(None) };
        let matching = &mut self.source.matching;
        let lists = self.list_matches && line.is_match != matching.searcher().inverts;
        if !line.is_finished() {
            matching.reader.open(line.document)?;
            if self.part_bytes.is_some() {
                matching.long_line.open(line.document, line.offsets())?;
                let first_match = if lists { matching.long_line.next_match()? } else { None };
                return self.part(line, first_match).map(Some);
            }
            line.text = matching.reader.text(line.offsets())?;
        }
        if lists {
            line.matches = matching.searcher().regex.matches_in(&line.text);
        }
        Ok(Some(line))
    }

    /// The part of `line` after the bytes that it has skipped.
    fn part(&mut self, line: Line, mut next_match: Option<Range<u64>>) -> Result<Line> {
        let (matching, start) = (&mut self.source.matching, line.offset + line.skipped);
        let end = line.offsets().end.min(start.saturating_add(self.part_bytes.unwrap_or(u64::MAX)));
        let mut part = Line { text: matching.reader.text(start..end)?, ..line.clone() };
        let is_last = end == line.offsets().end;
        while let Some(found) = next_match.clone().filter(|found| found.start < end || is_last) {
            part.matches.push(found.start - line.offset..found.end - line.offset);
            if found.end > end {
                break;
            }
            next_match = matching.long_line.next_match()?;
        }
        if !is_last {
            self.unfinished = Some((Line { skipped: end - line.offset, ..line }, next_match));
        }
        Ok(part)
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.failed { None } else { self.advance().transpose() };
        self.failed |= matches!(next, Some(Err(_)));
        next
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Lines").finish_non_exhaustive()
    }
}
