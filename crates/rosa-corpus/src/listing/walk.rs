//! Lists a folder's files, and gives a reason for each that it leaves out.

use super::{git::Rules, globs::Globs, hugging_face, indexes};
use crate::left_out::{LeftOut, Reason};
use crate::relisting::{KnownFile, Relisting};
use crate::source::{Source, Stamp};
use crate::{error::Error, file_name::FileName, options::Options, path::name_of};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::borrow::Cow;
use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{fs, io};

/// Fewer entries of a folder than this are not worth sharing between threads.
const LEAST_ENTRIES_A_THREAD: usize = 256;
/// A thread that waits for one folder takes on others, on the same stack.
const STACK_BYTES: usize = 32 << 20;

/// What tells that two paths lead to one file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Identity {
    /// A hash of the path with every link resolved.
    pub target: u64,
    /// A hash that the file's hard links share.
    pub inode: u64,
    /// Whether a symbolic link inside the folder led to it.
    pub is_linked: bool,
}

impl Identity {
    pub fn new(target: &Path, metadata: &fs::Metadata) -> Self {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        #[cfg(unix)]
        let inode = (metadata.nlink() > 1).then(|| hash((metadata.dev(), metadata.ino())));
        #[cfg(not(unix))]
        let (inode, _) = (None, metadata);
        let target = hash(target.as_os_str());
        Self { target, inode: inode.unwrap_or(target), is_linked: false }
    }
}

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

pub(crate) struct ListedFile {
    pub source: Source,
    pub identity: Identity,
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
    /// In runs, since copying them at each level of a large tree would take long.
    pub known: Vec<Vec<KnownFile>>,
    pub left_out: Vec<LeftOut>,
    pub missed: Vec<MissedFile>,
    pub ignored_folders: Vec<PathBuf>,
    /// Whether it met a link, a folder that it did not enter, or a file with any bytes, that git
    /// does not ignore.
    has_unignored: bool,
}

impl Listing {
    fn append(&mut self, mut later: Self) {
        self.known.append(&mut later.known);
        self.files.append(&mut later.files);
        self.left_out.append(&mut later.left_out);
        self.missed.append(&mut later.missed);
        self.ignored_folders.append(&mut later.ignored_folders);
        self.has_unignored |= later.has_unignored;
    }
}

/// Lists folders as the options say.
pub(crate) struct Lister<'a> {
    options: &'a Options,
    globs: Globs,
    outputs: Vec<PathBuf>,
    pub relisting: Relisting<'a>,
    /// It is made for the first folder. Without it, the calling thread does the work.
    pool: OnceLock<Option<ThreadPool>>,
}

impl<'a> Lister<'a> {
    pub fn new(options: &'a Options, relisting: Relisting<'a>) -> Result<Self, Error> {
        let outputs = options.run.leave_out.iter().filter_map(|path| path.0.canonicalize().ok());
        let (globs, pool) = (Globs::new(options)?, OnceLock::new());
        Ok(Self { options, globs, outputs: outputs.collect(), relisting, pool })
    }

    /// Lists the file at `path`. `name` is how the user's input spells it.
    pub fn take(
        &self,
        name: PathBuf,
        path: PathBuf,
        metadata: &fs::Metadata,
        identity: Identity,
        is_named: bool,
        listing: &mut Listing,
    ) {
        if (self.relisting.is_known)(&path, metadata) {
            let (path, size) = (path.into(), metadata.len());
            let file = KnownFile { path, identity, size, input: 0, is_named };
            match listing.known.last_mut() {
                Some(run) => run.push(file),
                None => listing.known.push(vec![file]),
            }
        } else {
            let source = Source::new(name, Some(path), Some(Stamp::of(metadata)));
            listing.files.push(ListedFile { source: Source { is_named, ..source }, identity });
        }
    }

    pub fn is_output(&self, target: &Path) -> bool {
        // Comparing the bytes first is much quicker than parting the paths.
        let bytes = target.as_os_str().as_encoded_bytes();
        let may_hold = |output: &&PathBuf| bytes.starts_with(output.as_os_str().as_encoded_bytes());
        self.outputs.iter().filter(may_hold).any(|output| target.starts_with(output))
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
        let pool = self.pool.get_or_init(|| {
            let threads = Some(self.relisting.threads).filter(|&threads| threads > 1)?;
            ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build().ok()
        });
        let walk = Walk { lister: self, given, root, is_shared: pool.is_some() };
        let mut listing = Listing::default();
        let mut enter = || walk.enter(Path::new(""), root, rules, &[], &mut listing);
        let reason = if let Some(pool) = pool { pool.install(enter) } else { enter() }?;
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
    /// Whether it runs on a pool of threads.
    is_shared: bool,
}

/// A folder that is being read.
struct Folder<'a> {
    relative: &'a Path,
    /// The resolved paths of the folders that lead to it, with its own last.
    way: &'a [&'a Path],
    rules: Rules,
    /// The entries that are left out by their names.
    refused: HashMap<OsString, Reason>,
}

impl Walk<'_> {
    /// Lists the folder at the resolved path `path`, or says why it is left out whole.
    fn enter(
        &self,
        relative: &Path,
        path: &Path,
        outer_rules: &Rules,
        outer_way: &[&Path],
        listing: &mut Listing,
    ) -> Result<Option<Reason>, Error> {
        // The folder is listed in full first, so that depth costs no file descriptors.
        let (names, metadata) =
            self.entries(path).map_err(|cause| Error::io(self.given.join(relative), cause))?;
        let of_index = indexes::own_files(path, &names);
        if !names.is_empty() && of_index.len() == names.len() {
            return Ok(Some(Reason::Index));
        }
        let mut refused: HashMap<_, _> =
            hugging_face::bookkeeping(path, &names).into_iter().collect();
        refused.extend(of_index.into_iter().map(|name| (name.clone(), Reason::Index)));
        if self.lister.options.gitignore != Some(false) && names.iter().any(|name| name == ".git") {
            refused.insert(".git".into(), Reason::Git);
        }
        let rules = outer_rules.inside(&self.root.join(relative), self.lister.options)?;
        let folder = Folder { relative, way: &[outer_way, &[path]].concat(), rules, refused };

        let take = |listing: Result<Listing, Error>, (name, metadata): (OsString, _)| {
            let mut listing = listing?;
            let reason = match (folder.refused.get(&name), metadata) {
                (Some(&reason), _) => Some(reason),
                (None, Ok(metadata)) => self.visit(&folder, &name, metadata, &mut listing)?,
                (None, Err(cause)) => match Error::io(self.given.join(relative).join(&name), cause)
                {
                    // It was deleted a moment ago.
                    error if error.is_missing_file() => None,
                    error => return Err(error),
                },
            };
            let left_out = |reason| LeftOut { path: self.given.join(relative).join(&name), reason };
            listing.left_out.extend(reason.map(left_out));
            Ok(listing)
        };
        let empty = || Ok(Listing::default());
        let parts: Vec<_> = match self.is_shared {
            true => names.into_par_iter().zip(metadata).fold(empty, take).collect(),
            false => vec![names.into_iter().zip(metadata).fold(empty(), take)],
        };
        parts.into_iter().try_for_each(|part| part.map(|part| listing.append(part)))?;
        Ok(None)
    }

    /// The names in a folder in order, and what each is without following a link.
    fn entries(&self, folder: &Path) -> io::Result<(Vec<OsString>, Vec<io::Result<fs::Metadata>>)> {
        let named = |entry: io::Result<fs::DirEntry>| entry.map(|entry| (entry.file_name(), entry));
        let mut entries = fs::read_dir(folder)?.map(named).collect::<io::Result<Vec<_>>>()?;
        entries.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        // This asks from the open folder, which spares the system a walk along the whole path.
        let examine = |(_, entry): &(OsString, fs::DirEntry)| entry.metadata();
        let metadata = match self.is_shared {
            true => entries.par_iter().with_min_len(LEAST_ENTRIES_A_THREAD).map(examine).collect(),
            false => entries.iter().map(examine).collect(),
        };
        Ok((entries.into_iter().map(|(name, _)| name).collect(), metadata))
    }

    /// Takes the file or enters the folder that `entry` names, or says why not.
    fn visit(
        &self,
        Folder { relative, way, rules, .. }: &Folder,
        entry: &OsStr,
        mut metadata: fs::Metadata,
        listing: &mut Listing,
    ) -> Result<Option<Reason>, Error> {
        let (relative, path) = (&joined(relative, entry), joined(way[way.len() - 1], entry));
        let (options, name) = (self.lister.options, joined(self.given, relative));
        let failed = |cause| Error::io(&name, cause);
        let mut target = Cow::Borrowed(path.as_path());
        let is_in_snapshot = metadata.is_symlink() && hugging_face::is_link_to_blob(&path);
        if metadata.is_symlink() && (options.follows_links() || is_in_snapshot) {
            match fs::metadata(&path) {
                Ok(found) => {
                    (metadata, target) = (found, path.canonicalize().map_err(failed)?.into())
                }
                Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {
                    return Err(failed(cause));
                }
                Err(_) => return Ok(Some(Reason::BrokenLink)),
            }
        }
        if self.lister.is_output(&target) {
            return Ok(Some(Reason::Output));
        }
        let (is_folder, unresolved) = (metadata.is_dir(), joined(self.root, relative));
        let is_ignored = rules.ignore(&unresolved, is_folder);
        let refusal = self.lister.globs.refuses_entry(relative, is_folder);
        let has_content = if is_folder { refusal.is_some() } else { metadata.len() > 0 };
        listing.has_unignored |= has_content && !is_ignored;
        Ok(if refusal.is_some() {
            refusal
        } else if is_ignored {
            listing.ignored_folders.extend(is_folder.then(|| name.clone()));
            match options.gitignore {
                Some(_) => Some(Reason::Ignored),
                None => Some(self.miss(relative, &path, Reason::IgnoredByGit, listing)),
            }
        } else if metadata.is_symlink() {
            match options.follow_links {
                Some(_) => Some(Reason::Link),
                None => {
                    // A linked folder is not walked, but the files at its top show what it is for.
                    for entry in fs::read_dir(&path).into_iter().flatten().flatten() {
                        self.miss(
                            &relative.join(entry.file_name()),
                            &entry.path(),
                            Reason::Link,
                            listing,
                        );
                    }
                    Some(self.miss(relative, &path, Reason::Link, listing))
                }
            }
        } else if metadata.is_file() {
            // A cache keeps equal files as one blob, but each of them is a file of the data set.
            let identity = Identity::new(if is_in_snapshot { &path } else { &target }, &metadata);
            let is_linked = target.as_os_str() != unresolved.as_os_str();
            self.lister.take(
                name,
                path,
                &metadata,
                Identity { is_linked, ..identity },
                false,
                listing,
            );
            None
        } else if !is_folder {
            Some(Reason::Special)
        } else if way.contains(&&*target) {
            Some(Reason::Loop)
        } else {
            self.enter(relative, &target, rules, way, listing)?
        })
    }

    /// Notes a file that a default leaves out, if its name promises records. Gives `reason` back.
    fn miss(&self, relative: &Path, path: &Path, reason: Reason, listing: &mut Listing) -> Reason {
        if FileName::of(relative).promises_records(self.lister.options)
            && self.lister.globs.refuses_entry(relative, false).is_none()
            && let (Ok(metadata), Ok(target)) = (fs::metadata(path), path.canonicalize())
            && metadata.is_file()
        {
            listing.missed.push(MissedFile {
                entry: LeftOut { path: self.given.join(relative), reason },
                identity: Identity::new(&target, &metadata),
                size: metadata.len(),
            });
        }
        reason
    }
}

/// As [`Path::join`], in one allocation with no room to spare.
fn joined(folder: &Path, name: impl AsRef<Path>) -> PathBuf {
    let mut path =
        PathBuf::with_capacity(folder.as_os_str().len() + 1 + name.as_ref().as_os_str().len());
    path.extend([folder, name.as_ref()]);
    path
}
