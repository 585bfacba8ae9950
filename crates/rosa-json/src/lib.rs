#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod answers;
pub mod grep;
mod overlap;
mod schema;
pub mod text;
mod tokens;
mod writing;

pub use answers::{Count, Document, Group, Inexact, NextByte, Passage, Source};
pub use overlap::{Caveats, Pair, Report, Span};
pub use schema::Described;
pub use tokens::NextToken;
pub use writing::{is_unsafe, write};
