//! Packs a stream of documents into shards, and writes each when it is full.

use std::ops::Range;

use super::budget::Budget;
use super::pending::Size;
use super::transaction::{OldText, Transaction};
use super::{Pending, shard_file};
use crate::limits::{self, MAX_FIELDS_BYTES, MAX_NAME_BYTES};
use crate::options::IndexOptions;
use crate::shard::Shard;
use crate::shard::format::recipe::RecipeEntry;
use crate::shard::format::{Manifest, Settings, ShardEntry};
use crate::shard::text::for_each_chunk;
use crate::shard::text::rule::Stretch;
use crate::shard::workers::Workers;
use crate::{BuildOptions, BuildSummary, Label, Result};

pub(super) struct Sharder {
    pub transaction: Transaction,
    pub options: IndexOptions,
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
        transaction: Transaction,
        options: &BuildOptions,
        shards: Vec<ShardEntry>,
    ) -> Result<Self> {
        let budget = Budget::new(options)?;
        let settings = Settings::new(&options.index);
        Ok(Self {
            workers: options.workers(budget.plan, &*transaction.storage)?,
            transaction,
            options: options.index,
            settings: if options.overrides.miniature { settings.miniature() } else { settings },
            budget,
            pending: Pending::new()?,
            continues: false,
            shards,
            built: 0,
            reused: 0,
        })
    }

    /// Publishes all the shards.
    pub fn commit(self, recipe: Option<RecipeEntry>, old_text: OldText) -> Result<BuildSummary> {
        self.workers.check_cancelled()?;
        let manifest = Manifest::new(self.options, recipe, self.shards);
        let summary = self.transaction.commit(&manifest, old_text)?;
        Ok(BuildSummary { shards_built: self.built, shards_reused: self.reused, ..summary })
    }

    /// For each finished shard and then for the pending one, the ids of the documents that it has
    /// pieces of.
    pub fn document_ids(&self) -> impl Iterator<Item = Range<u64>> {
        let finished = self.shards.iter().map(|entry| (entry.pieces, entry.continues));
        let pending = (self.pending.size().pieces, self.continues);
        finished.chain([pending]).scan(0, |end: &mut u64, (pieces, continues)| {
            // A part may start with more of a document that is not among its own.
            let start = end.saturating_sub(continues.into());
            *end = start + pieces;
            Some(start..*end)
        })
    }

    /// Visits the id and the label of each document that starts in the shards `numbers`. The pending
    /// shard has the number after the finished ones.
    pub fn for_each_label(
        &self,
        numbers: Range<usize>,
        mut visit: impl FnMut(u64, Label),
    ) -> Result<()> {
        for (number, ids) in self.document_ids().enumerate().take(numbers.end).skip(numbers.start) {
            self.workers.check_cancelled()?;
            let entry = self.shards.get(number);
            let continues = entry.map_or(self.continues, |entry| entry.continues);
            let mut visit_piece = |piece: u64, label: Label| {
                if piece > 0 || !continues {
                    visit(ids.start + piece, label);
                }
            };
            match entry {
                Some(entry) => {
                    let shard = Shard::open(&*self.transaction.storage, entry, &self.options)?;
                    shard.documents.for_each_label(&shard.units, visit_piece)?;
                }
                None => (0..)
                    .zip(self.pending.labels())
                    .for_each(|(piece, label)| visit_piece(piece, label)),
            }
        }
        Ok(())
    }

    /// Takes in the pieces whose numbers `keep` accepts, of a shard that was built with `options`.
    pub fn copy(
        &mut self,
        entry: &ShardEntry,
        options: &IndexOptions,
        keep: impl Fn(u64) -> bool,
    ) -> Result<()> {
        let shard = Shard::open(&*self.transaction.storage, entry, options)?;
        shard.check_rebuildable()?;
        for_each_chunk(&shard, 0..entry.pieces, |chunk, label| {
            if !keep(chunk.piece) {
                return Ok(());
            }
            match (chunk.is_first, chunk.piece == 0 && entry.continues) {
                (true, true) => self.continue_document(label)?,
                (true, false) => self.start_document(label)?,
                (false, _) => {}
            }
            self.push_text(chunk.bytes)
        })
    }

    pub fn start_document(&mut self, label: Label) -> Result<()> {
        self.workers.check_cancelled()?;
        limits::check("the length of a document's name", label.name.len() as u64, MAX_NAME_BYTES)?;
        label.fields.into_iter().try_for_each(|fields| self.check_fields(fields))?;
        let piece = self.pending.size_of(label);
        if self.budget.room(self.pending.size().followed_by(piece)).is_none() {
            self.flush()?;
        }
        self.pending.start_piece(label)
    }

    /// Goes on with the last document, which may be in a finished shard.
    pub fn continue_document(&mut self, label: Label) -> Result<()> {
        if self.pending.size().pieces > 0 {
            return label.fields.map_or(Ok(()), |fields| self.set_fields(fields));
        }
        self.continues = true;
        self.start_document(label)
    }

    /// Appends to the last document. There must be one.
    pub fn push_stretch(&mut self, stretch: Stretch) -> Result<()> {
        let Stretch { indexed, original } = stretch;
        debug_assert!(original.is_none());
        self.push_text(indexed)
    }

    /// Gives the last document these fields. If they overfill the shard, the next text or document
    /// ends it: they are written before the sort, which is what needs the memory.
    pub fn set_fields(&mut self, object: &str) -> Result<()> {
        self.check_fields(object)?;
        self.pending.set_fields(object)
    }

    /// A piece that has these fields must still have room for text.
    fn check_fields(&self, object: &str) -> Result<()> {
        let length = object.len() as u64;
        limits::check("the length of a document's fields", length, MAX_FIELDS_BYTES)?;
        match self.budget.room(Size { field_bytes: 2 * length, pieces: 1, ..Size::default() }) {
            Some(_) => Ok(()),
            None => Err(crate::Error::invalid(format!(
                "a document has {length} bytes of fields, which is too much for the memory budget; \
                 give more `memory`, or keep fewer fields"
            ))),
        }
    }

    fn push_text(&mut self, mut text: &[u8]) -> Result<()> {
        self.workers.check_cancelled()?;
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
        self.flush_beside(2 * (next.size().joined_bytes + next.size().field_bytes))?;
        (self.pending, self.continues) = (next, cut);
        Ok(())
    }

    /// Writes what is pending as a shard.
    pub fn flush(&mut self) -> Result<()> {
        self.flush_beside(0)
    }

    fn flush_beside(&mut self, held_bytes: u64) -> Result<()> {
        let Size { joined_bytes, name_bytes, field_bytes, pieces } = self.pending.size();
        if pieces == 0 {
            return Ok(());
        }
        let mut pending = std::mem::replace(&mut self.pending, Pending::new()?);
        let fields = pending.encode_fields(&self.settings)?;
        let (id, text_bytes) = (pending.id(&self.settings), joined_bytes + 1 - pieces);
        self.workers.start_shard(text_bytes, held_bytes, &self.settings);
        self.transaction.reuse(&id.file_name());
        let finished = shard_file::find_finished(&*self.transaction.storage, id);
        *(if finished.is_some() { &mut self.reused } else { &mut self.built }) += 1;
        let shard_file::FileSizes { file_bytes, resident_bytes, fence_keys } = match finished {
            Some(sizes) => sizes,
            None => {
                self.transaction.make_room(text_bytes);
                shard_file::write(
                    &mut self.transaction,
                    id,
                    pending,
                    fields,
                    &self.settings,
                    &self.workers,
                )?
            }
        };
        let continues = std::mem::take(&mut self.continues);
        self.shards.push(ShardEntry {
            id,
            file_bytes,
            resident_bytes,
            fence_keys,
            text_bytes,
            name_bytes,
            field_bytes,
            pieces,
            continues,
        });
        self.workers.finish_shard()
    }
}
