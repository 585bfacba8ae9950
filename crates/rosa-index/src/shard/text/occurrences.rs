//! Looks for a pattern in a stretch of the text, and decodes no more of it than it must.

use std::ops::Range;

use super::container::{Container, reach};
use super::matcher::occurrences;
use crate::Result;
use crate::storage::reads::Reads;

impl Container {
    /// Visits in order the first `most` of the positions `starts` at which `pattern` occurs, in one
    /// read. Returns how many there were.
    pub async fn find_among(
        &self,
        starts: Range<u64>,
        pattern: &[u8],
        most: u64,
        reads: &Reads,
        mut visit: impl FnMut(u64),
    ) -> Result<u64> {
        if starts.start.saturating_add(pattern.len() as u64) > self.text.len() {
            return Ok(0);
        }
        let mut frames = self.text.fetch(&self.units, reach(&starts, pattern.len()), reads).await?;
        let within_one_piece = self.within_one_piece(pattern);
        // `text` holds what has been decoded from `first` on, where no start has been tried yet.
        let (mut text, mut first, mut found) = (Vec::new(), starts.start, 0);
        while found < most {
            let decoded = text.len();
            // A long pattern takes several frames at once, so that each byte is searched twice at most.
            while text.len() < decoded + pattern.len() && frames.decode_next(&mut text)? {}
            if text.len() == decoded || text.len() < pattern.len() {
                break;
            }
            self.fold(&mut text[decoded..]);
            let mut consider = |at: usize| {
                if within_one_piece(first + at as u64) {
                    visit(first + at as u64);
                    found += 1;
                }
                found < most
            };
            // An exact pointer leaves one start, for which a searcher is not worth making.
            let _ = match text.len() == pattern.len() {
                true => text == pattern && consider(0),
                false => occurrences(&text, pattern).all(consider),
            };
            let tried = text.len() + 1 - pattern.len();
            text.drain(..tried);
            first += tried as u64;
        }
        Ok(found)
    }
}
