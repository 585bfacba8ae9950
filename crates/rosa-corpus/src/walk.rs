//! Lists a folder's files, and gives a reason for each that it leaves out.

use crate::globs::{Globs, ignore_files};
use crate::hugging_face;
use crate::left_out::{LeftOut, Reason};
use crate::source::Stamp;
use crate::{error::Error, options::Options, path::name_of};
use ignore::gitignore::Gitignore;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::{
    collections::HashMap,
    fs,
    path::{Path, PathBuf},
};

/// A file that a walk has found.
pub(crate) struct ListedFile {
    /// Its path, starting with the input as given.
    pub name: PathBuf,
    pub path: PathBuf,
    pub stamp: Stamp,
    /// The same for every path that leads to this file.
    pub identity: u64,
}

pub(crate) fn identity(canonical: &Path) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(canonical)
}

/// Lists folders as the options say.
pub(crate) struct Lister<'a> {
    options: &'a Options,
    globs: Globs,
    outputs: Vec<PathBuf>,
}

impl<'a> Lister<'a> {
    pub fn new(options: &'a Options) -> Result<Self, Error> {
        let outputs = options.run.leave_out.iter().filter_map(|path| path.0.canonicalize().ok());
        Ok(Self { options, globs: Globs::new(options, true)?, outputs: outputs.collect() })
    }

    pub fn is_output(&self, canonical: &Path) -> bool {
        self.outputs.iter().any(|output| canonical.starts_with(output))
    }

    /// The files below `root`, in the bytewise order of their names.
    pub fn walk(
        &self,
        root: &Path,
        canonical: &Path,
        left_out: &mut Vec<LeftOut>,
    ) -> Result<Vec<ListedFile>, Error> {
        let mut walk = Walk {
            lister: self,
            root,
            canonical_root: canonical,
            open: Vec::new(),
            ignores: Vec::new(),
            files: Vec::new(),
            blobs: HashMap::new(),
            left_out: Vec::new(),
        };
        // Ignore files above the folder count only within its repository.
        if self.options.gitignore == Some(true)
            && let Some(depth) =
                canonical.ancestors().position(|folder| folder.join(".git").exists())
        {
            let above: Vec<_> = canonical.ancestors().skip(1).take(depth).collect();
            for folder in above.into_iter().rev() {
                walk.ignores.push(ignore_files(folder)?);
            }
        }
        walk.enter(Path::new(""), canonical.into())?;
        walk.left_out.sort_by_cached_key(|entry| name_of(&entry.path));
        left_out.append(&mut walk.left_out);
        walk.files.sort_by_cached_key(|file| name_of(&file.name));
        Ok(walk.files)
    }
}

struct Walk<'a> {
    lister: &'a Lister<'a>,
    root: &'a Path,
    canonical_root: &'a Path,
    /// The canonical paths of the folders being read, outermost first.
    open: Vec<PathBuf>,
    ignores: Vec<Gitignore>,
    files: Vec<ListedFile>,
    /// The blobs of Hugging Face caches that are taken, each with the snapshot that gave it.
    blobs: HashMap<PathBuf, PathBuf>,
    left_out: Vec<LeftOut>,
}

impl Walk<'_> {
    fn enter(&mut self, relative: &Path, canonical: PathBuf) -> Result<(), Error> {
        let folder = self.root.join(relative);
        // Listed in full first, so that depth costs no file descriptors.
        let mut names: Vec<_> = fs::read_dir(&canonical)
            .and_then(|entries| entries.map(|entry| entry.map(|entry| entry.file_name())).collect())
            .map_err(|cause| Error::io(&folder, cause))?;
        // Sorted, so that the same snapshot of a cache gives a shared blob on every machine.
        names.sort();
        let bookkeeping = hugging_face::bookkeeping(&canonical, &names);
        let outer_ignores = self.ignores.len();
        if self.lister.options.gitignore == Some(true) {
            self.ignores.push(ignore_files(&self.canonical_root.join(relative))?);
        }
        self.open.push(canonical.clone());
        for name in names {
            let reason = match bookkeeping.iter().find(|(entry, _)| *entry == name) {
                Some(&(_, reason)) => Some(reason),
                None => self.visit(&relative.join(&name), canonical.join(&name))?,
            };
            if let Some(reason) = reason {
                self.left_out.push(LeftOut { path: folder.join(name), reason });
            }
        }
        self.open.pop();
        self.ignores.truncate(outer_ignores);
        Ok(())
    }

    /// Takes a file or enters a folder, or says why not.
    fn visit(&mut self, relative: &Path, mut canonical: PathBuf) -> Result<Option<Reason>, Error> {
        let (name, path) = (self.root.join(relative), canonical.clone());
        let failed = |cause| Error::io(&name, cause);
        let mut metadata = fs::symlink_metadata(&path).map_err(failed)?;
        let snapshot =
            metadata.is_symlink().then(|| hugging_face::snapshot_of(&canonical)).flatten();
        if metadata.is_symlink() && (self.lister.options.follows_links() || snapshot.is_some()) {
            match fs::metadata(&path) {
                Ok(target) => {
                    (metadata, canonical) = (target, path.canonicalize().map_err(failed)?)
                }
                Err(cause) if cause.kind() == std::io::ErrorKind::PermissionDenied => {
                    return Err(failed(cause));
                }
                Err(_) => return Ok(Some(Reason::BrokenLink)),
            }
        }
        let is_folder = metadata.is_dir();
        Ok(if self.lister.is_output(&canonical) {
            Some(Reason::Output)
        } else if let Some(reason) = self.lister.globs.refuses(relative, is_folder) {
            Some(reason)
        } else if self.lister.options.gitignore == Some(true)
            && self.is_ignored(relative, is_folder)
        {
            Some(Reason::Ignored)
        } else if metadata.is_symlink() {
            Some(Reason::Link)
        } else if let Some(snapshot) = snapshot
            && *self.blobs.entry(canonical.clone()).or_insert_with(|| snapshot.clone()) != snapshot
        {
            Some(Reason::OtherRevision)
        } else if metadata.is_file() {
            let (stamp, identity) = (Stamp::of(&metadata), identity(&canonical));
            self.files.push(ListedFile { name, path, stamp, identity });
            None
        } else if !is_folder {
            Some(Reason::Special)
        } else if self.open.contains(&canonical) {
            Some(Reason::Loop)
        } else {
            self.enter(relative, canonical)?;
            None
        })
    }

    fn is_ignored(&self, relative: &Path, is_folder: bool) -> bool {
        let path = self.canonical_root.join(relative);
        let mut verdicts = self.ignores.iter().rev().map(|rules| rules.matched(&path, is_folder));
        relative.ends_with(".git")
            || verdicts
                .find(|verdict| !verdict.is_none())
                .is_some_and(|verdict| verdict.is_ignore())
    }
}
