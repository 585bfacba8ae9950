//! Questions to all shards: the query, its engines and its results.
//!
//! A [`Query`](query::Query) picks one of two engines. [`exact`] looks a plain pattern up, in a few
//! reads of each shard. [`sweep`] plans any other search by exact counts, and then verifies or
//! scans; [`pattern`] and [`grep`] are the two kinds of search that it runs. The files beside this
//! one hold the public calls and their results, which are the same for both engines.

mod batch;
mod count;
mod documents;
pub(crate) mod exact;
pub(crate) mod fields;
mod file_types;
mod filter;
mod globs;
pub mod grep;
mod hint;
mod hit;
mod label_tests;
mod labels;
mod locate;
mod original;
mod page_cursor;
mod passages;
mod paths;
mod pattern;
mod place;
mod query;
mod sample;
mod scope;
mod shown;
mod sweep;
pub(crate) mod tokens;

pub use batch::ManyHits;
pub use count::Count;
pub use documents::DocumentQuery;
pub use exact::{
    Coverage, Judgement, NextByte, Overlap, OverlapOptions, Pair, Pairs, PrefixMatch, SetAside,
    Span, TextChunk, TextChunks,
};
pub use fields::{FieldValue, Group};
pub use hint::Hint;
pub use hit::{Hit, Strand};
pub use labels::Labels;
pub use locate::Hits;
pub use page_cursor::PageCursor;
pub use passages::{Passage, Passages, SearchOptions};
pub use query::Query;
pub use scope::Scope;
pub use sweep::Statistics;
