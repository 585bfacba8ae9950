//! Restates the spans of an overlap in the characters of a `str`.

use rosa_index::{Index, Result, Span};

use crate::values::character_widths;

/// Start, end and count.
pub(crate) type Stretch = (u64, u64, u64);

/// A place between two characters.
#[derive(Clone, Copy, Default)]
struct Boundary {
    character: u64,
    byte: usize,
}

/// The spans of `text`, trimmed to whole characters, that are still maximal and long enough.
/// `encoded` is the form of `text` that [`character_widths`] takes.
pub(crate) fn in_characters(
    index: &Index,
    text: &[u8],
    encoded: &[u8],
    spans: &[Span],
    min_length: u64,
) -> Result<Vec<Stretch>> {
    let boundaries = || {
        let after_each = character_widths(encoded).scan(Boundary::default(), |place, width| {
            *place = Boundary { character: place.character + 1, byte: place.byte + width };
            Some(*place)
        });
        std::iter::once(Boundary::default()).chain(after_each).peekable()
    };
    // Both ends of the spans rise, so each takes one pass over the text.
    let (mut starts, mut ends, mut end) = (boundaries(), boundaries(), Boundary::default());
    let mut kept: Vec<Stretch> = Vec::new();
    for span in spans {
        while starts.next_if(|place| (place.byte as u64) < span.start).is_some() {}
        while let Some(place) = ends.next_if(|place| place.byte as u64 <= span.end) {
            end = place;
        }
        let Some(&start) = starts.peek() else { break };
        let is_held = kept.last().is_some_and(|last| last.1 == end.character);
        if is_held || end.character.saturating_sub(start.character) < min_length {
            continue;
        }
        kept.pop_if(|last| last.0 == start.character);
        // What is left of a trimmed span may occur more often.
        let count = match (end.byte - start.byte) as u64 == span.end - span.start {
            true => span.count,
            false => count_of(index, &text[start.byte..end.byte], span)?,
        };
        kept.push((start.character, end.character, count));
    }
    Ok(kept)
}

fn count_of(index: &Index, trimmed: &[u8], span: &Span) -> Result<u64> {
    if trimmed.len() as u64 <= rosa_index::limits::MAX_PATTERN_BYTES {
        return index.count(trimmed);
    }
    // Too long for a pattern, but as a text it is one span.
    let whole = index.overlap(trimmed, trimmed.len() as u64)?;
    Ok(whole.spans.first().map_or(span.count, |whole| whole.count))
}
