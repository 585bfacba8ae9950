use std::fmt;

use serde::Serialize;

use crate::Hit;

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
}

/// What a text shares with the index.
///
/// If the index normalises text, offsets and lengths count the bytes of
/// [`Index::normalized`](crate::Index::normalized).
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
    /// The spans, in order. They may overlap, but none holds another.
    pub spans: Vec<Span>,
    /// The bytes of the text that lie in at least one span.
    pub covered_bytes: u64,
    /// The length of the text.
    pub text_bytes: u64,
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
    pub(super) fn new(spans: Vec<Span>, text_bytes: u64, reads: u64) -> Self {
        let (mut covered_bytes, mut covered_end) = (0, 0);
        for span in &spans {
            covered_bytes += span.end.saturating_sub(span.start.max(covered_end));
            covered_end = covered_end.max(span.end);
        }
        Self { spans, covered_bytes, text_bytes, reads, sources: Vec::new(), longest_source: None }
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
        self.spans.iter().rev().max_by_key(|span| span.end - span.start).copied()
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
    /// Those with no span.
    pub untouched: u64,
    /// Those of which spans cover up to half.
    pub partly_covered: u64,
    /// Those of which spans cover more than half.
    pub mostly_covered: u64,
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
        *match overlap.covered_bytes {
            0 => &mut self.untouched,
            covered if covered <= overlap.text_bytes / 2 => &mut self.partly_covered,
            _ => &mut self.mostly_covered,
        } += 1;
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
        )
    }
}
