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
pub(crate) struct Privacy {
    folders: HashMap<PathBuf, Restriction>,
    /// The last file's input and folder, and the restriction of the way from the one to the other.
    last_way: (PathBuf, PathBuf, Restriction),
}

impl Privacy {
    /// That of a source together with the folders through which it was reached from `input`.
    pub fn restriction(&mut self, source: &Source, input: &Input) -> Result<Restriction> {
        let Some(path) = source.path().filter(|_| !source.is_named()) else {
            return Restriction::of_input(input);
        };
        let mut restriction = Restriction::of(path)?;
        restriction.narrow(self.of_way(path, input)?);
        Ok(restriction)
    }

    /// That of the folders through which the file at `path` was reached from `input`.
    fn of_way(&mut self, path: &Path, input: &Input) -> Result<&Restriction> {
        let (root, parent) = (input.path().unwrap_or(path), path.parent().unwrap_or(path));
        let (last_root, last_parent, _) = &self.last_way;
        if (last_root.as_os_str(), last_parent.as_os_str())
            != (root.as_os_str(), parent.as_os_str())
        {
            // A followed link can lead out of the root, into folders that are not above it either.
            let is_passed = |folder: &&Path| *folder == root || !root.starts_with(folder);
            let mut way = Restriction::default();
            for folder in parent.ancestors().take_while(is_passed) {
                match self.folders.get(folder) {
                    Some(known) => way.narrow(known),
                    None => way.narrow(
                        self.folders.entry(folder.into()).or_insert(Restriction::of(folder)?),
                    ),
                }
            }
            self.last_way = (root.into(), parent.into(), way);
        }
        Ok(&self.last_way.2)
    }

    /// Whether some of the index's `readers` may not read `source`. That is an error if it holds for
    /// the input that the user named.
    pub fn is_too_private(
        &mut self,
        source: &Source,
        input: &Input,
        readers: Option<Readers>,
    ) -> Result<bool> {
        let Some(readers) = readers else { return Ok(false) };
        is_refused(self.restriction(source, input)?.readers, input, readers)
    }

    /// The same for a file whose own permissions have not changed since it was read.
    pub fn is_out_of_reach(
        &mut self,
        source: &Source,
        input: &Input,
        readers: Option<Readers>,
    ) -> Result<bool> {
        match (source.path().filter(|_| !source.is_named()), readers) {
            (Some(path), Some(readers)) => {
                is_refused(self.of_way(path, input)?.readers, input, readers)
            }
            _ => Ok(false),
        }
    }
}

fn is_refused(allowed: Readers, input: &Input, readers: Readers) -> Result<bool> {
    if allowed.includes(readers) {
        return Ok(false);
    }
    match Restriction::of_input(input)?.readers.includes(readers) {
        true => Ok(true),
        false => Err(Error::TooPrivate { path: input.given().into() }),
    }
}
