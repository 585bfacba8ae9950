//! The dense, order-keeping code for the bytes that one shard holds.
//!
//! Code 0 is the end marker. Code 1 is the separator, if the shard has several documents. The bytes
//! that occur follow in order. The sorter sees each code less one, as its end marker is implicit.

use rayon::prelude::*;
use rosa_bits::{WordReader, WordWriter, bit_width};
use rosa_blocks::Code;

use crate::error::Malformed;

/// The byte that takes a separator's place in the stored text. No match ever covers it.
pub(crate) const SEPARATOR_STAND_IN: u8 = b'\n';

#[derive(Clone)]
pub(crate) struct Alphabet {
    /// 0 for a byte that does not occur.
    codes: [u16; 256],
    largest_code: u16,
}

impl Alphabet {
    /// The alphabet of `text`, in which `separators` bytes are stand-ins.
    pub fn of(text: &[u8], separators: u64, fold_case: bool) -> Self {
        let presence = |chunk: &[u8]| {
            let mut present = [false; 256];
            chunk.iter().for_each(|&byte| present[usize::from(byte)] = true);
            present
        };
        let either =
            |a: [bool; 256], b: [bool; 256]| std::array::from_fn(|byte| a[byte] || b[byte]);
        let mut present = text.par_chunks(1 << 20).map(presence).reduce(|| [false; 256], either);
        present[usize::from(SEPARATOR_STAND_IN)] =
            memchr::memchr_iter(SEPARATOR_STAND_IN, text).count() as u64 > separators;
        if fold_case {
            for capital in b'A'..=b'Z' {
                let found = std::mem::take(&mut present[usize::from(capital)]);
                present[usize::from(capital.to_ascii_lowercase())] |= found;
            }
        }
        Self::new(present, separators > 0)
    }

    fn new(present: [bool; 256], has_separator: bool) -> Self {
        let mut largest_code = u16::from(has_separator);
        let codes = present.map(|present| {
            largest_code += u16::from(present);
            if present { largest_code } else { 0 }
        });
        Self { codes, largest_code }
    }

    /// The number of codes, the end marker's included.
    pub fn size(&self) -> usize {
        usize::from(self.largest_code) + 1
    }

    pub fn code_bits(&self) -> u32 {
        bit_width(self.largest_code.max(1).into())
    }

    /// Whether the sorter needs two bytes a symbol.
    pub fn is_wide(&self) -> bool {
        self.largest_code > 256
    }

    /// The sorter's symbol for each byte of the text.
    pub fn symbols(&self, fold_case: bool) -> [u16; 256] {
        std::array::from_fn(|byte| {
            let byte = if fold_case { (byte as u8).to_ascii_lowercase() } else { byte as u8 };
            self.codes[usize::from(byte)].saturating_sub(1)
        })
    }

    /// The code of `byte`, if it occurs.
    #[inline]
    pub fn code_of(&self, byte: u8) -> Option<Code> {
        self.codes[usize::from(byte)].checked_sub(1).map(Code::of)
    }

    /// The byte that has `code`. The end marker and the separator have none.
    pub fn byte_of(&self, code: Code) -> Option<u8> {
        self.bytes().find(|&byte| self.code_of(byte) == Some(code))
    }

    /// The separator's code, in a shard of several pieces.
    pub fn separator(&self) -> Code {
        Code::of(0u8)
    }

    /// The codes of `pattern`, up to the first byte that does not occur.
    pub fn encode(&self, pattern: &[u8]) -> Vec<Code> {
        let mut codes = Vec::with_capacity(pattern.len());
        codes.extend(pattern.iter().map_while(|&byte| self.code_of(byte)));
        codes
    }

    /// Each byte that occurs, in order.
    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        (0..=u8::MAX).filter(|&byte| self.codes[usize::from(byte)] != 0)
    }

    /// Every code, in order.
    pub fn codes(&self) -> impl Iterator<Item = Code> {
        std::iter::once(Code::END).chain((0..self.largest_code).map(Code::of))
    }

    pub fn store(&self, out: &mut WordWriter) {
        for codes in self.codes.chunks(64) {
            out.push(codes.iter().rev().fold(0, |word, &code| word << 1 | u64::from(code != 0)));
        }
    }

    pub fn load(input: &mut WordReader, has_separator: bool) -> Result<Self, Malformed> {
        let words = input.read_words(4)?;
        let present = std::array::from_fn(|byte| words[byte / 64] >> (byte % 64) & 1 == 1);
        Ok(Self::new(present, has_separator))
    }
}
