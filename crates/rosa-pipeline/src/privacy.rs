//! Who may read each input, since the index must not show its text to anyone else.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf, is_separator};

use foldhash::HashMap;
use rosa_corpus::{Input, KnownFile, Source};
use rosa_index::storage::Readers;

use crate::recipe::key_of;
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
    /// The input of the last file.
    root: OsString,
    /// The restriction of the way from `root` to each folder.
    ways: HashMap<Vec<u8>, Restriction>,
}

impl Privacy {
    /// That of a source together with the folders through which it was reached from `input`.
    pub fn restriction(&mut self, source: &Source, input: &Input) -> Result<Restriction> {
        let Some(path) = source.path().filter(|_| !source.is_named()) else {
            return Restriction::of_input(input);
        };
        let mut restriction = Restriction::of(path)?;
        restriction.narrow(&self.of_way(path, input)?);
        Ok(restriction)
    }

    /// That of the folders through which the file at `path` was reached from `input`.
    fn of_way(&mut self, path: &Path, input: &Input) -> Result<Restriction> {
        let root = input.path().unwrap_or(path);
        if self.root != root.as_os_str() {
            *self = Self { root: root.into(), ways: HashMap::default() };
        }
        // This is the folder too, and takes a fraction of the time of `Path::parent`.
        let bytes = key_of(path);
        let key = &bytes[..bytes.iter().rposition(|&it| is_separator(it.into())).unwrap_or(0)];
        if let Some(known) = self.ways.get(key) {
            return Ok(known.clone());
        }
        let folder = path.parent().unwrap_or(path);
        // A followed link can lead out of the root, into folders that are not above it either.
        let mut way = Restriction::default();
        if folder == root || !root.starts_with(folder) {
            way = Restriction::of(folder)?;
            if folder != root && folder != path {
                way.narrow(&self.of_way(folder, input)?);
            }
        }
        self.ways.insert(key.into(), way.clone());
        Ok(way)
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
        file: &KnownFile,
        input: &Input,
        readers: Option<Readers>,
    ) -> Result<bool> {
        let Some(readers) = readers.filter(|_| !file.is_named()) else { return Ok(false) };
        is_refused(self.of_way(file.path(), input)?.readers, input, readers)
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
