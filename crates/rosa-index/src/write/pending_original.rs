//! The original text of the shard that is being filled.

use std::ops::Range;

use rosa_bits::{EliasFano, WordWriter};

use super::pending::Bytes;
use crate::shard::format::Settings;
use crate::shard::text::SEPARATOR_STAND_IN;
use crate::shard::text::original::{self, Checkpoint};
use crate::storage::UnitWriter;
use crate::{Error, Result};

/// It exists from a shard's first original byte on. Pieces before that are empty.
pub(super) struct PendingOriginal {
    text: Bytes,
    starts: Vec<u64>,
    checkpoints: Vec<Checkpoint>,
}

impl PendingOriginal {
    pub fn of_empty_pieces(pieces: usize) -> Result<Self> {
        let mut new = Self { text: Bytes::new()?, starts: Vec::new(), checkpoints: Vec::new() };
        (0..pieces).try_for_each(|_| new.start_piece())?;
        Ok(new)
    }

    pub fn start_piece(&mut self) -> Result<()> {
        if !self.starts.is_empty() {
            self.text.push(&[SEPARATOR_STAND_IN])?;
        }
        self.starts.push(self.len());
        Ok(())
    }

    /// Appends a stretch to the last piece. Its indexed bytes start at `indexed`.
    pub fn push(&mut self, stretch: &[u8], indexed: u64) -> Result<()> {
        if self.starts.last() != Some(&self.len()) {
            self.checkpoints.push(Checkpoint { indexed, original: self.len() });
        }
        self.text.push(stretch)
    }

    fn len(&self) -> u64 {
        self.text.as_slice().len() as u64
    }

    /// The bytes of all its pieces.
    pub fn piece_bytes(&self) -> u64 {
        self.len() + 1 - self.starts.len() as u64
    }

    fn last_start(&self) -> u64 {
        self.starts.last().copied().unwrap_or(0)
    }

    fn checkpoints_before_last_piece(&self) -> usize {
        self.checkpoints.partition_point(|checkpoint| checkpoint.original < self.last_start())
    }

    /// The last piece's stretches, each with its part of that piece's `indexed` positions.
    pub fn last_stretches(&self, indexed: Range<u64>) -> Vec<(Range<u64>, &[u8])> {
        let mut bounds = vec![Checkpoint { indexed: indexed.start, original: self.last_start() }];
        bounds.extend(&self.checkpoints[self.checkpoints_before_last_piece()..]);
        bounds.push(Checkpoint { indexed: indexed.end, original: self.len() });
        let stretch = |pair: &[Checkpoint]| {
            let text = &self.text.as_slice()[pair[0].original as usize..pair[1].original as usize];
            (pair[0].indexed..pair[1].indexed, text)
        };
        bounds.windows(2).map(stretch).collect()
    }

    pub fn drop_last_piece(&mut self) {
        self.checkpoints.truncate(self.checkpoints_before_last_piece());
        self.text.truncate(self.starts.pop().unwrap_or(0).saturating_sub(1) as usize);
    }

    pub fn hash_into(&self, hasher: &mut blake3::Hasher) {
        let checkpoints = self.checkpoints.iter().flat_map(|it| [it.indexed, it.original]);
        let lengths = [self.len(), self.checkpoints.len() as u64];
        for number in lengths.into_iter().chain(self.starts.iter().copied()).chain(checkpoints) {
            hasher.update(&number.to_le_bytes());
        }
        hasher.update(self.text.as_slice());
    }

    pub fn text(&self) -> &[u8] {
        self.text.as_slice()
    }

    /// Where each piece starts, and then where one more would.
    pub fn piece_starts(&self) -> Result<EliasFano> {
        EliasFano::new(&[&self.starts[..], &[self.len() + 1]].concat()).map_err(Error::build)
    }

    pub fn write(
        &self,
        settings: &Settings,
        out: &mut UnitWriter,
        resident: &mut WordWriter,
        advance: impl Fn(usize) -> Result<()>,
    ) -> Result<()> {
        let (text, starts) = (self.text(), self.piece_starts()?);
        original::write(text, &starts, &self.checkpoints, settings, out, resident, advance)
    }
}
