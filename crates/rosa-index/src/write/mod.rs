//! Writing an index and changing one.

mod budget;
mod builder;
mod edit;
mod options;
mod pending;
mod repeats;
mod retired;
mod shard_file;
mod sharder;
mod transaction;
pub(crate) mod verify;

pub use budget::Estimate;
pub use builder::Builder;
pub use edit::{commit_parts, convert, convert_at, merge, merge_at, remove, remove_at};
pub use options::BuildOptions;
pub(crate) use pending::Pending;
pub use repeats::RepeatedNames;
pub use transaction::{BuildSummary, check_destination};
