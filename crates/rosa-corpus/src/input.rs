//! An input as the user gives it, and what it turns out to be.

use crate::error::Error;
use crate::path::{AnyPath, resolved};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// A file, a folder, a pipe or standard input, as given to a build.
///
/// It works with serde. [`Corpus::discover_inputs`](crate::Corpus::discover_inputs) lists a stored
/// input again from any working directory, and its documents get the names that they had.
///
/// ```
/// use rosa_corpus::{Corpus, InputKind, Options};
///
/// # let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("main.c"), "int main;")?;
/// let inputs = Corpus::discover([&folder], &Options::new())?.inputs().to_vec();
/// assert_eq!(inputs[0].kind(), Some(InputKind::Tree));
/// let later = Corpus::discover_inputs(inputs, &Options::new())?;
/// assert_eq!(later.sources().len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    given: AnyPath,
    path: Option<AnyPath>,
    kind: Option<InputKind>,
}

/// What an input is. A folder or an archive is a tree or a data set.
///
/// ```
/// let corpus = rosa_corpus::Corpus::discover(["-"], &rosa_corpus::Options::new())?;
/// assert_eq!(corpus.inputs()[0].kind(), Some(rosa_corpus::InputKind::Pipe));
/// # Ok::<(), rosa_corpus::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum InputKind {
    /// Standard input or a named pipe, which can be read only once.
    Pipe,
    /// One file that is not an archive.
    File,
    /// A folder or an archive in which every text file is one document.
    Tree,
    /// A folder or an archive whose files of records give a document for each record.
    DataSet,
}

impl Input {
    /// An input whose kind is still open. `-` is standard input.
    ///
    /// # Errors
    ///
    /// Fails if nothing is at that path.
    pub fn new(given: impl AsRef<Path>) -> Result<Self, Error> {
        let given = given.as_ref();
        let path = (given.as_os_str() != "-").then(|| resolved(given)).transpose();
        let path = path.map_err(|cause| match given.to_string_lossy().split_once("://") {
            // The rest of an address may hold a password or a signature.
            Some((scheme, _)) => Error::BadFile {
                path: format!("{scheme}://...").into(),
                cause:
                    "an input must be a local file or a pipe; download it first, or pipe it to -"
                        .into(),
            },
            None => Error::io(given, cause),
        })?;
        Ok(Self { given: AnyPath(given.into()), path: path.map(AnyPath), kind: None })
    }

    /// Settles whether a folder or an archive is a tree or a data set, whatever it now holds.
    /// For any other input, discovery finds the kind again.
    #[must_use]
    pub fn with_kind(self, kind: InputKind) -> Self {
        Self { kind: Some(kind), ..self }
    }

    /// The path as it was given, with which the names of its documents start.
    pub fn given(&self) -> &Path {
        &self.given.0
    }

    /// The absolute path, resolved as [`Source::path`](crate::Source::path) is. `None` for standard
    /// input.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_ref().map(|path| path.0.as_path())
    }

    /// Its kind, which is always known for the inputs of a [`Corpus`](crate::Corpus).
    pub fn kind(&self) -> Option<InputKind> {
        self.kind
    }
}
