//! The suffix sorts, in memory or within the budget. The bodies cannot tell which it was.

mod both;
mod in_memory;
mod stream;
mod symbols;

pub(super) use both::{ReversedSource, Sorted};
pub(super) use in_memory::AnyRows;
pub(super) use stream::stream_reversed;
pub(super) use symbols::Symbols;
