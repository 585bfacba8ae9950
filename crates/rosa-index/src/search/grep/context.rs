//! Puts the lines around them among the matching lines.

use std::sync::Arc;

use super::line::Line;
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
    document: u64,
    name: Arc<[u8]>,
    offset: u64,
    number: Option<u64>,
    lines: u64,
}

impl Run {
    fn after(line: &Line, lines: u64) -> Self {
        let number = line.number.map(|number| number.saturating_add(1));
        Self {
            document: line.document,
            name: line.name.clone(),
            offset: line.offsets().end + 1,
            number,
            lines,
        }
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
                    self.run = Run::after(&line, self.after);
                    return Ok(Some(line));
                }
            }
        }
    }

    fn next_of_run(&mut self) -> Result<Option<Line>> {
        let Run { document, offset, number, lines, .. } = self.run;
        let meets_match =
            |(line, _): &(Line, bool)| (line.document, line.offset) == (document, offset);
        if lines == 0
            || self.upcoming.as_ref().is_some_and(meets_match)
            || offset >= self.matching.reader.open(document)?
        {
            return Ok(None);
        }
        let offsets = offset..self.matching.reader.line_end(offset)?;
        let line = Line { number, ..Line::new(document, self.run.name.clone(), offsets) };
        let line = self.matching.fill(line, self.context_may_match)?;
        self.run = Run::after(&line, lines - 1);
        Ok(Some(line))
    }

    /// The lines before `line` that are wanted and have not been given.
    fn run_before(&mut self, line: &Line) -> Result<Run> {
        let given_until = if self.run.document == line.document { self.run.offset } else { 0 };
        let (reader, mut offset, mut lines) = (&mut self.matching.reader, line.offset, 0);
        reader.open(line.document)?;
        while lines < self.before && offset > given_until {
            offset = reader.line_start(offset - 1)?;
            lines += 1;
        }
        let number = line.number.map(|number| number.saturating_sub(lines));
        Ok(Run { document: line.document, name: line.name.clone(), offset, number, lines })
    }
}
