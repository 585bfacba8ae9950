//! Where a search looks, and with how many threads.

use std::sync::Arc;

use super::fields::Condition;
use super::file_types::FileTypes;
use super::filter::{Filter, Tests};
use super::globs::Globs;
use super::paths::Paths;
use super::place::Place;
use super::sweep::Tuning;
use crate::limits::MAX_THREADS;
use crate::storage::parallel::{cores, default_batch_threads};
use crate::{Label, Result};

/// The documents that a search covers, where it starts, and the threads that it may use.
///
/// ```
/// use rosa_index::Scope;
///
/// // C files outside `drivers`, from byte 100 of document 7 on.
/// let scope = Scope::new().globs(["*.c", "!drivers/"])?.start_at(7, 100).threads(2);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Scope {
    pub(super) filter: Option<Arc<Filter>>,
    pub(super) start: Place,
    /// 0 stands for one thread for each core.
    threads: Option<usize>,
    pub(super) tuning: Tuning,
}

impl Scope {
    /// Every document.
    pub fn new() -> Self {
        Self::default()
    }

    /// Covers only the documents whose names these globs select, in place of any earlier globs.
    ///
    /// The rules are those of ripgrep's `--glob`. A glob without `/` is compared with the last part
    /// of a name, and any other with the whole name and with its part inside the input's folder.
    /// One that starts with `!` leaves out a document, or a folder with all that is in it. Where
    /// several globs match, the last one decides.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if a glob is malformed.
    pub fn globs(self, globs: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let globs: Vec<String> = globs.into_iter().map(|glob| glob.as_ref().to_owned()).collect();
        let globs = (!globs.is_empty()).then(|| Globs::new(&globs)).transpose()?;
        Ok(self.testing(|tests| tests.labels.globs = globs.map(Arc::new)))
    }

    /// Covers only the documents whose [file](crate::Origin::file) is one of `paths` or lies under
    /// one, in place of any earlier paths. No paths, or `.`, cover every document.
    ///
    /// The paths are spelled as the index has them, apart from `./` and extra slashes. An archive is
    /// a folder of its members. A document that has no file goes by its name. As for ripgrep, a
    /// file that is one document and is itself among the paths is covered whatever globs and types say.
    ///
    /// ```
    /// use rosa_index::{Builder, Origin, Query, Scope};
    ///
    /// let mut builder = Builder::in_memory(Default::default())?;
    /// for file in ["src/a.c", "src2/b.c"] {
    ///     builder.start_file(Origin::new(file.as_bytes()))?;
    ///     builder.add_document(file, "int main")?;
    /// }
    /// let query = Query::new("main").within(Scope::new().paths(["./src/"]));
    /// assert_eq!(builder.finish_and_open()?.count(query)?, 1);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    pub fn paths(self, paths: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        let paths = Some(Paths::new(paths.into_iter())).filter(|paths| !paths.is_empty());
        self.testing(|tests| tests.labels.paths = paths.map(Arc::new))
    }

    /// Covers only the files of these types, in place of any earlier types.
    ///
    /// The types and the rules are those of ripgrep's `--type`. A name that starts with `!` leaves
    /// its type out, and where several types match, the last one decides. A glob that selects
    /// documents overrules the types.
    ///
    /// ```
    /// let scope = rosa_index::Scope::new().types(["c", "!h"])?;
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if a type is unknown.
    pub fn types(self, types: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let names: Vec<String> = types.into_iter().map(|name| name.as_ref().to_owned()).collect();
        let types = (!names.is_empty()).then(|| FileTypes::new(&names)).transpose()?;
        Ok(self.testing(|tests| tests.labels.types = types.map(Arc::new)))
    }

    /// Compares the globs, paths and types that the scope has so far with the name and the file that
    /// `relabel` gives for each document, in place of its own.
    ///
    /// ```
    /// // The index was built inside `/srv/app`, and the path is absolute.
    /// let scope = rosa_index::Scope::new().paths(["/srv/app/src"]).relabelled(|label| {
    ///     (label.name.to_vec(), [b"/srv/app/", label.origin.file().unwrap_or_default()].concat())
    /// });
    /// ```
    pub fn relabelled(
        self,
        relabel: impl Fn(Label) -> (Vec<u8>, Vec<u8>) + Send + Sync + 'static,
    ) -> Self {
        self.testing(|tests| tests.labels.relabel = Some(Arc::new(relabel)))
    }

    /// Covers only the documents that satisfy all of `conditions`, in place of any earlier ones.
    ///
    /// A condition is `FIELD OP VALUE`. The field is `name`, `file` or the dotted path of a kept field.
    /// OP is one of `=`, `!=`, `<`, `<=`, `>`, `>=` and `~`, which searches for a regular expression.
    /// Numbers compare as numbers and strings by their bytes, and a value in quotes is a string. On a
    /// list, any item may satisfy the condition. A missing field satisfies only `!=`. With `~REGEX`
    /// after a value in double quotes, the expression's first capture is compared.
    ///
    /// ```
    /// use rosa_index::{Builder, Query, Scope};
    ///
    /// let mut builder = Builder::in_memory(Default::default())?;
    /// builder.add_document("Moby-Dick", "the white whale")?;
    /// builder.set_fields(r#"{"lang": "en", "meta": {"year": 1851}}"#)?;
    /// builder.add_document("notes", "whale")?;
    /// let old = Scope::new().conditions(["lang=en", "meta.year<1900"])?;
    /// assert_eq!(builder.finish_and_open()?.count(Query::new("whale").within(old))?, 1);
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if a condition is malformed. A query
    /// gives that error if its index does not keep one of the fields.
    pub fn conditions(self, conditions: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let conditions = conditions.into_iter().map(|text| Condition::parse(text.as_ref()));
        let conditions = conditions.collect::<Result<_>>()?;
        Ok(self.testing(|tests| tests.conditions = conditions))
    }

    fn testing(self, change: impl FnOnce(&mut Tests)) -> Self {
        let mut tests = self.filter.map(|filter| filter.tests.clone()).unwrap_or_default();
        change(&mut tests);
        Self { filter: Filter::new(tests), ..self }
    }

    /// Leaves out the hits, or the lines, that start before this place. They do not count in totals.
    /// For pages of hits, use [`Hits::after`](crate::Hits::after), whose cursor knows the strand.
    pub fn start_at(self, document: u64, offset: u64) -> Self {
        Self { start: Place { document, offset }, ..self }
    }

    /// The most threads, the caller's included. 0 is one for each core.
    ///
    /// By default a search that needs a plan or lists over 1,024 hits may use all cores, and a batch
    /// of plain counts stays on the calling thread.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads.min(MAX_THREADS)), ..self }
    }

    /// For tests: tiny units of work, so that a short text crosses many of their boundaries. The
    /// planner gets these prices for one step of a cursor and for scanning one byte.
    #[cfg(feature = "test-hooks")]
    pub fn miniature(self, step_price: u64, scan_price: u64) -> Self {
        let tuning = Tuning {
            step_price,
            scan_price,
            scan_bytes: 23,
            task_candidates: 3,
            long_line: 6,
            held_line: 11,
            least_read: 2,
        };
        Self { tuning, ..self }
    }

    pub(super) fn threads_for_plans(&self) -> usize {
        self.threads.filter(|&threads| threads > 0).unwrap_or_else(cores)
    }

    pub(super) fn threads_for_lookups(&self) -> usize {
        match self.threads {
            Some(0) => default_batch_threads(),
            given => given.unwrap_or(1),
        }
    }

    /// Whether every hit in the index counts.
    #[inline]
    pub(super) fn is_everything(&self) -> bool {
        self.filter.is_none() && self.start == Place::default()
    }

    /// Whether nothing has been chosen, not even the threads.
    pub(super) fn is_default(&self) -> bool {
        self.is_everything() && self.threads.is_none()
    }
}
