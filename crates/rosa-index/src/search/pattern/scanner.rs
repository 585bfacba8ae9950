//! Finds a template's matches in text that is in memory.
//!
//! A bit-parallel filter follows the pattern's first 64 bytes through the text. For the pattern
//! `aba`, bit `i` of its state tells whether the first `i + 1` bytes end at the current byte:
//!
//! ```text
//! text     a    b    a    b    a
//! state   001  010  101  010  101     the top bit shows the matches that end here
//! ```
//!
//! Each mismatch that is allowed adds one more such state. The [`Comparer`] judges the starts that
//! pass, unless the filter has seen the whole pattern.

use memchr::memmem;

use super::comparer::Comparer;
use super::template::{Fit, Template};
use crate::Result;
use crate::shard::text::matcher::occurrences;
use crate::storage::reads::Reads;

/// The bytes of the pattern that the bit-parallel filter follows.
const WIDTH: usize = 64;

/// Calls `found` with each match that starts in the first `starts` bytes of `text`, in order.
/// The text is folded if the index folds case.
pub(super) fn scan(
    template: &Template,
    text: &[u8],
    starts: usize,
    reads: &Reads,
    mut found: impl FnMut(usize, Fit),
) -> Result<()> {
    if let Some(literal) = &template.literal {
        let fit = Fit { length: literal.len() as u32, mismatches: 0 };
        let hits = occurrences(text, literal).take_while(|&start| start < starts);
        hits.for_each(|start| found(start, fit));
        return Ok(());
    }
    let mut comparer = Comparer::new(template, text);
    let mut compare = |start: usize, known: Option<Fit>| {
        // A long pattern can take many steps at each start, with no read between them.
        if template.len() > WIDTH {
            reads.check()?;
        }
        if let Some(fit) = known.or_else(|| comparer.fit(start)) {
            found(start, fit);
        }
        Ok(())
    };
    if has_case_of_other_length(template, text) {
        return (0..starts.min(text.len())).try_for_each(|start| compare(start, None));
    }
    let (masks, width) = masks(template);
    let filter_decides = template.len() == width && template.bytes_before(width) == width;
    let text = &text[..text.len().min(starts + width - 1)];
    let mut passed = |end: usize, mismatches: u8| {
        let fit = Fit { length: width as u32, mismatches };
        compare(end + 1 - width, filter_decides.then_some(fit))
    };
    match template.mismatches {
        0 => filter::<1>(&masks, width, text, &mut passed),
        1 => filter::<2>(&masks, width, text, &mut passed),
        2 => filter::<3>(&masks, width, text, &mut passed),
        _ => filter::<4>(&masks, width, text, &mut passed),
    }
}

/// Whether a match in `text` could be longer or shorter than the pattern.
fn has_case_of_other_length(template: &Template, text: &[u8]) -> bool {
    template.shortest != template.longest
        && template.symbols.iter().any(|symbol| {
            let mut others = symbol.characters.iter().filter(|case| case.len() != symbol.length);
            (symbol.length > 1 && symbol.bytes.len() > 0)
                || others.any(|case| memmem::find(text, case).is_some())
        })
}

/// For each byte value, a bit for each of the pattern's first bytes that it can stand at.
fn masks(template: &Template) -> ([u64; 256], usize) {
    let (mut masks, mut width) = ([0; 256], 0);
    for symbol in (0..template.len()).map(|place| template.symbol(place)) {
        if width + symbol.length > WIDTH {
            break;
        }
        symbol.bytes.iter().for_each(|byte| masks[usize::from(byte)] |= 1 << width);
        for case in symbol.characters.iter().filter(|case| case.len() == symbol.length) {
            (width..).zip(case).for_each(|(bit, &byte)| masks[usize::from(byte)] |= 1 << bit);
        }
        width += symbol.length;
    }
    (masks, width)
}

/// Shift-and. Bit `i` of `states[e]` tells whether the pattern's first `i + 1` bytes end here with
/// at most `e` mismatches.
fn filter<const STATES: usize>(
    masks: &[u64; 256],
    width: usize,
    text: &[u8],
    passed: &mut dyn FnMut(usize, u8) -> Result<()>,
) -> Result<()> {
    let (mut states, last_bit) = ([0u64; STATES], 1 << (width - 1));
    for (end, &byte) in text.iter().enumerate() {
        let mut with_one_fewer = 0;
        for state in &mut states {
            let advanced = *state << 1 | 1;
            *state = advanced & masks[usize::from(byte)] | with_one_fewer;
            with_one_fewer = advanced;
        }
        if states[STATES - 1] & last_bit != 0 {
            passed(end, states.iter().filter(|&state| state & last_bit == 0).count() as u8)?;
        }
    }
    Ok(())
}
