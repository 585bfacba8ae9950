//! Packs a stream of documents into shards, and writes each when it is full.

use std::sync::Arc;

use super::budget::Budget;
use super::pending::Size;
use super::{Pending, shard_file};
use crate::limits::{self, MAX_NAME_BYTES};
use crate::options::IndexOptions;
use crate::shard::format::{Manifest, Settings, ShardEntry};
use crate::shard::workers::Workers;
use crate::storage::Storage;
use crate::{BuildOptions, BuildSummary, Error, Label, Result};

pub(super) struct Sharder {
    storage: Arc<dyn Storage>,
    settings: Settings,
    pub budget: Budget,
    pub workers: Workers,
    pending: Pending,
    /// Whether the first pending piece goes on with the last document of the shard before.
    continues: bool,
    pub shards: Vec<ShardEntry>,
    built: u64,
    reused: u64,
}

impl Sharder {
    /// New shards are added after `shards`.
    pub fn new(
        storage: Arc<dyn Storage>,
        options: &BuildOptions,
        shards: Vec<ShardEntry>,
    ) -> Result<Self> {
        let budget = Budget::new(options)?;
        let settings = Settings::new(&options.index);
        Ok(Self {
            workers: options.workers(budget.plan, &*storage)?,
            storage,
            settings: if options.overrides.miniature { settings.miniature() } else { settings },
            budget,
            pending: Pending::new()?,
            continues: false,
            shards,
            built: 0,
            reused: 0,
        })
    }

    /// Gives `publish` the manifest of all the shards, and adds to its summary how they were made.
    pub fn publish(
        self,
        options: IndexOptions,
        publish: impl FnOnce(&Manifest) -> Result<BuildSummary>,
    ) -> Result<BuildSummary> {
        self.workers.check_cancelled()?;
        let summary = publish(&Manifest::new(options, self.shards))?;
        Ok(BuildSummary { shards_built: self.built, shards_reused: self.reused, ..summary })
    }

    pub fn is_empty(&self) -> bool {
        self.shards.is_empty() && self.pending.size().pieces == 0
    }

    pub fn start_document(&mut self, label: Label) -> Result<()> {
        self.workers.check_cancelled()?;
        limits::check("the length of a document's name", label.name.len() as u64, MAX_NAME_BYTES)?;
        let piece = self.pending.size_of(label);
        if self.budget.room(self.pending.size().followed_by(piece)).is_none() {
            self.flush()?;
        }
        self.pending.start_piece(label)
    }

    /// Goes on with the last document, which may be in a finished shard.
    pub fn continue_document(&mut self, label: Label) -> Result<()> {
        if self.pending.size().pieces > 0 {
            return Ok(());
        }
        self.continues = true;
        self.start_document(label)
    }

    pub fn push_text(&mut self, mut text: &[u8]) -> Result<()> {
        self.workers.check_cancelled()?;
        if self.pending.size().pieces == 0 {
            return Err(Error::invalid("text was added before any document was started"));
        }
        while !text.is_empty() {
            match self.budget.room(self.pending.size()) {
                None | Some(0) => self.overflow()?,
                Some(room) => {
                    let (now, later) = text.split_at(room.min(text.len() as u64) as usize);
                    self.pending.push_text(now)?;
                    text = later;
                }
            }
        }
        Ok(())
    }

    /// Moves the unfinished document to the next shard, or cuts it if that would waste over half of this one.
    fn overflow(&mut self) -> Result<()> {
        let (size, (label, text)) = (self.pending.size(), self.pending.last_piece());
        let cut = size.pieces == 1 || text.len() as u64 > size.joined_bytes / 2;
        let mut next = Pending::new()?;
        next.start_piece(label)?;
        if !cut {
            next.push_text(text)?;
            self.pending.drop_last_piece();
        }
        // A document that moves on is in both buffers meanwhile.
        self.flush_beside(2 * next.size().joined_bytes)?;
        (self.pending, self.continues) = (next, cut);
        Ok(())
    }

    /// Writes what is pending as a shard.
    pub fn flush(&mut self) -> Result<()> {
        self.flush_beside(0)
    }

    fn flush_beside(&mut self, held_bytes: u64) -> Result<()> {
        let Size { joined_bytes, name_bytes, pieces } = self.pending.size();
        if pieces == 0 {
            return Ok(());
        }
        let pending = std::mem::replace(&mut self.pending, Pending::new()?);
        let (id, text_bytes) = (pending.id(&self.settings), joined_bytes + 1 - pieces);
        self.workers.start_shard(text_bytes, held_bytes, &self.settings);
        let finished = shard_file::find_finished(&*self.storage, id);
        *(if finished.is_some() { &mut self.reused } else { &mut self.built }) += 1;
        let shard_file::FileSizes { file_bytes, resident_bytes } = match finished {
            Some(sizes) => sizes,
            None => shard_file::write(&*self.storage, id, pending, &self.settings, &self.workers)?,
        };
        let continues = std::mem::take(&mut self.continues);
        self.shards.push(ShardEntry {
            id,
            file_bytes,
            resident_bytes,
            text_bytes,
            name_bytes,
            pieces,
            continues,
        });
        self.workers.finish_shard()
    }
}
