//! The four-way wavelet tree.

use crate::Symbol;
use crate::huffman::HuffmanTree;
use crate::typed::typed_tree;
use rosa_bits::QuadVector;
use std::marker::PhantomData;

/// A Huffman-shaped wavelet tree whose nodes have four children (Ceregini, Kurpicz and Venturini
/// 2024), for symbols of up to 32 bits. It is the fastest choice for text.
///
/// The queries are in [`SymbolSequence`](crate::SymbolSequence). The same symbols always give the
/// same shape.
///
/// **Space:** 2.32 bits for each base-4 digit of a symbol's code, and about 45 bytes for each
/// distinct symbol, beside a fixed 5 KB at most. A code has fewer than `H0 / 2 + 1` digits on
/// average, where `H0` is the zero-order entropy. **Time:** one [`QuadVector`] operation for each
/// digit.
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
        Self {
            tree: HuffmanTree::new(sequence.iter().map(|&symbol| symbol.into())),
            symbol: PhantomData,
        }
    }
}

typed_tree!(QuadWavelet<S>, []);
