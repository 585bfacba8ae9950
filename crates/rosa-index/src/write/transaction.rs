//! One writer's change to an index: take the lock, write shards, replace the manifest, clear up.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

use rosa_message::message;

use super::destination::{FIRST_BUILD_NAME, Occupant, free_for, is_disposable, list};
use super::retired::{RETIRED_NAME, Retired};
use crate::shard::format::Manifest;
use crate::shard::format::recipe::RecipeEntry;
use crate::storage::{
    MANIFEST_NAME, NewFile, Permissions, Readers, Storage, UNFINISHED_PREFIX, WriterLock,
    free_bytes, is_shard_name,
};
use crate::{BuildOptions, BuildSummary, Error, Result, Tokenizer, check_destination};

/// A shard takes up to 8 bytes for each byte of its text, and its scratch file up to 6.
const MOST_DISK_PER_TEXT_BYTE: u64 = 14;

/// What a change does to the text that the index held.
#[derive(Clone, Copy)]
pub(super) enum OldText {
    /// Replaced shards may stay a while for open readers.
    AllKept,
    /// Some may be gone, so no replaced shard stays.
    Dropped,
}

/// How a writer's work ends.
enum Ending {
    /// It replaces whatever index is there.
    NewIndex,
    Change,
    /// It writes its list of shards under this name, for a later commit.
    Part(String),
}

pub(super) struct Transaction {
    pub storage: Arc<dyn Storage>,
    ending: Ending,
    /// The index that is there, if its manifest is sound.
    earlier: Option<Manifest>,
    /// Those of every new file, if the storage has such a thing.
    permissions: Option<Permissions>,
    /// Whether the options made them differ from what the folder and its files have.
    sets_permissions: bool,
    /// Whether [`FIRST_BUILD_NAME`] has yet to be written.
    must_announce: bool,
    /// Whether it has made any file.
    has_written: bool,
    /// The shards of failed writers, apart from those that this one has reused so far.
    leftovers: HashSet<String>,
    /// What a new index stores beside its shards.
    pub tokenizer: Option<Tokenizer>,
    _lock: Option<WriterLock>,
}

impl Transaction {
    /// Starts a new index.
    pub fn create(storage: Arc<dyn Storage>, options: &BuildOptions) -> Result<Self> {
        // First without the lock, so that nothing is written among other people's files.
        options.check()?;
        check_destination(&*storage, options)?;
        let lock = lock(&*storage)?;
        let names = list(&*storage)?;
        let occupant = free_for(&*storage, &names, options)?;
        let earlier = sound_manifest(&*storage, occupant)?;
        let mut transaction = Self::new(storage, Ending::NewIndex, occupant, earlier, options)?;
        transaction.take_over(lock, &names, occupant)?;
        Ok(transaction)
    }

    /// Starts a change to the index that is there.
    pub fn change(storage: Arc<dyn Storage>, options: &BuildOptions) -> Result<(Self, Manifest)> {
        Manifest::read(&*storage)?;
        let lock = lock(&*storage)?;
        let (names, (manifest, _)) = (list(&*storage)?, Manifest::read(&*storage)?);
        let earlier = Some(manifest.clone());
        let mut transaction =
            Self::new(storage, Ending::Change, Occupant::Index, earlier, options)?;
        transaction.take_over(lock, &names, Occupant::Index)?;
        Ok((transaction, manifest))
    }

    /// Starts the part that will be listed in the file `name`. It takes no lock, and deletes nothing.
    pub fn part(storage: Arc<dyn Storage>, name: String, options: &BuildOptions) -> Result<Self> {
        options.check()?;
        let occupant = free_for(&*storage, &list(&*storage)?, &options.clone().force(true))?;
        let earlier = sound_manifest(&*storage, occupant)?;
        if storage.local_folder().is_some() {
            // This makes the folder, from which new files get their permissions.
            storage.create().map_err(|cause| Error::io(storage.location(""), cause))?;
        }
        Self::new(storage, Ending::Part(name), occupant, earlier, options)
    }

    fn new(
        storage: Arc<dyn Storage>,
        ending: Ending,
        occupant: Occupant,
        earlier: Option<Manifest>,
        options: &BuildOptions,
    ) -> Result<Self> {
        let present = present_permissions(&*storage, earlier.as_ref())?;
        let permissions = present.map(|present| match options.mode {
            Some(mode) => present.with_mode(mode),
            None => present.narrowed_to(options.readers),
        });
        if permissions.is_none() && options.mode.is_some() {
            let location = storage.location("");
            return Err(Error::invalid(message![
                location,
                ": only a local index on Unix has a `mode`"
            ]));
        }
        Ok(Self {
            storage,
            ending,
            earlier,
            permissions,
            sets_permissions: options.mode.is_some() || permissions != present,
            must_announce: occupant == Occupant::Nothing,
            has_written: false,
            leftovers: HashSet::new(),
            tokenizer: options.tokenizer.clone(),
            _lock: None,
        })
    }

    /// Frees the space of half-written files, and notes the finished shards that nothing needs.
    fn take_over(&mut self, lock: WriterLock, names: &[String], occupant: Occupant) -> Result<()> {
        self._lock = Some(lock);
        self.delete(names.iter().filter(|name| name.starts_with(UNFINISHED_PREFIX)));
        // Without a sound manifest, the shards may be all that is left of an index.
        if self.earlier.is_some() || occupant == Occupant::UnfinishedBuild {
            let unlisted = self.unlisted(names, self.earlier.as_ref());
            let retired =
                self.retired(&unlisted)?.after_change(&*self.storage, &unlisted, &[].into());
            let is_leftover = |name: &&String| is_shard_name(name) && !retired.keeps(name);
            self.leftovers = unlisted.into_iter().filter(is_leftover).cloned().collect();
        }
        Ok(())
    }

    pub fn is_part(&self) -> bool {
        matches!(self.ending, Ending::Part(_))
    }

    /// Those who can read what this writer adds.
    pub fn readers(&self) -> Result<Option<Readers>> {
        let local = self.permissions.zip(self.storage.local_folder());
        let readers = local.map(|(permissions, folder)| permissions.readers_in(folder));
        readers.transpose().map_err(|cause| Error::io(self.storage.location(""), cause))
    }

    /// Keeps a shard that an earlier writer finished.
    pub fn reuse(&mut self, name: &str) {
        self.leftovers.remove(name);
    }

    /// Clears the way for a shard of so much text, which no earlier writer has left.
    ///
    /// A change that is run again makes its shards in the same order, so the remaining leftovers are
    /// of no use to it. A build may still reuse those of its later inputs, so it keeps them as long
    /// as there is room.
    pub fn make_room(&mut self, text_bytes: u64) {
        let is_tight = || {
            let free = self.storage.local_folder().and_then(free_bytes);
            free.is_some_and(|free| free < text_bytes.saturating_mul(MOST_DISK_PER_TEXT_BYTE))
        };
        if !self.leftovers.is_empty() && (matches!(self.ending, Ending::Change) || is_tight()) {
            self.clear_leftovers();
        }
    }

    fn clear_leftovers(&mut self) {
        // The commit tries again, and reports those that stay.
        let leftovers = std::mem::take(&mut self.leftovers);
        self.delete(leftovers.iter());
    }

    /// Starts a file with the index's permissions.
    pub fn create_file(&mut self) -> io::Result<Box<dyn NewFile>> {
        if std::mem::take(&mut self.must_announce) {
            self.write_file(FIRST_BUILD_NAME, &[])?;
            self.storage.sync()?;
        }
        self.has_written = true;
        match &self.permissions {
            Some(permissions) => self.storage.create_with(permissions),
            None => self.storage.create(),
        }
    }

    fn write_file(&mut self, name: &str, bytes: &[u8]) -> io::Result<()> {
        let mut file = self.create_file()?;
        file.write_all(bytes)?;
        file.sync()?;
        file.rename(name)
    }

    /// Writes a layer of the recipe, unless the index has it already.
    pub fn write_recipe(&mut self, entry: &RecipeEntry, stored: &[u8]) -> Result<()> {
        let is_listed = self.earlier.as_ref().is_some_and(|it| it.recipe.contains(entry));
        if !is_listed || entry.read_stored(&*self.storage).is_err() {
            self.make_room(entry.file_bytes);
            let written = self.write_file(&entry.file, stored);
            written.map_err(|cause| Error::io(self.storage.location(&entry.file), cause))?;
        }
        Ok(())
    }

    /// Returns the files that stay, with the cause.
    fn delete<'a>(&self, names: impl Iterator<Item = &'a String>) -> Vec<String> {
        let failure = |name: &String| {
            let cause = self
                .storage
                .remove(name)
                .err()
                .filter(|cause| cause.kind() != io::ErrorKind::NotFound)?;
            Some(format!("{}: {cause}", self.storage.location(name)))
        };
        names.filter_map(failure).collect()
    }

    /// The writers' files among `names` that `manifest` does not need.
    fn unlisted<'a>(&self, names: &'a [String], manifest: Option<&Manifest>) -> Vec<&'a String> {
        let needed: HashSet<String> = manifest.iter().flat_map(|it| it.file_names()).collect();
        names.iter().filter(|name| is_disposable(name) && !needed.contains(*name)).collect()
    }

    /// The list of retired shards, if it is among the `unlisted` files.
    fn retired(&self, unlisted: &[&String]) -> Result<Retired> {
        match unlisted.iter().any(|name| *name == RETIRED_NAME) {
            true => Retired::read(&*self.storage)
                .map_err(|cause| Error::io(self.storage.location(RETIRED_NAME), cause)),
            false => Ok(Retired::default()),
        }
    }

    /// Chooses the shards among the `unlisted` files that stay for now, and writes them down.
    fn retire(&mut self, unlisted: &[&String]) -> Result<Retired> {
        let shards = self.earlier.iter().flat_map(Manifest::all_shards);
        let published = shards.map(|shard| shard.id.file_name()).collect();
        let earlier = self.retired(unlisted)?;
        let retired = earlier.after_change(&*self.storage, unlisted, &published);
        if retired.count() > 0 && retired != earlier {
            let written = self.write_file(RETIRED_NAME, retired.to_string().as_bytes());
            written.map_err(|cause| Error::io(self.storage.location(RETIRED_NAME), cause))?;
        }
        Ok(retired)
    }

    /// Gives the new permissions to the folder, and to the files that an earlier writer made.
    fn spread_permissions(&self, manifest: &Manifest) -> Result<()> {
        let local = self.permissions.zip(self.storage.local_folder());
        let Some((permissions, folder)) = local else { return Ok(()) };
        for name in manifest.file_names() {
            let applied = File::open(folder.join(&name)).and_then(|file| permissions.apply(&file));
            applied.map_err(|cause| Error::io(self.storage.location(&name), cause))?;
        }
        if self.sets_permissions {
            // The folder may be someone else's. The files' own modes keep readers out.
            let _ = permissions.apply_to_folder(folder);
        }
        Ok(())
    }

    /// Writes `manifest` as `name`, whole or not at all, and returns its length.
    fn write_manifest(&mut self, manifest: &Manifest, name: &str) -> Result<u64> {
        let mut write = || {
            let (bytes, mut file) = (manifest.encode()?, self.create_file()?);
            // The shards' names must be on disk before anything names them.
            self.storage.sync()?;
            file.write_all(&bytes)?;
            file.sync()?;
            file.rename(name)?;
            self.storage.sync().map(|()| bytes.len() as u64)
        };
        write().map_err(|cause| Error::io(self.storage.location(name), cause))
    }

    /// Publishes `manifest`, and deletes the files that it does not need.
    pub fn commit(mut self, manifest: &Manifest, old_text: OldText) -> Result<BuildSummary> {
        if let Ending::Part(name) = &self.ending {
            let manifest_bytes = self.write_manifest(manifest, &name.clone())?;
            return Ok(BuildSummary::of(manifest, manifest_bytes));
        }
        let is_new = matches!(self.ending, Ending::NewIndex);
        let had_text = self.earlier.as_ref().is_some_and(|earlier| earlier.text_bytes() > 0);
        if is_new && had_text && manifest.text_bytes() == 0 {
            return Err(Error::NoText { location: self.storage.location("") });
        }
        if let Some(tokenizer) = self.tokenizer.take().filter(|_| is_new) {
            let name = String::from(tokenizer.entry().name);
            let written = self.write_file(&name, &tokenizer.file()?);
            written.map_err(|cause| Error::io(self.storage.location(&name), cause))?;
        }
        self.must_announce = false;
        manifest.file_names().for_each(|name| self.reuse(&name));
        self.clear_leftovers();
        if is_new || self.sets_permissions {
            self.spread_permissions(manifest)?;
        }

        let names = list(&*self.storage)?;
        let mut stale = self.unlisted(&names, Some(manifest));
        let retired = match old_text {
            OldText::AllKept => self.retire(&stale)?,
            OldText::Dropped => Retired::default(),
        };
        // A sync that finds nothing to do must not make readers look again.
        let is_idle = !is_new && !self.has_written && !self.sets_permissions;
        let manifest_bytes = match is_idle && self.earlier.as_ref() == Some(manifest) {
            true => manifest.encode().map_or(0, |bytes| bytes.len() as u64),
            false => self.write_manifest(manifest, MANIFEST_NAME)?,
        };
        stale.retain(|name| !retired.keeps(name));
        let mut leftovers = self.delete(stale.iter().copied());
        if !stale.is_empty()
            && let Err(cause) = self.storage.sync()
        {
            leftovers.push(format!(
                "{}: old files may return after a crash: {cause}",
                self.storage.location("")
            ));
        }
        let shards_retired = retired.count();
        Ok(BuildSummary { leftovers, shards_retired, ..BuildSummary::of(manifest, manifest_bytes) })
    }
}

fn lock(storage: &dyn Storage) -> Result<WriterLock> {
    let location = storage.location("");
    storage.lock().map_err(|cause| match cause.kind() {
        io::ErrorKind::WouldBlock => Error::Locked { location },
        _ => Error::io(location, cause),
    })
}

/// `None` if there is no manifest that a reader could open.
fn sound_manifest(storage: &dyn Storage, occupant: Occupant) -> Result<Option<Manifest>> {
    match (occupant == Occupant::Index).then(|| Manifest::read(storage)) {
        Some(Err(error @ Error::Io { .. })) => Err(error),
        read => Ok(read.and_then(Result::ok).map(|(manifest, _)| manifest)),
    }
}

/// The permissions of the index that is there, or else those that a new file gets.
fn present_permissions(
    storage: &dyn Storage,
    earlier: Option<&Manifest>,
) -> Result<Option<Permissions>> {
    let Some(folder) = storage.local_folder() else { return Ok(None) };
    let listed = earlier.iter().flat_map(|manifest| manifest.file_names());
    match Permissions::common_to(folder, std::iter::once(MANIFEST_NAME.into()).chain(listed)) {
        None => {
            Permissions::usual_in(folder).map_err(|cause| Error::io(storage.location(""), cause))
        }
        common => Ok(common),
    }
}
