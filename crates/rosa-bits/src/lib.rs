#![doc = include_str!("../README.md")]

#[cfg(any(feature = "bitm", feature = "sucds", feature = "vers-vecs"))]
mod adapters;
mod bit_reader;
mod bit_writer;
mod buffer;
mod delta_sequence;
mod elias_fano;
mod error;
mod fields;
mod packed;
mod plain;
#[allow(unsafe_code)]
mod raw;
mod rrr;
mod sparse;
mod store;
mod traits;
mod word;

#[cfg(any(feature = "bitm", feature = "sucds", feature = "vers-vecs"))]
pub use adapters::*;
pub use bit_reader::BitReader;
pub use bit_writer::{BitWriter, delta_len};
pub use buffer::BitBuffer;
pub use delta_sequence::DeltaSequence;
pub use elias_fano::EliasFano;
pub use error::{BuildError, LoadError};
pub use packed::PackedInts;
pub use plain::PlainBits;
pub use raw::Words;
pub use rrr::RrrBits;
pub use sparse::SparseBits;
pub use store::{WordReader, WordWriter};
pub use traits::{Access, Bitvector, Rank, Select, Store};
pub use word::bit_width;
