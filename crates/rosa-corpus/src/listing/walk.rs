//! Lists a folder's files, and gives a reason for each that it leaves out.

use super::{git::Rules, globs::Globs, hugging_face, indexes};
use crate::left_out::{LeftOut, Reason};
use crate::source::{Source, Stamp};
use crate::{error::Error, file_name::FileName, options::Options, path::name_of};
use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// What tells that two paths lead to one file.
#[derive(Clone, Copy)]
pub(crate) struct Identity {
    /// A hash of the path with every link resolved.
    pub target: u64,
    /// A hash that the file's hard links share.
    pub inode: u64,
}

impl Identity {
    pub fn new(target: &Path, metadata: &fs::Metadata) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        #[cfg(unix)]
        let inode = (metadata.nlink() > 1).then(|| hash((metadata.dev(), metadata.ino())));
        #[cfg(not(unix))]
        let (inode, _) = (None, metadata);
        let target = hash(target);
        Self { target, inode: inode.unwrap_or(target) }
    }
}

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

pub(crate) struct ListedFile {
    pub source: Source,
    pub identity: Identity,
    /// Whether a symbolic link inside the folder led to it.
    pub is_linked: bool,
}

/// A file whose name promises records, and which only a default has left out.
pub(crate) struct MissedFile {
    pub entry: LeftOut,
    pub identity: Identity,
    pub size: u64,
}

/// What one input stands for.
#[derive(Default)]
pub(crate) struct Listing {
    pub files: Vec<ListedFile>,
    pub left_out: Vec<LeftOut>,
    pub missed: Vec<MissedFile>,
    pub ignored_folders: Vec<PathBuf>,
    /// Whether it met a link, a folder that it did not enter, or a file with any bytes, that git
    /// does not ignore.
    has_unignored: bool,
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
        Ok(Self { options, globs: Globs::new(options)?, outputs: outputs.collect() })
    }

    pub fn is_output(&self, target: &Path) -> bool {
        self.outputs.iter().any(|output| target.starts_with(output))
    }

    /// The files below the folder at `root`, which is resolved, in the bytewise order of their
    /// names. Those start with `given`.
    pub fn walk(&self, given: &Path, root: &Path) -> Result<Listing, Error> {
        if let Some(rules) = Rules::above(root, self.options)? {
            let listing = self.walk_under(&rules, given, root)?;
            // Nobody names a folder to read nothing, so rules that leave nothing do not apply.
            if listing.has_unignored {
                return Ok(listing);
            }
        }
        self.walk_under(&Rules::afresh(root, self.options)?, given, root)
    }

    fn walk_under(&self, rules: &Rules, given: &Path, root: &Path) -> Result<Listing, Error> {
        let mut walk =
            Walk { lister: self, given, root, open: Vec::new(), listing: Listing::default() };
        let reason = walk.enter(Path::new(""), root, rules)?;
        let mut listing = walk.listing;
        listing.left_out.extend(reason.map(|reason| LeftOut { path: given.into(), reason }));
        listing.left_out.sort_by_cached_key(|entry| name_of(&entry.path));
        listing.files.sort_by_cached_key(|file| file.source.name());
        Ok(listing)
    }
}

struct Walk<'a> {
    lister: &'a Lister<'a>,
    given: &'a Path,
    root: &'a Path,
    /// The resolved paths of the folders being read, outermost first.
    open: Vec<PathBuf>,
    listing: Listing,
}

impl Walk<'_> {
    /// Lists the folder at the resolved path `folder`, or says why it is left out whole.
    fn enter(
        &mut self,
        relative: &Path,
        folder: &Path,
        outer: &Rules,
    ) -> Result<Option<Reason>, Error> {
        let given = self.given.join(relative);
        // The folder is listed in full first, so that depth costs no file descriptors.
        let mut names: Vec<_> = fs::read_dir(folder)
            .and_then(|entries| entries.map(|entry| entry.map(|entry| entry.file_name())).collect())
            .map_err(|cause| Error::io(&given, cause))?;
        names.sort();
        let of_index = indexes::own_files(folder, &names);
        if !names.is_empty() && of_index.len() == names.len() {
            return Ok(Some(Reason::Index));
        }
        let mut refused: HashMap<_, _> =
            hugging_face::bookkeeping(folder, &names).into_iter().collect();
        refused.extend(of_index.into_iter().map(|name| (name.clone(), Reason::Index)));
        if self.lister.options.gitignore != Some(false) {
            refused.insert(".git".into(), Reason::Git);
        }
        let rules = outer.inside(&self.root.join(relative), self.lister.options)?;
        self.open.push(folder.into());
        for name in names {
            let reason = match refused.get(&name) {
                Some(&reason) => Some(reason),
                None => self.visit(&relative.join(&name), folder.join(&name), &rules)?,
            };
            if let Some(reason) = reason {
                self.listing.left_out.push(LeftOut { path: given.join(name), reason });
            }
        }
        self.open.pop();
        Ok(None)
    }

    /// Takes the file or enters the folder at `path`, or says why not.
    fn visit(
        &mut self,
        relative: &Path,
        path: PathBuf,
        rules: &Rules,
    ) -> Result<Option<Reason>, Error> {
        let (options, name) = (self.lister.options, self.given.join(relative));
        let failed = |cause| Error::io(&name, cause);
        let (mut metadata, mut target) =
            (fs::symlink_metadata(&path).map_err(failed)?, path.clone());
        let is_in_snapshot = metadata.is_symlink() && hugging_face::is_link_to_blob(&path);
        if metadata.is_symlink() && (options.follows_links() || is_in_snapshot) {
            match fs::metadata(&path) {
                Ok(found) => (metadata, target) = (found, path.canonicalize().map_err(failed)?),
                Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {
                    return Err(failed(cause));
                }
                Err(_) => return Ok(Some(Reason::BrokenLink)),
            }
        }
        if self.lister.is_output(&target) {
            return Ok(Some(Reason::Output));
        }
        let (is_folder, unresolved) = (metadata.is_dir(), self.root.join(relative));
        let is_ignored = rules.ignore(&unresolved, is_folder);
        let refusal = self.lister.globs.refuses_entry(relative, is_folder);
        let has_content = if is_folder { refusal.is_some() } else { metadata.len() > 0 };
        self.listing.has_unignored |= has_content && !is_ignored;
        Ok(if refusal.is_some() {
            refusal
        } else if is_ignored {
            self.listing.ignored_folders.extend(is_folder.then(|| name.clone()));
            match options.gitignore {
                Some(_) => Some(Reason::Ignored),
                None => Some(self.miss(relative, &path, Reason::IgnoredByGit)),
            }
        } else if metadata.is_symlink() {
            match options.follow_links {
                Some(_) => Some(Reason::Link),
                None => {
                    // A linked folder is not walked, but the files at its top show what it is for.
                    for entry in fs::read_dir(&path).into_iter().flatten().flatten() {
                        self.miss(&relative.join(entry.file_name()), &entry.path(), Reason::Link);
                    }
                    Some(self.miss(relative, &path, Reason::Link))
                }
            }
        } else if metadata.is_file() {
            // A cache keeps equal files as one blob, but each of them is a file of the data set.
            let identity = Identity::new(if is_in_snapshot { &path } else { &target }, &metadata);
            let source = Source::new(name, Some(path), Some(Stamp::of(&metadata)));
            self.listing.files.push(ListedFile {
                source,
                identity,
                is_linked: target != unresolved,
            });
            None
        } else if !is_folder {
            Some(Reason::Special)
        } else if self.open.contains(&target) {
            Some(Reason::Loop)
        } else {
            self.enter(relative, &target, rules)?
        })
    }

    /// Notes a file that a default leaves out, if its name promises records. Gives `reason` back.
    fn miss(&mut self, relative: &Path, path: &Path, reason: Reason) -> Reason {
        if FileName::of(relative).promises_records(self.lister.options)
            && self.lister.globs.refuses_entry(relative, false).is_none()
            && let (Ok(metadata), Ok(target)) = (fs::metadata(path), path.canonicalize())
            && metadata.is_file()
        {
            self.listing.missed.push(MissedFile {
                entry: LeftOut { path: self.given.join(relative), reason },
                identity: Identity::new(&target, &metadata),
                size: metadata.len(),
            });
        }
        reason
    }
}
