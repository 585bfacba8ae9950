//! The binary wavelet tree.

use crate::huffman::HuffmanTree;
use crate::{SymbolRanks, SymbolSequence};
use rosa_bits::{Bitvector, LoadError, PlainBits, Store, WordReader, WordWriter};
use std::ops::Range;

/// A binary Huffman-shaped wavelet tree over any bitvector (Grossi, Gupta and Vitter 2003; Mäkinen
/// and Navarro 2005).
///
/// The queries are in [`SymbolSequence`]. The same symbols always give the same shape and the
/// same stored bytes. [`QuadWavelet`](crate::QuadWavelet) is faster on long sequences,
/// and about 10% larger.
///
/// **Space:** one `B` of fewer than `n (H0 + 1)` bits, where `H0` is the zero-order entropy,
/// and about 52 bytes for each distinct symbol. **Time:** one bitvector operation for each bit
/// of the symbol's code, so fewer than `H0 + 1` for a symbol drawn from the sequence.
///
/// ```
/// use rosa_wavelet::{SymbolSequence, WaveletTree};
///
/// let tree: WaveletTree = WaveletTree::new(b"abracadabra");
/// assert_eq!(tree.rank_pair(b'a'.into(), 1, 8), (1, 4));
/// assert_eq!(tree.select(b'r'.into(), 1), Some(9));
/// ```
#[derive(Clone)]
pub struct WaveletTree<B: Bitvector = PlainBits> {
    tree: HuffmanTree<B, 2>,
}

impl<B: Bitvector> WaveletTree<B> {
    /// Builds the tree, in time proportional to its bits.
    pub fn new<S: Copy + Into<u32>>(sequence: &[S]) -> Self {
        Self { tree: HuffmanTree::new(sequence) }
    }
}

impl<B: Bitvector> SymbolSequence for WaveletTree<B> {
    #[inline]
    fn len(&self) -> u64 {
        self.tree.len()
    }

    #[inline]
    fn get(&self, i: u64) -> Option<u32> {
        self.tree.get(i)
    }

    #[inline]
    fn rank(&self, symbol: u32, i: u64) -> u64 {
        self.tree.rank(symbol, i)
    }

    #[inline]
    fn rank_pair(&self, symbol: u32, i: u64, j: u64) -> (u64, u64) {
        self.tree.rank_pair(symbol, i, j)
    }

    #[inline]
    fn select(&self, symbol: u32, k: u64) -> Option<u64> {
        self.tree.select(symbol, k)
    }

    fn distinct(&self, range: Range<u64>) -> Vec<SymbolRanks> {
        self.tree.distinct(range).into_iter().map(SymbolRanks::from).collect()
    }

    fn get_batch(&self, positions: &[u64]) -> Vec<Option<u32>> {
        self.tree.get_batch(positions)
    }

    fn rank_batch(&self, queries: &[(u32, u64)]) -> Vec<u64> {
        self.tree.rank_batch(queries)
    }

    fn select_batch(&self, queries: &[(u32, u64)]) -> Vec<Option<u64>> {
        self.tree.select_batch(queries)
    }
}

impl<B: Bitvector> Store for WaveletTree<B> {
    fn store(&self, out: &mut WordWriter) {
        self.tree.store(out);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        Ok(Self { tree: HuffmanTree::load(input)? })
    }

    fn memory_bytes(&self) -> u64 {
        self.tree.memory_bytes()
    }
}
