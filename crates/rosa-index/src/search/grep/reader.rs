//! Reads one document after another, in either direction, holding little of it.

use std::ops::Range;

use memchr::{memchr, memrchr};

use super::line::BYTE_ORDER_MARK;
use crate::Scope;
use crate::{Index, Result};

pub(super) struct Reader {
    index: Index,
    /// The sizes of a read. It doubles for as long as each read borders on the last.
    least: u64,
    most: u64,
    size: u64,
    /// What is held, and the length of its document.
    document: Option<u64>,
    length: u64,
    start: u64,
    bytes: Vec<u8>,
}

impl Reader {
    pub fn new(index: &Index, scope: &Scope) -> Self {
        let (least, most) = (scope.tuning.least_read, scope.tuning.scan_bytes);
        let index = index.clone();
        Self {
            index,
            least,
            most,
            size: least,
            document: None,
            length: 0,
            start: 0,
            bytes: Vec::new(),
        }
    }

    /// Turns to `document`, and returns its length.
    pub fn open(&mut self, document: u64) -> Result<u64> {
        if self.document != Some(document) {
            self.length = self.index.document_len(document)?;
            (self.document, self.start) = (Some(document), 0);
            self.bytes.clear();
        }
        Ok(self.length)
    }

    /// Makes sure that the byte at `offset` is held. It lies within the document.
    fn hold(&mut self, offset: u64) -> Result<()> {
        let held = self.start..self.start + self.bytes.len() as u64;
        if held.contains(&offset) {
            return Ok(());
        }
        let borders = !held.is_empty() && (offset == held.end || offset + 1 == held.start);
        self.size = if borders { (2 * self.size).min(self.most) } else { self.least };
        let start = match offset + 1 == held.start {
            true => held.start.saturating_sub(self.size),
            false => offset.saturating_sub(self.least / 4),
        };
        self.bytes = self.read(start..start + self.size)?;
        self.start = start;
        Ok(())
    }

    fn read(&self, offsets: Range<u64>) -> Result<Vec<u8>> {
        self.index.extract(self.document.unwrap_or_default(), offsets)
    }

    /// Some of the first bytes of `offsets`, and at least one unless it is empty.
    pub fn first_of(&mut self, offsets: Range<u64>) -> Result<&[u8]> {
        if offsets.is_empty() {
            return Ok(&[]);
        }
        self.hold(offsets.start)?;
        Ok(self.held_part(offsets))
    }

    /// Some of the last bytes of `offsets`, and at least one unless it is empty.
    pub fn last_of(&mut self, offsets: Range<u64>) -> Result<&[u8]> {
        if offsets.is_empty() {
            return Ok(&[]);
        }
        self.hold(offsets.end - 1)?;
        Ok(self.held_part(offsets))
    }

    fn held_part(&self, offsets: Range<u64>) -> &[u8] {
        let place = |offset: u64| offset.saturating_sub(self.start).min(self.bytes.len() as u64);
        &self.bytes[place(offsets.start) as usize..place(offsets.end) as usize]
    }

    pub fn text(&self, offsets: Range<u64>) -> Result<Vec<u8>> {
        match self.held_part(offsets.clone()) {
            held if held.len() as u64 == offsets.end - offsets.start => Ok(held.to_vec()),
            _ => self.read(offsets),
        }
    }

    /// Where the document's first line starts, which is after any byte-order mark.
    pub fn first_line_start(&mut self) -> Result<u64> {
        let mark = 0..self.length.min(BYTE_ORDER_MARK.len() as u64);
        self.first_of(mark.clone())?;
        Ok(if self.text(mark.clone())? == BYTE_ORDER_MARK { mark.end } else { 0 })
    }

    /// The start of the line that holds `offset`, or that ends there.
    pub fn line_start(&mut self, mut offset: u64) -> Result<u64> {
        loop {
            let bytes = self.last_of(0..offset)?;
            offset -= bytes.len() as u64;
            match memrchr(b'\n', bytes) {
                Some(end) => return Ok(offset + end as u64 + 1),
                None if bytes.is_empty() => return self.first_line_start(),
                None => {}
            }
        }
    }

    /// The end of the line that holds `offset`.
    pub fn line_end(&mut self, mut offset: u64) -> Result<u64> {
        loop {
            let bytes = self.first_of(offset..self.length)?;
            match memchr(b'\n', bytes) {
                Some(end) => return Ok(offset + end as u64),
                None if bytes.is_empty() => return Ok(offset),
                None => offset += bytes.len() as u64,
            }
        }
    }
}
