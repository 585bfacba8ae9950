//! The stretches of given texts that also occur in the index.

mod batch;
mod finder;
mod options;
mod places;
mod results;
mod text;

pub use options::OverlapOptions;
pub use results::{Coverage, Overlap, Span};
