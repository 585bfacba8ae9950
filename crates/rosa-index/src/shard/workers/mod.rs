//! The threads of a build, its memory and sorter, and its link to whoever watches.

mod failure;
mod memory_plan;
mod pool;
mod progress;
mod sort_job;
mod sorter;

pub(crate) use memory_plan::{MemoryPlan, ShardRoom, SortMethod, scratch_bytes};
pub(crate) use pool::Workers;
pub use progress::{Progress, Stage};
pub(crate) use progress::{Reporter, Schedule, Watcher};
pub(crate) use sort_job::{SortJob, TestOverrides};
pub(crate) use sorter::ChosenSorter;
