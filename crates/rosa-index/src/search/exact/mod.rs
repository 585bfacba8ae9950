//! The questions that an [`Index`](crate::Index) answers, one kind to a file.

mod count;
mod cuts;
mod documents;
mod extract;
mod locate;
pub(crate) mod named;
mod next;
mod overlap;
mod prefix;
pub(crate) mod rounds;
mod search;

pub use count::Count;
pub use documents::DocumentQuery;
pub(crate) use extract::Source;
pub use extract::{TextChunk, TextChunks};
pub use locate::{Hit, Hits};
pub use next::NextByte;
pub use overlap::{Coverage, Overlap, OverlapOptions, Span};
pub use prefix::PrefixMatch;
pub use search::{Passage, Passages, SearchOptions};
