//! The engine for plain patterns, and the questions that only it answers.
//!
//! It puts a pattern to all shards at once, and adds the matches that cross the cuts between them.

mod count;
mod cuts;
mod extract;
mod listing;
mod name_list;
pub(crate) mod named;
mod next;
mod overlap;
mod prefix;
pub(crate) mod tokens;

pub use extract::{TextChunk, TextChunks};
pub(super) use extract::{TextSource, half_open};
pub(super) use listing::ExactListing;
pub use next::NextByte;
pub use overlap::{Coverage, Judgement, Overlap, OverlapOptions, Pair, Pairs, SetAside, Span};
pub use prefix::PrefixMatch;
