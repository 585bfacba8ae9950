//! A regular expression as a [`Searcher`]: the part of a search that runs on many threads.
//!
//! It settles each line that is short, lies within one shard and has no byte-order mark. Any other
//! line that may match is reported as unsettled, for the reader's thread to stream.

use std::ops::Range;

use memchr::{memchr, memmem, memrchr};

use super::line::BYTE_ORDER_MARK;
use super::regex::Regex;
use super::seeds::Seeds;
use super::window::{LineEnd, LinesSince, Window};
use crate::search::exact::TextSource;
use crate::search::place::{Piece, Place};
use crate::search::sweep::{
    Group, HitPrices, Plan, Prices, Searcher, Seed, Site, TAG_BITS, Walk, explore,
};
use crate::shard::Cursor;
use crate::shard::text::original::{Original, Side};
use crate::storage::reads::together;
use crate::{Labels, Result};

/// Planning may cost an eighth of what it could save, since a scan must stay near ripgrep's speed.
const THRIFT: u64 = 8;
/// If no match is longer than this, a look at the text around a cut shows whether one crosses it.
const LONGEST_TESTED_AT_CUT: usize = 4096;
/// An assertion looks at one character on each side.
const CHARACTER_BYTES: u64 = 4;

pub(super) struct LineSearcher {
    pub regex: Regex,
    pub seeds: Seeds,
    /// Whether the lines that do not match are wanted.
    pub inverts: bool,
    pub keeps_text: bool,
    pub numbers_lines: bool,
    /// No more matching lines than this are wanted from one document.
    pub max_count: u64,
}

/// The lines of one piece of work, in order. One line can be reported twice.
#[derive(Default)]
pub(super) struct FoundLines {
    pub shard: usize,
    pub lines: Vec<Report>,
    pub text: Vec<u8>,
    /// The labels of their documents, if the text is kept.
    pub labels: Labels,
}

impl FoundLines {
    fn append(&mut self, mut later: Self) {
        let settled = later.lines.iter_mut().filter_map(|line| line.settled.as_mut());
        settled.for_each(|line| line.text_start += self.text.len());
        self.lines.extend(later.lines);
        self.text.extend(later.text);
    }
}

impl LineSearcher {
    /// Tests all the lines that touch the stretches of an original in which `candidates` lie.
    async fn verify_stretches(
        &self,
        site: &Site<'_>,
        original: &Original,
        candidates: &[u64],
    ) -> Result<FoundLines> {
        let in_stretch = async |candidate: u64| -> Result<FoundLines> {
            let indexed = site.shard().starts(Side::Indexed);
            let stretch = original.stretch_at(indexed, Side::Original, candidate >> TAG_BITS);
            let (start, mut found) = (stretch.original.start, FoundLines::default());
            if start > site.starts().piece(stretch.piece).start {
                // The line at the stretch's start may begin before it.
                found = Collector::new(self, site, start).verify(&[start << TAG_BITS]).await?;
            }
            if !stretch.original.is_empty() {
                found.append(Collector::new(self, site, start).scan(stretch.original).await?);
            }
            Ok(found)
        };
        let mut all = FoundLines::default();
        let parts = together(candidates.iter().copied().map(&in_stretch)).await?;
        parts.into_iter().for_each(|found| all.append(found));
        self.named(site, all)
    }

    /// Labels are read here, so that their reads overlap and the reader's thread is spared them.
    fn named(&self, site: &Site<'_>, mut found: FoundLines) -> Result<FoundLines> {
        if self.keeps_text {
            found.labels = site.index.labels(found.lines.iter().map(|line| line.place.document))?;
        }
        Ok(FoundLines { shard: site.number, ..found })
    }
}

pub(super) struct Report {
    /// The start of a settled line, or any byte of an unsettled one.
    pub place: Place,
    pub settled: Option<Settled>,
}

/// A line that matches.
pub(super) struct Settled {
    pub length: u64,
    /// Where it starts in [`FoundLines::text`], if that is kept.
    pub text_start: usize,
    pub lines_before: Option<LinesSince>,
}

/// Collects lines that are given in order.
struct Collector<'a> {
    searcher: &'a LineSearcher,
    site: &'a Site<'a>,
    found: FoundLines,
    /// The piece of the last line, and its matching lines so far.
    piece: Piece<'a>,
    count: u64,
}

impl<'a> Collector<'a> {
    fn new(searcher: &'a LineSearcher, site: &'a Site<'a>, first_position: u64) -> Self {
        let piece = Piece::on(site.side, site.placed(), first_position);
        Self { searcher, site, found: FoundLines::default(), piece, count: 0 }
    }

    /// Moves to the piece of `position`. Returns whether that piece needs more lines.
    fn enter(&mut self, position: u64) -> bool {
        if self.piece.move_to(position) {
            self.count = 0;
        }
        // The empty rest after a document's last line end does not count as a line.
        self.piece.positions.contains(&position)
            && self.site.covers(&self.piece)
            && self.count < self.searcher.max_count
    }

    fn unsettled(&mut self, position: u64) {
        if self.enter(position) {
            self.found.lines.push(Report { place: self.piece.place(position), settled: None });
        }
    }

    fn matched(&mut self, window: &mut Window<'_>, line: Range<u64>) {
        if !self.enter(line.start) || self.piece.place(line.start) < self.site.scope.start {
            return;
        }
        let place = self.piece.place(line.start);
        let numbered = self.searcher.numbers_lines;
        let settled = Settled {
            length: line.end - line.start,
            text_start: self.found.text.len(),
            lines_before: numbered
                .then(|| window.lines_before(line.start, self.piece.positions.start)),
        };
        if self.searcher.keeps_text {
            self.found.text.extend_from_slice(window.text(line));
        }
        self.found.lines.push(Report { place, settled: Some(settled) });
        self.count += 1;
    }

    /// Whether part of the line may lie in another shard.
    fn touches_cut(&self, line: &Range<u64>) -> bool {
        (line.start == 0 && self.site.placed().continues)
            || (line.end == self.site.text_len() && self.site.cut().is_some())
    }

    /// Tests the lines of some candidates, a cluster at a time.
    async fn verify(mut self, candidates: &[u64]) -> Result<FoundLines> {
        let (site, mut done_until) = (self.site, 0);
        for cluster in site.clusters(candidates) {
            let (mut held, last) = (None, cluster[cluster.len() - 1] >> TAG_BITS);
            for position in cluster.iter().map(|candidate| candidate >> TAG_BITS) {
                if position < done_until || !self.enter(position) {
                    continue;
                }
                let window = match &mut held {
                    Some(window) => window,
                    None => held.insert(Window::read(site, position..last + 1).await?),
                };
                let start;
                (start, done_until) = match window.line_end(position).await? {
                    LineEnd::At(end) => (window.line_start(position).await?, end),
                    LineEnd::Beyond(reached) => (None, reached),
                };
                match start.map(|start| start..done_until).filter(|line| !self.touches_cut(line)) {
                    None => self.unsettled(position),
                    Some(line)
                        if line.start == self.piece.positions.start
                            && window.text(line.clone()).starts_with(BYTE_ORDER_MARK) =>
                    {
                        self.unsettled(position);
                    }
                    Some(line) if self.searcher.regex.is_match(window.text(line.clone())) => {
                        self.matched(window, line);
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(self.found)
    }

    /// Tests the lines that start at `positions`.
    async fn scan(mut self, positions: Range<u64>) -> Result<FoundLines> {
        let (from, last) = (positions.start.saturating_sub(1), positions.end - 1);
        let mut window = Window::read(self.site, from..positions.end).await?;
        let after_line_end = |end: usize| from + end as u64 + 1;
        let mut first = memchr(b'\n', window.text(from..last)).map(after_line_end);
        let last_start = memrchr(b'\n', window.text(from..last)).map(after_line_end);
        if positions.start == 0 {
            if self.site.placed().continues { self.unsettled(0) } else { first = Some(0) }
        }
        let Some(first) = first else { return Ok(self.found) };
        let last_start = last_start.unwrap_or(first);
        match window.line_end(last).await? {
            LineEnd::At(end) if !self.touches_cut(&(last_start..end)) => {
                self.scan_lines(&mut window, first..end)
            }
            _ => {
                if last_start > first {
                    self.scan_lines(&mut window, first..last_start - 1);
                }
                self.unsettled(last_start);
            }
        }
        Ok(self.found)
    }

    /// `lines` are whole ones, without the last line end.
    fn scan_lines(&mut self, window: &mut Window<'_>, lines: Range<u64>) {
        let documents = self.site.starts();
        let marks = memmem::find_iter(window.text(lines.clone()), BYTE_ORDER_MARK);
        let marks = marks.map(|at| lines.start + at as u64);
        let marks: Vec<u64> = marks.filter(|&at| documents.piece_at(at).1.start == at).collect();
        let mut from = lines.start;
        for mark in marks {
            if mark > from {
                self.scan_unmarked(window, from..mark - 1);
            }
            self.unsettled(mark);
            let Some(length) = memchr(b'\n', window.text(mark..lines.end)) else { return };
            from = mark + length as u64 + 1;
        }
        self.scan_unmarked(window, from..lines.end);
    }

    fn scan_unmarked(&mut self, window: &mut Window<'_>, lines: Range<u64>) {
        let (regex, mut from) = (&self.searcher.regex, lines.start);
        // Under a limit, a search that goes line by line can skip the rest of a document.
        let is_worthwhile = self.searcher.max_count == u64::MAX
            && lines.end - lines.start >= self.site.scope.tuning.long_line;
        let all = is_worthwhile.then(|| regex.all_lines(window.text(lines.clone())));
        let mut all = all.flatten().map(Vec::into_iter);
        while from <= lines.end {
            let (base, found) = match &mut all {
                Some(all) => (lines.start, all.next()),
                None => (from, regex.first_line(window.text(from..lines.end))),
            };
            let found = found.map(|line| base + line.start as u64..base + line.end as u64);
            if self.searcher.inverts {
                let until = found.as_ref().map_or(lines.end + 1, |line| line.start);
                while from < until {
                    let rest = window.text(from..lines.end);
                    let length = memchr(b'\n', rest).unwrap_or(rest.len()) as u64;
                    from = self.take(window, from..from + length);
                }
            }
            from = match found {
                None => return,
                Some(line) if self.searcher.inverts => from.max(line.end + 1),
                Some(line) => self.take(window, line),
            };
        }
    }

    /// Collects a line of a scan, and returns where the scan goes on.
    fn take(&mut self, window: &mut Window<'_>, line: Range<u64>) -> u64 {
        self.matched(window, line.clone());
        let is_full = self.count >= self.searcher.max_count;
        1 + if is_full { line.end.max(self.piece.positions.end) } else { line.end }
    }
}

impl Searcher for LineSearcher {
    type Output = FoundLines;

    const SIDE: Side = Side::Original;

    async fn plan(&self, site: &Site<'_>, prices: &Prices) -> Result<Option<Plan>> {
        if self.inverts {
            return Ok(None);
        }
        let Seeds { need, starts, .. } = &self.seeds;
        let price = prices.locating(1) + prices.verify;
        let hit_prices = HitPrices { complete: price, partial: price };
        let walk = |start: &Vec<_>| Walk::new(&self.seeds, start.clone(), site, prices, hit_prices);
        let mut walks: Vec<_> = starts.iter().map(walk).collect();
        let cost = |walks: &[Walk<'_, Seeds>]| need.cost(&|seed| walks[seed].cost());
        // However small the shard, a few looks at the index are worth a try.
        let ceiling = prices.scan.max(THRIFT * THRIFT * prices.step);
        if explore(&mut walks, site, ceiling, THRIFT, cost).await? == u64::MAX {
            return Ok(None);
        }
        let mut chosen = Vec::new();
        need.choose(&|seed| walks[seed].cost(), &mut chosen);
        let covers = chosen.iter().flat_map(|&seed| walks[seed].cover());
        let cursors = without_extensions(covers.map(|(cursor, _)| cursor.clone()).collect());
        let unverified = cursors.iter().map(|cursor| cursor.count()).fold(0, u64::saturating_add);
        let group = Group { seeds: vec![Seed { cursors, shift: 0 }], votes: 1, tag: 0, unverified };
        Ok(Some(Plan { groups: vec![group], counted: 0 }))
    }

    async fn verify(&self, site: &Site<'_>, candidates: &[u64]) -> Result<FoundLines> {
        if let Some(original) = &site.shard().original {
            return self.verify_stretches(site, original, candidates).await;
        }
        // With a limit, a piece's candidates take turns, so that most of them need not be read.
        let piece = |candidate: &u64| site.shard().documents.piece_at(candidate >> TAG_BITS).0;
        let groups: Vec<&[u64]> = match self.max_count {
            u64::MAX => site.clusters(candidates).collect(),
            _ => candidates.chunk_by(|first, second| piece(first) == piece(second)).collect(),
        };
        let collector = |group: &[u64]| Collector::new(self, site, group[0] >> TAG_BITS);
        let parts = together(groups.iter().map(|group| collector(group).verify(group))).await?;
        let mut all = FoundLines::default();
        parts.into_iter().for_each(|found| all.append(found));
        self.named(site, all)
    }

    async fn scan(&self, site: &Site<'_>, positions: Range<u64>) -> Result<FoundLines> {
        self.named(site, Collector::new(self, site, positions.start).scan(positions).await?)
    }

    async fn cross(&self, site: &Site<'_>, place: Place) -> Result<FoundLines> {
        let Place { document, offset: cut } = place;
        let longest = self.regex.hir().properties().maximum_len();
        let longest = longest.filter(|&longest| longest <= LONGEST_TESTED_AT_CUT);
        let reach = longest.map(|longest| longest as u64 + CHARACTER_BYTES);
        // Nearer to the document's start, a byte-order mark could hide a match.
        if let Some(reach) = reach.filter(|&reach| reach < cut) {
            let around = cut - reach..cut + reach;
            let has_original = site.index.keeps_original();
            let source = if has_original { TextSource::Original } else { TextSource::EdgesFirst };
            let text = site.index.read_document(document, around, source, site.reads);
            if !text.await?.split(|&byte| byte == b'\n').any(|line| self.regex.is_match(line)) {
                return Ok(FoundLines::default());
            }
        }
        let lines = vec![Report { place, settled: None }];
        self.named(site, FoundLines { lines, ..FoundLines::default() })
    }
}

/// Drops each cursor whose string starts with that of another, since it adds no position.
fn without_extensions(mut cursors: Vec<Cursor>) -> Vec<Cursor> {
    cursors.sort_by(|first, second| first.string().cmp(second.string()));
    cursors.dedup_by(|longer, shorter| longer.string().starts_with(shorter.string()));
    cursors
}
