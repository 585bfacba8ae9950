//! The rule by which an index can make case, punctuation and spacing not matter.
//!
//! Text is put in NFKC and in lower case, its punctuation is deleted, and each run of white space
//! becomes one space, with none at either end. Bytes that are not UTF-8 stay as they are.
//!
//! Each byte of the result has a *source*, which is the range of the text that it came from:
//!
//! ```text
//! text      “  O  h  ,  _  _  ﬁ     e  ”        (_ is a space)
//! result       o  h     _     f  i  e
//! source       3  4     6..8  8..11 11
//! ```

mod characters;
mod stream;
mod unicode_version;

use std::ops::Range;

pub(crate) use characters::{Role, Version, is_space};
pub(crate) use stream::Normalizer;
pub(crate) use unicode_version::UnicodeVersion;

impl Version {
    pub fn normalized(self, text: &[u8]) -> Vec<u8> {
        let mut result = Vec::with_capacity(text.len());
        self.walk(text, Gap::Start, |byte, _| result.push(byte));
        result
    }

    /// Normalises a stretch from the middle of a text, so that a space at either end is kept.
    pub fn normalized_fragment(self, text: &[u8]) -> Vec<u8> {
        let mut result = Vec::with_capacity(text.len());
        let gap = self.walk(text, Gap::None, |byte, _| result.push(byte));
        result.extend((gap == Gap::Space).then_some(b' '));
        result
    }

    /// Whether `text` has a character that leaves nothing.
    #[inline]
    pub fn deletes_some_of(self, text: &[u8]) -> bool {
        let mut characters = text.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
        !matches!(text, b"" | b" ") && characters.any(|it| self.role(it) == Role::Deleted)
    }

    /// Gives `emit` each byte of the result with its source. `gap` is what lies before `text`, and
    /// what lies at its end is returned.
    #[inline]
    pub fn walk(self, text: &[u8], gap: Gap, emit: impl FnMut(u8, Range<usize>)) -> Gap {
        let mut writer = Writer { version: self, gap, space: None, emit };
        let mut offset = 0;
        for chunk in text.utf8_chunks() {
            writer.write_text(chunk.valid(), offset);
            offset += chunk.valid().len();
            for &byte in chunk.invalid() {
                writer.write_word_byte(byte, offset..offset + 1);
                offset += 1;
            }
        }
        writer.gap
    }
}

/// What lies between the text that is written and the next word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gap {
    /// No word has been written.
    Start,
    Space,
    None,
}

struct Writer<F> {
    version: Version,
    gap: Gap,
    /// The source of the gap, as far as it lies in this text.
    space: Option<Range<usize>>,
    emit: F,
}

impl<F: FnMut(u8, Range<usize>)> Writer<F> {
    #[inline]
    fn write_text(&mut self, text: &str, offset: usize) {
        // The cluster so far, without the deleted characters at its end, and its result if that is known.
        let (mut cluster, mut result) = (0..0, None);
        for (start, character) in text.char_indices() {
            let end = start + character.len_utf8();
            match self.version.role(character) {
                Role::Deleted => {}
                Role::Joins => (cluster.end, result) = (end, None),
                role => {
                    self.write_cluster(text, cluster, result, offset);
                    cluster = start..end;
                    result = if let Role::Becomes(only) = role { Some(only) } else { None };
                }
            }
        }
        self.write_cluster(text, cluster, result, offset);
    }

    #[inline(always)]
    fn write_cluster(&mut self, text: &str, at: Range<usize>, result: Option<char>, offset: usize) {
        let source = offset + at.start..offset + at.end;
        match result {
            Some(only) => self.write_character(only, source),
            None if at.is_empty() => {}
            None => self.write_by_the_rule(&text[at], source),
        }
    }

    #[cold]
    fn write_by_the_rule(&mut self, cluster: &str, source: Range<usize>) {
        for character in self.version.characters(cluster) {
            self.write_character(character, source.clone());
        }
    }

    #[inline(always)]
    fn write_character(&mut self, character: char, source: Range<usize>) {
        match character {
            ' ' if self.gap == Gap::Start => {}
            ' ' => {
                let start = self.space.as_ref().map_or(source.start, |space| space.start);
                (self.gap, self.space) = (Gap::Space, Some(start..source.end));
            }
            '\0'..='\x7f' => self.write_word_byte(character as u8, source),
            _ => (character.encode_utf8(&mut [0; 4]).bytes())
                .for_each(|byte| self.write_word_byte(byte, source.clone())),
        }
    }

    #[inline(always)]
    fn write_word_byte(&mut self, byte: u8, source: Range<usize>) {
        if std::mem::replace(&mut self.gap, Gap::None) == Gap::Space {
            (self.emit)(b' ', self.space.take().unwrap_or_default());
        }
        (self.emit)(byte, source);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    /// The rule, on a whole text at once.
    fn slowly(version: Version, text: &str) -> String {
        let kept: String = version.characters(text).collect();
        kept.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn forms_of_one_text_agree() {
        for version in [Version::One, Version::Two] {
            for (text, expected) in [
                (" It's  a -\r\n\tTEST!\x1f", "its a test"),
                ("$1 + <2> = `3`|~^", "1 2 3"),
                ("\u{feff}Cafe\u{301}\u{a0}“ﬁn”… ＡＢ，", "café fin ab"),
                ("ΟΔΟΣ οδος", "οδοσ οδοσ"),
                ("J\u{30c} ǰ € 1\u{1100}\u{1161}", "ǰ ǰ € 1가"),
            ] {
                assert_eq!(version.normalized(text.as_bytes()), expected.as_bytes(), "{text}");
            }
            assert_eq!(version.normalized(b"A \xff.\xc3"), b"a \xff\xc3");
        }
    }

    #[test]
    fn only_version_two_sees_through_what_a_reader_cannot_tell_apart() {
        for (text, one, two) in [
            ("co\u{ad}op\u{200b}er\u{200e}ate", "co\u{ad}op\u{200b}er\u{200e}ate", "cooperate"),
            ("it´s itʼs", "it \u{301}s itʼs", "its its"),
            ("−3 ½ x⁻¹", "−3 1⁄2 x−1", "3 12 x1"),
            ("Straße ẞ STRASSE", "straße ß strasse", "strasse ss strasse"),
            ("İKİ ı", "i\u{307}ki\u{307} ı", "iki ı"),
        ] {
            assert_eq!(Version::One.normalized(text.as_bytes()), one.as_bytes(), "{text}");
            assert_eq!(Version::Two.normalized(text.as_bytes()), two.as_bytes(), "{text}");
        }
    }

    #[test]
    fn each_byte_has_the_source_that_the_example_shows() {
        let mut sources = Vec::new();
        Version::Two
            .walk("“Oh,  ﬁe”".as_bytes(), Gap::Start, |_, source| sources.push(source));
        assert_eq!(sources, [3..4, 4..5, 6..8, 8..11, 8..11, 11..12]);
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

        #[test]
        fn parts_give_what_the_whole_does(
            text in "[aeiJ .=\n\u{301}\u{307}\u{30c}\u{338}\u{1100}\u{1161}\u{11a8}\u{a8}\u{ad}´ßİéΣﬁ“中ｶﾞ]{0,24}",
            width in 1..6usize,
            version in prop_oneof![Just(Version::One), Just(Version::Two)],
        ) {
            let expected = slowly(version, &text).into_bytes();
            prop_assert_eq!(&version.normalized(text.as_bytes()), &expected);
            prop_assert_eq!(&version.normalized(&expected), &expected);
            let stretches = |width| {
                let (mut normalizer, mut stretches) = (Normalizer::new(version, 3), Vec::new());
                let mut keep = |result: &[u8], original: &[u8]| {
                    stretches.push([result.to_vec(), original.to_vec()]);
                    Ok(())
                };
                text.as_bytes().chunks(width).for_each(|part| normalizer.push(part, &mut keep).unwrap());
                normalizer.finish(&mut keep).unwrap();
                stretches
            };
            let found = stretches(width);
            let joined = |side: usize| found.iter().flat_map(|it| it[side].clone()).collect::<Vec<u8>>();
            prop_assert_eq!(joined(0), expected);
            prop_assert_eq!(joined(1), text.as_bytes());
            prop_assert_eq!(found, stretches(100));
        }
    }
}
