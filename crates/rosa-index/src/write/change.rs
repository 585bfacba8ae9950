//! The half of [`Builder`] that takes documents out, and that finishes its work.

use std::collections::{HashMap, HashSet};

use super::recipe::Recipe;
use super::removal::DocumentSet;
use super::repeats::{NameFilter, NameSearch, RepeatedNames};
use super::settling::Joining;
use super::sharder::Sharder;
use super::tiers;
use super::transaction::OldText;
use crate::error::lossy;
use crate::shard::format::Manifest;
use crate::{
    BuildOptions, BuildSummary, Builder, DocumentNames, Error, Index, Label, OpenOptions, Preload,
    Result,
};

/// What a builder does beside adding documents.
#[derive(Default)]
pub(super) struct Change {
    /// The index that is changed, if it is not a new one.
    pub earlier: Option<Manifest>,
    earlier_documents: u64,
    removed: DocumentSet,
    /// Those of them that must not come back when their file is read again.
    lasting: DocumentSet,
    /// The files of which all documents were asked to go.
    whole_files: HashSet<Vec<u8>>,
    /// The shards with dead pieces whose text was asked to go.
    doomed: Vec<usize>,
    /// For each name that was removed, the id that the next new document had then.
    removed_names: HashMap<Vec<u8>, u64>,
    repeated_names: RepeatedNames,
    name_filter: Option<NameFilter>,
    recipe: Option<Recipe>,
    pub new_documents: u64,
    pub has_new_fileless: bool,
}

impl Builder {
    /// The index as it was when this builder started. No other writer can change it meanwhile, so
    /// its ids are those that [`remove_document`](Self::remove_document) takes.
    ///
    /// # Errors
    ///
    /// If this builds a new index, or the earlier one cannot be opened.
    pub fn earlier(&self) -> Result<Index> {
        match self.change.earlier {
            Some(_) => {
                OpenOptions::new().preload(Preload::Never).open_storage(self.storage.clone())
            }
            None => Err(Error::invalid("a new index has no earlier state")),
        }
    }

    /// Calls `visit` with the id and the label of each document that was in the index before.
    ///
    /// # Errors
    ///
    /// If a read fails or finds damage, or the build is cancelled.
    pub fn for_each_label(&self, visit: impl FnMut(u64, Label)) -> Result<()> {
        self.sharder()?.for_each_label(0..self.change.earlier_shards(), visit)
    }

    /// Adds a document in place of all those that have its name, if there are any.
    ///
    /// # Errors
    ///
    /// As for [`add_document`](Self::add_document).
    pub fn replace_document(
        &mut self,
        name: impl AsRef<[u8]>,
        text: impl AsRef<[u8]>,
    ) -> Result<()> {
        self.remove_name(&name);
        self.add_document(name, text)
    }

    /// Removes every document that has this name, in the index or among those added so far. It is no
    /// error if there is none. [`finish`](Self::finish) reads all the names once, for all such calls.
    pub fn remove_name(&mut self, name: impl AsRef<[u8]>) {
        let next_id = self.change.earlier_documents + self.change.new_documents;
        self.change.removed_names.insert(name.as_ref().to_vec(), next_id);
    }

    /// Removes the documents of the [earlier](Self::earlier) index that `documents` choose. Unless this
    /// change is [deferred](BuildOptions::defer), it also erases those that an earlier one has left.
    ///
    /// # Errors
    ///
    /// As for [`Index::named`].
    pub fn remove_named(&mut self, documents: impl Into<DocumentNames>) -> Result<()> {
        let (mut documents, earlier) = (documents.into(), self.earlier()?);
        if let Some([with_dead, _]) = earlier.terms().filter(|_| !self.options().defer) {
            let held = with_dead.named(documents.clone().all(true))?;
            for (number, (all, placed)) in
                with_dead.state.shards.iter().zip(&earlier.state.shards).enumerate()
            {
                let own = all.numbering.documents();
                let is_dead =
                    |id: &u64| placed.numbering.dead.contains(all.numbering.piece_of(*id));
                let mut from_own = held[held.partition_point(|&id| id < own.start)..]
                    .iter()
                    .take_while(|&&id| id < own.end);
                self.change.doomed.extend(from_own.any(is_dead).then_some(number));
            }
            documents = documents.ignore_missing(true);
        }
        let chosen = earlier.named(documents.clone())?;
        self.change.whole_files.extend(documents.whole_file().map(Vec::from));
        chosen.into_iter().try_for_each(|id| self.remove_document(id))
    }

    /// Removes a document that was in the index before, in the same step as the new ones are added.
    /// If its file has a note in the [`Recipe`], it stays out when that file is read again.
    ///
    /// # Errors
    ///
    /// If there was no document with this id.
    pub fn remove_document(&mut self, id: u64) -> Result<()> {
        self.remove_outdated(id).map(|()| self.change.lasting.insert(id))
    }

    /// As [`remove_document`](Self::remove_document), for one whose file has changed or is gone. If
    /// the file has it again, it comes back.
    ///
    /// # Errors
    ///
    /// If there was no document with this id.
    pub fn remove_outdated(&mut self, id: u64) -> Result<()> {
        let documents = self.change.earlier_documents;
        if id >= documents {
            return Err(Error::NoSuchDocument { id, documents });
        }
        self.change.removed.insert(id);
        Ok(())
    }

    /// Chooses what [`finish`](Self::finish) does about the documents that have the names of later
    /// new ones, and are not removed anyway.
    pub fn repeated_names(&mut self, choice: RepeatedNames) {
        self.change.repeated_names = choice;
    }

    /// Makes [`repeated_names`](Self::repeated_names) look only for the names of the new documents
    /// that `filter` accepts.
    pub fn repeated_names_of(&mut self, filter: impl Fn(Label) -> bool + Send + Sync + 'static) {
        self.change.name_filter = Some(Box::new(filter));
    }

    /// The recipe of the index that this changes. A new index has an empty one.
    ///
    /// # Errors
    ///
    /// If it cannot be read or is damaged.
    pub fn recipe(&self) -> Result<Recipe> {
        self.change.read_recipe(self.sharder()?)
    }

    /// Gives the index a new [`recipe`](Self::recipe). Otherwise it keeps the one that it has.
    pub fn set_recipe(&mut self, recipe: Recipe) {
        let layers = self.change.earlier.as_ref().map_or(&[][..], |earlier| &earlier.recipe);
        self.change.recipe = Some(recipe.for_layers(layers));
    }
}

impl Change {
    pub fn new(earlier: Option<Manifest>) -> Self {
        let earlier_documents = earlier.as_ref().map_or(0, Manifest::documents);
        Self { earlier, earlier_documents, ..Self::default() }
    }

    fn earlier_shards(&self) -> usize {
        self.earlier.as_ref().map_or(0, |earlier| earlier.shards.len())
    }

    fn read_recipe(&self, sharder: &Sharder) -> Result<Recipe> {
        let layers = self.earlier.as_ref().map_or(&[][..], |earlier| &earlier.recipe);
        let mut recipe = Recipe::read(&*sharder.transaction.storage, layers, b"")?;
        if layers.is_empty() && self.earlier_documents > 0 {
            recipe.note_fileless_documents();
        }
        Ok(recipe)
    }

    fn remove_for_good(&mut self, id: u64) {
        self.removed.insert(id);
        self.lasting.insert(id);
    }

    /// Writes the last shards and the recipe, and publishes them.
    pub fn finish(mut self, mut sharder: Sharder, options: &BuildOptions) -> Result<BuildSummary> {
        self.find_removed_names(&sharder)?;
        // A refusal should not wait for the last shard, which is often the only one.
        let (repeated_names, repeated_name) = self.settle_repeats(&sharder)?;
        sharder.flush()?;
        let recipe = self.updated_recipe(&sharder)?;

        let limit = self.earlier.as_ref().map(Manifest::shard_limit);
        let joining = limit.map_or(Joining::None, |limit| Joining::ByTiers { limit });
        let mut slots = sharder.slots(&self.removed, self.earlier_shards(), options.defer)?;
        for &number in &self.doomed {
            sharder.doom_if_dead(&mut slots[number], &options.index)?;
        }
        let has_erased = sharder.settle(slots, joining, &options.index)?;
        let old_text = match has_erased || self.earlier.is_none() {
            true => OldText::Dropped,
            false => OldText::AllKept,
        };
        let recipe = match recipe {
            Some(recipe) => recipe.write(&mut sharder.transaction, has_erased && !options.defer)?,
            None => self.earlier.map(|earlier| earlier.recipe).unwrap_or_default(),
        };
        let limit = limit.unwrap_or_else(|| tiers::limit(options.shard_size, &sharder.shards));
        let summary = sharder.commit(recipe, limit, old_text)?;
        let documents_removed = self.removed.among(0..self.earlier_documents).count() as u64;
        let documents_added = summary.documents + documents_removed - self.earlier_documents;
        Ok(BuildSummary {
            documents_added,
            documents_removed,
            repeated_names,
            repeated_name,
            ..summary
        })
    }

    fn find_removed_names(&mut self, sharder: &Sharder) -> Result<()> {
        let names = std::mem::take(&mut self.removed_names);
        let shards = if names.is_empty() { 0 } else { usize::MAX };
        sharder.for_each_label(0..shards, |id, label| {
            if names.get(label.name).is_some_and(|&next_id| id < next_id) {
                self.remove_for_good(id);
            }
        })
    }

    /// Does about repeated names what was chosen. Returns how many documents stay whose names have
    /// come again, and one of those names.
    fn settle_repeats(&mut self, sharder: &Sharder) -> Result<(u64, Option<String>)> {
        let (old_shards, choice) = (self.earlier_shards(), self.repeated_names);
        if choice == RepeatedNames::Keep {
            return Ok((0, None));
        }
        let filter = &self.name_filter.take().unwrap_or_else(|| Box::new(|_| true));
        let search = NameSearch { sharder, old_shards, choice, filter };
        let (repeats, example) = search.repeats(&self.removed)?;
        match (choice, example) {
            (RepeatedNames::Refuse, Some(name)) => Err(search.refusal(&name, &repeats)?),
            (RepeatedNames::Count, Some(name)) => {
                Ok((repeats.among(0..u64::MAX).count() as u64, Some(lossy(&name))))
            }
            _ => {
                repeats.among(0..u64::MAX).for_each(|id| self.remove_for_good(id));
                Ok((0, None))
            }
        }
    }

    /// The recipe with this change's removals in it, unless the index keeps the one that it has.
    /// The new documents that its tombstones keep out are removed.
    fn updated_recipe(&mut self, sharder: &Sharder) -> Result<Option<Recipe>> {
        let had_recipe = self.earlier.as_ref().is_some_and(|earlier| !earlier.recipe.is_empty());
        let mut recipe = match self.recipe.take() {
            Some(recipe) => {
                let unwanted = recipe.kept_out(sharder, self.earlier_shards())?;
                unwanted.among(0..u64::MAX).for_each(|id| self.removed.insert(id));
                recipe
            }
            None if had_recipe
                && (self.has_new_fileless
                    || !self.removed.is_empty()
                    || !self.doomed.is_empty()) =>
            {
                match self.read_recipe(sharder) {
                    // Nothing can be read again by a damaged recipe, and it must not stop a removal.
                    Err(Error::Damaged { .. } | Error::Truncated { .. }) => return Ok(None),
                    read => read?,
                }
            }
            None => return Ok(None),
        };
        if self.has_new_fileless || !had_recipe && self.earlier_documents > 0 {
            recipe.note_fileless_documents();
        }
        recipe.note_removals(sharder, &self.removed, &self.lasting, &self.whole_files)?;
        Ok(Some(recipe))
    }
}
