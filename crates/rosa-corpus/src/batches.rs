//! A corpus as an iterator of whole documents, for queries.

use crate::error::{Error, ReadError};
use crate::{corpus::Corpus, layout::Layout, path::path_of, sink::Sink};
use crate::{summary::Summary, warning::Warning};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::{fmt, mem, panic, thread};

/// As on a main thread, since the JSON reader recurses.
const STACK_BYTES: usize = 8 << 20;

/// One whole document, from [`Corpus::batches`].
///
/// ```
/// use rosa_corpus::{Corpus, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, ">gene\nGATT\nACA\n")?;
/// let mut batches = Corpus::discover([&path], &Options::new())?.batches(100, 1 << 20)?;
/// let document = batches.next().unwrap()?.documents.remove(0);
/// assert_eq!([document.name, document.text], ["gene", "GATTACA"].map(str::as_bytes));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// Its name.
    pub name: Vec<u8>,
    /// Its text.
    pub text: Vec<u8>,
    /// Its token ids, in place of text, if the options [read ids](crate::Options::reads_ids).
    pub ids: Vec<u32>,
    /// The layout of the file that it comes from.
    pub layout: Layout,
}

impl Document {
    fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ids[..])
    }
}

/// Some documents in order, from [`Corpus::batches`].
///
/// ```
/// use rosa_corpus::{Corpus, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, ">gene\nGATT\nACA\n")?;
/// let mut batches = Corpus::discover([&path], &Options::new())?.batches(100, 1 << 20)?;
/// let batch = batches.next().unwrap()?;
/// assert_eq!((batch.documents.len(), batch.warnings.len()), (1, 0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Batch {
    /// The documents. There may be none, if there are warnings.
    pub documents: Vec<Document>,
    /// The warnings since the last batch.
    pub warnings: Vec<Warning>,
    /// The input that has been consumed so far, as on disk.
    pub input_bytes: u64,
}

/// The iterator of [`Corpus::batches`]. An error is its last item.
///
/// ```
/// use rosa_corpus::{Corpus, Options};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, ">gene\nGATT\nACA\n")?;
/// let mut batches = Corpus::discover([&path], &Options::new())?.batches(100, 1 << 20)?;
/// for batch in batches.by_ref() {
///     println!("{} documents", batch?.documents.len());
/// }
/// assert_eq!(batches.summary().unwrap().documents, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Batches {
    shared: Arc<Shared>,
    reading: Option<thread::JoinHandle<()>>,
    summary: Option<Summary>,
}

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    most_documents: usize,
    most_bytes: usize,
    /// Whoever writes the input may be waiting for the answer to each document.
    is_interactive: bool,
}

#[derive(Default)]
struct State {
    batch: Batch,
    bytes: usize,
    outcome: Option<thread::Result<Result<Summary, Error>>>,
    is_abandoned: bool,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_until(&self, is_ready: impl Fn(&State) -> bool) -> MutexGuard<'_, State> {
        let waited = self.changed.wait_while(self.lock(), |state| !is_ready(state));
        waited.unwrap_or_else(PoisonError::into_inner)
    }

    fn is_full(&self, state: &State) -> bool {
        state.batch.documents.len() >= self.most_documents || state.bytes >= self.most_bytes
    }
}

impl Corpus {
    /// Reads on a thread of its own, one batch ahead of the caller. A batch is closed once it has
    /// `most_documents` documents or `most_bytes` bytes. Each document is held whole.
    ///
    /// With [`Options::patterns`](crate::Options::patterns), a batch from a pipe has whatever has
    /// come so far, so that a program can write a pattern and wait for its answer.
    ///
    /// ```
    /// use rosa_corpus::{Corpus, Options};
    ///
    /// let file = tempfile::NamedTempFile::new()?;
    /// std::fs::write(&file, ">forward\nACGT\nAC\n>reverse\nGTAC\n")?;
    /// let corpus = Corpus::discover([file.path()], &Options::new().patterns(true))?;
    /// for batch in corpus.batches(1000, 1 << 20)? {
    ///     let first = &batch?.documents[0];
    ///     assert_eq!((&first.name[..], &first.text[..]), (&b"forward"[..], &b"ACGTAC"[..]));
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if no thread can be started. An item fails as [`Self::read`] does, after all the
    /// documents before the fault have been given.
    pub fn batches(self, most_documents: usize, most_bytes: usize) -> Result<Batches, Error> {
        let options = self.options();
        let shared = Arc::new(Shared {
            state: Mutex::default(),
            changed: Condvar::new(),
            most_documents: most_documents.max(1),
            most_bytes: most_bytes.max(1),
            is_interactive: options.run.patterns && self.input_bytes().is_none(),
        });
        let mut collector = Collector {
            shared: shared.clone(),
            document: None,
            layout: Layout::Plain,
            most_bytes: if options.run.patterns { options.record_limit() } else { usize::MAX },
        };
        let first = self.inputs()[0].given().to_owned();
        let reading = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| collector.read(&self)));
            collector.shared.lock().outcome = Some(outcome);
            collector.shared.changed.notify_all();
        });
        Ok(Batches {
            shared,
            reading: Some(reading.map_err(|cause| Error::io(first, cause))?),
            summary: None,
        })
    }
}

impl Batches {
    /// What was read, once the iterator has ended without an error.
    pub fn summary(&self) -> Option<&Summary> {
        self.summary.as_ref()
    }
}

impl Iterator for Batches {
    type Item = Result<Batch, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.reading.as_ref()?;
        let shared = &*self.shared;
        let has_news =
            |state: &State| !(state.batch.documents.is_empty() && state.batch.warnings.is_empty());
        let mut state = shared.wait_until(|state| {
            state.outcome.is_some()
                || shared.is_full(state)
                || (shared.is_interactive && has_news(state))
        });
        if has_news(&state) {
            let next = Batch { input_bytes: state.batch.input_bytes, ..Batch::default() };
            state.bytes = 0;
            shared.changed.notify_all();
            return Some(Ok(mem::replace(&mut state.batch, next)));
        }
        self.reading = None;
        let outcome = state.outcome.take()?.unwrap_or_else(|panic| panic::resume_unwind(panic));
        outcome.map(|summary| self.summary = Some(summary)).err().map(Err)
    }
}

impl Drop for Batches {
    fn drop(&mut self) {
        // The thread is not joined, since it may be waiting on a pipe.
        self.shared.lock().is_abandoned = true;
        self.shared.changed.notify_all();
    }
}

impl fmt::Debug for Batches {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Batches").field("summary", &self.summary).finish_non_exhaustive()
    }
}

struct Collector {
    shared: Arc<Shared>,
    document: Option<Document>,
    layout: Layout,
    most_bytes: usize,
}

enum Stop {
    Abandoned,
    TooLong,
}

impl Collector {
    fn read(&mut self, corpus: &Corpus) -> Result<Summary, Error> {
        match corpus.read(self) {
            Ok(summary) => Ok(summary),
            Err(ReadError::Input(error)) => Err(error),
            Err(ReadError::Sink(Stop::Abandoned)) => Ok(Summary::default()),
            Err(ReadError::Sink(Stop::TooLong)) => {
                let name = self.document.take().map(|document| document.name).unwrap_or_default();
                Err(Error::BadFile {
                    path: path_of(name),
                    cause: corpus.options().record_too_long(),
                })
            }
        }
    }
}

impl Sink for Collector {
    type Error = Stop;

    fn start_file(&mut self, _file: &[u8], layout: Layout) -> Result<(), Stop> {
        self.layout = layout;
        Ok(())
    }

    fn begin(&mut self, name: &[u8]) -> Result<(), Stop> {
        // One that has not ended was cut short by damage, and would be a wrong query.
        self.document = Some(Document {
            name: name.into(),
            text: Vec::new(),
            ids: Vec::new(),
            layout: self.layout,
        });
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Stop> {
        let Some(document) = &mut self.document else { return Ok(()) };
        document.text.extend_from_slice(bytes);
        if document.bytes() > self.most_bytes { Err(Stop::TooLong) } else { Ok(()) }
    }

    fn ids(&mut self, ids: &[u32]) -> Result<(), Stop> {
        self.document.iter_mut().for_each(|document| document.ids.extend_from_slice(ids));
        self.write(&[])
    }

    fn end(&mut self) -> Result<(), Stop> {
        let shared = &*self.shared;
        let mut state = shared.wait_until(|state| state.is_abandoned || !shared.is_full(state));
        if state.is_abandoned {
            return Err(Stop::Abandoned);
        }
        state.bytes += self.document.iter().map(|it| it.name.len() + it.bytes()).sum::<usize>();
        state.batch.documents.extend(self.document.take());
        if shared.is_full(&state) || (shared.is_interactive && state.batch.documents.len() == 1) {
            shared.changed.notify_all();
        }
        Ok(())
    }

    fn progress(&mut self, input_bytes: u64) -> Result<(), Stop> {
        let mut state = self.shared.lock();
        state.batch.input_bytes = input_bytes;
        if state.is_abandoned { Err(Stop::Abandoned) } else { Ok(()) }
    }

    fn warning(&mut self, warning: Warning) -> Result<(), Stop> {
        self.shared.lock().batch.warnings.push(warning);
        self.shared.changed.notify_all();
        Ok(())
    }
}
