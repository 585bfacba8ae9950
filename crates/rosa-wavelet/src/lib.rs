#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod alphabet;
mod huffman;
mod sequence;
mod shape;
mod tree;

pub use sequence::{SymbolRanks, SymbolSequence};
pub use tree::WaveletTree;
