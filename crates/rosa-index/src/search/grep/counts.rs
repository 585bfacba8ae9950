//! How many lines match in each document.

use std::fmt;

use super::matching::MatchingLines;
use super::options::GrepOptions;
use super::regex::Regex;
use crate::Statistics;
use crate::{Index, Result};

impl Index {
    /// Each document with a line that `regex` matches, and the number of those lines, in order.
    ///
    /// Of the options, the scope and `max_count` apply. With a `max_count` of 1, this is the
    /// quickest way to list the documents. [`LineCounts`] has an example.
    ///
    /// # Errors
    ///
    /// As for [`Self::grep`].
    pub fn grep_counts(&self, regex: &Regex, options: &GrepOptions) -> Result<LineCounts> {
        let matching =
            MatchingLines::new(self, regex, &options.clone().line_numbers(false), false)?;
        Ok(LineCounts { matching, current: None, failed: false })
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
    matching: MatchingLines,
    /// A document whose lines are being counted.
    current: Option<(u64, u64)>,
    failed: bool,
}

impl LineCounts {
    /// How the search has been answered so far.
    pub fn statistics(&self) -> &Statistics {
        &self.matching.sweep.statistics
    }

    fn advance(&mut self) -> Result<Option<(u64, u64)>> {
        while let Some(line) = self.matching.next()? {
            match &mut self.current {
                Some((document, lines)) if *document == line.document => *lines += 1,
                current => {
                    if let Some(finished) = current.replace((line.document, 1)) {
                        return Ok(Some(finished));
                    }
                }
            }
        }
        Ok(self.current.take())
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
