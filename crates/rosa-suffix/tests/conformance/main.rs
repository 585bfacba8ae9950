//! Every sorter, symbol width and position width, against slow and obvious code.

mod budgeted;
mod buffer;
mod documents;
mod lcp;
mod naive;
mod sorters;
mod texts;
