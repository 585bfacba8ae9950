//! The patterns with which the options choose files.

use crate::{error::Error, left_out::Reason, options::Options};
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use ignore::overrides::{Override, OverrideBuilder};
use rosa_message::message;
use std::path::Path;

/// The globs and excludes of some options, with which a path can be judged without a walk.
///
/// ```
/// use rosa_corpus::{Globs, Options, Reason};
///
/// let globs = Globs::new(&Options::new().exclude("/keys"))?;
/// assert_eq!(globs.refuses("keys/a.pem".as_ref()), Some(Reason::Excluded));
/// assert_eq!(globs.refuses("src/keys/a.c".as_ref()), None);
/// # Ok::<(), rosa_corpus::Error>(())
/// ```
#[derive(Debug)]
pub struct Globs {
    wanted: Override,
    excluded: Gitignore,
}

impl Globs {
    /// Compiles the globs and excludes of `options`.
    ///
    /// # Errors
    ///
    /// Fails if one of them is malformed.
    pub fn new(options: &Options) -> Result<Self, Error> {
        Self::within(options, true)
    }

    /// Globs choose within what the user named, so they leave an archive in a folder whole.
    pub(crate) fn within(options: &Options, is_named: bool) -> Result<Self, Error> {
        let bad_glob = |error| Error::InvalidOption(message!["`glob`", format!(": {error}")]);
        let bad_exclude = |error| Error::InvalidOption(message!["`exclude`", format!(": {error}")]);
        let mut wanted = OverrideBuilder::new(".");
        for glob in options.globs.iter().filter(|_| is_named) {
            wanted.add(&as_ignore_line(glob)).map_err(bad_glob)?;
        }
        let mut excluded = GitignoreBuilder::new(".");
        excluded.allow_unclosed_class(false);
        for glob in &options.excludes {
            excluded.add_line(None, &as_ignore_line(glob)).map_err(bad_exclude)?;
        }
        Ok(Self {
            wanted: wanted.build().map_err(bad_glob)?,
            excluded: excluded.build().map_err(bad_exclude)?,
        })
    }

    pub(crate) fn refuses_entry(&self, relative: &Path, is_folder: bool) -> Option<Reason> {
        if self.excluded.matched(relative, is_folder).is_ignore() {
            return Some(Reason::Excluded);
        }
        self.wanted.matched(relative, is_folder).is_ignore().then_some(Reason::Glob)
    }

    /// Why a walk would leave out the file at this path below an input, or a folder on the way to it.
    pub fn refuses(&self, file: &Path) -> Option<Reason> {
        let paths = file.ancestors().filter(|path| !path.as_os_str().is_empty());
        paths.enumerate().find_map(|(height, path)| self.refuses_entry(path, height > 0))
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
