//! What each version of the rule does to characters.

use std::sync::atomic::{AtomicU32, Ordering};

use serde::{Deserialize, Serialize};
use unicode_normalization::char::canonical_combining_class;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};
use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

const BYTE_ORDER_MARK: char = '\u{feff}';
const DOT_ABOVE: char = '\u{307}';
/// The roles of the characters below this are remembered, since each takes several lookups.
const REMEMBERED_CHARACTERS: usize = 1 << 16;

/// White space in ASCII, as Python's `str.split` has it.
pub(crate) fn is_space(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | 0x1c..=b' ')
}

/// A version of the rule. An index keeps the one that built it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u8", into = "u8")]
pub(crate) enum Version {
    One = 1,
    /// It also deletes invisible characters and look-alikes of ASCII marks, and folds case fully.
    Two = 2,
}

impl From<Version> for u8 {
    fn from(version: Version) -> Self {
        version as Self
    }
}

impl TryFrom<u8> for Version {
    type Error = String;

    fn try_from(number: u8) -> Result<Self, String> {
        match number {
            1 => Ok(Self::One),
            2 => Ok(Self::Two),
            _ => Err(format!("this release has no version {number} of the rule for normalising")),
        }
    }
}

/// A character's part in a *cluster*, which is a run of characters that is normalised as one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// It starts a cluster. If nothing joins it, it becomes this one character.
    Becomes(char),
    /// It starts a cluster, and becomes several characters.
    Expands,
    /// It may combine with what comes before it, as an accent does.
    Joins,
    /// It leaves nothing, and so lets its neighbours meet.
    Deleted,
}

impl Role {
    pub fn starts_cluster(self) -> bool {
        matches!(self, Self::Becomes(_) | Self::Expands)
    }

    /// A number that is never 0.
    fn to_bits(self) -> u32 {
        match self {
            Self::Expands => 1,
            Self::Joins => 2,
            Self::Deleted => 3,
            Self::Becomes(character) => u32::from(character) + 4,
        }
    }

    fn from_bits(bits: u32) -> Option<Self> {
        match bits {
            0 => None,
            1 => Some(Self::Expands),
            2 => Some(Self::Joins),
            3 => Some(Self::Deleted),
            _ => char::from_u32(bits - 4).map(Self::Becomes),
        }
    }
}

impl Version {
    /// The rule, apart from the joining of spaces. All white space becomes U+0020.
    pub(super) fn characters(self, text: &str) -> impl Iterator<Item = char> {
        // NFKC would turn some look-alikes into a space and an accent, so they go before it too.
        let stays = move |&character: &char| self == Self::One || !is_deleted_by_two(character);
        let folded = text.chars().filter(stays).nfkc().flat_map(move |it| self.folded(it));
        let mut follows_i = false;
        let is_needed = move |&character: &char| {
            let is_surplus_dot = follows_i && character == DOT_ABOVE;
            follows_i = self == Self::Two && (is_surplus_dot || character == 'i');
            !is_surplus_dot
        };
        // Lower case has composed letters that upper case lacks, so the text is composed again.
        folded.filter(stays).filter_map(kept).filter(is_needed).nfc()
    }

    /// The way through upper case gives Unicode's full folding, but for the dotless `ı`, which that
    /// folding leaves alone.
    fn folded(self, character: char) -> impl Iterator<Item = char> {
        character.to_lowercase().flat_map(move |lower| {
            let folds_fully = self == Self::Two && lower != 'ı';
            let full = folds_fully.then(|| lower.to_uppercase().flat_map(char::to_lowercase));
            full.into_iter().flatten().chain((!folds_fully).then_some(lower))
        })
    }

    #[inline]
    pub fn role(self, character: char) -> Role {
        match character {
            '\0'..='\x7f' => {
                kept_ascii(character.to_ascii_lowercase()).map_or(Role::Deleted, Role::Becomes)
            }
            _ => self.remembered_role(character),
        }
    }

    fn remembered_role(self, character: char) -> Role {
        static ROLES: [[AtomicU32; REMEMBERED_CHARACTERS]; 2] =
            [const { [const { AtomicU32::new(0) }; REMEMBERED_CHARACTERS] }; 2];
        let Some(slot) = ROLES[self as usize - 1].get(character as usize) else {
            return self.look_up_role(character);
        };
        Role::from_bits(slot.load(Ordering::Relaxed)).unwrap_or_else(|| {
            let role = self.look_up_role(character);
            slot.store(role.to_bits(), Ordering::Relaxed);
            role
        })
    }

    fn look_up_role(self, character: char) -> Role {
        let may_join = |character: char| {
            canonical_combining_class(character) != 0
                || is_nfc_quick([character].into_iter()) != IsNormalized::Yes
        };
        let mut buffer = [0; 4];
        let mut result = self.characters(character.encode_utf8(&mut buffer));
        match (result.next(), result.next()) {
            (None, _) => Role::Deleted,
            (Some(first), _) if may_join(first) || character.nfkd().take(1).any(may_join) => {
                Role::Joins
            }
            (Some(only), None) => Role::Becomes(only),
            (Some(_), Some(_)) => Role::Expands,
        }
    }
}

#[inline]
fn kept_ascii(character: char) -> Option<char> {
    match is_space(character as u8) {
        true => Some(' '),
        false => (!character.is_ascii_punctuation()).then_some(character),
    }
}

/// What a character in lower case becomes, unless it is deleted.
fn kept(character: char) -> Option<char> {
    match character {
        '\0'..='\x7f' => kept_ascii(character),
        // Both are the lower case of one capital.
        'ς' => Some('σ'),
        BYTE_ORDER_MARK => None,
        _ if character.is_whitespace() => Some(' '),
        _ => (character.general_category_group() != GeneralCategoryGroup::Punctuation)
            .then_some(character),
    }
}

fn is_deleted_by_two(character: char) -> bool {
    is_invisible(character) || looks_like_ascii_mark(character)
}

/// Unicode's property `Default_Ignorable_Code_Point`.
fn is_invisible(character: char) -> bool {
    matches!(
        u32::from(character),
        0xad | 0x34f | 0x61c | 0x115f..=0x1160 | 0x17b4..=0x17b5 | 0x180b..=0x180f
            | 0x200b..=0x200f | 0x202a..=0x202e | 0x2060..=0x206f | 0x3164 | 0xfe00..=0xfe0f
            | 0xfeff | 0xffa0 | 0xfff0..=0xfff8 | 0x1bca0..=0x1bca3 | 0x1d173..=0x1d17a
            | 0xe0000..=0xe0fff
    )
}

/// The letters and symbols that stand in for an ASCII mark. Punctuation is deleted anyway.
fn looks_like_ascii_mark(character: char) -> bool {
    matches!(
        u32::from(character),
        // These look like an apostrophe, a backtick or a quotation mark.
        0xb4 | 0x2b9..=0x2bf | 0x2c8 | 0x2ca | 0x2cb | 0x2dd | 0x2ee | 0x384 | 0x1fbd | 0x1fbf
            | 0x1ffd | 0x1ffe | 0xa78b | 0xa78c
            // These look like one of < > ^ : + - ~ =.
            | 0x2c2..=0x2c4 | 0x2c6 | 0x2d0 | 0x2d6 | 0x2d7 | 0x2dc | 0xa789 | 0xa78a
            // These are the mathematical forms of / % - \ * | : ~ +.
            | 0x2044 | 0x2052 | 0x2212 | 0x2215..=0x2217 | 0x2223 | 0x2236 | 0x223c | 0x2795
            | 0x2796 | 0x29f5 | 0x29f8 | 0x29f9
    )
}
