//! Finds documents by their names and files.

use std::collections::{BTreeSet, HashMap};

use crate::error::lossy;
use crate::{Error, Index, Label, Result};

/// How many of the files that hold a name an error lists.
const LISTED_HOLDERS: usize = 10;

/// Gives the form in which a program shows a name.
type Printer = fn(&[u8]) -> Vec<u8>;

/// Some documents, chosen by name for [`remove`](crate::remove) and [`Index::named`].
///
/// A name that several files hold is ambiguous, until [`file`](Self::file) or [`all`](Self::all)
/// settles it. A slice of names converts to this type.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, DocumentNames, Origin};
///
/// let mut builder = Builder::in_memory(BuildOptions::new())?;
/// for file in ["a.fa", "b.fa"] {
///     builder.start_file(Origin::new(file.as_bytes()))?;
///     builder.add_document("contig_1", "GATTACA")?;
/// }
/// let (index, names) = (builder.finish_and_open()?, DocumentNames::new(["contig_1"]));
/// assert!(index.named(names.clone()).is_err());
/// assert_eq!(index.named(names.clone().file("b.fa"))?, [1]);
/// assert_eq!(index.named(names.all(true))?, [0, 1]);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct DocumentNames {
    names: Vec<Vec<u8>>,
    file: Option<Vec<u8>>,
    all: bool,
    printer: Option<Printer>,
}

impl DocumentNames {
    /// The documents that have one of `names`.
    pub fn new(names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let names = names.into_iter().map(|name| name.as_ref().to_vec()).collect();
        Self { names, file: None, all: false, printer: None }
    }

    /// Only those that came from this file, or from a member of this archive.
    pub fn file(self, file: impl AsRef<[u8]>) -> Self {
        Self { file: Some(file.as_ref().to_vec()), ..self }
    }

    /// Takes a name from every file that holds it. With a [`file`](Self::file) and no names, takes
    /// all the documents of that file.
    pub fn all(self, all: bool) -> Self {
        Self { all, ..self }
    }

    /// Also takes a name or a file in the form that `printer` gives it, such as `a\tb` for one that
    /// has a tab. That form must differ from the name only by escapes that start with a backslash.
    pub fn printed_by(self, printer: fn(&[u8]) -> Vec<u8>) -> Self {
        Self { printer: Some(printer), ..self }
    }

    /// The ids of the chosen documents, among those that `for_each_label` visits.
    pub(crate) fn find(
        &self,
        location: &str,
        for_each_label: impl FnOnce(&mut dyn FnMut(u64, Label)) -> Result<()>,
    ) -> Result<Vec<u64>> {
        let has_escapes = self.names.iter().chain(&self.file).any(|given| given.contains(&b'\\'));
        let printed = |bytes: &[u8]| self.printer.filter(|_| has_escapes).map(|print| print(bytes));
        let is_in_file = |Label { origin, .. }: Label| {
            let mut paths = [origin.file(), origin.outer_file()].into_iter().flatten();
            let Some(file) = &self.file else { return true };
            paths.any(|path| path == file || printed(path).as_ref() == Some(file))
        };
        let takes_whole_file = self.names.is_empty() && self.file.is_some() && self.all;
        // For each name as it was given, the files and exact names of the documents that it fits.
        let mut holders: HashMap<&[u8], BTreeSet<_>> =
            self.names.iter().map(|name| (&name[..], BTreeSet::new())).collect();
        let mut ids = Vec::new();
        for_each_label(&mut |id, label| {
            let printed = printed(label.name);
            let mut is_named = takes_whole_file;
            for form in [Some(label.name), printed.as_deref()].into_iter().flatten() {
                if let Some(holders) = holders.get_mut(form).filter(|_| is_in_file(label)) {
                    is_named = true;
                    if holders.len() <= LISTED_HOLDERS {
                        holders.insert((label.origin.path.to_vec(), label.name.to_vec()));
                    }
                }
            }
            ids.extend((is_named && is_in_file(label)).then_some(id));
        })?;

        let (location, file) = (location.to_owned(), self.file.as_deref().map(lossy));
        for name in &self.names {
            let (holders, name) = (&holders[&name[..]], lossy(name));
            if holders.is_empty() {
                return Err(Error::NoSuchName { location, name, file });
            }
            if holders.len() > 1 && !self.all {
                let files =
                    holders.iter().take(LISTED_HOLDERS).map(|(file, _)| lossy(file)).collect();
                let has_more = holders.len() > LISTED_HOLDERS;
                return Err(Error::AmbiguousName { location, name, files, has_more });
            }
        }
        match file.filter(|_| takes_whole_file && ids.is_empty()) {
            Some(file) => Err(Error::NoSuchFile { location, file }),
            None => Ok(ids),
        }
    }
}

impl<N: AsRef<[u8]>> From<&[N]> for DocumentNames {
    fn from(names: &[N]) -> Self {
        Self::new(names)
    }
}

impl<N: AsRef<[u8]>, const COUNT: usize> From<&[N; COUNT]> for DocumentNames {
    fn from(names: &[N; COUNT]) -> Self {
        Self::new(names)
    }
}

impl<N: AsRef<[u8]>> From<&Vec<N>> for DocumentNames {
    fn from(names: &Vec<N>) -> Self {
        Self::new(names)
    }
}

impl Index {
    /// The ids of the chosen documents, in order. It reads all the names in the index.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchName`] if no document has one of the names, [`Error::AmbiguousName`] if several
    /// files hold one, or if a read fails.
    pub fn named(&self, documents: impl Into<DocumentNames>) -> Result<Vec<u64>> {
        documents.into().find(&self.state.location, |visit| self.for_each_label(visit))
    }

    /// The ids of all the documents that have this name, whichever files they came from.
    ///
    /// ```
    /// let mut builder = rosa_index::Builder::in_memory(Default::default())?;
    /// builder.add_document("shore", "she sells")?;
    /// builder.add_document("sea", "sea shells")?;
    /// assert_eq!(builder.finish_and_open()?.documents_named("sea")?, [1]);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchName`] if there is none, or if a read fails.
    pub fn documents_named(&self, name: impl AsRef<[u8]>) -> Result<Vec<u64>> {
        self.named(DocumentNames::new([name]).all(true))
    }

    /// Calls `visit` with the id and the label of every document, in order. It takes a few large
    /// reads for each shard.
    ///
    /// # Errors
    ///
    /// If a read fails or finds damage, or the query's context stops it.
    pub fn for_each_label(&self, mut visit: impl FnMut(u64, Label)) -> Result<()> {
        for placed in &self.state.shards {
            self.context.check()?;
            placed.shard.documents.for_each_label(&placed.shard.units, |piece, label| {
                // A document that is cut between shards has its label in each.
                if let Some(document) = placed.numbering.document_starting_at(piece) {
                    visit(document, label);
                }
            })?;
        }
        Ok(())
    }
}
