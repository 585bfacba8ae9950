//! The parameters of a shard's layout, which it stores so that it describes itself.
//!
//! A reader takes them from the shard alone. It accepts whatever the format allows, so a later
//! release can tune a profile anew, and each release still reads the other's shards.

use std::ops::RangeInclusive;

use rosa_bits::{WordReader, WordWriter};

use super::version::FORMAT_VERSION;
use crate::error::{Malformed, require};
use crate::options::IndexOptions;
use crate::shard::body::AnySettings;

const NAMES_PER_PAGE: u64 = 64;
/// Patterns up to this long are matched across a cut with no read.
const EDGE_BYTES: u64 = 256;

// These are limits of the format. Each bounds the memory that one unit can make a reader take.
const MAX_FRAME_BITS: u64 = 20;
const MAX_NAMES_PER_PAGE: u64 = 1 << 10;
const MAX_EDGE_BYTES: u64 = 1 << 16;

/// What a profile chooses for the text.
pub(crate) struct TextSettings {
    pub compressed: bool,
    pub frame_bits: u32,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Settings {
    /// The shard's format version, which its header holds.
    pub version: u32,
    pub fold_case: bool,
    pub compressed: bool,
    pub frame_bits: u32,
    pub names_per_page: u64,
    pub edge_bytes: u64,
    pub body: AnySettings,
    /// The id of an older shard is a hash of these words, so a deep check needs them as they were.
    older_words: Option<OlderWords>,
}

impl Settings {
    pub fn new(options: &IndexOptions) -> Self {
        let (TextSettings { compressed, frame_bits }, body) = options.profile.settings(options);
        Self {
            version: FORMAT_VERSION,
            fold_case: options.fold_case,
            compressed,
            frame_bits,
            names_per_page: NAMES_PER_PAGE,
            edge_bytes: EDGE_BYTES,
            body,
            older_words: None,
        }
    }

    /// The same layout with tiny units, so that a short text crosses many boundaries.
    pub fn miniature(mut self) -> Self {
        self.body.shrink_units();
        Self { frame_bits: 5, names_per_page: 2, edge_bytes: 4, ..self }
    }

    /// Whether the directory is a unit of its own, without which the shard can answer.
    pub fn has_directory_unit(&self) -> bool {
        self.version > 1
    }

    /// Whether the body may have larger blocks than its settings say, and so stores their size.
    pub fn can_enlarge_blocks(&self) -> bool {
        self.version > 1
    }

    /// Whether a BWT of several pages has fence keys.
    pub fn has_fence_keys(&self) -> bool {
        self.version > 2
    }

    /// Whether each text frame says on which line it starts.
    pub fn counts_lines(&self) -> bool {
        self.version > 1
    }

    /// Whether the shard gives the answers that `options` promise. Its other settings change no
    /// answer, so the manifest has no say in them.
    pub fn follow(&self, options: &IndexOptions) -> bool {
        self.fold_case == options.fold_case
    }

    pub fn store(&self, out: &mut WordWriter) {
        if let Some(older) = &self.older_words {
            return out.extend(&older.words[..older.count]);
        }
        out.extend(&[
            self.fold_case.into(),
            self.compressed.into(),
            self.frame_bits.into(),
            self.names_per_page,
            self.edge_bytes,
        ]);
        self.body.store(out);
    }

    pub fn load(input: &mut WordReader, version: u32) -> Result<Self, Malformed> {
        let older_words = (version < 3).then(|| OlderWords::load(input, version)).transpose()?;
        let mut reordered = older_words.map(OlderWords::in_present_order);
        let input = reordered.as_mut().unwrap_or(input);
        Ok(Self {
            version,
            fold_case: read_setting(input, 0..=1)? == 1,
            compressed: read_setting(input, 0..=1)? == 1,
            frame_bits: read_setting(input, 0..=MAX_FRAME_BITS)? as u32,
            names_per_page: read_setting(input, 1..=MAX_NAMES_PER_PAGE)?,
            edge_bytes: read_setting(input, 2..=MAX_EDGE_BYTES)?,
            body: AnySettings::load(input)?,
            older_words,
        })
    }
}

pub(crate) fn read_setting(
    input: &mut WordReader,
    allowed: RangeInclusive<u64>,
) -> Result<u64, Malformed> {
    let value = input.read()?;
    require(allowed.contains(&value), "a setting is out of range").map(|()| value)
}

/// The settings of versions 1 and 2, in which the words of the container and of both bodies are
/// mixed. Version 1 has 11 of them, and version 2 has 13, or 16 for a BWT.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct OlderWords {
    words: [u64; 16],
    count: usize,
}

impl OlderWords {
    const BODY_NUMBER: usize = 11;
    const BLOCKS_PER_PAGE: usize = 12;
    // These list, for each word of version 3, where the older versions have it.
    const CONTAINER: [usize; 6] = [4, 5, 6, 8, 10, Self::BODY_NUMBER];
    const BLOCKS: &[usize] = &[0, 2, 3, 7, 9, Self::BLOCKS_PER_PAGE, 1];
    const BWT: &[usize] = &[0, 2, 3, 13, 14, 15];

    fn load(input: &mut WordReader, version: u32) -> Result<Self, Malformed> {
        let mut older = Self { words: [0; 16], count: 0 };
        // Version 1 has no pages of blocks, so any value in range will do.
        older.words[Self::BLOCKS_PER_PAGE] = 1;
        older.read_up_to(if version == 1 { 11 } else { 13 }, input)?;
        if older.is_bwt() {
            older.read_up_to(16, input)?;
        }
        Ok(older)
    }

    fn read_up_to(&mut self, count: usize, input: &mut WordReader) -> Result<(), Malformed> {
        for word in &mut self.words[self.count..count] {
            *word = input.read()?;
        }
        self.count = count;
        Ok(())
    }

    fn is_bwt(&self) -> bool {
        self.words[Self::BODY_NUMBER] == 1
    }

    fn in_present_order(self) -> WordReader {
        let body = if self.is_bwt() { Self::BWT } else { Self::BLOCKS };
        WordReader::new(Self::CONTAINER.iter().chain(body).map(|&at| self.words[at]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(words: &[u64]) -> Result<Settings, Malformed> {
        Settings::load(&mut WordReader::new(words.to_vec()), FORMAT_VERSION)
    }

    #[test]
    fn settings_are_accepted_up_to_the_limits_of_the_format() {
        let largest = [1, 1, 20, 1 << 10, 1 << 16, 0, 1 << 20, 2, 2, 20, 1 << 20, 1 << 20, 1];
        let mut stored = WordWriter::new();
        load(&largest).unwrap().store(&mut stored);
        assert_eq!(stored.into_bytes(), largest.map(u64::to_le_bytes).as_flattened());
        for word in (0..largest.len()).filter(|&word| word != 5) {
            let mut beyond = largest;
            beyond[word] += 1;
            assert!(load(&beyond).is_err(), "word {word}");
        }
    }
}
