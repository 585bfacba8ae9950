//! Packs a stream of documents into shards, and writes each when it is full.

use std::collections::HashMap;
use std::ops::Range;

use rosa_message::message;

use super::budget::Budget;
use super::pending::Size;
use super::removal::DocumentSet;
use super::tiers::Tiers;
use super::transaction::{OldText, Transaction};
use super::{Pending, shard_file};
use crate::limits::{self, MAX_FIELDS_BYTES, MAX_NAME_BYTES};
use crate::options::IndexOptions;
use crate::shard::Shard;
use crate::shard::format::recipe::RecipeEntry;
use crate::shard::format::{
    Manifest, NegativeEntry, Numbering, PieceSet, Settings, ShardEntry, numberings,
};
use crate::shard::text::for_each_chunk;
use crate::shard::text::rule::Stretch;
use crate::shard::workers::Workers;
use crate::storage::ShardId;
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
    pub negative: Vec<NegativeEntry>,
    pub tiers: Tiers,
    /// Whether a document is cut only if it is longer than a whole shard.
    pub avoids_cuts: bool,
    /// The shards that this writer has made, and whether it found each finished already.
    made: HashMap<ShardId, bool>,
}

impl Sharder {
    /// New shards are added after those of the `earlier` index.
    pub fn new(
        transaction: Transaction,
        options: &BuildOptions,
        earlier: Option<&Manifest>,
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
            shards: earlier.map(|earlier| earlier.shards.clone()).unwrap_or_default(),
            negative: earlier.map(|earlier| earlier.negative.clone()).unwrap_or_default(),
            tiers: Tiers::new(options.overrides.miniature),
            avoids_cuts: false,
            made: HashMap::new(),
        })
    }

    /// Publishes all the shards. Later changes join shards up to `shard_size`.
    pub fn commit(
        self,
        recipe: Vec<RecipeEntry>,
        shard_size: Option<u64>,
        old_text: OldText,
    ) -> Result<BuildSummary> {
        self.workers.check_cancelled()?;
        let mut manifest = Manifest::new(self.options, recipe, self.shards);
        (manifest.negative, manifest.shard_size) = (self.negative, shard_size);
        let (mut made, mut summary) = (self.made, self.transaction.commit(&manifest, old_text)?);
        for entry in manifest.all_shards() {
            // A shard that is listed twice is built once, and then reused.
            match made.get_mut(&entry.id).map(|is_reused| std::mem::replace(is_reused, true)) {
                Some(true) => summary.shards_reused += 1,
                Some(false) => summary.shards_built += 1,
                None => {}
            }
        }
        Ok(summary)
    }

    /// The numbering of each finished shard, and then of the pending one.
    pub fn numberings(&self) -> Vec<Numbering> {
        let mut all = numberings(&self.shards, &self.negative);
        let pieces = self.pending.size().pieces;
        all.push(Numbering::after(all.last(), pieces, self.continues, PieceSet::default()));
        all
    }

    /// Visits the id and the label of each document that starts in the shards `numbers`. The pending
    /// shard has the number after the finished ones.
    pub fn for_each_label(
        &self,
        numbers: Range<usize>,
        mut visit: impl FnMut(u64, Label),
    ) -> Result<()> {
        let numberings = self.numberings().into_iter().enumerate();
        for (number, numbering) in numberings.take(numbers.end).skip(numbers.start) {
            self.workers.check_cancelled()?;
            let mut visit_piece = |piece: u64, label: Label| {
                if let Some(id) = numbering.document_starting_at(piece) {
                    visit(id, label);
                }
            };
            match self.shards.get(number) {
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

    /// Visits the id, the label and each stretch of the text of `documents`, in the finished shards.
    pub fn for_each_text(
        &self,
        documents: &DocumentSet,
        mut visit: impl FnMut(u64, Label, &[u8]),
    ) -> Result<()> {
        for (entry, numbering) in self.shards.iter().zip(self.numberings()) {
            let pieces = documents.pieces_in(&numbering);
            if !pieces.is_empty() {
                let shard = Shard::open(&*self.transaction.storage, entry, &self.options)?;
                for_each_chunk(&shard, &pieces, |chunk, label| {
                    visit(numbering.document_of(chunk.piece), label, chunk.bytes);
                    self.workers.check_cancelled()
                })?;
            }
        }
        Ok(())
    }

    /// Takes in some `pieces` of a shard that was built with `options`.
    pub fn copy(
        &mut self,
        entry: &ShardEntry,
        options: &IndexOptions,
        pieces: &PieceSet,
    ) -> Result<()> {
        let shard = Shard::open(&*self.transaction.storage, entry, options)?;
        shard.check_rebuildable()?;
        for_each_chunk(&shard, pieces, |chunk, label| {
            match (chunk.is_first, chunk.piece == 0 && entry.continues) {
                (true, true) => self.continue_document(label)?,
                (true, false) => self.start_document(label)?,
                (false, _) => {}
            }
            self.push_stretch(chunk.stretch())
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
        let Some(original) = stretch.original else { return self.push_text(stretch.indexed) };
        self.workers.check_cancelled()?;
        loop {
            let mut size = self.pending.size();
            let has_nothing_to_leave = size.pieces == 1 && size.original_bytes == 0;
            size.joined_bytes += stretch.indexed.len() as u64;
            size.original_bytes += original.len() as u64;
            if has_nothing_to_leave || original.is_empty() || self.budget.room(size).is_some() {
                return self.pending.push(stretch);
            }
            self.overflow()?;
        }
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
            None => Err(crate::Error::invalid(message![
                format!("a document has {length} bytes of fields, which is too much for the "),
                "memory budget; give more `memory`, or keep fewer fields",
            ])),
        }
    }

    fn push_text(&mut self, mut text: &[u8]) -> Result<()> {
        self.workers.check_cancelled()?;
        while !text.is_empty() {
            match self.budget.room(self.pending.size()) {
                None | Some(0) => self.overflow()?,
                Some(room) => {
                    let (now, later) = text.split_at(room.min(text.len() as u64) as usize);
                    self.pending.push(Stretch { indexed: now, original: None })?;
                    text = later;
                }
            }
        }
        Ok(())
    }

    /// Moves the unfinished document to the next shard, or cuts it if that would waste over half of this one.
    fn overflow(&mut self) -> Result<()> {
        let (size, (label, text)) = (self.pending.size(), self.pending.last_piece());
        let cut =
            size.pieces == 1 || !self.avoids_cuts && text.len() as u64 > size.joined_bytes / 2;
        let mut next = Pending::new()?;
        next.start_piece(label)?;
        if !cut {
            self.pending.last_stretches().into_iter().try_for_each(|stretch| next.push(stretch))?;
            self.pending.drop_last_piece();
        }
        // A document that moves on is in both buffers meanwhile.
        let Size { joined_bytes, field_bytes, original_bytes, .. } = next.size();
        self.flush_beside(2 * (joined_bytes + field_bytes + original_bytes))?;
        (self.pending, self.continues) = (next, cut);
        Ok(())
    }

    /// Writes what is pending as a shard.
    pub fn flush(&mut self) -> Result<()> {
        self.flush_beside(0)
    }

    fn flush_beside(&mut self, held_bytes: u64) -> Result<()> {
        let Size { joined_bytes, name_bytes, field_bytes, original_bytes, pieces } =
            self.pending.size();
        if pieces == 0 {
            return Ok(());
        }
        let mut pending = std::mem::replace(&mut self.pending, Pending::new()?);
        let fields = pending.encode_fields(&self.settings)?;
        let (id, text_bytes) = (pending.id(&self.settings), joined_bytes + 1 - pieces);
        self.workers.start_shard(text_bytes, held_bytes, &self.settings);
        self.transaction.reuse(&id.file_name());
        let finished = shard_file::find_finished(&*self.transaction.storage, id);
        self.made.entry(id).or_insert(finished.is_some());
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
            original_bytes,
            pieces,
            continues,
        });
        self.workers.finish_shard()
    }
}
