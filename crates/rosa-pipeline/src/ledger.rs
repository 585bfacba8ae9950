//! Notes in the recipe each file that is read, and tells its documents their origin.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use rosa_corpus::{Input, Options, Source, clean_file};
use rosa_index::Origin;

use crate::file_state::{self, FileState};
use crate::recipe::{FileEntry, Recipe, key_of, lasting_path};
use crate::{Error, Result};

/// The source that is being read.
pub(crate) struct OpenSource {
    entry: FileEntry,
    /// `None` for a pipe.
    path: Option<PathBuf>,
    is_named: bool,
    /// The length of the file as the reader names it, which its members' names start with.
    given_bytes: usize,
    /// The path of the present origin, which for a member is longer than the entry's.
    origin: Vec<u8>,
}

/// The recipe, while files are read.
#[derive(Default)]
pub(crate) struct Ledger {
    pub recipe: Recipe,
    /// The hashes that were taken beforehand, with the state that each file had then.
    hashed: HashMap<PathBuf, (FileState, String)>,
    /// The inputs of the sources to come, and the number of their options.
    inputs: Vec<Input>,
    options: usize,
}

impl Ledger {
    pub fn new(recipe: Recipe, hashed: HashMap<PathBuf, (FileState, String)>) -> Self {
        Self { recipe, hashed, ..Self::default() }
    }

    /// Says that the next sources belong to `inputs`, and are read with `options`.
    pub fn start_lot(&mut self, inputs: &[Input], options: &Options) {
        (self.inputs, self.options) = (inputs.into(), self.recipe.note_options(options));
    }

    pub fn open(&mut self, source: &Source, cancelled: &AtomicBool) -> Result<OpenSource> {
        let input = self.inputs.get(source.input()).ok_or_else(|| Error::BadPlan {
            origin: "the plan".into(),
            reason: "a task has a file that belongs to no input".into(),
        })?;
        let given_bytes = source.file().len();
        let (file, folder, earlier_documents) = match self.recipe.entry(source) {
            Some(known) => (known.file, known.folder, known.earlier_documents),
            None => {
                let within =
                    given_bytes.saturating_sub(folder_bytes(source, key_of(input.given())));
                let file = self.recipe.new_file(source);
                let folder = file.len().saturating_sub(within);
                (file, folder, 0)
            }
        };
        let (path, mut state, mut hash) = (lasting_path(source), None, None);
        if let Some(path) = path {
            let failed = |cause| Error::file(path, cause);
            state = Some(FileState::before_reading(path).map_err(failed)?);
            hash = match self.hashed.remove(path) {
                Some((then, hash)) if Some(then) == state => Some(hash),
                _ if source.size() != source.stamp().map(|whole| whole.size()) => None,
                _ => file_state::hash(path, cancelled).map_err(failed)?,
            };
        }
        let (options, layout) = (self.options, source.layout());
        Ok(OpenSource {
            entry: FileEntry { file, earlier_documents, folder, options, layout, state, hash },
            path: path.map(Into::into),
            is_named: source.is_named(),
            given_bytes,
            origin: Vec::new(),
        })
    }

    pub fn close(&mut self, OpenSource { mut entry, path, .. }: OpenSource) {
        let Some(path) = path else { return };
        if FileState::of(&path).ok() != entry.state {
            (entry.state, entry.hash) = (None, None);
        }
        self.recipe.insert(key_of(&path), &entry);
    }
}

impl OpenSource {
    /// The origin of the documents of `file`, which is the source or one of its members.
    pub fn origin(&mut self, file: &[u8]) -> Origin<'_> {
        let (outer, member) =
            (&self.entry.file[..], file.get(self.given_bytes..).unwrap_or_default());
        self.origin = [outer, member].concat();
        let folder_bytes = match self.entry.folder {
            // A named archive stands where a folder would.
            0 if !member.is_empty() && self.is_named => outer.len() + 1,
            bytes => bytes,
        };
        Origin::new(&self.origin).in_folder(folder_bytes).in_archive(outer.len())
    }
}

/// How much of the source's file is the input `folder`, with the `/` after it.
fn folder_bytes(source: &Source, folder: &[u8]) -> usize {
    match &clean_file(folder)[..] {
        _ if source.is_named() => 0,
        b"." => 0,
        b"/" => 1,
        folder => folder.len() + 1,
    }
}
