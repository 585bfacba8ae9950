//! The stretches of given texts that also occur in the index.
//!
//! Each file asks only those below it.
//!
//! | File | Its question |
//! |---|---|
//! | [`pairs`] | Which documents share a span with each text? |
//! | [`windows`] | Which few stretches of a span must be listed to learn that? |
//! | [`batch`] | What are the spans of many texts, and their sources? |
//! | [`finder`] | Which spans start in one stretch of a text? |
//! | [`matcher`] | How often and where do some of its tokens occur? |
//! | [`spellings`] | How do the documents space them? |
//! | [`places`] | How often and where does one spelling occur? |

mod batch;
mod checker;
mod finder;
mod matcher;
mod options;
mod pairs;
mod places;
mod record;
mod results;
mod spellings;
mod windows;

pub use options::OverlapOptions;
pub use pairs::{Pair, Pairs};
pub use results::{Coverage, Judgement, Overlap, SetAside, Span};
