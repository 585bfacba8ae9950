//! How many lines, or matches, each document has.

use std::fmt;
use std::vec;

use super::lines::Lines;
use super::matching::MatchingLines;
use super::options::GrepOptions;
use super::regex::Regex;
use crate::{Index, Result, Statistics};

impl Index {
    /// Each document with a line that `regex` matches, and the number of those lines, in order.
    ///
    /// Of the options, the scope, `invert`, `max_count` and `include_zero` apply. With a `max_count`
    /// of 1, this is the quickest way to list the documents. [`LineCounts`] has an example.
    ///
    /// # Errors
    ///
    /// As for [`Self::grep`].
    pub fn grep_counts(&self, regex: &Regex, options: &GrepOptions) -> Result<LineCounts> {
        let matching =
            MatchingLines::new(self, regex, &options.clone().line_numbers(false), false)?;
        LineCounts::new(self, Counted::Lines(Box::new(matching)), options)
    }

    /// As [`Self::grep_counts`], but it counts each match in those lines, as ripgrep's
    /// `--count-matches` does. A line that an inverted search selects counts once.
    ///
    /// # Errors
    ///
    /// As for [`Self::grep`].
    pub fn grep_match_counts(&self, regex: &Regex, options: &GrepOptions) -> Result<LineCounts> {
        let of_lines = options.clone().before(0).after(0).line_numbers(false);
        let lines = self.grep(regex, &of_lines.list_matches(true).in_parts(true))?;
        LineCounts::new(self, Counted::Matches(Box::new(lines)), options)
    }
}

enum Counted {
    Lines(Box<MatchingLines>),
    Matches(Box<Lines>),
}

impl Counted {
    /// The document of the next line, and what that line adds to its count.
    fn next_line(&mut self) -> Result<Option<(u64, u64)>> {
        let lines = match self {
            Self::Lines(matching) => return Ok(matching.next()?.map(|line| (line.document, 1))),
            Self::Matches(lines) => lines,
        };
        let mut matches = 0;
        for part in lines {
            let part = part?;
            matches += part.new_matches().count() as u64;
            if part.is_finished() {
                return Ok(Some((part.document, matches.max(1))));
            }
        }
        Ok(None)
    }
}

/// The iterator of [`Index::grep_counts`]. It ends after an error.
///
/// ```
/// # use rosa_index::grep::{GrepOptions, Regex};
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// builder.add_document("a.txt", "none\n")?;
/// builder.add_document("b.txt", "1 and 2\nthree\n4\n")?;
/// # let index = builder.finish_and_open()?;
/// let counts = index.grep_counts(&Regex::new(r"\d")?, &GrepOptions::new())?;
/// assert_eq!(counts.collect::<Result<Vec<_>, _>>()?, [(1, 2)]);
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct LineCounts {
    counted: Counted,
    max_count: u64,
    /// The first line of the next document, if it has been found.
    upcoming: Option<(u64, u64)>,
    /// With `include_zero`, the documents of the scope that have not been given.
    covered: vec::IntoIter<u64>,
    failed: bool,
}

impl LineCounts {
    fn new(index: &Index, counted: Counted, options: &GrepOptions) -> Result<Self> {
        let covered = options.include_zero.then(|| index.selected(&options.scope)).transpose()?;
        let covered = covered.unwrap_or_default().into_iter();
        Ok(Self { counted, max_count: options.max_count, upcoming: None, covered, failed: false })
    }

    /// How the search has been answered so far.
    pub fn statistics(&self) -> &Statistics {
        match &self.counted {
            Counted::Lines(matching) => &matching.sweep.statistics,
            Counted::Matches(lines) => lines.statistics(),
        }
    }

    fn advance(&mut self) -> Result<Option<(u64, u64)>> {
        if self.upcoming.is_none() {
            self.upcoming = self.counted.next_line()?;
        }
        if let Some(document) = self.covered.next()
            && self.upcoming.is_none_or(|(matching, _)| document < matching)
        {
            return Ok(Some((document, 0)));
        }
        let Some((document, mut count)) = self.upcoming.take() else { return Ok(None) };
        for _ in 1..self.max_count {
            self.upcoming = self.counted.next_line()?;
            let Some((_, more)) = self.upcoming.take_if(|line| line.0 == document) else { break };
            count += more;
        }
        Ok(Some((document, count)))
    }
}

impl Iterator for LineCounts {
    type Item = Result<(u64, u64)>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.failed { None } else { self.advance().transpose() };
        self.failed |= matches!(next, Some(Err(_)));
        next
    }
}

impl fmt::Debug for LineCounts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("LineCounts").finish_non_exhaustive()
    }
}
