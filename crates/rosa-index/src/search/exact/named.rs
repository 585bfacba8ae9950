//! Finds documents by their names and files.

use std::collections::{BTreeSet, HashMap};

use crate::error::lossy;
use crate::index::PlacedShard;
use crate::shard::Selection;
use crate::storage::reads::{run, together};
use crate::{Error, Index, Label, Result, Scope};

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
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct DocumentNames {
    /// Each name, with the file that it alone is taken from.
    names: Vec<(Vec<u8>, Option<Vec<u8>>)>,
    file: Option<Vec<u8>>,
    all: bool,
    pub(super) has_list: bool,
    ignores_missing: bool,
    scope: Option<Scope>,
    printer: Option<Printer>,
}

impl DocumentNames {
    /// The documents that have one of `names`.
    pub fn new(names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let names = names.into_iter().map(|name| (name.as_ref().to_vec(), None)).collect();
        Self { names, ..Self::default() }
    }

    /// Adds a name. With a `file`, it is taken only from that file.
    pub fn push(&mut self, name: Vec<u8>, file: Option<Vec<u8>>) {
        // The rows of a document's hits follow each other.
        let entry = (name, file);
        if self.names.last() != Some(&entry) {
            self.names.push(entry);
        }
    }

    /// Passes over a name or a file that no document has, which is otherwise an error.
    pub fn ignore_missing(self, ignores_missing: bool) -> Self {
        Self { ignores_missing, ..self }
    }

    /// Only those that came from this file, or from a member of this archive.
    pub fn file(self, file: impl AsRef<[u8]>) -> Self {
        Self { file: Some(file.as_ref().to_vec()), ..self }
    }

    /// Only those in `scope`. With no names, takes all the documents there. A scope that covers the
    /// whole index chooses nothing by itself.
    pub fn within(self, scope: Scope) -> Self {
        Self { scope: (!scope.is_everything()).then_some(scope), ..self }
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

    /// The file of which all documents are chosen, if that is the choice.
    pub(crate) fn whole_file(&self) -> Option<&[u8]> {
        self.file.as_deref().filter(|_| self.has_no_names() && self.all && self.scope.is_none())
    }

    /// An empty list of names must not turn into a whole file or scope.
    fn has_no_names(&self) -> bool {
        self.names.is_empty() && !self.has_list
    }

    /// The ids of the chosen documents, among those that `for_each_label` visits.
    fn find(
        &self,
        location: &str,
        for_each_label: impl FnOnce(&mut dyn FnMut(u64, Label)) -> Result<()>,
    ) -> Result<Vec<u64>> {
        let has_escapes = self.has_escapes();
        let printed = |bytes: &[u8]| self.printer.filter(|_| has_escapes).map(|print| print(bytes));
        let is_in_file = |Label { origin, .. }: Label| {
            let mut paths = [origin.file(), origin.outer_file()].into_iter().flatten();
            let Some(file) = &self.file else { return true };
            paths.any(|path| path == file || printed(path).as_ref() == Some(file))
        };
        let takes_whole_file = self.whole_file().is_some();
        let takes_all = takes_whole_file || self.has_no_names() && self.scope.is_some();
        // For each entry as it was given, the files and exact names of the documents that it fits.
        let places: HashMap<_, usize> = self.names.iter().map(Self::key).zip(0..).collect();
        let mut holders = vec![BTreeSet::new(); self.names.len()];
        let has_files = self.names.iter().any(|(_, file)| file.is_some());
        let mut ids = Vec::new();
        for_each_label(&mut |id, label| {
            let (printed, own_file) =
                (printed(label.name), label.origin.file().filter(|_| has_files));
            let in_own_file = own_file.map(|file| (label.name, Some(file)));
            let keys =
                [Some((label.name, None)), printed.as_deref().map(|it| (it, None)), in_own_file];
            let mut is_named = takes_all;
            for &place in keys.into_iter().flatten().filter_map(|key| places.get(&key)) {
                is_named = true;
                if holders[place].len() <= LISTED_HOLDERS && is_in_file(label) {
                    holders[place].insert((label.origin.path.to_vec(), label.name.to_vec()));
                }
            }
            ids.extend((is_named && is_in_file(label)).then_some(id));
        })?;

        let location = location.to_owned();
        for entry @ (name, file) in &self.names {
            let holders = &holders[places[&Self::key(entry)]];
            if holders.is_empty() && !self.ignores_missing {
                let file = file.as_ref().or(self.file.as_ref()).map(|file| lossy(file));
                return Err(Error::NoSuchName { location, name: lossy(name), file });
            }
            if holders.len() > 1 && !self.all {
                let files =
                    holders.iter().take(LISTED_HOLDERS).map(|(file, _)| lossy(file)).collect();
                let has_more = holders.len() > LISTED_HOLDERS;
                return Err(Error::AmbiguousName { location, name: lossy(name), files, has_more });
            }
        }
        match &self.file {
            Some(file) if takes_whole_file && ids.is_empty() && !self.ignores_missing => {
                Err(Error::NoSuchFile { location, file: lossy(file) })
            }
            _ => Ok(ids),
        }
    }

    fn has_escapes(&self) -> bool {
        let mut given = self.names.iter().map(|(name, _)| name).chain(&self.file);
        self.printer.is_some() && given.any(|given| given.contains(&b'\\'))
    }

    /// Every chosen document has one of these as its name, file or archive, unless this is `None`.
    fn exact_keys(&self) -> Option<Vec<&[u8]>> {
        let file = self.whole_file();
        let keys = self.names.iter().map(|(name, _)| &name[..]).chain(file);
        let takes_scope = self.has_no_names() && self.scope.is_some();
        (!self.has_escapes() && !takes_scope).then(|| keys.collect())
    }

    fn key((name, file): &(Vec<u8>, Option<Vec<u8>>)) -> (&[u8], Option<&[u8]>) {
        (name, file.as_deref())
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
    /// The ids of the chosen documents, in order. A few names take about two reads each in a
    /// shard, however many documents it has.
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchName`] if no document has one of the names, [`Error::AmbiguousName`] if several
    /// files hold one, or if a read fails.
    pub fn named(&self, documents: impl Into<DocumentNames>) -> Result<Vec<u64>> {
        let names = documents.into();
        let selected = names.scope.as_ref().map(|scope| self.selected(scope)).transpose()?;
        names.find(&self.state.location, |visit| {
            let mut visit_selected = |id: u64, label: Label| {
                if selected.as_ref().is_none_or(|selected| selected.binary_search(&id).is_ok()) {
                    visit(id, label);
                }
            };
            match names.exact_keys() {
                Some(keys) => self.visit_candidates(&keys, &mut visit_selected),
                None => self.for_each_label(visit_selected),
            }
        })
    }

    /// Visits, in order, every document whose name, file or archive is one of `keys`, and some others.
    fn visit_candidates(&self, keys: &[&[u8]], visit: &mut dyn FnMut(u64, Label)) -> Result<()> {
        let reads = self.new_reads();
        let candidates = async |PlacedShard { shard, .. }: &PlacedShard| match &shard.lookup {
            Some(table) if (keys.len() as u64) < shard.documents.pages() => {
                table.candidates(keys, shard, &reads).await
            }
            _ => Ok(Selection::all(shard.documents.pieces())),
        };
        let selections = run(together(self.state.shards.iter().map(&candidates)))?;
        for (PlacedShard { shard, numbering, .. }, mut selection) in
            self.state.shards.iter().zip(selections)
        {
            run(shard.documents.retain_labelled(
                &mut selection,
                &shard.units,
                &reads,
                |piece, label| {
                    numbering
                        .document_starting_at(piece)
                        .into_iter()
                        .for_each(|id| visit(id, label));
                    true
                },
            ))?;
        }
        Ok(())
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
