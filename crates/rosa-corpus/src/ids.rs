//! Token ids: how they are read from text and from binary files, and cut into documents.

use crate::error::ReadError;
use crate::limits::MAX_TOKEN_ID;
use crate::output::{Output, Step};

/// What an id takes in an index, and so what it counts as where text is measured.
pub(crate) const ID_BYTES: u64 = 3;
/// Lets a sink act between the parts of a long document.
const MAX_WRITE_IDS: usize = 1 << 18;
/// Longer than any id, and enough of any other word to show it.
const MOST_WORD_BYTES: usize = 24;

fn no_id(what: impl std::fmt::Display) -> String {
    format!("{what} is no token id, which is a whole number from 0 to {MAX_TOKEN_ID}")
}

/// Reads decimal ids between commas, brackets and white space, from text that comes in parts.
#[derive(Default)]
pub(crate) struct Decimals {
    /// The start of a number that the last part has cut.
    word: Vec<u8>,
}

impl Decimals {
    /// Fails with the cause, worded for the user.
    pub fn push(&mut self, text: &[u8], ids: &mut Vec<u32>) -> Result<(), String> {
        for &byte in text {
            let is_gap = byte.is_ascii_whitespace() || matches!(byte, b',' | b'[' | b']');
            if is_gap || self.word.len() > MOST_WORD_BYTES {
                self.finish(ids)?;
            }
            self.word.extend((!is_gap).then_some(byte));
        }
        Ok(())
    }

    pub fn finish(&mut self, ids: &mut Vec<u32>) -> Result<(), String> {
        if self.word.is_empty() {
            return Ok(());
        }
        let id = self.word.iter().try_fold(0, |id, byte| {
            Some(10 * id + char::from(*byte).to_digit(10)?).filter(|&id| id <= MAX_TOKEN_ID)
        });
        let id = id.ok_or_else(|| no_id(format_args!("{:?}", String::from_utf8_lossy(&self.word))));
        self.word.clear();
        id.map(|id| ids.push(id))
    }
}

/// How a binary file stores an id, with its lowest byte first.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Width {
    pub bytes: usize,
    pub is_signed: bool,
}

impl Width {
    /// Appends the ids in `bytes`, up to the first that is none. Any `eos` is let through.
    pub fn decode(self, bytes: &[u8], eos: Option<u32>, ids: &mut Vec<u32>) -> Result<(), String> {
        for stored in bytes.chunks_exact(self.bytes) {
            let is_negative = self.is_signed && stored[self.bytes - 1] >= 0x80;
            let bytes = stored.iter().rev();
            let number =
                bytes.fold(-i64::from(is_negative), |high, &low| high << 8 | i64::from(low));
            let id = u32::try_from(number).ok().filter(|&id| id <= MAX_TOKEN_ID || Some(id) == eos);
            ids.push(id.ok_or_else(|| no_id(number))?);
        }
        Ok(())
    }
}

/// What an [`Output`] remembers of the record whose ids it is passing on.
#[derive(Default)]
pub(crate) struct IdRecord {
    decimals: Decimals,
    /// Its name and kept fields, which each further document of it gets too.
    name: Vec<u8>,
    fields: Vec<u8>,
    line: u64,
    has_ids: bool,
    is_after_eos: bool,
}

impl IdRecord {
    pub fn start(&mut self, name: &[u8], fields: &[u8], line: u64) {
        name.clone_into(&mut self.name);
        fields.clone_into(&mut self.fields);
        (self.line, self.has_ids, self.is_after_eos) = (line, false, false);
    }
}

impl Output<'_, '_> {
    /// Adds ids to the document. After an `eos`, the next id starts another of the same name.
    pub fn write_ids(&mut self, ids: &[u32]) -> Step {
        let eos = self.options.eos;
        for (number, stretch) in ids.split(|&id| Some(id) == eos).enumerate() {
            let (record, sink) = (&mut self.ids, &mut *self.session.sink);
            let summary = &mut self.session.ledger.summary;
            record.is_after_eos |= number > 0 && record.has_ids;
            if stretch.is_empty() {
                continue;
            }
            if std::mem::take(&mut record.is_after_eos) {
                summary.documents += 1;
                sink.end().and_then(|()| sink.begin(&record.name)).map_err(ReadError::Sink)?;
                if !record.fields.is_empty() {
                    sink.fields(&record.fields).map_err(ReadError::Sink)?;
                }
            }
            record.has_ids = true;
            summary.text_bytes += ID_BYTES * stretch.len() as u64;
            stretch
                .chunks(MAX_WRITE_IDS)
                .try_for_each(|part| sink.ids(part))
                .map_err(ReadError::Sink)?;
        }
        Ok(())
    }

    /// Adds the ids in some more of a streamed document's text, which cannot be skipped any more.
    pub(crate) fn write_decimals(&mut self, text: &[u8]) -> Step {
        let mut ids = Vec::new();
        let parsed = self.ids.decimals.push(text, &mut ids);
        parsed.map_err(|cause| self.record_error(self.ids.line, cause.into()))?;
        self.write_ids(&ids)
    }
}
