//! The spans of one text, for `Index.overlap`, which counts the characters of a `str`.

use pyo3::prelude::*;
use rosa_index::{Hit, Index, Judgement, Labels, Overlap, OverlapOptions, Result, Span};

use crate::values::{character_widths, decode};

/// A source's document, name and offset.
type SourceRow<'py> = (u64, Bound<'py, PyAny>, u64);
/// A span's start, end, count, strand and sources.
type SpanRow<'py> = (u64, u64, u64, &'static str, Vec<SourceRow<'py>>);
/// The spans, whether the text is short, whether it is too short, and the bytes that were set aside.
pub(crate) type OverlapRow<'py> = (Vec<SpanRow<'py>>, bool, bool, u64);

/// How a `str` differs from its bytes.
pub(crate) struct Characters<'a> {
    /// The form of the text that [`character_widths`] takes, as the index would show it.
    pub encoded: &'a [u8],
    /// The fewest in a span, unless spans are counted in words.
    pub least: Option<u64>,
}

pub(crate) struct OneOverlap {
    overlap: Overlap,
    labels: Labels,
}

impl OneOverlap {
    pub fn new(
        index: &Index,
        text: &[u8],
        options: &OverlapOptions,
        characters: Option<Characters>,
    ) -> Result<Self> {
        let characters = characters.filter(|characters| !characters.encoded.is_ascii());
        let is_short =
            |it: &Characters| it.least > Some(character_widths(it.encoded).count() as u64);
        let options = match characters.as_ref().is_some_and(is_short) {
            true => options.clone().min_length(u64::MAX),
            false => options.clone(),
        };
        let mut overlap = index.overlap_many(&[text], &options)?.remove(0);
        if let Some(characters) = characters {
            restate(index, &index.as_shown(text), &characters, &options, &mut overlap)?;
        }
        Ok(Self { labels: index.labels(overlap.source_documents())?, overlap })
    }

    pub fn row<'py>(&self, py: Python<'py>) -> PyResult<OverlapRow<'py>> {
        let Overlap { spans, sources, judgement, set_aside, .. } = &self.overlap;
        let source = |hit: &Hit| {
            Ok((hit.document, decode(py, self.labels.get(hit.document).name)?, hit.offset))
        };
        let span = |(place, span): (usize, &Span)| {
            let sources = sources.get(place).into_iter().flatten().map(source);
            Ok((
                span.start,
                span.end,
                span.count,
                span.strand.symbol(),
                sources.collect::<PyResult<_>>()?,
            ))
        };
        let spans = spans.iter().enumerate().map(span).collect::<PyResult<_>>()?;
        Ok((
            spans,
            *judgement != Judgement::BySpans,
            *judgement == Judgement::TooShort,
            set_aside.bytes,
        ))
    }
}

/// A place between two characters.
#[derive(Clone, Copy, Default)]
struct Boundary {
    character: u64,
    byte: usize,
}

/// Counts the spans in characters. It trims them to whole ones, and keeps those that are still
/// maximal and long enough.
fn restate(
    index: &Index,
    text: &[u8],
    characters: &Characters,
    options: &OverlapOptions,
    overlap: &mut Overlap,
) -> Result<()> {
    let boundaries = || {
        let widths = character_widths(characters.encoded);
        let after_each = widths.scan(Boundary::default(), |place, width| {
            *place = Boundary { character: place.character + 1, byte: place.byte + width };
            Some(*place)
        });
        std::iter::once(Boundary::default()).chain(after_each).peekable()
    };
    let least = characters.least.filter(|_| overlap.judgement == Judgement::BySpans).unwrap_or(1);
    // Both ends of the spans rise, so each takes one pass over the text.
    let (mut starts, mut ends, mut end) = (boundaries(), boundaries(), Boundary::default());
    let mut kept: Vec<(Span, Vec<Hit>)> = Vec::new();
    let mut all_sources = std::mem::take(&mut overlap.sources).into_iter();
    for mut span in std::mem::take(&mut overlap.spans) {
        let mut sources = all_sources.next().unwrap_or_default();
        while starts.next_if(|place| (place.byte as u64) < span.start).is_some() {}
        while let Some(place) = ends.next_if(|place| place.byte as u64 <= span.end) {
            end = place;
        }
        let Some(&start) = starts.peek() else { break };
        let is_held = kept.last().is_some_and(|(last, _)| last.end == end.character);
        if is_held || end.character.saturating_sub(start.character) < least {
            continue;
        }
        kept.pop_if(|(last, _)| last.start == start.character);
        if (end.byte - start.byte) as u64 != span.end - span.start {
            // What is left of a trimmed span may occur more often. As a text, it is one span.
            let trimmed = &text[start.byte..end.byte];
            let whole = options.clone().min_length(trimmed.len() as u64);
            let mut whole = index.overlap_many(&[trimmed], &whole)?.remove(0);
            let Some(only) = whole.spans.pop() else { continue };
            (span.count, sources) = (only.count, whole.sources.pop().unwrap_or_default());
        }
        (span.start, span.end) = (start.character, end.character);
        kept.push((span, sources));
    }
    (overlap.spans, overlap.sources) = kept.into_iter().unzip();
    Ok(())
}
