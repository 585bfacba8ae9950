//! Puts the lines around them among the matching lines.

use super::line::{Document, Line};
use super::matching::MatchingLines;
use super::options::GrepOptions;
use crate::Result;

pub(super) struct WithContext {
    pub matching: MatchingLines,
    before: u64,
    after: u64,
    /// Past `max_count`, or before the scope's start, a line of context can be a match.
    context_may_match: bool,
    /// The next matching line, and whether the lines before it have been found.
    upcoming: Option<(Line, bool)>,
    run: Run,
}

/// Lines of context that are still to be given.
#[derive(Default)]
struct Run {
    document: Document,
    offset: u64,
    number: Option<u64>,
    lines: u64,
}

impl Run {
    /// Makes this the run of `lines` that follows `line`, which is in its document.
    fn follow(&mut self, line: &Line, lines: u64) {
        self.number = line.number.map(|number| number.saturating_add(1));
        (self.offset, self.lines) = (line.offsets().end + 1, lines);
    }
}

impl WithContext {
    pub fn new(matching: MatchingLines, options: &GrepOptions) -> Self {
        Self {
            matching,
            before: options.before,
            after: options.after,
            context_may_match: options.max_count < u64::MAX || options.scope.start.offset > 0,
            upcoming: None,
            run: Run::default(),
        }
    }

    pub fn next(&mut self) -> Result<Option<Line>> {
        if self.before == 0 && self.after == 0 {
            return self.matching.next();
        }
        loop {
            if self.upcoming.is_none() {
                self.upcoming = self.matching.next()?.map(|line| (line, false));
            }
            if let Some(line) = self.next_of_run()? {
                return Ok(Some(line));
            }
            match self.upcoming.take() {
                None => return Ok(None),
                Some((line, false)) => {
                    self.run = self.run_before(&line)?;
                    self.upcoming = Some((line, true));
                }
                Some((line, true)) => {
                    self.run.follow(&line, self.after);
                    return Ok(Some(line));
                }
            }
        }
    }

    fn next_of_run(&mut self) -> Result<Option<Line>> {
        let Run { document: Document { id: document, .. }, offset, number, lines } = self.run;
        let meets_match =
            |(line, _): &(Line, bool)| (line.document, line.offset) == (document, offset);
        if lines == 0
            || self.upcoming.as_ref().is_some_and(meets_match)
            || offset >= self.matching.reader.open(document)?
        {
            return Ok(None);
        }
        let offsets = offset..self.matching.reader.line_end(offset)?;
        let line = Line { number, ..Line::new(&self.run.document, offsets) };
        let line = self.matching.fill(line, self.context_may_match)?;
        self.run.follow(&line, lines - 1);
        Ok(Some(line))
    }

    /// The lines before `line`, the latest match, that are wanted and have not been given.
    fn run_before(&mut self, line: &Line) -> Result<Run> {
        let given_until = if self.run.document.id == line.document { self.run.offset } else { 0 };
        let (reader, mut offset, mut lines) = (&mut self.matching.reader, line.offset, 0);
        reader.open(line.document)?;
        while lines < self.before && offset > given_until {
            let start = reader.line_start(offset - 1)?;
            if start == offset {
                // Only a byte-order mark comes before this line.
                break;
            }
            (offset, lines) = (start, lines + 1);
        }
        let number = line.number.map(|number| number.saturating_sub(lines));
        Ok(Run { document: self.matching.document.clone(), offset, number, lines })
    }
}
