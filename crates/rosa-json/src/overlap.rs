//! What a text shares with the index.

use rosa_index::{Judgement, Label, Overlap};
use schemars::JsonSchema;
use serde::Serialize;

use crate::text::Record;
use crate::{Document, Source};

/// A stretch of a text that occurs in the index.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let span = rosa_json::Span::new(&index.overlap("my sea shore", 5)?, 0, None);
/// assert_eq!(serde_json::to_string(&span)?, r#"{"start":2,"end":9,"count":1}"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Span<'a> {
    #[serde(flatten)]
    record: Option<Record<'a>>,
    /// The offset of its first byte in the text.
    start: u64,
    /// The offset just after its last byte.
    end: u64,
    /// How often it occurs in the index.
    count: u64,
    /// If both strands were checked: `+`, or `-` if the index has the span's reverse complement.
    #[serde(skip_serializing_if = "Option::is_none")]
    strand: Option<&'static str>,
    #[serde(flatten)]
    sources: Option<Sources<'a>>,
}

#[derive(Debug, Clone, Serialize, JsonSchema)]
struct Sources<'a> {
    /// Some occurrences of the span, if they were asked for.
    sources: Vec<Source<'a>>,
    /// How many further ones there are, if `sources` is not all.
    #[serde(skip_serializing_if = "Option::is_none")]
    more_sources: Option<u64>,
}

/// What one record shares with the index, in all.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let report = rosa_json::Report::new(b"q1", &index.overlap("my sea shore", 5)?, None, None);
/// assert_eq!(serde_json::to_value(report)?["covered_bytes"], 7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct Report<'a> {
    #[serde(flatten)]
    record: Record<'a>,
    bytes: u64,
    covered_bytes: u64,
    longest: u64,
    #[serde(flatten)]
    caveats: Caveats,
    #[serde(skip_serializing_if = "Option::is_none")]
    strand: Option<&'static str>,
    #[serde(flatten)]
    longest_source: Option<Source<'a>>,
    #[serde(flatten)]
    sources: Option<Sources<'a>>,
}

/// What a reader must know to judge a text by its spans. Each member is absent unless it applies.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// let caveats = rosa_json::Caveats::new(&index.overlap("Yes", 50)?);
/// assert_eq!(serde_json::to_string(&caveats)?, r#"{"short":true,"too_short":true}"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
pub struct Caveats {
    /// True if the text is too short to hold a span, and so was matched whole.
    #[serde(skip_serializing_if = "Option::is_none")]
    short: Option<bool>,
    /// True if it is short and has under 20 bytes, and so was not looked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    too_short: Option<bool>,
    /// The bytes that were left out because they occur more often than `max_count`.
    #[serde(skip_serializing_if = "Option::is_none")]
    set_aside_bytes: Option<u64>,
}

/// A document that shares a span with a text.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let options = rosa_index::OverlapOptions::new().min_words(2);
/// let pair = index.overlap_pairs(&["my sea shells"], &options)?.next().unwrap()?;
/// let json = serde_json::to_string(&rosa_json::Pair::new(&pair, b"shore.txt").in_record(b"q1"))?;
/// assert_eq!(json, r#"{"record":"q1","document":0,"name":"shore.txt","covered_bytes":10}"#);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Pair<'a> {
    #[serde(flatten)]
    record: Option<Record<'a>>,
    #[serde(flatten)]
    document: Document<'a>,
    /// The bytes of the text that lie in a span which this document has.
    covered_bytes: u64,
}

impl<'a> Sources<'a> {
    fn new(sources: Vec<Source<'a>>, count: u64) -> Self {
        let more_sources = count.checked_sub(sources.len() as u64).filter(|&more| more > 0);
        Self { sources, more_sources }
    }
}

impl<'a> Span<'a> {
    /// The span at `place` among those of `overlap`.
    ///
    /// # Panics
    ///
    /// If there are not so many.
    pub fn new(overlap: &Overlap, place: usize, sources: Option<Vec<Source<'a>>>) -> Self {
        let rosa_index::Span { start, end, count, strand, .. } = overlap.spans[place];
        let strand = overlap.both_strands.then(|| strand.symbol());
        let sources = sources.map(|sources| Sources::new(sources, count));
        Self { record: None, start, end, count, strand, sources }
    }

    /// Adds the name of its record, if it has one.
    #[must_use]
    pub fn in_record(self, name: Option<&'a [u8]>) -> Self {
        Self { record: name.map(Record::new), ..self }
    }
}

impl<'a> Report<'a> {
    /// Both kinds of source are those of the longest span.
    pub fn new(
        record: &'a [u8],
        overlap: &Overlap,
        longest_source: Option<Source<'a>>,
        sources: Option<Vec<Source<'a>>>,
    ) -> Self {
        let longest = overlap.longest();
        Self {
            record: Record::new(record),
            bytes: overlap.text_bytes,
            covered_bytes: overlap.covered_bytes,
            longest: longest.map_or(0, |span| span.end - span.start),
            caveats: Caveats::new(overlap),
            strand: longest.filter(|_| overlap.both_strands).map(|span| span.strand.symbol()),
            longest_source,
            sources: sources.map(|all| Sources::new(all, longest.map_or(0, |span| span.count))),
        }
    }
}

impl Caveats {
    /// Those of `overlap`.
    pub fn new(overlap: &Overlap) -> Self {
        Self {
            short: (overlap.judgement != Judgement::BySpans).then_some(true),
            too_short: (overlap.judgement == Judgement::TooShort).then_some(true),
            set_aside_bytes: Some(overlap.set_aside.bytes).filter(|&bytes| bytes > 0),
        }
    }
}

impl<'a> Pair<'a> {
    /// A pair whose document has this label or bare name.
    pub fn new(pair: &rosa_index::Pair, label: impl Into<Label<'a>>) -> Self {
        let document = Document::new(pair.document, label);
        Self { record: None, document, covered_bytes: pair.covered_bytes }
    }

    /// Adds the name of its record.
    #[must_use]
    pub fn in_record(self, name: &'a [u8]) -> Self {
        Self { record: Some(Record::new(name)), ..self }
    }
}
