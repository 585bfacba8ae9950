//! A string of bytes in pages of the scratch file.

use std::ops::Range;
use std::sync::Arc;

use super::file::ScratchFile;
use crate::SortError;

/// Grows at its end and frees pages at its start. Many threads may read and write at once.
pub(crate) struct Tape {
    file: Arc<ScratchFile>,
    pages: Vec<u64>,
    freed: usize,
}

impl Tape {
    pub fn new(file: &Arc<ScratchFile>, len: u64) -> Self {
        let mut tape = Self { file: file.clone(), pages: Vec::new(), freed: 0 };
        tape.grow_to(len);
        tape
    }

    pub fn grow_to(&mut self, len: u64) {
        let wanted = len.div_ceil(self.file.page_bytes) as usize;
        self.pages.extend(self.file.take_pages(wanted.saturating_sub(self.pages.len())));
    }

    /// The bytes before `offset` will not be used again.
    pub fn free_before(&mut self, offset: u64) {
        let end = ((offset / self.file.page_bytes) as usize).clamp(self.freed, self.pages.len());
        self.file.give_back(&self.pages[self.freed..end]);
        self.freed = end;
    }

    pub fn read(&self, offset: u64, mut bytes: &mut [u8]) -> Result<(), SortError> {
        for place in self.places(offset..offset + bytes.len() as u64) {
            let (now, later) = bytes.split_at_mut((place.end - place.start) as usize);
            self.file.read(place.start, now)?;
            bytes = later;
        }
        Ok(())
    }

    pub fn write(&self, offset: u64, mut bytes: &[u8]) -> Result<(), SortError> {
        for place in self.places(offset..offset + bytes.len() as u64) {
            let (now, later) = bytes.split_at((place.end - place.start) as usize);
            self.file.write(place.start, now)?;
            bytes = later;
        }
        Ok(())
    }

    pub fn will_read(&self, bytes: Range<u64>) {
        self.places(bytes).for_each(|place| self.file.will_read(place));
    }

    /// Where `bytes` are in the file, in as few ranges as possible.
    fn places(&self, mut bytes: Range<u64>) -> impl Iterator<Item = Range<u64>> {
        let page_bytes = self.file.page_bytes;
        std::iter::from_fn(move || {
            if bytes.is_empty() {
                return None;
            }
            let first = (bytes.start / page_bytes) as usize;
            debug_assert!(first >= self.freed);
            let pages = &self.pages[first..bytes.end.div_ceil(page_bytes) as usize];
            let adjacent = pages.chunk_by(|a, b| a + 1 == *b).next()?.len();
            let len = bytes.end.min((first + adjacent) as u64 * page_bytes) - bytes.start;
            let start = pages[0] * page_bytes + bytes.start % page_bytes;
            bytes.start += len;
            Some(start..start + len)
        })
    }
}

impl Drop for Tape {
    fn drop(&mut self) {
        self.free_before(u64::MAX);
    }
}
