//! Notes in the recipe each file that is read, and tells its documents their origin.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use rosa_corpus::{Source, clean_file};
use rosa_index::Origin;

use crate::file_state::{self, FileState};
use crate::recipe::{FileEntry, PathBytes, Recipe};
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

impl OpenSource {
    /// `input` is the number of the source's reading in `recipe`.
    pub fn start(
        source: &Source,
        input: usize,
        recipe: &mut Recipe,
        cancelled: &AtomicBool,
    ) -> Result<Self> {
        let given_bytes = source.file().len();
        let known = recipe.entry(source);
        // A task may read several pieces of one file, whose documents add up.
        let (documents, keeps_earlier) =
            known.map_or((0, false), |it| (it.documents, it.keeps_earlier));
        let (file, folder_bytes) = match known {
            Some(known) => (known.file.clone(), known.folder_bytes),
            None => {
                let folder = recipe.reading(input).input.given().as_os_str().as_encoded_bytes();
                let within = given_bytes.saturating_sub(folder_bytes(source, folder));
                let file = recipe.new_file(source);
                let folder_bytes = file.0.len().saturating_sub(within);
                (file, folder_bytes)
            }
        };
        let path = source.path().filter(|_| source.stamp().is_some());
        let (mut state, mut hash) = (None, None);
        if let Some(path) = path {
            let failed = |cause| Error::file(path, cause);
            state = Some(FileState::before_reading(path).map_err(failed)?);
            if source.size() == source.stamp().map(|whole| whole.size()) {
                hash = file_state::hash(path, cancelled).map_err(failed)?;
            }
        }
        let entry = FileEntry {
            path: path.map(PathBytes::from).unwrap_or_default(),
            file,
            folder_bytes,
            input,
            layout: source.layout(),
            documents,
            keeps_earlier,
            state,
            hash,
        };
        Ok(Self {
            entry,
            path: path.map(Into::into),
            is_named: source.is_named(),
            given_bytes,
            origin: Vec::new(),
        })
    }

    /// The origin of the documents of `file`, which is the source or one of its members.
    pub fn origin(&mut self, file: &[u8]) -> Origin<'_> {
        let (outer, member) =
            (&self.entry.file.0, file.get(self.given_bytes..).unwrap_or_default());
        self.origin = [outer, member].concat();
        let folder_bytes = match self.entry.folder_bytes {
            // A named archive stands where a folder would.
            0 if !member.is_empty() && self.is_named => outer.len() + 1,
            bytes => bytes,
        };
        Origin::new(&self.origin).in_folder(folder_bytes).in_archive(outer.len())
    }

    pub fn count_document(&mut self) {
        self.entry.documents += 1;
    }

    pub fn finish(mut self, recipe: &mut Recipe) {
        let Some(path) = self.path else { return };
        if FileState::of(&path).ok() != self.entry.state {
            (self.entry.state, self.entry.hash) = (None, None);
        }
        recipe.insert(self.entry);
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
