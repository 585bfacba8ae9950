#![doc = include_str!("../README.md")]

#[cfg(any(feature = "bitm", feature = "sucds", feature = "vers-vecs"))]
mod adapters;
#[cfg(feature = "serde")]
pub mod as_stored;
mod batch;
mod bit_reader;
mod bit_writer;
mod buffer;
mod delta_sequence;
mod elias_fano;
mod error;
mod ints;
mod iter;
mod packed;
mod plain;
mod quad;
mod range;
#[allow(unsafe_code)]
mod raw;
mod rrr;
mod scan;
mod sorted_lists;
mod sparse;
mod standard;
mod store;
mod traits;
mod word;
mod word_ops;
mod words;

#[cfg(any(feature = "bitm", feature = "sucds", feature = "vers-vecs"))]
pub use adapters::*;
pub use bit_reader::BitReader;
pub use bit_writer::{BitWriter, delta_len};
pub use buffer::BitBuffer;
pub use delta_sequence::DeltaSequence;
pub use elias_fano::{EliasFano, EliasFanoBuilder, SortedIter};
pub use error::{BuildError, LoadError};
pub use ints::{Ints, SortedInts, Unsigned};
pub use iter::Iter;
pub use packed::PackedInts;
pub use plain::PlainBits;
pub use quad::QuadVector;
pub use range::clamp_range;
pub use raw::prefetch;
pub use rrr::RrrBits;
pub use sorted_lists::SortedLists;
pub use sparse::SparseBits;
pub use store::{Store, WordReader, WordWriter};
pub use traits::{Access, Bitvector, Rank, Select};
pub use word::bit_width;
pub use words::Words;

/// Every trait of the crate, so that one `use rosa_bits::prelude::*` brings in all the queries.
pub mod prelude {
    pub use crate::{Access, Bitvector, Ints, Rank, Select, SortedInts, Store};
}
