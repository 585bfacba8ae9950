//! The matching lines, each once and in order.

use super::line::{BYTE_ORDER_MARK, Document, Line};
use super::long_line::LongLine;
use super::normalized;
use super::numbering::Numbering;
use super::options::GrepOptions;
use super::reader::Reader;
use super::regex::Regex;
use super::searcher::{FoundLines, LineSearcher, Report, Settled};
use super::seeds::Seeds;
use crate::search::place::Place;
use crate::search::sweep::{Search, Sweep};
use crate::{Index, Labels, Result};

/// Gives the matching lines. It does not list their matches, and leaves a long line without text.
pub(super) struct MatchingLines {
    pub sweep: Sweep<LineSearcher>,
    pub reader: Reader,
    pub long_line: LongLine,
    numbering: Numbering,
    /// The parts of the latest [`FoundLines`].
    shard: usize,
    reports: std::vec::IntoIter<Report>,
    text: Vec<u8>,
    labels: Labels,
    /// Every line that starts before this place has been dealt with.
    done_until: Place,
    /// The document of the last line, and its lines so far. Its label is known if text is kept.
    pub document: Document,
    lines_of_document: u64,
}

impl MatchingLines {
    pub fn new(
        index: &Index,
        regex: &Regex,
        options: &GrepOptions,
        keeps_text: bool,
    ) -> Result<Self> {
        index.need_bytes("lines of text for a regular expression; use search")?;
        let regex = &regex.for_index(index)?;
        let searcher = LineSearcher {
            regex: regex.clone(),
            seeds: match index.rule().normalization().filter(|rule| rule.original) {
                Some(rule) => Seeds::new(&normalized::filter(regex.hir(), rule.version), false),
                None => Seeds::new(regex.hir(), index.folds_case()),
            },
            inverts: options.invert,
            keeps_text,
            numbers_lines: options.line_numbers,
            max_count: options.max_count,
        };
        index.expect_questions(searcher.seeds.starts.len() as u64)?;
        let mut reader = Reader::new(index, &options.scope);
        let scope = &mut options.scope.clone();
        // A line after a byte-order mark is found from the mark on.
        let Place { document, offset } = scope.start;
        if (1..=BYTE_ORDER_MARK.len() as u64).contains(&offset) && document < index.document_count()
        {
            reader.open(document)?;
            scope.start.offset = if reader.first_line_start()? > 0 { 0 } else { offset };
        }
        let mut sweep = Sweep::new(Search { index: index.clone(), scope: scope.clone(), searcher });
        sweep.expect(options.expected_lines);
        if options.max_count == 0 {
            sweep.skip_to(Place::start_of(u64::MAX));
        }
        Ok(Self {
            sweep,
            reader,
            long_line: LongLine::new(index, regex, scope),
            numbering: Numbering::new(index),
            shard: 0,
            reports: Vec::new().into_iter(),
            text: Vec::new(),
            labels: Labels::default(),
            done_until: scope.start,
            document: Document { id: u64::MAX, ..Document::default() },
            lines_of_document: 0,
        })
    }

    pub fn searcher(&self) -> &LineSearcher {
        &self.sweep.search().searcher
    }

    pub fn next(&mut self) -> Result<Option<Line>> {
        while let Some(Report { place, settled }) = self.next_report()? {
            if place < self.done_until {
                continue;
            }
            let Place { document, offset } = place;
            self.turn_to(document)?;
            let found = match settled {
                Some(settled) => Some(self.settled_line(document, offset, settled)?),
                None => self.settle(document, offset)?,
            };
            let Some(line) = found else { continue };
            self.lines_of_document += 1;
            self.skip_to(match self.lines_of_document < self.searcher().max_count {
                true => Place { document, offset: line.offsets().end + 1 },
                false => Place::start_of(document + 1),
            });
            return Ok(Some(line));
        }
        Ok(None)
    }

    fn next_report(&mut self) -> Result<Option<Report>> {
        loop {
            if let Some(report) = self.reports.next() {
                return Ok(Some(report));
            }
            let Some(FoundLines { shard, lines, text, labels }) = self.sweep.next()? else {
                return Ok(None);
            };
            (self.shard, self.reports) = (shard, lines.into_iter());
            (self.text, self.labels) = (text, labels);
        }
    }

    /// Whether the next line can take more than a moment.
    pub fn may_wait(&self) -> bool {
        let is_at_hand = |next: &Report| next.settled.is_some() && next.place >= self.done_until;
        !self.reports.as_slice().first().is_some_and(is_at_hand)
    }

    fn turn_to(&mut self, id: u64) -> Result<()> {
        if self.document.id != id {
            (self.document.id, self.lines_of_document) = (id, 0);
            if self.searcher().keeps_text {
                let label = self.labels.get(id);
                let (name, file) = (label.name.into(), label.origin.file().map(Into::into));
                let length = self.sweep.search().index.document_len(id)?;
                self.document = Document { id, name, file, length };
            }
        }
        Ok(())
    }

    fn skip_to(&mut self, place: Place) {
        self.done_until = place;
        self.sweep.skip_to(place);
    }

    fn settled_line(&mut self, document: u64, offset: u64, settled: Settled) -> Result<Line> {
        let mut line = Line::new(&self.document, offset..offset + settled.length);
        let number = settled.lines_before.map(|it| self.numbering.number(self.shard, document, it));
        (line.number, line.is_match) = (number.transpose()?, true);
        if self.searcher().keeps_text {
            line.text = self.text[settled.text_start..][..settled.length as usize].to_vec();
        }
        Ok(line)
    }

    /// The line that holds `offset`, if it matches and is new.
    fn settle(&mut self, document: u64, offset: u64) -> Result<Option<Line>> {
        let length = self.reader.open(document)?;
        if offset >= length {
            return Ok(None);
        }
        let offsets = self.reader.line_start(offset)?..self.reader.line_end(offset)?;
        let is_new = Place { document, offset: offsets.start } >= self.done_until;
        self.skip_to(Place { document, offset: offsets.end + 1 });
        // A document that is only a byte-order mark has no line.
        if !is_new || offsets.start == length {
            return Ok(None);
        }
        let mut line = self.fill(Line::new(&self.document, offsets), true)?;
        if line.is_match && self.searcher().numbers_lines {
            line.number = Some(self.numbering.number_at(document, line.offset)?);
        }
        Ok(Some(line).filter(|line| line.is_match))
    }

    /// Tests a line of the reader's document, and gives it its text unless it is long.
    pub fn fill(&mut self, mut line: Line, may_match: bool) -> Result<Line> {
        let inverts = self.searcher().inverts;
        if line.length <= self.sweep.search().scope.tuning.held_line {
            line.text = self.reader.text(line.offsets())?;
            line.is_match = may_match && self.searcher().regex.is_match(&line.text) != inverts;
        } else if may_match {
            self.long_line.open(line.document, line.offsets())?;
            line.is_match = self.long_line.is_match()? != inverts;
        }
        Ok(line)
    }
}
