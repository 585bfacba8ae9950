//! Makes an index answer as a new build of its inputs would.
//!
//! The unit is the file. One whose size, times and inode are those in the recipe is not opened. One
//! whose bytes are the same is only hashed. Of any other, all the documents go, and its new ones come.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ops::Range;
use std::path::Path;

use rosa_corpus::{Input, Reason, Source, clean_file};
use rosa_index::RepeatedNames;
use serde::Serialize;

use crate::feed::Case;
use crate::file_state::FileState;
use crate::held::{self, Holdings, without_row};
use crate::listing::Listing;
use crate::recipe::{FileEntry, key_of};
use crate::revision::{Relisted, Revision, in_lots};
use crate::sync_inputs::SyncInputs;
use crate::{Error, Pipeline, Result, Summary};

/// How often a sync starts, if files keep vanishing between their listing and their reading.
const ATTEMPTS: usize = 4;

/// The files by which an index differs from its inputs, as its documents spell them.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let (notes, index) = (folder.path().join("notes"), folder.path().join("notes.rosa"));
/// # std::fs::create_dir(&notes)?;
/// # std::fs::write(notes.join("monday"), "first draft")?;
/// let pipeline = rosa_pipeline::Pipeline::new();
/// pipeline.build([&notes], &index)?;
/// std::fs::write(notes.join("tuesday"), "second draft")?;
/// assert_eq!(pipeline.unsynced([&notes], &index)?.added.len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FileChanges {
    /// The files that are new to the index.
    pub added: Vec<Vec<u8>>,
    /// Those that it holds in another version.
    pub changed: Vec<Vec<u8>>,
    /// Those that are gone, or that a build would now leave out.
    pub removed: Vec<Vec<u8>>,
}

/// What [`Pipeline::sync`] did. That has an example.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Synced {
    /// What it read, and the index as it is now. Serialised among the other fields.
    #[serde(flatten)]
    pub summary: Summary,
    /// The files that were new to the index.
    pub files_added: u64,
    /// Those whose documents were replaced.
    pub files_changed: u64,
    /// Those whose documents were removed.
    pub files_removed: u64,
}

impl Pipeline {
    /// Makes an index answer as a new build of its inputs would, in one step. Only the order of the
    /// documents may differ, and files that are too private for the index stay out of it.
    ///
    /// With no `inputs`, it reads those that the index remembers. Name them all if they have moved, or
    /// if the index is too old to remember any. Documents from a pipe stay, and so do those that
    /// [`append`](Self::append) has kept. What was removed comes back only by [`add`](Self::add).
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (notes, index) = (folder.path().join("notes"), folder.path().join("notes.rosa"));
    /// # std::fs::create_dir(&notes)?;
    /// # std::fs::write(notes.join("monday"), "first draft")?;
    /// let pipeline = rosa_pipeline::Pipeline::new();
    /// pipeline.build([&notes], &index)?;
    /// std::fs::write(notes.join("monday"), "second draft")?;
    /// assert_eq!(pipeline.sync([&notes], &index)?.files_changed, 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`build`](Self::build), or if there is no sound index there. Unless [`force`](Self::force)
    /// is on, it also fails if an input is missing or fewer than half of the files would be left.
    pub fn sync(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        index: impl AsRef<Path>,
    ) -> Result<Synced> {
        let (inputs, index) = (inputs_at(inputs)?, index.as_ref());
        again_if_vanished(|| {
            let (revision, listing, files) = self.compare(inputs.clone(), index)?;
            let [files_added, files_changed, files_removed] =
                [files.added, files.changed, files.removed].map(|files| files.len() as u64);
            let summary = revision.finish(listing, Case::Settled, true)?;
            Ok(Synced { summary, files_added, files_changed, files_removed })
        })
    }

    /// The files that [`sync`](Self::sync) would add, change and remove. It changes nothing.
    ///
    /// # Errors
    ///
    /// As [`sync`](Self::sync), apart from the faults that only reading a whole file shows.
    pub fn unsynced(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
        index: impl AsRef<Path>,
    ) -> Result<FileChanges> {
        let (inputs, index) = (inputs_at(inputs)?, index.as_ref());
        again_if_vanished(|| Ok(self.compare(inputs.clone(), index)?.2))
    }

    /// Marks the outdated documents, and returns the files to read.
    fn compare(
        &self,
        given: Vec<Input>,
        index: &Path,
    ) -> Result<(Revision<'_>, Listing, FileChanges)> {
        let mut revision = Revision::start(self, index)?;
        let inputs = revision.settle_inputs(given)?;
        let mut sync =
            Comparison { revision, files: FileChanges::default(), new_roots: Vec::new() };
        let mut lots = sync.list(inputs)?;
        let (staying, gone) = sync.sort_out(&mut lots)?;
        let mut listing = Listing::of(lots.into_iter().map(|it| it.lot).collect());
        listing.lots.iter_mut().for_each(|lot| lot.corpus.forget_left_out(Reason::Unchanged));
        sync.follow_renames(&listing, &gone)?;
        sync.remove_outdated(&listing, gone)?;

        let Comparison { revision, files, .. } = sync;
        let before = staying + files.changed.len() + files.removed.len();
        let after = staying + files.changed.len() + files.added.len();
        if 2 * after < before && !revision.builder.options().forces() {
            return Err(Error::MostFilesLost { location: revision.location, before, after });
        }
        Ok((revision, listing, files))
    }
}

fn inputs_at(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Vec<Input>> {
    Ok(paths.into_iter().map(Input::new).collect::<Result<_, _>>()?)
}

/// An editor's or a compiler's short-lived file must not fail a sync.
fn again_if_vanished<T>(mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
    for _ in 1..ATTEMPTS {
        match attempt() {
            Err(Error::Input(error)) if error.is_missing_file() => {}
            Err(Error::File { cause, .. }) if cause.kind() == std::io::ErrorKind::NotFound => {}
            outcome => return outcome,
        }
    }
    attempt()
}

struct Comparison<'a> {
    revision: Revision<'a>,
    files: FileChanges,
    /// The spellings of the inputs that are new to the recipe.
    new_roots: Vec<Vec<u8>>,
}

impl Comparison<'_> {
    /// Lists the inputs, and notes them in the recipe as they are now.
    fn list(&mut self, SyncInputs { inputs, moved_from }: SyncInputs) -> Result<Vec<Relisted>> {
        let mut numbers = inputs.iter().map(|(number, ..)| *number).collect::<Vec<_>>().into_iter();
        let lots = in_lots(inputs.into_iter().map(|(_, input, options)| (input, options)));
        let list = |lot| self.revision.list(lot, true, |_, _| true);
        let lots = lots.into_iter().map(list).collect::<Result<Vec<_>>>()?;

        let recipe = &mut self.revision.recipe;
        let batch = recipe.next_batch();
        for Relisted { lot, .. } in &lots {
            let options = recipe.note_options(&lot.options);
            for (input, number) in lot.corpus.inputs().iter().zip(&mut numbers) {
                match number {
                    Some(number) => recipe.update_reading(number, input, options),
                    None => {
                        recipe.note_inputs(std::slice::from_ref(input), &lot.options, batch, false);
                        self.new_roots.push(clean_file(key_of(input.given())));
                    }
                }
            }
            for source in lot.corpus.sources() {
                let (Some(root), Some(path)) = (lot.input_of(source).path(), source.path()) else {
                    continue;
                };
                let (Some(old_root), Ok(within)) = (moved_from.get(root), path.strip_prefix(root))
                else {
                    continue;
                };
                let old_path = old_root.iter().chain(within).collect::<std::path::PathBuf>();
                let (from, to) = (key_of(&old_path), key_of(path));
                recipe.notes.copy_removals(from, to);
                // Under the same spelling its documents have the right names, and may stay.
                if let Some(entry) = recipe.entry_at(from).filter(|it| it.file == source.file()) {
                    recipe.notes.remove(from);
                    recipe.insert(to, &entry);
                }
            }
        }
        Ok(lots)
    }

    /// Leaves out the files that are not to be read. Returns how many files stay as they are, and the
    /// keys of the entries whose files no input has any more.
    fn sort_out(&mut self, lots: &mut [Relisted]) -> Result<(usize, Vec<Vec<u8>>)> {
        // The keys of the files that are there: first the known ones in order, and then the others.
        let (mut unchanged, mut examined) = (Vec::<&[u8]>::new(), HashSet::<&[u8]>::new());
        let (mut reasons, mut passed_over) = (Vec::new(), 0);
        for Relisted { lot, known, differences } in &*lots {
            let revision = &mut self.revision;
            let options = revision.recipe.note_options(&lot.options);
            let readers_for = |input: &Input| {
                let reading = input.path().and_then(|path| revision.recipe.enclosing(path));
                revision.readers.filter(|_| !reading.is_some_and(|it| it.is_disclosed))
            };
            let readers: Vec<_> = lot.corpus.inputs().iter().map(readers_for).collect();
            for file in known {
                let (input, readers) = (&lot.corpus.inputs()[file.input()], readers[file.input()]);
                let is_out_of_reach = revision.privacy.is_out_of_reach(file, input, readers)?;
                let key = key_of(file.path());
                unchanged.extend((!is_out_of_reach && !examined.contains(key)).then_some(key));
            }
            // A walk gives them nearly in order, so this is quicker than hashing them.
            unchanged.sort();
            unchanged.dedup();
            for source in lot.corpus.sources() {
                let (input, readers) = (lot.input_of(source), readers[source.input()]);
                let is_repeat =
                    examined.contains(key(source)) || unchanged.binary_search(&key(source)).is_ok();
                reasons.push(if is_repeat {
                    Some(Reason::Unchanged)
                } else if source.stamp().is_none() {
                    Some(Reason::Special)
                } else if revision.recipe.notes.was_removed(key(source)) {
                    Some(Reason::Removed)
                } else if revision.privacy.is_too_private(source, input, readers)? {
                    Some(Reason::Private)
                } else {
                    examined.insert(key(source));
                    revision.unchanged_entry(source, differences)?.map(|entry| {
                        revision.pass_over(source, entry, options);
                        passed_over += 1;
                        Reason::Unchanged
                    })
                });
            }
        }
        let keys = self.revision.recipe.files().map(|(key, _)| key);
        let (staying, mut unchanged) = (unchanged.len() + passed_over, unchanged.iter().peekable());
        let is_gone = |key: &&[u8]| {
            while unchanged.next_if(|&earlier| earlier < key).is_some() {}
            unchanged.next_if_eq(&key).is_none() && !examined.contains(key)
        };
        let gone = keys.filter(is_gone).map(Vec::from).collect();
        let mut reasons = reasons.into_iter();
        lots.iter_mut().for_each(|it| it.lot.corpus.leave_out(|_| reasons.next().flatten()));
        Ok((staying, gone))
    }

    /// Keeps a file's removed records out when it comes back under another path, as a rotated log
    /// does. A wrong guess is harmless, since it keeps out only records that were removed.
    fn follow_renames(&mut self, listing: &Listing, gone: &[Vec<u8>]) -> Result<()> {
        let recipe = &mut self.revision.recipe;
        let outdated = gone.iter().map(|key| &key[..]).chain(listing.sources().map(key));
        let mut earlier = HashMap::<_, Vec<_>>::new();
        for key in outdated.filter(|key| recipe.notes.has_removals(key)) {
            let state = recipe.entry_at(key).and_then(|entry| entry.state);
            for mark in state.iter().flat_map(FileState::marks) {
                earlier.entry(mark).or_default().push(key);
            }
        }
        for path in listing.sources().filter_map(Source::path).filter(|_| !earlier.is_empty()) {
            let state = FileState::of(path).map_err(|cause| Error::file(path, cause))?;
            for from in state.marks().filter_map(|mark| earlier.get(&mark)).flatten() {
                recipe.notes.copy_removals(from, key_of(path));
            }
        }
        Ok(())
    }

    /// Removes the documents of the files that will be read, and of the entries that are `gone`.
    fn remove_outdated(&mut self, listing: &Listing, gone: Vec<Vec<u8>>) -> Result<()> {
        let Revision { builder, recipe, .. } = &mut self.revision;
        let sources: Vec<&Source> = listing.sources().collect();
        // The entry of a file that went earlier stays for the sake of its kept versions.
        let gone: Vec<_> =
            gone.into_iter().filter_map(|key| Some((recipe.entry_at(&key)?, key))).collect();
        let files: Vec<_> = gone.iter().map(|(entry, _)| entry.file.clone()).collect();
        let Holdings { of_sources, of_files, strays } =
            held::find(builder, recipe, &sources, &files)?;
        let mut remove = |runs: Vec<Range<u64>>, kept: u64| -> Result<bool> {
            let mut ids = runs.into_iter().flatten().skip(kept as usize).peekable();
            let has_any = ids.peek().is_some();
            ids.try_for_each(|id| builder.remove_outdated(id))?;
            Ok(has_any)
        };
        for (source, held) in sources.iter().zip(of_sources) {
            match recipe.entry(source) {
                Some(entry) => {
                    remove(held.known, entry.earlier_documents)?;
                    self.files.changed.push(entry.file);
                }
                None if remove(held.named_after, 0)? => self.files.changed.push(source.file()),
                None => self.files.added.push(source.file()),
            }
        }
        for ((entry, key), held) in gone.into_iter().zip(of_files) {
            let had_documents = remove(held.known, entry.earlier_documents)?;
            if had_documents || entry.earlier_documents == 0 {
                self.files.removed.push(entry.file.clone());
            }
            match entry.earlier_documents {
                0 => recipe.notes.remove(&key),
                _ => recipe.insert(&key, &FileEntry { state: None, hash: None, ..entry }),
            }
        }
        if strays.is_empty() || self.new_roots.is_empty() {
            Ok(())
        } else {
            self.remove_strays(&strays)
        }
    }

    /// An older index does not know its documents' files. One that is named after a file in a new
    /// input, and after none that is there, has lost its file.
    fn remove_strays(&mut self, strays: &[Range<u64>]) -> Result<()> {
        let is_stray = |id: u64| {
            strays[..strays.partition_point(|run| run.start <= id)]
                .last()
                .is_some_and(|run| id < run.end)
        };
        let is_in_root = |name: &[u8]| {
            self.new_roots.iter().any(|root| match &root[..] {
                b"." => name.starts_with(b"./"),
                root => {
                    clean_file(name).strip_prefix(root).is_some_and(|rest| rest.starts_with(b"/"))
                }
            })
        };
        let (mut ids, mut files) = (Vec::new(), BTreeSet::new());
        self.revision.builder.for_each_label(|id, label| {
            if is_stray(id) && is_in_root(label.name) {
                ids.push(id);
                files.insert(clean_file(without_row(label.name)));
            }
        })?;
        self.files.removed.extend(files);
        let builder = &mut self.revision.builder;
        if ids.len() < strays.iter().map(|run| (run.end - run.start) as usize).sum() {
            // The others may be records of these very files, which would then count twice.
            builder.repeated_names(RepeatedNames::Refuse);
        }
        Ok(ids.into_iter().try_for_each(|id| builder.remove_outdated(id))?)
    }
}

fn key(source: &Source) -> &[u8] {
    source.path().map_or(&[], key_of)
}
