#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod digits;
mod huffman;
mod iter;
mod matrix;
mod quad;
mod sequence;
mod standard;
mod symbol;
mod tree;
mod typed;

pub use iter::Iter;
pub use matrix::{Distinct, Intersection, WaveletMatrix};
pub use quad::QuadWavelet;
pub use sequence::{SymbolRanks, SymbolSequence};
pub use symbol::Symbol;
pub use tree::WaveletTree;

/// The traits that hold the queries, with those of `rosa-bits`.
pub mod prelude {
    pub use crate::SymbolSequence;
    pub use rosa_bits::prelude::*;
}
