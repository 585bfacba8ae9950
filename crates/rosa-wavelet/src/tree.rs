//! The binary wavelet tree.

use crate::Symbol;
use crate::huffman::HuffmanTree;
use crate::typed::typed_tree;
use rosa_bits::{Bitvector, PlainBits};
use std::marker::PhantomData;

/// A binary Huffman-shaped wavelet tree over any bitvector (Grossi, Gupta and Vitter 2003; Mäkinen
/// and Navarro 2005).
///
/// The queries are in [`SymbolSequence`](crate::SymbolSequence), and take symbols of the type `S`.
/// The same symbols always give the same shape and the same stored bytes.
/// [`QuadWavelet`](crate::QuadWavelet) is faster on long sequences, and about 10% larger.
///
/// **Space:** one `B` of fewer than `n (H0 + 1)` bits, where `H0` is the zero-order entropy, and
/// about 52 bytes for each distinct symbol, beside a fixed 5 KB at most. **Time:** one bitvector
/// operation for each bit of the symbol's code, so fewer than `H0 + 1` for a symbol drawn from the
/// sequence.
///
/// ```
/// use rosa_bits::PlainBits;
/// use rosa_wavelet::{SymbolSequence, WaveletTree};
///
/// let tree = WaveletTree::<PlainBits, u8>::new(b"abracadabra");
/// assert_eq!(tree.rank_pair(b'a', 1, 8), (1, 4));
/// assert_eq!(tree.select(b'r', 1), Some(9));
/// ```
#[derive(Clone)]
pub struct WaveletTree<B: Bitvector = PlainBits, S = u32> {
    tree: HuffmanTree<B, 2>,
    symbol: PhantomData<fn() -> S>,
}

impl<B: Bitvector, S: Symbol + Into<u32>> WaveletTree<B, S> {
    /// Builds the tree, in time proportional to its bits. The symbols may be of a narrower type
    /// than the one that queries take.
    pub fn new<T: Copy + Into<S>>(sequence: &[T]) -> Self {
        let symbols = sequence.iter().map(|&symbol| Into::<S>::into(symbol).into());
        Self { tree: HuffmanTree::new(symbols), symbol: PhantomData }
    }
}

typed_tree!(WaveletTree<B, S>, [B: Bitvector]);
