//! The matching lines, each once and in order.

use std::sync::Arc;

use super::line::{Line, unsearched};
use super::long_line::LongLine;
use super::numbering::Numbering;
use super::options::GrepOptions;
use super::reader::Reader;
use super::regex::Regex;
use super::searcher::{Batch, LineSearcher, Report, Settled};
use super::seeds::Seeds;
use crate::search::sweep::{Search, Sweep};
use crate::{Index, Result};

/// Its lines have no matches listed, and a long one has no text yet.
pub(super) struct MatchingLines {
    pub sweep: Sweep<LineSearcher>,
    pub reader: Reader,
    pub long_line: LongLine,
    numbering: Numbering,
    /// The current batch.
    shard: usize,
    reports: std::vec::IntoIter<Report>,
    text: Vec<u8>,
    names: Vec<(u64, Arc<[u8]>)>,
    /// Every line that starts before this document and offset has been dealt with.
    done_until: (u64, u64),
    /// The document of the last line, and its lines so far.
    counted: (u64, u64),
}

impl MatchingLines {
    pub fn new(
        index: &Index,
        regex: &Regex,
        options: &GrepOptions,
        keeps_text: bool,
    ) -> Result<Self> {
        let regex = &regex.for_index(index)?;
        let searcher = LineSearcher {
            regex: regex.clone(),
            seeds: Seeds::new(regex.hir(), index.folds_case()),
            keeps_text,
            numbers_lines: options.line_numbers,
            max_count: options.max_count,
        };
        index.expect_questions(searcher.seeds.starts.len() as u64)?;
        let scope = &options.scope;
        let mut sweep = Sweep::new(Search { index: index.clone(), scope: scope.clone(), searcher });
        if options.max_count == 0 {
            sweep.skip_to(u64::MAX, 0);
        }
        Ok(Self {
            sweep,
            reader: Reader::new(index, scope),
            long_line: LongLine::new(index, regex, scope),
            numbering: Numbering::new(index),
            shard: 0,
            reports: Vec::new().into_iter(),
            text: Vec::new(),
            names: Vec::new(),
            done_until: scope.start,
            counted: (0, 0),
        })
    }

    pub fn searcher(&self) -> &LineSearcher {
        &self.sweep.search().searcher
    }

    pub fn next(&mut self) -> Result<Option<Line>> {
        while let Some(Report { document, offset, settled }) = self.next_report()? {
            if (document, offset) < self.done_until {
                continue;
            }
            let found = match settled {
                Some(settled) => Some(self.settled_line(document, offset, settled)?),
                None => self.settle(document, offset)?,
            };
            let Some(line) = found else { continue };
            self.done_until = (document, line.offsets().end + 1);
            self.counted =
                (document, 1 + if self.counted.0 == document { self.counted.1 } else { 0 });
            if self.counted.1 >= self.searcher().max_count {
                self.done_until = (document + 1, 0);
            }
            self.sweep.skip_to(self.done_until.0, self.done_until.1);
            return Ok(Some(line));
        }
        Ok(None)
    }

    fn next_report(&mut self) -> Result<Option<Report>> {
        loop {
            if let Some(report) = self.reports.next() {
                return Ok(Some(report));
            }
            let Some(Batch { shard, lines, text, names }) = self.sweep.next()? else {
                return Ok(None);
            };
            (self.shard, self.reports) = (shard, lines.into_iter());
            (self.text, self.names) = (text, names);
        }
    }

    /// Whether the next line can take more than a moment.
    pub fn may_wait(&self) -> bool {
        let is_at_hand = |next: &Report| {
            next.settled.is_some() && (next.document, next.offset) >= self.done_until
        };
        !self.reports.as_slice().first().is_some_and(is_at_hand)
    }

    fn name(&self, document: u64) -> Arc<[u8]> {
        let place = self.names.binary_search_by_key(&document, |(document, _)| *document);
        place.map(|place| self.names[place].1.clone()).unwrap_or_default()
    }

    fn settled_line(&mut self, document: u64, offset: u64, settled: Settled) -> Result<Line> {
        let mut line = Line::new(document, self.name(document), offset..offset + settled.length);
        let number = settled.lines_before.map(|it| self.numbering.number(self.shard, document, it));
        (line.number, line.is_match) = (number.transpose()?, true);
        if self.searcher().keeps_text {
            line.text = self.text[settled.text_start..][..settled.length as usize].to_vec();
        }
        Ok(line)
    }

    /// The line that holds `offset`, if it matches and is new.
    fn settle(&mut self, document: u64, offset: u64) -> Result<Option<Line>> {
        if offset >= self.reader.open(document)? {
            return Ok(None);
        }
        let offsets = self.reader.line_start(offset)?..self.reader.line_end(offset)?;
        let is_new = (document, offsets.start) >= self.done_until;
        self.done_until = (document, offsets.end + 1);
        self.sweep.skip_to(document, offsets.end + 1);
        if !is_new {
            return Ok(None);
        }
        let mut line = self.fill(Line::new(document, self.name(document), offsets), true)?;
        if line.is_match && self.searcher().numbers_lines {
            line.number = Some(self.numbering.number_at(document, line.offset)?);
        }
        Ok(Some(line).filter(|line| line.is_match))
    }

    /// Tests a line of the reader's document, and gives it its text unless it is long.
    pub fn fill(&mut self, mut line: Line, may_match: bool) -> Result<Line> {
        if line.length <= self.sweep.search().scope.tuning.held_line {
            line.text = self.reader.text(line.offsets())?;
            let searched = &line.text[unsearched(line.offset, &line.text)..];
            line.is_match = may_match && self.searcher().regex.is_match(searched);
        } else if may_match {
            self.long_line.open(line.document, line.offsets())?;
            line.is_match = self.long_line.is_match()?;
        }
        Ok(line)
    }
}
