//! The text of a normalised shard as it came, and the way from one text to the other.
//!
//! Each piece is a row of *stretches* that were normalised one after another. A *checkpoint* says
//! where a stretch other than a piece's first starts in each of the two texts:
//!
//! ```text
//! original   She sells,  |“sea” shells.|  The end
//! indexed    she sells|_sea shells|_the end             (_ is a space)
//! ```
//!
//! A position is mapped by normalising its stretch again.

use std::ops::Range;

use rosa_bits::{EliasFano, Store, WordReader, WordWriter};

use super::container::Container;
use super::frames::{self, TextStore};
use super::normalize::{Gap, Version};
use super::starts::PieceStarts;
use super::stored_bytes::StoredBytes;
use crate::error::{Malformed, require};
use crate::shard::format::Settings;
use crate::storage::UnitWriter;
use crate::storage::reads::Reads;
use crate::{Error, Result};

/// One of a shard's texts. They are the same one unless the shard keeps an original.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Indexed,
    Original,
}

#[derive(Clone, Copy)]
pub(crate) struct Checkpoint {
    pub indexed: u64,
    pub original: u64,
}

/// Where one stretch lies in both texts.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Aligned {
    pub piece: u64,
    pub indexed: Range<u64>,
    pub original: Range<u64>,
}

/// No match across a cut is looked for in the original, so its ends are not kept in memory.
fn frame_settings(settings: &Settings) -> Settings {
    let mut own = *settings;
    own.edge_bytes = 0;
    own
}

/// Writes the frames, and appends what stays in memory to `resident`.
pub(crate) fn write(
    text: &[u8],
    starts: &EliasFano,
    checkpoints: &[Checkpoint],
    settings: &Settings,
    out: &mut UnitWriter,
    resident: &mut WordWriter,
    advance: impl Fn(usize) -> Result<()>,
) -> Result<()> {
    let mut table = WordWriter::new();
    let dictionary =
        frames::write(text, starts, &frame_settings(settings), out, &mut table, advance)?;
    StoredBytes::from(&dictionary[..]).store(resident);
    table.into_bytes().as_chunks().0.iter().for_each(|&it| resident.push(u64::from_le_bytes(it)));
    starts.store(resident);
    for position in [|it: &Checkpoint| it.indexed, |it: &Checkpoint| it.original] {
        let positions: Vec<u64> = checkpoints.iter().map(position).collect();
        EliasFano::new(&positions).map_err(Error::build)?.store(resident);
    }
    Ok(())
}

pub(crate) struct Original {
    pub text: TextStore,
    pub starts: PieceStarts,
    /// The checkpoints' positions in each text.
    in_indexed: EliasFano,
    in_original: EliasFano,
}

impl Original {
    pub fn load(
        input: &mut WordReader,
        settings: &Settings,
        section_start: u64,
        pieces: u64,
    ) -> Result<Self, Malformed> {
        let dictionary = StoredBytes::load(input)?;
        let text =
            TextStore::load(input, &frame_settings(settings), section_start, dictionary.to_vec())?;
        let starts = PieceStarts::load(input, text.len())?;
        let (in_indexed, in_original) = (EliasFano::load(input)?, EliasFano::load(input)?);
        require(
            starts.pieces() == pieces && in_indexed.len() == in_original.len(),
            "the original does not fit the text",
        )?;
        Ok(Self { text, starts, in_indexed, in_original })
    }

    /// The bytes of all its pieces.
    pub fn piece_bytes(&self) -> u64 {
        (self.text.len() + 1).saturating_sub(self.starts.pieces())
    }

    /// The stretch that holds `position` of one side. `indexed` has the pieces of the other text.
    pub fn stretch_at(&self, indexed: &PieceStarts, side: Side, position: u64) -> Aligned {
        let (starts, checkpoints) = match side {
            Side::Indexed => (indexed, &self.in_indexed),
            Side::Original => (&self.starts, &self.in_original),
        };
        let (piece, next) = (starts.piece_at(position).0, checkpoints.rank(position + 1));
        // The checkpoints of other pieces lie outside this one, on both sides.
        let within = |piece: Range<u64>, checkpoints: &EliasFano| {
            let before = next.checked_sub(1).and_then(|before| checkpoints.get(before));
            let start = before.unwrap_or(0).clamp(piece.start, piece.end);
            start..checkpoints.get(next).unwrap_or(u64::MAX).clamp(start, piece.end)
        };
        Aligned {
            piece,
            indexed: within(indexed.piece(piece), &self.in_indexed),
            original: within(self.starts.piece(piece), &self.in_original),
        }
    }

    pub fn memory_bytes(&self) -> u64 {
        let checkpoints = self.in_indexed.memory_bytes() + self.in_original.memory_bytes();
        self.text.memory_bytes().iter().sum::<u64>() + self.starts.memory_bytes() + checkpoints
    }
}

/// The source of each indexed byte of a stretch.
pub(crate) struct Sources {
    stretch: Aligned,
    /// They count from the start of the stretch.
    sources: Vec<Range<u32>>,
}

impl Sources {
    /// Takes one read.
    pub async fn read(
        shard: &Container,
        stretch: Aligned,
        version: Version,
        reads: &Reads,
    ) -> Result<Self> {
        let text = shard.read_side(Side::Original, stretch.original.clone(), reads).await?;
        let mut sources = Vec::with_capacity(text.len() + 1);
        version.walk(&text, Gap::Space, |_, it| sources.push(it.start as u32..it.end as u32));
        // Whether a space came first depended on the stretch before, and the length tells.
        if sources.len() as u64 > stretch.indexed.end - stretch.indexed.start {
            sources.remove(0);
        }
        Ok(Self { stretch, sources })
    }

    /// The positions in the original that gave the indexed byte at `position`.
    pub fn of(&self, position: u64) -> Range<u64> {
        let Aligned { indexed, original, .. } = &self.stretch;
        // A later version of Unicode may normalise the stretch to fewer bytes than were indexed.
        match self.sources.get(position.saturating_sub(indexed.start) as usize) {
            Some(it) => original.start + u64::from(it.start)..original.start + u64::from(it.end),
            None => original.end..original.end,
        }
    }

    /// The first indexed position whose source does not start before `position` of the original.
    pub fn first_from(&self, position: u64) -> u64 {
        let Aligned { indexed, original, .. } = &self.stretch;
        let is_before = |source: &Range<u32>| original.start + u64::from(source.start) < position;
        (indexed.start + self.sources.partition_point(is_before) as u64).min(indexed.end)
    }
}
