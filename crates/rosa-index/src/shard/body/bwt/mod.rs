//! The body of the `tiny` profile: the BWT of the reversed text, in compressed pages.
//!
//! A row stands for a prefix of the text, so the rows of a string are those of its occurrences' ends.
//! The prefixes are sorted by reading them backwards. Each row keeps the symbol that comes next:
//!
//! ```text
//! row      0   1    2      3        4   5     6
//! prefix       ba   bana   banana   b   ban   banan
//! symbol   b   n    n      $        a   a     a
//! ```
//!
//! Rows 1 to 3 end in `a`. They hold the first two `n` of the symbols, so the rows that end in `an`
//! are the first two of those that end in `n`: rows 5 and 6. Such a step reads the pages of its
//! first and its last row.

mod answers;
mod build;
mod compare;
mod directory;
mod keys;
mod locate;
mod pages;
mod placing;
mod search;
mod settings;
mod steps;
mod stored;

pub(crate) use settings::BwtSettings;
