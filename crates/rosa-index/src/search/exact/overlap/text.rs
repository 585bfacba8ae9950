//! A query text as a row of tokens, which are its bytes or its words.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;

use crate::shard::text::normalize::is_space;

/// A text is searched in this many stretches side by side, unless they would be too short.
const LANES: usize = 32;
const LEAST_LANE_BYTES: usize = 1024;
/// A stretch of this many bytes that comes again shows the text to be periodic there.
const REPEAT_BYTES: usize = 64;

pub(super) struct Tokens<'a> {
    /// As the shards compare it.
    pub bytes: Cow<'a, [u8]>,
    /// Absent if each byte is a token.
    words: Option<Vec<Range<usize>>>,
}

impl<'a> Tokens<'a> {
    pub fn new(bytes: Cow<'a, [u8]>, counts_words: bool) -> Self {
        let words = counts_words.then(|| {
            let with_place = |start: &mut usize, word: &[u8]| {
                let place = *start..*start + word.len();
                *start = place.end + 1;
                Some(place)
            };
            let words = bytes.split(|&byte| is_space(byte)).scan(0, with_place);
            words.filter(|word| !word.is_empty()).collect()
        });
        Self { bytes, words }
    }

    pub fn are_words(&self) -> bool {
        self.words.is_some()
    }

    pub fn len(&self) -> usize {
        self.words.as_ref().map_or(self.bytes.len(), Vec::len)
    }

    /// The offset at which a token starts.
    pub fn start(&self, token: usize) -> usize {
        self.words.as_ref().map_or(token, |words| words[token].start)
    }

    /// The bytes from the first of some tokens to the last. There is at least one.
    pub fn offsets(&self, tokens: Range<usize>) -> Range<usize> {
        self.start(tokens.start)
            ..self.words.as_ref().map_or(tokens.end, |words| words[tokens.end - 1].end)
    }

    pub fn text(&self, tokens: Range<usize>) -> &[u8] {
        &self.bytes[self.offsets(tokens)]
    }

    /// How many tokens end at or before `offset`.
    pub fn ending_by(&self, offset: usize) -> usize {
        self.words.as_ref().map_or(offset, |words| words.partition_point(|word| word.end <= offset))
    }

    /// Divides the tokens into stretches that are searched side by side. A periodic part stays in
    /// one, where what is found for one period serves for all.
    pub fn lanes(&self) -> Vec<Range<usize>> {
        let lane_bytes = self.bytes.len().div_ceil(LANES).max(LEAST_LANE_BYTES);
        let is_periodic = |&cut: &usize| {
            let window = &self.bytes[cut..self.bytes.len().min(cut + REPEAT_BYTES)];
            memmem::find(&self.bytes[cut - lane_bytes..cut + window.len() - 1], window).is_some()
        };
        let cuts =
            (lane_bytes..self.bytes.len()).step_by(lane_bytes).filter(|cut| !is_periodic(cut));
        let mut cuts: Vec<_> = [0]
            .into_iter()
            .chain(cuts.map(|cut| self.ending_by(cut)))
            .chain([self.len()])
            .collect();
        cuts.dedup();
        cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }
}
