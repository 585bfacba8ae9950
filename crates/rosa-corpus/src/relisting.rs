//! What a caller that has read some inputs before says, so that listing them again costs little.

use crate::input::Input;
use crate::left_out::{LeftOut, Reason};
use crate::listing::walk::Identity;
use std::{fmt, fs::Metadata, path::Path};

type Test<'a> = &'a (dyn Fn(&Path, &Metadata) -> bool + Sync);

/// How [`Corpus::discover_changed`](crate::Corpus::discover_changed) lists inputs again.
///
/// ```
/// use rosa_corpus::{Corpus, Input, Options, Relisting};
///
/// # let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("old.txt"), "known")?;
/// std::fs::write(folder.path().join("new.txt"), "news")?;
/// let is_known = |path: &std::path::Path, _: &_| path.ends_with("old.txt");
/// let (changed, known) =
///     Corpus::discover_changed([Input::new(&folder)?], &Options::new(), Relisting::new(&is_known))?;
/// assert_eq!((changed.sources().len(), known.len()), (1, 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Relisting<'a> {
    pub(crate) is_known: Test<'a>,
    pub(crate) threads: usize,
    pub(crate) may_be_empty: bool,
}

impl<'a> Relisting<'a> {
    /// `is_known` is given each file's [identity](crate::Source::path) and metadata, and says whether
    /// the caller has it as it is now. Such a file is not opened.
    pub fn new(is_known: Test<'a>) -> Self {
        Self { is_known, threads: 1, may_be_empty: false }
    }

    /// Lists folders on so many threads. The default is the calling thread alone.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Makes it no error if a folder has no files.
    pub fn may_be_empty(self, may_be_empty: bool) -> Self {
        Self { may_be_empty, ..self }
    }
}

impl fmt::Debug for Relisting<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Relisting").field("threads", &self.threads).finish_non_exhaustive()
    }
}

/// A file that the caller has already, so that it is neither examined nor read.
///
/// ```
/// use rosa_corpus::{Corpus, Input, Options, Relisting};
///
/// let file = tempfile::NamedTempFile::new()?;
/// let all_known = Relisting::new(&|_, _| true);
/// let (_, known) = Corpus::discover_changed([Input::new(&file)?], &Options::new(), all_known)?;
/// assert!(known[0].is_named());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct KnownFile {
    pub(crate) path: Box<Path>,
    pub(crate) identity: Identity,
    pub(crate) size: u64,
    pub(crate) input: usize,
    pub(crate) is_named: bool,
}

impl KnownFile {
    /// As [`Source::path`](crate::Source::path).
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// As [`Source::input`](crate::Source::input).
    pub fn input(&self) -> usize {
        self.input
    }

    /// As [`Source::is_named`](crate::Source::is_named).
    pub fn is_named(&self) -> bool {
        self.is_named
    }

    /// Its entry in a list of what is left out, spelt as its `input` was given.
    pub fn left_out(&self, input: &Input, reason: Reason) -> LeftOut {
        let within = input.path().and_then(|root| self.path.strip_prefix(root).ok());
        let path = within.map(|within| input.given().iter().chain(within).collect());
        LeftOut { path: path.unwrap_or_else(|| self.path().into()), reason }
    }
}
