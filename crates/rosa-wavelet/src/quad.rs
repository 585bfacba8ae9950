//! The four-way wavelet tree.

use crate::huffman::HuffmanTree;
use crate::{Symbol, SymbolRanks, SymbolSequence};
use rosa_bits::{LoadError, QuadVector, Store, WordReader, WordWriter};
use std::marker::PhantomData;
use std::ops::Range;

/// A Huffman-shaped wavelet tree whose nodes have four children (Ceregini, Kurpicz and Venturini
/// 2024), for symbols of up to 32 bits. It is the fastest choice for text.
///
/// The queries are in [`SymbolSequence`]. The same symbols always give the same shape.
///
/// **Space:** 2.32 bits for each base-4 digit of a symbol's code, and about 45 bytes for each
/// distinct symbol. A code has fewer than `H0 / 2 + 1` digits on average, where `H0` is the
/// zero-order entropy. **Time:** one [`QuadVector`] operation for each digit.
///
/// ```
/// use rosa_wavelet::{QuadWavelet, SymbolSequence};
///
/// assert_eq!(QuadWavelet::new(b"abc").rank(b'a', 1), 1);
///
/// let letters: QuadWavelet<char> = "καλημέρα".chars().collect();
/// assert_eq!(letters.select('α', 1), Some(7));
/// ```
#[derive(Clone)]
pub struct QuadWavelet<S = u8> {
    tree: HuffmanTree<QuadVector, 4>,
    symbol: PhantomData<fn() -> S>,
}

impl<S: Symbol + Into<u32>> QuadWavelet<S> {
    /// Builds the tree, in time proportional to its digits.
    pub fn new(sequence: &[S]) -> Self {
        Self { tree: HuffmanTree::new(sequence), symbol: PhantomData }
    }
}

#[inline(always)]
fn typed<S: Symbol>(symbol: u32) -> Option<S> {
    S::from_u64(symbol.into())
}

impl<S: Symbol + Into<u32>> SymbolSequence<S> for QuadWavelet<S> {
    #[inline]
    fn len(&self) -> u64 {
        self.tree.len()
    }

    #[inline]
    fn get(&self, i: u64) -> Option<S> {
        typed(self.tree.get(i)?)
    }

    #[inline]
    fn rank(&self, symbol: S, i: u64) -> u64 {
        self.tree.rank(symbol.into(), i)
    }

    #[inline]
    fn rank_pair(&self, symbol: S, i: u64, j: u64) -> (u64, u64) {
        self.tree.rank_pair(symbol.into(), i, j)
    }

    #[inline]
    fn select(&self, symbol: S, k: u64) -> Option<u64> {
        self.tree.select(symbol.into(), k)
    }

    fn distinct(&self, range: Range<u64>) -> Vec<SymbolRanks<S>> {
        let found = self.tree.distinct(range).into_iter();
        found.filter_map(|(symbol, ranks)| Some((typed(symbol)?, ranks).into())).collect()
    }

    fn get_batch(&self, positions: &[u64]) -> Vec<Option<S>> {
        self.tree.get_batch(positions).into_iter().map(|symbol| typed(symbol?)).collect()
    }

    fn rank_batch(&self, queries: &[(S, u64)]) -> Vec<u64> {
        self.tree.rank_batch(queries)
    }

    fn select_batch(&self, queries: &[(S, u64)]) -> Vec<Option<u64>> {
        self.tree.select_batch(queries)
    }
}

impl<S: Symbol + Into<u32>> Store for QuadWavelet<S> {
    fn store(&self, out: &mut WordWriter) {
        self.tree.store(out);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let tree = HuffmanTree::<QuadVector, 4>::load(input)?;
        if tree.symbols().iter().any(|&symbol| typed::<S>(symbol).is_none()) {
            return Err(LoadError::Invalid(
                "a wavelet tree's symbols do not fit the type asked for",
            ));
        }
        Ok(Self { tree, symbol: PhantomData })
    }

    fn memory_bytes(&self) -> u64 {
        self.tree.memory_bytes()
    }
}
