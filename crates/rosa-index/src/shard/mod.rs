//! One complete index of a stretch of the collection, in one file.
//!
//! A shard's *pieces* are its documents, or the parts of them that it holds. They are joined with
//! one separator between each two, and a *position* counts bytes of that joined text.

mod compression;
pub(crate) mod documents;
pub(crate) mod file;
mod followers;
pub(crate) mod pages;
mod pieces;
mod prefix;
pub(crate) mod search;
mod settings;
mod starts;
mod stored_bytes;
mod structure;
pub(crate) mod text;

use std::ops::Range;

pub(crate) use followers::{DOCUMENT_END, Followers};
pub(crate) use pieces::PieceCursor;
pub(crate) use search::Found;
pub(crate) use settings::Settings;
pub(crate) use starts::Starts;
pub(crate) use stored_bytes::StoredBytes;
pub(crate) use structure::{BlockTotals, Structure};

use crate::alphabet::SEPARATOR_STAND_IN;
use crate::reads::Reads;
use crate::units::UnitReader;
use crate::{Error, Result};
use documents::DocumentTable;
use text::TextStore;

pub(crate) struct Shard {
    pub units: UnitReader,
    pub settings: Settings,
    pub text: TextStore,
    pub documents: DocumentTable,
    pub structure: Structure,
    /// Where the blocks lie in the file.
    pub blocks: Range<u64>,
}

impl Shard {
    /// The original bytes at `range`, in one read.
    pub async fn read_text(&self, range: Range<u64>, reads: &Reads) -> Result<Vec<u8>> {
        let mut frames = self.text.fetch(&self.units, range, reads).await?;
        let mut text = Vec::new();
        while frames.decode_next(&mut text)? {}
        Ok(text)
    }

    /// The bytes at `range` as patterns are compared with them.
    async fn read_folded(&self, range: Range<u64>, reads: &Reads) -> Result<Vec<u8>> {
        let mut text = self.read_text(range, reads).await?;
        self.fold(&mut text);
        Ok(text)
    }

    fn fold(&self, text: &mut [u8]) {
        if self.settings.fold_case {
            text.make_ascii_lowercase();
        }
    }

    /// The bytes from `position` to the end of its piece.
    fn room_at(&self, position: u64) -> u64 {
        self.documents.piece_at(position).1.end.saturating_sub(position)
    }

    /// Tells whether a match of `pattern` in the stored text at a position lies within one piece.
    fn within_one_piece(&self, pattern: &[u8]) -> impl Fn(u64) -> bool {
        let can_cross = self.documents.pieces() > 1 && pattern.contains(&SEPARATOR_STAND_IN);
        let length = pattern.len() as u64;
        move |position| !can_cross || self.room_at(position) >= length
    }

    fn contradiction(&self) -> Error {
        self.units.damaged("directory", "it contradicts itself")
    }

    /// Where each unit of the blocks ends in the file.
    pub fn block_unit_ends(&self) -> impl Iterator<Item = u64> {
        let page_bytes = self.page_layout().unit_bytes();
        self.structure.addresses.stored_blocks().flat_map(move |(bytes, oversized)| {
            let step = if oversized { page_bytes } else { u64::MAX };
            let inner = (bytes.start..bytes.end).step_by(step as usize).skip(1);
            inner.chain([bytes.end]).map(|end| self.blocks.start.saturating_add(end))
        })
    }

    fn page_layout(&self) -> pages::PageLayout {
        pages::PageLayout::new(&self.settings, self.text.len())
    }
}
