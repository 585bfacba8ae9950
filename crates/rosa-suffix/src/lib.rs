#![doc = include_str!("../README.md")]

#[cfg(feature = "budgeted")]
mod budgeted;
mod buffer;
mod compare;
#[cfg(feature = "divsufsort")]
mod divsufsort;
mod documents;
mod error;
mod lcp;
#[cfg(feature = "libsais")]
mod libsais;
mod marks;
mod raw;
mod rows;
mod sorter;
mod text;
mod threads;
mod width;

#[cfg(feature = "divsufsort")]
pub use crate::divsufsort::Divsufsort;
#[cfg(feature = "libsais")]
pub use crate::libsais::Libsais;
#[cfg(feature = "budgeted")]
pub use budgeted::{BudgetedSorter, Row, RowStream, StoredBwt, StoredRows};
pub use buffer::LargeBuffer;
pub use compare::common_prefix;
pub use documents::JoinedDocuments;
pub use error::SortError;
pub use lcp::SampledLcp;
pub use rows::SuffixRows;
pub use sorter::SuffixSorter;
pub use text::{SplitByte, Text};
pub use threads::with_threads;
pub use width::{MAX_NARROW_TEXT, Position, Symbol};

/// The fastest sorter that the enabled features offer. Make one with `DefaultSorter::default()`.
#[cfg(feature = "libsais")]
pub type DefaultSorter = Libsais;

/// The fastest sorter that the enabled features offer. Make one with `DefaultSorter::default()`.
#[cfg(all(feature = "divsufsort", not(feature = "libsais")))]
pub type DefaultSorter = Divsufsort;
