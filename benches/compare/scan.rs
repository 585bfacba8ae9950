//! The right counts, from a pass over the text that shares no code with any index.

use std::collections::{BTreeSet, HashMap};

const FILTER_BITS: u32 = 22;

/// The byte values that occur, in order.
pub fn alphabet(text: &[u8]) -> Vec<u8> {
    let mut occurs = [false; 256];
    text.iter().for_each(|&byte| occurs[usize::from(byte)] = true);
    (0..=u8::MAX).filter(|&byte| occurs[usize::from(byte)]).collect()
}

/// How often each pattern occurs, in one pass for each length.
pub fn count_each(text: &[u8], patterns: &[&[u8]]) -> Vec<u64> {
    let mut counts: HashMap<&[u8], u64> = patterns.iter().map(|&pattern| (pattern, 0)).collect();
    for length in patterns.iter().map(|pattern| pattern.len()).collect::<BTreeSet<_>>() {
        let mut may_match = vec![false; 1 << FILTER_BITS];
        for pattern in patterns.iter().filter(|pattern| pattern.len() == length) {
            may_match[slot(pattern)] = true;
        }
        let mut windows = text.windows(length).filter(|window| may_match[slot(window)]).peekable();
        while let Some(window) = windows.next() {
            // A run of one byte would otherwise be hashed at each position.
            let repeats = std::iter::from_fn(|| windows.next_if_eq(&window)).count() as u64;
            if let Some(count) = counts.get_mut(window) {
                *count += 1 + repeats;
            }
        }
    }
    patterns.iter().map(|pattern| counts[pattern]).collect()
}

fn slot(window: &[u8]) -> usize {
    let ends = match (window.first_chunk(), window.last_chunk()) {
        (Some(&first), Some(&last)) => {
            u64::from_le_bytes(first).wrapping_mul(31) ^ u64::from_le_bytes(last).rotate_left(29)
        }
        _ => window.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)),
    };
    (ends.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - FILTER_BITS)) as usize
}
