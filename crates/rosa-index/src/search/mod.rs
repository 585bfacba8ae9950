//! Questions to all shards: the query, its engines and its results.

pub(crate) mod exact;
pub mod grep;
pub mod pattern;
pub(crate) mod sweep;
