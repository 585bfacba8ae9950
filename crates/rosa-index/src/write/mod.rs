//! Writing an index and changing one.

mod budget;
mod builder;
mod change;
mod destination;
mod merge;
mod options;
mod parts;
mod pending;
mod pending_original;
mod recipe;
mod removal;
mod repeats;
mod retired;
mod settling;
mod shard_file;
mod sharder;
mod summary;
mod tiers;
mod tombstones;
mod transaction;
pub(crate) mod verify;

pub use budget::Estimate;
pub use builder::Builder;
pub use destination::{check_destination, manifest_hash};
pub use merge::{convert, merge};
pub use options::BuildOptions;
pub use parts::commit_parts;
pub(crate) use pending::Pending;
pub use recipe::{Note, Recipe};
pub use removal::remove;
pub use repeats::RepeatedNames;
pub use summary::BuildSummary;
