//! The automaton that spells a stretch of a template, with a few mismatches.

use std::ops::Range;

use super::template::Template;
use crate::search::sweep::{Automaton, ByteSet};

/// Spells the symbols of a template at `places`. It may accept a little too much, since with
/// mismatches it mixes the bytes of a letter's cases.
pub(super) struct Stretch<'a> {
    pub template: &'a Template,
    pub places: Range<usize>,
    pub mismatches: u8,
    pub index_folds: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Progress {
    place: usize,
    /// The bytes of the current symbol that have been read.
    within: usize,
    /// A bit for each of its longer spellings that those bytes still allow.
    possible: u8,
    mismatches_left: u8,
}

impl Stretch<'_> {
    pub fn start(&self) -> Progress {
        Self::before(self.places.start, self.mismatches)
    }

    fn before(place: usize, mismatches_left: u8) -> Progress {
        Progress { place, within: 0, possible: u8::MAX, mismatches_left }
    }

    /// The longer spellings that are still possible, each with its bit.
    fn characters(&self, state: &Progress) -> impl Iterator<Item = (u8, &[u8])> {
        let (all, possible) = (&self.template.symbol(state.place).characters, state.possible);
        let with_bits = all.iter().enumerate().map(|(number, bytes)| (1 << number, &bytes[..]));
        with_bits.filter(move |(bit, _)| possible & bit != 0)
    }

    fn matching_bytes(&self, state: &Progress) -> ByteSet {
        let symbol = self.template.symbol(state.place);
        let mut bytes = if state.within == 0 { symbol.bytes } else { ByteSet::default() };
        self.characters(state).for_each(|(_, character)| bytes.insert(character[state.within]));
        bytes
    }
}

impl Automaton for Stretch<'_> {
    type State = Progress;

    fn next_bytes(&self, state: &Progress) -> ByteSet {
        let bytes = match state.mismatches_left {
            _ if state.place == self.places.end => return ByteSet::default(),
            0 => self.matching_bytes(state),
            _ => ByteSet::ALL,
        };
        if self.index_folds { bytes.folded() } else { bytes }
    }

    fn step(&self, state: &Progress, byte: u8) -> Progress {
        let symbol = self.template.symbol(state.place);
        let mut next = Progress { within: state.within + 1, ..*state };
        let mut length = symbol.length;
        if state.within == 0 && symbol.bytes.contains(byte) {
            length = 1;
        } else if self.template.mismatches > 0 {
            next.mismatches_left -= u8::from(!self.matching_bytes(state).contains(byte));
        } else {
            next.possible = 0;
            for (bit, character) in self.characters(state) {
                if character[state.within] == byte {
                    next.possible |= bit;
                    length = character.len();
                }
            }
        }
        if next.within == length {
            Self::before(state.place + 1, next.mismatches_left)
        } else {
            next
        }
    }
}
