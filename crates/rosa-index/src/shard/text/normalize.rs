//! The rule by which an index can make case, punctuation and spacing not matter.
//!
//! Text is put in NFKC and in lower case, its punctuation is deleted, and each run of white space
//! becomes one space, with none at either end. Bytes that are not UTF-8 stay as they are.

use std::fmt;

use serde::{Deserialize, Serialize};
use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfkc_quick};
use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

/// The most bytes that are held back while waiting for a place at which text can be divided.
const MOST_HELD_BYTES: usize = 4096;
const BYTE_ORDER_MARK: char = '\u{feff}';

/// The version of Unicode by which an index's text was normalised, as in `17.0.0`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct UnicodeVersion([u8; 3]);

impl UnicodeVersion {
    pub const CURRENT: Self = {
        let (major, minor, update) = unicode_normalization::UNICODE_VERSION;
        Self([major, minor, update])
    };
}

impl fmt::Display for UnicodeVersion {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, update] = self.0;
        write!(out, "{major}.{minor}.{update}")
    }
}

impl From<UnicodeVersion> for String {
    fn from(version: UnicodeVersion) -> Self {
        version.to_string()
    }
}

impl TryFrom<String> for UnicodeVersion {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let numbers: Option<Vec<u8>> = text.split('.').map(|number| number.parse().ok()).collect();
        let version = numbers.and_then(|numbers| numbers.try_into().ok());
        version.map(Self).ok_or_else(|| format!("{text:?} is no version of Unicode"))
    }
}

/// White space in ASCII, as Python's `str.split` has it.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | 0x1c..=b' ')
}

pub(crate) fn normalized(text: &[u8]) -> Vec<u8> {
    let mut writer = Writer { text: Vec::with_capacity(text.len()), ..Writer::default() };
    writer.push(text);
    writer.text
}

/// Normalises a stretch from the middle of a text, so that a space at either end is kept.
pub(crate) fn normalized_fragment(text: &[u8]) -> Vec<u8> {
    // A digit stays as it is, and combines with nothing.
    let between_digits = normalized(&[b"0", text, b"0"].concat());
    between_digits[1..between_digits.len() - 1].to_vec()
}

/// Normalises one document that comes in parts. The result does not depend on where they are cut.
#[derive(Default)]
pub(crate) struct Normalizer {
    /// The last characters so far, which may yet combine with the next.
    held: Vec<u8>,
    writer: Writer,
}

impl Normalizer {
    /// For the rest of a document whose earlier part ends inside a word, or just after one.
    pub fn after_word() -> Self {
        Self { held: Vec::new(), writer: Writer { gap: Gap::None, text: Vec::new() } }
    }

    /// The text that is settled by now, and has not been given before.
    pub fn push(&mut self, part: &[u8]) -> &[u8] {
        self.held.extend_from_slice(part);
        let settled = last_boundary(&self.held);
        self.writer.text.clear();
        self.writer.push(&self.held[..settled]);
        self.held.drain(..settled);
        &self.writer.text
    }

    /// The rest of the text. The next part starts another document.
    pub fn finish(&mut self) -> &[u8] {
        self.writer.text.clear();
        self.writer.push(&self.held);
        self.held.clear();
        self.writer.gap = Gap::Start;
        &self.writer.text
    }
}

/// The start of the last character that combines with nothing before it.
fn last_boundary(text: &[u8]) -> usize {
    let is_boundary = |&at: &usize| {
        let next = text[at..text.len().min(at + 4)].utf8_chunks().next().map(|chunk| chunk.valid());
        next.and_then(|next| next.chars().next()).is_some_and(|next| {
            // What is deleted lets its neighbours meet.
            let stays = kept(next).is_some();
            stays
                && canonical_combining_class(next) == 0
                && is_nfkc_quick([next].into_iter()) == IsNormalized::Yes
        })
    };
    let earliest = text.len().saturating_sub(MOST_HELD_BYTES);
    let forced =
        || (earliest..text.len()).take(4).find(|&at| text[at] & 0xc0 != 0x80).unwrap_or(earliest);
    (earliest..text.len())
        .rev()
        .find(is_boundary)
        .unwrap_or_else(|| if earliest == 0 { 0 } else { forced() })
}

/// What lies between the text that is written and the next word.
#[derive(Default, PartialEq)]
enum Gap {
    #[default]
    Start,
    Space,
    None,
}

#[derive(Default)]
struct Writer {
    text: Vec<u8>,
    gap: Gap,
}

impl Writer {
    fn push(&mut self, text: &[u8]) {
        for chunk in text.utf8_chunks() {
            let mut rest = chunk.valid();
            while !rest.is_empty() {
                // The last letter before other characters may combine with them.
                let other = rest.bytes().position(|byte| !byte.is_ascii());
                let last_kept =
                    |end| rest[..end].bytes().rposition(|byte| !byte.is_ascii_punctuation());
                let (ascii, later) =
                    rest.split_at(other.map_or(rest.len(), |end| last_kept(end).unwrap_or(0)));
                ascii.bytes().for_each(|byte| self.push_ascii(byte));
                let is_plain =
                    |pair: &[u8]| pair.is_ascii() && !pair.iter().any(u8::is_ascii_punctuation);
                let mixed;
                (mixed, rest) = later.split_at(
                    later.as_bytes().windows(2).position(is_plain).unwrap_or(later.len()),
                );
                self.push_any(mixed);
            }
            chunk.invalid().iter().for_each(|&byte| self.push_word_byte(byte));
        }
    }

    #[inline]
    fn push_ascii(&mut self, byte: u8) {
        if is_space(byte) {
            self.push_space();
        } else if !byte.is_ascii_punctuation() {
            self.push_word_byte(byte.to_ascii_lowercase());
        }
    }

    /// Composed again at the end, since lower case has composed letters that upper case lacks.
    fn push_any(&mut self, text: &str) {
        for character in text.nfkc().flat_map(char::to_lowercase).filter_map(kept).nfc() {
            match character {
                ' ' => self.push_space(),
                _ => character
                    .encode_utf8(&mut [0; 4])
                    .bytes()
                    .for_each(|byte| self.push_word_byte(byte)),
            }
        }
    }

    fn push_space(&mut self) {
        if self.gap == Gap::None {
            self.gap = Gap::Space;
        }
    }

    #[inline]
    fn push_word_byte(&mut self, byte: u8) {
        if std::mem::replace(&mut self.gap, Gap::None) == Gap::Space {
            self.text.push(b' ');
        }
        self.text.push(byte);
    }
}

/// What a character in lower case becomes, unless it is deleted.
fn kept(character: char) -> Option<char> {
    match character {
        '\0'..='\x7f' if is_space(character as u8) => Some(' '),
        '\0'..='\x7f' => (!character.is_ascii_punctuation()).then_some(character),
        // Both are the lower case of one capital.
        'ς' => Some('σ'),
        BYTE_ORDER_MARK => None,
        _ if character.is_whitespace() => Some(' '),
        _ => (character.general_category_group() != GeneralCategoryGroup::Punctuation)
            .then_some(character),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// The rule, on a whole text at once.
    fn slowly(text: &str) -> String {
        let kept: String =
            text.nfkc().flat_map(char::to_lowercase).filter_map(kept).nfc().collect();
        kept.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn forms_of_one_text_agree() {
        for (text, expected) in [
            (" It's  a -\r\n\tTEST!\x1f", "its a test"),
            ("$1 + <2> = `3`|~^", "1 2 3"),
            ("\u{feff}Cafe\u{301}\u{a0}“ﬁn”… ＡＢ，", "café fin ab"),
            ("ΟΔΟΣ οδος", "οδοσ οδοσ"),
            ("J\u{30c} ǰ € 1\u{1100}\u{1161}", "ǰ ǰ € 1가"),
        ] {
            assert_eq!(normalized(text.as_bytes()), expected.as_bytes(), "{text}");
        }
        assert_eq!(normalized(b"A \xff.\xc3"), b"a \xff\xc3");
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

        #[test]
        fn parts_give_what_the_whole_does(text in "[aeJ .=\n\u{301}\u{30c}\u{338}\u{1100}\u{1161}\u{11a8}\u{a8}éΣﬁ“中ｶﾞ]{0,24}", width in 1..6usize) {
            let expected = slowly(&text).into_bytes();
            prop_assert_eq!(&normalized(text.as_bytes()), &expected);
            prop_assert_eq!(&normalized(&expected), &expected);
            let (mut normalizer, mut joined) = (Normalizer::default(), Vec::<u8>::new());
            text.as_bytes().chunks(width).for_each(|part| joined.extend(normalizer.push(part)));
            joined.extend(normalizer.finish());
            prop_assert_eq!(joined, expected);
        }
    }
}
