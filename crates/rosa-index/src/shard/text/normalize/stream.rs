//! Normalises a document that comes in parts.

use super::{Gap, Version};
use crate::Result;

/// The most bytes by which a stretch grows while it waits for a place at which text can be divided.
const MOST_SURPLUS_BYTES: usize = 4096;
/// Bounds the copy that is made of a long part.
const HELD_AT_ONCE: usize = 64 << 10;
const LONGEST_CHARACTER: usize = 4;

/// Divides a document into *stretches*, and normalises each. Neither the stretches nor their
/// results depend on where the parts were cut.
pub(crate) struct Normalizer {
    version: Version,
    /// A stretch ends at the first cluster that starts after this many bytes.
    stretch_bytes: usize,
    /// The start of the next stretch.
    held: Vec<u8>,
    gap: Gap,
    result: Vec<u8>,
}

impl Normalizer {
    pub fn new(version: Version, stretch_bytes: usize) -> Self {
        Self { version, stretch_bytes, held: Vec::new(), gap: Gap::Start, result: Vec::new() }
    }

    /// Goes on with a document whose earlier part ends inside a word, or just after one.
    pub fn resume_after_word(&mut self) {
        self.gap = Gap::None;
    }

    /// Gives `take` the result and the text of each stretch that is complete by now.
    pub fn push(
        &mut self,
        part: &[u8],
        take: &mut impl FnMut(&[u8], &[u8]) -> Result<()>,
    ) -> Result<()> {
        for part in part.chunks(HELD_AT_ONCE) {
            self.held.extend_from_slice(part);
            let mut start = 0;
            while let Some(length) = self.first_stretch_length(&self.held[start..]) {
                self.pass_on(start..start + length, take)?;
                start += length;
            }
            self.held.drain(..start);
        }
        Ok(())
    }

    /// Gives `take` the last stretch. The next part starts another document.
    pub fn finish(&mut self, take: &mut impl FnMut(&[u8], &[u8]) -> Result<()>) -> Result<()> {
        if !self.held.is_empty() {
            self.pass_on(0..self.held.len(), take)?;
        }
        self.held.clear();
        self.gap = Gap::Start;
        Ok(())
    }

    fn pass_on(
        &mut self,
        stretch: std::ops::Range<usize>,
        take: &mut impl FnMut(&[u8], &[u8]) -> Result<()>,
    ) -> Result<()> {
        let (text, result) = (&self.held[stretch], &mut self.result);
        result.clear();
        self.gap = self.version.walk(text, self.gap, |byte, _| result.push(byte));
        take(result, text)
    }

    /// `None` if that depends on text that is yet to come.
    fn first_stretch_length(&self, text: &[u8]) -> Option<usize> {
        let character_at = |at: usize| {
            let bytes = &text[at..text.len().min(at + LONGEST_CHARACTER)];
            bytes.utf8_chunks().next()?.valid().chars().next()
        };
        let starts_cluster =
            |&at: &usize| character_at(at).is_some_and(|it| self.version.role(it).starts_cluster());
        let longest = self.stretch_bytes + MOST_SURPLUS_BYTES;
        (self.stretch_bytes..text.len().min(longest)).find(starts_cluster).or_else(|| {
            let next = text.get(longest..longest + LONGEST_CHARACTER)?;
            Some(longest + next.iter().position(|byte| byte & 0xc0 != 0x80).unwrap_or(0))
        })
    }
}
