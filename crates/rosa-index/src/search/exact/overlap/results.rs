use std::fmt;
use std::ops::Range;

use serde::Serialize;

use crate::{Hit, Strand};

/// A stretch of a text that occurs in the index, and would not if it were longer at either end.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let span = &index.overlap("my sea shore", 5)?.spans[0];
/// assert_eq!((span.start, span.end, span.count), (2, 9, 1)); // " sea sh"
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The offset of its first byte in the text.
    pub start: u64,
    /// The offset just after its last byte.
    pub end: u64,
    /// How often it occurs in the index.
    pub count: u64,
    /// Whether the index has the stretch itself, or its reverse complement.
    pub strand: Strand,
}

/// How a text was checked.
///
/// ```
/// use rosa_index::Judgement;
///
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let whole = index.overlap("she sells sea shells", 50)?;
/// assert_eq!((whole.judgement, whole.covered_bytes), (Judgement::Whole, 20));
/// assert_eq!(index.overlap("sea", 50)?.judgement, Judgement::TooShort);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Judgement {
    /// It is long enough to hold a span.
    BySpans,
    /// It is too short for that, so it has one span if all of it occurs, and else none. White space
    /// at its ends is left out, and it need not be whole words of the document.
    Whole,
    /// It is too short for a span, and has under 20 bytes. It would be found by chance, so it is
    /// not looked for.
    TooShort,
}

/// What [`OverlapOptions::max_count`](crate::OverlapOptions::max_count) has left out.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let options = rosa_index::OverlapOptions::new().min_length(4).max_count(1);
/// let found = &index.overlap_many(&["bells"], &options)?[0];
/// assert_eq!((found.spans.len(), found.set_aside.stretches, found.set_aside.bytes), (0, 1, 4));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SetAside {
    /// The stretches that occur too often. Those that overlap count as one.
    pub stretches: u64,
    /// Their bytes.
    pub bytes: u64,
}

impl SetAside {
    pub(super) fn of(ranges: Vec<Range<u64>>) -> Self {
        let ranges = joined(ranges);
        Self { stretches: ranges.len() as u64, bytes: total_length(&ranges) }
    }
}

/// The same offsets, as ranges that are in order and apart.
pub(super) fn joined(mut ranges: Vec<Range<u64>>) -> Vec<Range<u64>> {
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        earlier.end = if touches { earlier.end.max(later.end) } else { earlier.end };
        touches
    });
    ranges
}

pub(super) fn total_length(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().map(|range| range.end - range.start).sum()
}

/// What a text shares with the index.
///
/// Offsets and lengths count the bytes of [`Index::as_shown`](crate::Index::as_shown), which is the
/// text itself unless the index is normalised and has no original.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let overlap = index.overlap("my sea shore", 5)?;
/// assert_eq!((overlap.covered_bytes, overlap.text_bytes), (7, 12));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// The spans, in order. They may overlap, but none holds another of its strand.
    pub spans: Vec<Span>,
    /// The bytes of the text that lie in at least one span.
    pub covered_bytes: u64,
    /// The length of the text.
    pub text_bytes: u64,
    /// Whether it was long enough to hold a span.
    pub judgement: Judgement,
    /// Whether its reverse complement was checked too.
    pub both_strands: bool,
    /// The spans that were left out because they occur too often.
    pub set_aside: SetAside,
    /// The ranges that were read from storage.
    pub reads: u64,
    /// For each span, some of its places in the index, in order. Empty unless
    /// [`OverlapOptions::sources`](crate::OverlapOptions::sources) asked for them.
    pub sources: Vec<Vec<Hit>>,
    /// One place of [`Self::longest`], if there is a span and
    /// [`OverlapOptions::locate_longest`](crate::OverlapOptions::locate_longest) asked for it.
    pub longest_source: Option<Hit>,
}

impl Overlap {
    pub(super) fn new(spans: Vec<Span>, text_bytes: u64, judgement: Judgement) -> Self {
        Self {
            covered_bytes: total_length(&joined(spans.iter().map(|it| it.start..it.end).collect())),
            spans,
            text_bytes,
            judgement,
            both_strands: false,
            set_aside: SetAside::default(),
            reads: 0,
            sources: Vec::new(),
            longest_source: None,
        }
    }

    /// The share of the text that is covered, from 0 to 1.
    pub fn share(&self) -> f64 {
        self.covered_bytes as f64 / self.text_bytes.max(1) as f64
    }

    /// The documents of its sources, for [`Index::labels`](crate::Index::labels).
    pub fn source_documents(&self) -> impl Iterator<Item = u64> {
        self.sources.iter().flatten().chain(&self.longest_source).map(|hit| hit.document)
    }

    /// The first of the longest spans.
    pub fn longest(&self) -> Option<Span> {
        self.place_of_longest().map(|place| self.spans[place])
    }

    /// The place of [`Self::longest`] among the spans.
    pub fn place_of_longest(&self) -> Option<usize> {
        (0..self.spans.len())
            .rev()
            .max_by_key(|&place| self.spans[place].end - self.spans[place].start)
    }
}

/// Sums up the overlaps of many records. `Display` gives a line for the user.
///
/// ```
/// let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// builder.add_document("shore", "she sells sea shells")?;
/// let index = builder.finish_and_open()?;
///
/// let mut coverage = rosa_index::Coverage::default();
/// coverage.add(&index.overlap("sea shells", 5)?);
/// coverage.add(&index.overlap("mountains", 5)?);
/// assert_eq!(coverage.to_string(), "2 records: 1 untouched, 0 partly covered, 1 mostly covered");
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The records.
    pub records: u64,
    /// Those with no span. This and the next two leave out the short records.
    pub untouched: u64,
    /// Those of which spans cover up to half.
    pub partly_covered: u64,
    /// Those of which spans cover more than half.
    pub mostly_covered: u64,
    /// Those that are too short to hold a span, and were matched whole.
    pub short: u64,
    /// Those of the short ones that were found.
    pub short_found: u64,
    /// Those that are too short to judge.
    pub too_short: u64,
    /// What was left out of all records because it occurs too often.
    pub set_aside: SetAside,
    /// The spans of all records.
    pub spans: u64,
    /// The bytes that they cover.
    pub covered_bytes: u64,
    /// The bytes of all records.
    pub text_bytes: u64,
}

impl Coverage {
    /// Counts one more record.
    pub fn add(&mut self, overlap: &Overlap) {
        *match (overlap.judgement, overlap.covered_bytes) {
            (Judgement::TooShort, _) => &mut self.too_short,
            (Judgement::Whole, _) => &mut self.short,
            (_, 0) => &mut self.untouched,
            (_, covered) if covered <= overlap.text_bytes / 2 => &mut self.partly_covered,
            _ => &mut self.mostly_covered,
        } += 1;
        self.short_found +=
            u64::from(overlap.judgement == Judgement::Whole && overlap.covered_bytes > 0);
        self.set_aside.stretches += overlap.set_aside.stretches;
        self.set_aside.bytes += overlap.set_aside.bytes;
        self.records += 1;
        self.spans += overlap.spans.len() as u64;
        self.covered_bytes += overlap.covered_bytes;
        self.text_bytes += overlap.text_bytes;
    }
}

impl fmt::Display for Coverage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { records, untouched, partly_covered, mostly_covered, .. } = self;
        let noun = if *records == 1 { "record" } else { "records" };
        write!(
            out,
            "{records} {noun}: {untouched} untouched, {partly_covered} partly covered, \
             {mostly_covered} mostly covered"
        )?;
        if self.short > 0 {
            write!(out, "; {} short, of which {} found whole", self.short, self.short_found)?;
        }
        if self.too_short > 0 {
            write!(out, "; {} too short to judge", self.too_short)?;
        }
        Ok(())
    }
}
