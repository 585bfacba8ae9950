//! Plans a query that is not a plain pattern: one that may match in any case, with mismatches, on
//! both strands or with IUPAC codes, or that is asked of only some of the text.
//!
//! The pattern becomes one *template* for each strand. [`schemes`] finds a template's candidates
//! through the index, and [`scanner`] and [`comparer`] find its matches in text that has been read.

pub(super) mod bases;
mod comparer;
mod finder;
mod scanner;
mod schemes;
mod stretch;
mod tag;
mod template;

pub(super) use finder::{Finder, Goal};
