//! Where a search looks, and with how many threads.

use std::sync::Arc;

use super::globs::Globs;
use crate::limits::MAX_THREADS;
use crate::storage::parallel::cores;
use crate::{Index, Result};

/// How many names are held at once to test them against globs.
const NAMES_A_ROUND: usize = 16 << 10;

/// The documents that a search covers, where it starts, and the threads that it may use.
///
/// ```
/// use rosa_index::pattern::Scope;
///
/// // C files outside `drivers`, from byte 100 of document 7 on.
/// let scope = Scope::new().globs(["*.c", "!drivers/"])?.start_at(7, 100).threads(2);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Scope {
    pub(super) globs: Option<Arc<Globs>>,
    pub(crate) start: (u64, u64),
    pub(crate) threads: Option<usize>,
    pub(crate) tuning: Tuning,
}

impl Scope {
    /// Every document, on all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Covers only the documents whose names these globs select, in place of any earlier globs.
    ///
    /// The rules are those of ripgrep's `--glob`. A glob without `/` is compared with the last part
    /// of a name, and any other with the whole name. One that starts with `!` leaves out a document,
    /// or a folder with all that is in it. Where several globs match, the last one decides.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if a glob is malformed.
    pub fn globs(self, globs: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        let globs: Vec<String> = globs.into_iter().map(|glob| glob.as_ref().to_owned()).collect();
        let globs = (!globs.is_empty()).then(|| Globs::new(&globs)).transpose()?;
        Ok(Self { globs: globs.map(Arc::new), ..self })
    }

    /// Leaves out the hits, or the lines, that start before this place. To fetch results a page at
    /// a time, start each page where the last one stopped.
    pub fn start_at(self, document: u64, offset: u64) -> Self {
        Self { start: (document, offset), ..self }
    }

    /// The most threads, the caller's included. 0, the default, is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: (threads > 0).then_some(threads.min(MAX_THREADS)), ..self }
    }

    /// For tests: tiny units of work, so that a short text crosses many of their boundaries. The
    /// planner gets these prices for one step of a cursor and for scanning one byte.
    #[doc(hidden)]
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

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(cores)
    }

    /// Those of `documents` that the scope covers, whole or in part.
    pub(crate) fn keep_documents(
        &self,
        index: &Index,
        mut documents: Vec<u64>,
    ) -> Result<Vec<u64>> {
        documents.retain(|&document| document >= self.start.0);
        let Some(globs) = &self.globs else { return Ok(documents) };
        let (mut is_selected, mut kept) = (globs.tester(), Vec::new());
        for round in documents.chunks(NAMES_A_ROUND) {
            let named = round.iter().zip(index.names(round)?);
            kept.extend(named.filter(|(_, name)| is_selected(name)).map(|(document, _)| document));
        }
        Ok(kept)
    }

    /// Whether every hit in the index counts.
    pub(crate) fn is_everything(&self) -> bool {
        self.globs.is_none() && self.start == (0, 0)
    }
}

/// The sizes that shape a search but never its answer.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tuning {
    pub step_price: u64,
    pub scan_price: u64,
    /// The text that one task scans, and the candidates that one task verifies.
    pub scan_bytes: u64,
    pub task_candidates: usize,
    /// How far a task reads on to find the ends of a line.
    pub long_line: u64,
    /// The longest line that is read whole. A longer one is streamed in parts of this size.
    pub held_line: u64,
    /// The first read at a new place in a document.
    pub least_read: u64,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            step_price: 4096,
            scan_price: 1,
            scan_bytes: 512 << 10,
            task_candidates: 256,
            long_line: 64 << 10,
            held_line: 1 << 20,
            least_read: 1 << 10,
        }
    }
}
