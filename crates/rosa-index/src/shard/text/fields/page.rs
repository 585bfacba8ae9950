//! The values of one column for a run of pieces.
//!
//! A page lists its different values once, as lines of JSON, and then gives each piece a code: the
//! number of its line, from 1, or 0 for none. The values `"en"`, none, `"fr"` and `"en"` give:
//!
//! | Bytes of the lines | Lines | Codes |
//! |--:|---|---|
//! | 10 | `"en"⏎"fr"⏎` | 1, 0, 2, 1 |
//!
//! A code takes two bytes if there are more than 255 lines, and otherwise one.

use std::collections::HashMap;

#[derive(Default)]
pub(super) struct PageWriter<'a> {
    pub first_piece: u64,
    lines: String,
    known: HashMap<&'a str, u16>,
    codes: Vec<u16>,
}

impl<'a> PageWriter<'a> {
    pub fn is_empty(&self) -> bool {
        self.codes.is_empty()
    }

    pub fn value_bytes(&self) -> u64 {
        self.lines.len() as u64
    }

    /// Adds the value of a later piece. A page spans fewer than 65,536 pieces.
    pub fn push(&mut self, piece: u64, value: &'a str) {
        if self.is_empty() {
            self.first_piece = piece;
        }
        let next_code = self.known.len() as u16 + 1;
        let code = *self.known.entry(value).or_insert(next_code);
        if code == next_code {
            self.lines.extend([value, "\n"]);
        }
        self.codes.resize((piece - self.first_piece) as usize, 0);
        self.codes.push(code);
    }

    /// The page's bytes. The writer is empty again.
    pub fn finish(&mut self) -> Vec<u8> {
        let (lines, width) = (std::mem::take(&mut self.lines), code_bytes(self.known.len()));
        let mut page = [&(lines.len() as u32).to_le_bytes(), lines.as_bytes()].concat();
        page.extend(
            self.codes.drain(..).flat_map(|code| code.to_le_bytes().into_iter().take(width)),
        );
        self.known.clear();
        page
    }
}

fn code_bytes(values: usize) -> usize {
    if values > u8::MAX.into() { 2 } else { 1 }
}

pub(super) struct Page<'a> {
    pub values: Vec<&'a str>,
    codes: &'a [u8],
    is_wide: bool,
}

impl<'a> Page<'a> {
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (length, rest) = bytes.split_first_chunk()?;
        let (lines, codes) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        let (text, mut start) = (str::from_utf8(lines).ok()?, 0);
        let line = |end: usize| &text[std::mem::replace(&mut start, end + 1)..end];
        let values: Vec<&str> = memchr::memchr_iter(b'\n', lines).map(line).collect();
        Some(Self { is_wide: code_bytes(values.len()) == 2, values, codes })
    }

    /// How many pieces the page spans.
    pub fn pieces(&self) -> u64 {
        self.codes.len() as u64 >> u32::from(self.is_wide)
    }

    /// The place among the values of the one that the piece at `row` has.
    #[inline]
    pub fn value_at(&self, row: usize) -> Option<usize> {
        let code = match self.is_wide {
            true => u16::from_le_bytes([self.codes[2 * row], self.codes[2 * row + 1]]).into(),
            false => usize::from(self.codes[row]),
        };
        code.checked_sub(1).filter(|&place| place < self.values.len())
    }
}
