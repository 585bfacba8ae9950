//! The budgeted sorter's options, and its pass over the chunks.

use std::fmt;
use std::ops::{ControlFlow, Range};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::group::{GroupSorter, Kept, preceding_value};
use super::meter::{MERGING_WORK, Meter, OnProgress, SORTING_WORK};
use super::plan::Plan;
use super::runs::Runs;
use super::scratch::ScratchFile;
use super::stored::{StoredBwt, StoredRows};
use crate::{LargeBuffer, SortError, SuffixSorter, Text};

/// Each array on disk wastes part of a page, so pages are a small share of the budget.
const PAGES_IN_BUDGET: usize = 2048;
const PAGE_BYTES: Range<usize> = 64..1 << 20;
const SYMBOLS_PER_TASK: usize = 1 << 16;

/// Sorts a text that is in memory, when its suffix array does not fit there.
///
/// It sorts chunks of the text with another sorter, finds how they interleave by backward search,
/// and keeps the rows in a scratch file. Long repeats cost it nothing extra. All steps run on the
/// current `rayon` pool, and only the sort of one chunk is not shared among its threads.
///
/// The scratch file has no name, so it cannot outlive the process. It is freed when the sorter and
/// all its results are dropped, and until then later sorts reuse its room.
///
/// ```
/// use rosa_suffix::{BudgetedSorter, DefaultSorter, RowStream, Text};
///
/// let bytes = b"she sells sea shells".repeat(1000);
/// let text = Text::new(&bytes);
/// let rows = BudgetedSorter::new(DefaultSorter::default(), bytes.len() * 3 / 2).sort(text)?;
///
/// let mut longest_repeat = 0;
/// for row in RowStream::new(text, &rows)? {
///     longest_repeat = longest_repeat.max(row?.lcp);
/// }
/// assert_eq!(longest_repeat, 20 * 999);
/// # Ok::<(), rosa_suffix::SortError>(())
/// ```
#[must_use]
pub struct BudgetedSorter<T> {
    chunk_sorter: T,
    memory: usize,
    folder: Option<PathBuf>,
    on_progress: Option<Box<OnProgress>>,
    file: OnceLock<Arc<ScratchFile>>,
}

impl<T: SuffixSorter> BudgetedSorter<T> {
    /// A sorter that uses `memory` bytes beside the text, and a few MiB for each thread.
    ///
    /// With 1.5 times the text's length, two threads sort eight chunks. The time for the searches
    /// doubles as the memory halves, and the least that works is a quarter of the text's length.
    pub fn new(chunk_sorter: T, memory: usize) -> Self {
        Self { chunk_sorter, memory, folder: None, on_progress: None, file: OnceLock::new() }
    }

    /// Where the scratch file goes. The default is the system's temporary folder, which on some
    /// systems is itself in memory.
    pub fn scratch_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), file: OnceLock::new(), ..self }
    }

    /// Calls `callback`, from any thread, with the share of a sort that is done. If it breaks, the
    /// sort ends with [`SortError::Cancelled`], once the chunks in hand are sorted.
    pub fn on_progress(
        self,
        callback: impl Fn(f64) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { on_progress: Some(Box::new(callback)), ..self }
    }

    /// The length that the scratch file has reached.
    pub fn scratch_bytes(&self) -> u64 {
        self.file.get().map_or(0, |file| file.len())
    }

    /// The suffix array of `text`. The chunks are merged as it is read, which suits a pass or two in
    /// ranges of many thousand rows.
    ///
    /// # Errors
    ///
    /// If the memory is too little or runs out, the scratch file fails, or the sort is cancelled.
    pub fn sort(&self, text: Text) -> Result<StoredRows, SortError> {
        let (runs, _) = self.sort_chunks(text, Kept::Position, 0)?;
        Ok(StoredRows::in_chunks(runs))
    }

    /// As [`sort`](Self::sort), but merges the chunks now, so that any range is one read.
    ///
    /// # Errors
    ///
    /// As for [`sort`](Self::sort).
    pub fn sort_and_merge(&self, text: Text) -> Result<StoredRows, SortError> {
        let (runs, meter) = self.sort_chunks(text, Kept::Position, MERGING_WORK)?;
        StoredRows::merged(runs, &meter)
    }

    /// The BWT of `text`. It takes under half the scratch disk of a suffix array.
    ///
    /// # Errors
    ///
    /// As for [`sort`](Self::sort).
    pub fn bwt(&self, text: Text) -> Result<StoredBwt, SortError> {
        let (runs, meter) = self.sort_chunks(text, Kept::Preceding, MERGING_WORK)?;
        StoredBwt::merged(runs, text, &meter)
    }

    fn file(&self) -> Result<&Arc<ScratchFile>, SortError> {
        if let Some(file) = self.file.get() {
            return Ok(file);
        }
        let page_bytes = (self.memory / PAGES_IN_BUDGET).clamp(PAGE_BYTES.start, PAGE_BYTES.end);
        let folder = self.folder.clone().unwrap_or_else(std::env::temp_dir);
        let file = ScratchFile::new(&folder, page_bytes.next_power_of_two() as u64)?;
        Ok(self.file.get_or_init(|| Arc::new(file)))
    }

    /// From the last group of chunks to the first, since each search needs what the one before found.
    fn sort_chunks(
        &self,
        text: Text,
        kept: Kept,
        later_work: u64,
    ) -> Result<(Runs, Meter<'_>), SortError> {
        let (len, threads) = (text.len(), rayon::current_num_threads());
        let longest = self.chunk_sorter.max_text_len::<u8, u32>();
        let plan = Plan::new(len, self.memory, threads, longest)?;
        let work = (SORTING_WORK + later_work) * len as u64 + plan.steps();
        let (meter, file) = (Meter::new(self.on_progress.as_deref(), work), self.file()?);
        let (sorter, largest_symbol) = (&self.chunk_sorter, largest_symbol(text));
        let groups = GroupSorter { sorter, text, largest_symbol, kept, file, meter: &meter };

        let mut greater = LargeBuffer::<u64>::for_sorting(len.div_ceil(64))?;
        let mut runs = Vec::new();
        for chunks in plan.groups() {
            runs.push(groups.sort(&chunks, &mut greater)?);
        }
        runs.reverse();
        let marker_value = match kept {
            Kept::Position => len as u64,
            Kept::Preceding => preceding_value(text, len),
        };
        let (file, rows, piece_rows) = (file.clone(), len as u64 + 1, plan.piece_rows);
        Ok((Runs { file, runs, marker_value, rows, piece_rows }, meter))
    }
}

/// Or one more than that.
fn largest_symbol(text: Text) -> usize {
    let largest = |bytes: &[u8]| bytes.iter().copied().max();
    let byte = text.stored().par_chunks(SYMBOLS_PER_TASK).filter_map(largest).max();
    usize::from(byte.unwrap_or(0)) + usize::from(text.split().is_some())
}

impl<T> fmt::Debug for BudgetedSorter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BudgetedSorter")
            .field("memory", &self.memory)
            .field("folder", &self.folder)
            .finish_non_exhaustive()
    }
}
