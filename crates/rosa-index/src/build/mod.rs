//! Writing an index and changing one.

mod blocks;
mod budget;
mod builder;
mod edit;
mod options;
mod pending;
mod shard_file;
mod sharder;
mod sorting;
mod structure;
mod transaction;
mod workshop;

pub use budget::Estimate;
pub use builder::Builder;
pub use edit::{commit_parts, merge, remove};
pub use options::BuildOptions;
pub(crate) use pending::Pending;
pub(crate) use structure::{Depth, build_structure};
pub use transaction::{BuildSummary, check_destination};
pub(crate) use workshop::Workshop;
pub use workshop::{Progress, Stage};
