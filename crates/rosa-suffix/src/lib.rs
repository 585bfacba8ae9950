#![doc = include_str!("../README.md")]

mod buffer;
mod compare;
#[cfg(feature = "divsufsort")]
mod divsufsort;
mod documents;
mod error;
mod lcp;
#[cfg(feature = "libsais")]
mod libsais;
mod raw;
mod sorter;
mod width;

#[cfg(feature = "divsufsort")]
pub use crate::divsufsort::Divsufsort;
#[cfg(feature = "libsais")]
pub use crate::libsais::Libsais;
pub use buffer::LargeBuffer;
pub use compare::common_prefix;
pub use documents::JoinedDocuments;
pub use error::SortError;
pub use lcp::SampledLcp;
pub use raw::prefetch;
pub use sorter::SuffixSorter;
pub use width::{MAX_NARROW_TEXT, Position, Symbol};

/// The fastest sorter that the enabled features offer. Make one with `DefaultSorter::default()`.
#[cfg(feature = "libsais")]
pub type DefaultSorter = Libsais;

/// The fastest sorter that the enabled features offer. Make one with `DefaultSorter::default()`.
#[cfg(all(feature = "divsufsort", not(feature = "libsais")))]
pub type DefaultSorter = Divsufsort;
