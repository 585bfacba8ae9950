//! Where on the disk the files of an index were when they were read.
//!
//! A document's file is a path as it was typed, in a folder that it does not name. The recipe has
//! the absolute path of each input, and that is nearly always enough. Only if two inputs were
//! typed alike in different folders are the notes on its files read too.

use std::collections::HashMap;
use std::io;
use std::path::Path;

use rosa_corpus::{Input, clean_file};
use rosa_index::Index;

use crate::recipe::{HEAD, Recipe};
use crate::{Error, Result};

/// Turns the [file](rosa_index::Origin::file) of a document into an absolute path.
///
/// Paths are bytes with `/` between their parts, and the links among their folders are resolved.
///
/// ```
/// use rosa_pipeline::Locations;
///
/// fn print_paths(index: &rosa_index::Index) -> rosa_pipeline::Result<()> {
///     let locations = Locations::of(index)?;
///     Ok(index.for_each_label(|_, label| {
///         let path = label.origin.file().and_then(|file| locations.find(file));
///         println!("{}", String::from_utf8_lossy(&path.unwrap_or_default()));
///     })?)
/// }
/// ```
#[derive(Debug, Clone, Default)]
pub struct Locations {
    /// The absolute path of some files and folders, by their spelling in the index. A pipe has none.
    known: HashMap<Vec<u8>, Option<Vec<u8>>>,
}

impl Locations {
    /// Reads them from the recipe of `index`.
    ///
    /// # Errors
    ///
    /// If the index has no recipe, or it cannot be read or is damaged.
    pub fn of(index: &Index) -> Result<Self> {
        let location = || index.location().to_owned();
        let read = |prefix: &[u8]| {
            let notes = index.following(|index| index.recipe(prefix))?;
            Recipe::decode(notes)
                .map_err(|reason| Error::BadRecipe { location: location(), reason })
        };
        let (head, mut locations) = (read(HEAD)?, Self::default());
        if head.notes.is_empty() {
            return Err(Error::NoLocations { location: location() });
        }
        let spelled = |input: Input| (slashed(input.given()), input.path().map(slashed));
        let mut inputs: Vec<_> = head.spellings().map(spelled).collect();
        inputs.extend(head.pipes().map(|file| (file.to_vec(), None)));
        // Folders come before what they hold, so a clash shows when the inner one is added.
        inputs.sort_by_key(|(given, _)| (given != b".", given.len()));
        let mut clashes = false;
        for (given, path) in inputs {
            clashes |= path.is_some() && locations.find(&given).is_some_and(|it| Some(it) != path);
            locations.known.insert(given, path);
        }
        if clashes {
            let whole = read(b"")?;
            locations
                .known
                .extend(whole.files().map(|(path, file)| (file.into(), Some(path.into()))));
        }
        Ok(locations)
    }

    /// The absolute path of `file`, which is `ARCHIVE/MEMBER` for a member. `None` for a pipe.
    pub fn find(&self, file: &[u8]) -> Option<Vec<u8>> {
        let file = clean_file(file);
        let is_inside = !file.starts_with(b"/") && !file.starts_with(b"../") && file != b"..";
        let from_dot = is_inside.then_some((&b"."[..], &file[..]));
        let mut splits = Self::splits(&file).chain(from_dot);
        let (path, rest) = splits.find_map(|(path, rest)| Some((self.known.get(path)?, rest)))?;
        Some(clean_file(&[path.as_deref()?, rest].join(&b'/')))
    }

    /// Each path that `file` is or lies under, from the longest on, with the rest of `file`.
    pub fn splits(file: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
        let slashes = (0..file.len()).rev().filter(|&place| file[place] == b'/');
        let folders = slashes.map(|slash| (&file[..slash.max(1)], &file[slash + 1..]));
        std::iter::once((file, &b""[..])).chain(folders)
    }

    /// `path`, from the current folder, in the form that [`Self::find`] gives. It need not exist.
    ///
    /// # Errors
    ///
    /// If the current folder is gone.
    pub fn absolute(path: &Path) -> io::Result<Vec<u8>> {
        let path = std::path::absolute(path)?;
        let resolve = |existing: &Path| {
            Some(Input::new(existing).ok()?.path()?.join(path.strip_prefix(existing).ok()?))
        };
        Ok(slashed(&path.ancestors().find_map(resolve).unwrap_or_else(|| path.clone())))
    }
}

fn slashed(path: &Path) -> Vec<u8> {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    let slash = |&byte: &u8| if std::path::is_separator(byte.into()) { b'/' } else { byte };
    clean_file(&bytes.map(slash).collect::<Vec<_>>())
}
