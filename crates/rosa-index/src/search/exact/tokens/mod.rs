//! The questions of an n-gram model: what follows a context, and which context of a sequence occurs.

mod next;
mod scores;

pub use next::{NextToken, NextTokens};
pub use scores::TokenScore;
