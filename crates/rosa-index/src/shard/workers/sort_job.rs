//! All that a shard's sorts and directory need. It borrows nothing, so that work can be left running.

use std::ops::{ControlFlow, Range};
use std::path::PathBuf;

use rosa_suffix::{BudgetedSorter, MAX_NARROW_TEXT, SuffixSorter};

use super::memory_plan::{MemoryPlan, SortMethod};
use super::progress::{Reporter, Stage};
use super::sorter::ChosenSorter;
use crate::DirectoryType;

/// Makes a small text take the paths of a large one; see `crate::inspect`.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TestOverrides {
    pub miniature: bool,
    pub wide_positions: bool,
    pub depth_limit: Option<usize>,
    /// Sorts on disk, with so many quarters of the text's length as memory.
    pub sorter_quarters: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct SortJob {
    pub sorter: ChosenSorter,
    pub directory_type: Option<DirectoryType>,
    pub plan: MemoryPlan,
    pub scratch_folder: PathBuf,
    pub overrides: TestOverrides,
    pub reporter: Reporter,
    /// The memory that is in use beside the shard's text.
    pub held_bytes: u64,
}

impl SortJob {
    /// How to sort `len` symbols, beside which `table_bytes` of memory are in use.
    pub fn method(&self, len: usize, table_bytes: u64) -> SortMethod {
        let (held, is_first) = (self.held_bytes + table_bytes, self.reporter.shards_done() == 0);
        match (self.plan.method(len as u64, held, is_first), self.overrides.sorter_quarters) {
            (_, Some(quarters)) => SortMethod::Budgeted { memory: len * quarters / 4 },
            (method @ SortMethod::Budgeted { .. }, None) => method,
            // A sorter's limit holds only for each chunk.
            _ if len > self.sorter.max_text_len::<u8, u64>() => {
                SortMethod::Budgeted { memory: len.saturating_mul(6) }
            }
            (method, None) => method,
        }
    }

    pub fn needs_wide_positions(&self, len: usize) -> bool {
        len > MAX_NARROW_TEXT || self.overrides.wide_positions
    }

    pub fn budgeted_sorter(&self, memory: usize) -> BudgetedSorter<ChosenSorter> {
        BudgetedSorter::new(self.sorter.clone(), memory).scratch_folder(&self.scratch_folder)
    }

    /// Reports one sort as this `share` of the sorting, and stops it if the build is cancelled.
    pub fn progress(&self, share: Range<f64>) -> impl Fn(f64) -> ControlFlow<()> + use<> {
        let reporter = self.reporter.clone();
        move |done| {
            let fraction = share.start + done * (share.end - share.start);
            reporter
                .report(Stage::Sorting, fraction)
                .map_or(ControlFlow::Break(()), ControlFlow::Continue)
        }
    }
}
