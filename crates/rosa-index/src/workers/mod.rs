//! The threads of a build, the sorter that they use, and their link to whoever watches.

mod pool;
mod progress;
mod sorter;

pub(crate) use pool::{TestOverrides, Workers};
pub(crate) use progress::Watcher;
pub use progress::{Progress, Stage};
pub(crate) use sorter::ChosenSorter;
