//! The structures in memory that lead a pattern to its block.

mod blind;
mod block_ids;
mod condensed;
mod condensed_directory;
mod contract;
mod occurrences;
mod reversed;
mod shortcuts;
mod stored;

pub use blind::BlindDirectory;
pub use condensed::{CondensedBwt, Interval};
pub use condensed_directory::CondensedDirectory;
pub use contract::{BlockRef, Directory, DirectoryLayout, Lookup};
pub use reversed::ReversedBwt;
pub use stored::{DirectorySource, StoredDirectory};
