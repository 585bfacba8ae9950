//! Who may read each input, since the index must not show its text to anyone else.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use rosa_corpus::{Input, Source};
use rosa_index::storage::Readers;

use crate::{Error, Result};

/// The readers of a file, and the file or folder that allows no more.
#[derive(Clone, Default)]
pub(crate) struct Restriction {
    pub readers: Readers,
    pub cause: PathBuf,
}

impl Restriction {
    fn of(path: &Path) -> Result<Self> {
        let metadata = fs::metadata(path).map_err(|cause| Error::file(path, cause))?;
        Ok(Self { readers: Readers::of(path, &metadata), cause: path.into() })
    }

    /// That of an input itself. Nobody else can read a pipe, but that says nothing of its text.
    pub fn of_input(input: &Input) -> Result<Self> {
        let path = input.path().unwrap_or(Path::new("/dev/stdin"));
        let is_stored = fs::metadata(path).is_ok_and(|found| found.is_dir() || found.is_file());
        if is_stored { Self::of(path) } else { Ok(Self::default()) }
    }

    /// Narrows this to those who may also read what `other` restricts.
    pub fn narrow(&mut self, other: &Self) {
        let readers = self.readers.and(other.readers);
        if readers != self.readers {
            *self = Self { readers, cause: other.cause.clone() };
        }
    }
}

/// Remembers the folders, each of which has many files.
#[derive(Default)]
pub(crate) struct Privacy(HashMap<PathBuf, Restriction>);

impl Privacy {
    /// That of a source together with the folders through which it was reached from `input`.
    pub fn restriction(&mut self, source: &Source, input: &Input) -> Result<Restriction> {
        let (Some(path), Some(root), false) = (source.path(), input.path(), source.is_named())
        else {
            return Restriction::of_input(input);
        };
        let mut restriction = Restriction::of(path)?;
        // A followed link can lead out of the root, into folders that are not above it either.
        let is_passed = |folder: &&Path| *folder == root || !root.starts_with(folder);
        for folder in path.ancestors().skip(1).take_while(is_passed) {
            if !self.0.contains_key(folder) {
                self.0.insert(folder.into(), Restriction::of(folder)?);
            }
            restriction.narrow(&self.0[folder]);
        }
        Ok(restriction)
    }
}
