//! All of a shard but its body: the file, the text and the documents.

use std::ops::Range;

use super::alphabet::{Alphabet, SEPARATOR_STAND_IN};
use super::documents::DocumentTable;
use super::fields::FieldTable;
use super::frames::{TextStore, count_line_ends};
use super::lookup::NameTable;
use super::original::{Original, Side};
use super::starts::PieceStarts;
use crate::shard::format::Settings;
use crate::shard::format::file::DIRECTORY_PART;
use crate::storage::UnitReader;
use crate::storage::reads::Reads;
use crate::{Error, Result};

pub(crate) struct Container {
    pub units: UnitReader,
    pub settings: Settings,
    pub text: TextStore,
    pub documents: DocumentTable,
    pub lookup: Option<NameTable>,
    pub fields: Option<FieldTable>,
    pub original: Option<Original>,
    pub alphabet: Alphabet,
}

impl Container {
    pub fn frames(&self, side: Side) -> &TextStore {
        self.original_for(side).map_or(&self.text, |original| &original.text)
    }

    #[inline]
    pub fn starts(&self, side: Side) -> &PieceStarts {
        self.original_for(side).map_or(&self.documents.starts, |original| &original.starts)
    }

    #[inline]
    fn original_for(&self, side: Side) -> Option<&Original> {
        self.original.as_ref().filter(|_| side == Side::Original)
    }

    /// The bytes at `range` of one side, in one read.
    pub async fn read_side(&self, side: Side, range: Range<u64>, reads: &Reads) -> Result<Vec<u8>> {
        self.frames(side).fetch(&self.units, range, reads).await?.decode_all()
    }

    /// The indexed bytes at `range`, with their case, in one read.
    pub async fn read_text(&self, range: Range<u64>, reads: &Reads) -> Result<Vec<u8>> {
        self.text.fetch(&self.units, range, reads).await?.decode_all()
    }

    /// The bytes at `range` as patterns are compared with them.
    pub async fn read_folded(&self, range: Range<u64>, reads: &Reads) -> Result<Vec<u8>> {
        let mut text = self.read_text(range, reads).await?;
        self.fold(&mut text);
        Ok(text)
    }

    /// As [`Self::read_side`], with the number of line ends between the start of the piece that
    /// holds `range.start` and that position. A version 1 shard does not store that.
    pub async fn read_text_and_line(
        &self,
        side: Side,
        range: Range<u64>,
        reads: &Reads,
    ) -> Result<(Vec<u8>, Option<u64>)> {
        if !self.settings.counts_lines() {
            return Ok((self.read_side(side, range, reads).await?, None));
        }
        let start = range.start.min(self.frames(side).len());
        let piece_start = self.starts(side).piece_at(start).1.start.min(start);
        let frame_start = self.frames(side).start_of_frame_at(start);
        let (from, end) = (frame_start.max(piece_start), range.end.max(start));
        let frames = self.frames(side).fetch(&self.units, from..end.max(from + 1), reads).await?;
        let before_frame = if piece_start < frame_start { frames.line_ends_before() } else { 0 };
        let mut text = frames.decode_all()?;
        text.truncate((end - from).min(text.len() as u64) as usize);
        let skipped = ((start - from) as usize).min(text.len());
        let lines = before_frame + count_line_ends(&text[..skipped]);
        text.drain(..skipped);
        Ok((text, Some(lines)))
    }

    /// Whether the text is likely to be stored at two bits a base. Only prices depend on it.
    pub fn has_packed_frames(&self) -> bool {
        let is_code = |byte: u8| b"ACGTUNRYKMSWBDHV-.\n".contains(&byte.to_ascii_uppercase());
        self.settings.compressed && self.settings.version > 2 && self.alphabet.bytes().all(is_code)
    }

    pub fn fold(&self, text: &mut [u8]) {
        if self.settings.fold_case {
            text.make_ascii_lowercase();
        }
    }

    /// The bytes from `position` to the end of its piece.
    pub fn room_at(&self, position: u64) -> u64 {
        self.documents.piece_at(position).1.end.saturating_sub(position)
    }

    /// Tells whether a match of `pattern` in the stored text at a position lies within one piece.
    pub fn within_one_piece(&self, pattern: &[u8]) -> impl Fn(u64) -> bool + use<'_> {
        let can_cross = self.documents.pieces() > 1 && pattern.contains(&SEPARATOR_STAND_IN);
        let length = pattern.len() as u64;
        move |position| !can_cross || self.room_at(position) >= length
    }

    pub fn contradiction(&self) -> Error {
        self.units.damaged(DIRECTORY_PART, "it contradicts itself")
    }
}

/// The text that matches of `length` bytes cover, if they start at any of `starts`.
pub(crate) fn reach(starts: &Range<u64>, length: usize) -> Range<u64> {
    starts.start..starts.end.saturating_add(length as u64).saturating_sub(1)
}
