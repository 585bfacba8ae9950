//! Lists a folder's files, and gives a reason for each that it leaves out.

use crate::{Error, Options, path::name_of, source::Stamp};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::overrides::{Override, OverrideBuilder};
use std::{
    fmt, fs,
    path::{Path, PathBuf},
};

/// Why a file or folder is not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// A symbolic link, when links are not followed.
    Link,
    /// A symbolic link that leads nowhere.
    BrokenLink,
    /// A way back into a folder that is being read.
    Loop,
    /// A socket, a device or a named pipe inside a folder.
    Special,
    /// Not chosen by [`Options::glob`].
    Glob,
    /// Matched by [`Options::exclude`].
    Excluded,
    /// Matched by an ignore file, or `.git` itself.
    Ignored,
    /// Named by [`Options::leave_out`].
    Output,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Link => "a symbolic link (see --follow-links)",
            Self::BrokenLink => "a broken symbolic link",
            Self::Loop => "a link back into a folder being read",
            Self::Special => "a socket, device or pipe",
            Self::Glob => "not chosen by --glob",
            Self::Excluded => "matched by --exclude",
            Self::Ignored => "ignored by --gitignore",
            Self::Output => "the index itself",
        })
    }
}

/// A file that is not read, or a folder that is not entered.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut {
    /// Its path, starting with the input as given.
    pub path: PathBuf,
    /// Why.
    pub reason: Reason,
}

impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.path.display(), self.reason)
    }
}

/// The options that choose files, compiled.
pub(crate) struct Filter<'a> {
    options: &'a Options,
    globs: Override,
    excludes: Gitignore,
    outputs: Vec<PathBuf>,
}

impl<'a> Filter<'a> {
    pub fn new(options: &'a Options) -> Result<Self, Error> {
        let bad_glob = |error| Error::InvalidOption(format!("--glob: {error}"));
        let bad_exclude = |error| Error::InvalidOption(format!("--exclude: {error}"));
        let mut globs = OverrideBuilder::new(".");
        for glob in &options.globs {
            globs.add(&as_ignore_line(glob)).map_err(bad_glob)?;
        }
        let mut excludes = GitignoreBuilder::new(".");
        excludes.allow_unclosed_class(false);
        for glob in &options.excludes {
            excludes.add_line(None, &as_ignore_line(glob)).map_err(bad_exclude)?;
        }
        Ok(Self {
            options,
            globs: globs.build().map_err(bad_glob)?,
            excludes: excludes.build().map_err(bad_exclude)?,
            outputs: options
                .leave_out
                .iter()
                .filter_map(|path| path.0.canonicalize().ok())
                .collect(),
        })
    }

    pub fn is_output(&self, canonical: &Path) -> bool {
        self.outputs.iter().any(|output| canonical.starts_with(output))
    }

    /// The files below `root`, in the bytewise order of their names.
    pub fn walk(
        &self,
        root: &Path,
        left_out: &mut Vec<LeftOut>,
    ) -> Result<Vec<(PathBuf, Stamp)>, Error> {
        let canonical = root.canonicalize().map_err(|cause| Error::io(root, cause))?;
        let mut walk = Walk {
            filter: self,
            root,
            canonical_root: &canonical,
            open: Vec::new(),
            ignores: Vec::new(),
            files: Vec::new(),
            left_out: Vec::new(),
        };
        // Ignore files above the folder count only within its repository.
        if self.options.gitignore
            && let Some(depth) =
                canonical.ancestors().position(|folder| folder.join(".git").exists())
        {
            let above: Vec<_> = canonical.ancestors().skip(1).take(depth).collect();
            for folder in above.into_iter().rev() {
                walk.ignores.push(ignore_files(folder)?);
            }
        }
        walk.enter(Path::new(""), canonical.clone())?;
        walk.left_out.sort_by_cached_key(|entry| name_of(&entry.path));
        left_out.append(&mut walk.left_out);
        walk.files.sort_by_cached_key(|(path, _)| name_of(path));
        Ok(walk.files)
    }
}

/// In an ignore file `./src` matches nothing and `#*` is a comment; as options they mean more.
fn as_ignore_line(glob: &str) -> String {
    match glob.as_bytes() {
        [b'.', b'/', ..] => glob[1..].into(),
        [b'#', ..] => format!("\\{glob}"),
        _ => glob.into(),
    }
}

fn ignore_files(folder: &Path) -> Result<Gitignore, Error> {
    let mut builder = GitignoreBuilder::new(folder);
    for path in [".git/info/exclude", ".gitignore", ".ignore"].map(|name| folder.join(name)) {
        if path.is_file() {
            let text = fs::File::open(&path).and_then(|file| {
                let mut bytes = Vec::new();
                std::io::copy(&mut crate::decode_text(file), &mut bytes).map(|_| bytes)
            });
            for line in
                String::from_utf8_lossy(&text.map_err(|cause| Error::io(&path, cause))?).lines()
            {
                // As in Git, a malformed pattern matches nothing.
                let _ = builder.add_line(None, line);
            }
        }
    }
    builder.build().map_err(|error| Error::BadFile {
        path: folder.into(),
        cause: format!("its ignore files cannot be used: {error}"),
    })
}

struct Walk<'a> {
    filter: &'a Filter<'a>,
    root: &'a Path,
    canonical_root: &'a Path,
    /// The canonical paths of the folders being read, outermost first.
    open: Vec<PathBuf>,
    ignores: Vec<Gitignore>,
    files: Vec<(PathBuf, Stamp)>,
    left_out: Vec<LeftOut>,
}

impl Walk<'_> {
    fn enter(&mut self, relative: &Path, canonical: PathBuf) -> Result<(), Error> {
        let folder = self.root.join(relative);
        // Listed in full first, so that depth costs no file descriptors.
        let names: Vec<_> = fs::read_dir(&folder)
            .and_then(|entries| entries.map(|entry| entry.map(|entry| entry.file_name())).collect())
            .map_err(|cause| Error::io(&folder, cause))?;
        let outer_ignores = self.ignores.len();
        if self.filter.options.gitignore {
            self.ignores.push(ignore_files(&self.canonical_root.join(relative))?);
        }
        self.open.push(canonical.clone());
        for name in names {
            if let Some(reason) = self.visit(&relative.join(&name), canonical.join(&name))? {
                self.left_out.push(LeftOut { path: folder.join(name), reason });
            }
        }
        self.open.pop();
        self.ignores.truncate(outer_ignores);
        Ok(())
    }

    /// Takes a file or enters a folder, or says why not.
    fn visit(&mut self, relative: &Path, mut canonical: PathBuf) -> Result<Option<Reason>, Error> {
        let path = self.root.join(relative);
        let failed = |cause| Error::io(&path, cause);
        let mut metadata = fs::symlink_metadata(&path).map_err(failed)?;
        if metadata.is_symlink() && self.filter.options.follow_links {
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
        Ok(if self.filter.is_output(&canonical) {
            Some(Reason::Output)
        } else if self.filter.excludes.matched(relative, is_folder).is_ignore() {
            Some(Reason::Excluded)
        } else if self.filter.globs.matched(relative, is_folder).is_ignore() {
            Some(Reason::Glob)
        } else if self.filter.options.gitignore && self.is_ignored(relative, is_folder) {
            Some(Reason::Ignored)
        } else if metadata.is_symlink() {
            Some(Reason::Link)
        } else if metadata.is_file() {
            self.files.push((path, Stamp::of(&metadata)));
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
