//! The body of the `tiny` profile: the BWT of the reversed text, in compressed pages.
//!
//! A row stands for a prefix of the text, so the rows of a string are those of its occurrences' ends.

mod answers;
mod build;
mod compare;
mod directory;
mod locate;
mod pages;
mod search;
mod stored;

pub(super) use build::build;
pub(super) use stored::BwtBody;
