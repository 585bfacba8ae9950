//! The queries that a sequence of symbols answers.

use crate::Iter;
use rosa_bits::clamp_range;
use std::ops::{Range, RangeBounds};

/// Access, rank and select over symbols of type `S`. No query panics, whatever its argument.
///
/// ```
/// use rosa_wavelet::{QuadWavelet, SymbolSequence};
///
/// let text = QuadWavelet::new(b"abracadabra");
/// assert_eq!(text.get(2), Some(b'r'));
/// assert_eq!(text.rank_batch(&[(b'a', 5), (b'z', 5)]), [2, 0]);
/// assert!(text.symbols_in(7..).rev().eq(*b"arba"));
/// ```
pub trait SymbolSequence<S: Copy = u32> {
    /// The number of symbols.
    fn len(&self) -> u64;

    /// Whether there are no symbols.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Symbol `i`, or `None` past the end.
    fn get(&self, i: u64) -> Option<S>;

    /// How often `symbol` occurs strictly before `i`. A position past the end counts as the end.
    fn rank(&self, symbol: S, i: u64) -> u64;

    /// `(rank(symbol, i), rank(symbol, j))`, for any `i` and `j`: one step of backward search.
    fn rank_pair(&self, symbol: S, i: u64, j: u64) -> (u64, u64) {
        (self.rank(symbol, i), self.rank(symbol, j))
    }

    /// The position of the occurrence of `symbol` that has `k` before it, if there is one.
    fn select(&self, symbol: S, k: u64) -> Option<u64>;

    /// Each symbol that occurs in `range`, in rising order. The range is cut off at the end
    /// of the sequence, and a reversed range is empty.
    ///
    /// [`WaveletMatrix::distinct_in`](crate::WaveletMatrix::distinct_in) finds them one at a time.
    fn distinct(&self, range: impl RangeBounds<u64>) -> Vec<SymbolRanks<S>>
    where
        Self: Sized;

    /// [`get`](Self::get) for each position. Like every batch, it takes all its queries through
    /// one level at a time, and fetches what later ones will read while it answers earlier ones.
    fn get_batch(&self, positions: &[u64]) -> Vec<Option<S>> {
        positions.iter().map(|&i| self.get(i)).collect()
    }

    /// [`rank`](Self::rank) for each symbol and position, with prefetching.
    fn rank_batch(&self, queries: &[(S, u64)]) -> Vec<u64> {
        queries.iter().map(|&(symbol, i)| self.rank(symbol, i)).collect()
    }

    /// [`select`](Self::select) for each symbol and rank, with prefetching.
    fn select_batch(&self, queries: &[(S, u64)]) -> Vec<Option<u64>> {
        queries.iter().map(|&(symbol, k)| self.select(symbol, k)).collect()
    }

    /// The symbols at a range of positions, which is cut off at the end.
    fn symbols_in(&self, range: impl RangeBounds<u64>) -> Iter<'_, Self, S>
    where
        Self: Sized,
    {
        Iter::new(self, clamp_range(range, self.len()))
    }
}

/// A symbol that occurs in a range, with its rank at each end of the range.
///
/// ```
/// use rosa_wavelet::{QuadWavelet, SymbolSequence};
///
/// let found = QuadWavelet::new(b"abracadabra").distinct(3..6);
/// assert_eq!((found[0].symbol(), found[0].ranks()), (b'a', 1..3));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SymbolRanks<S = u32> {
    symbol: S,
    ranks: Range<u64>,
}

impl SymbolRanks {
    /// For implementations of [`SymbolSequence::distinct`]. Symbols of other types use `From`.
    pub fn new(symbol: u32, ranks: Range<u64>) -> Self {
        Self { symbol, ranks }
    }
}

impl<S> From<(S, Range<u64>)> for SymbolRanks<S> {
    fn from((symbol, ranks): (S, Range<u64>)) -> Self {
        Self { symbol, ranks }
    }
}

impl<S: Copy> SymbolRanks<S> {
    /// The symbol.
    pub fn symbol(&self) -> S {
        self.symbol
    }

    /// Its ranks at the start and at the end. Their difference is its count in the range.
    pub fn ranks(&self) -> Range<u64> {
        self.ranks.clone()
    }
}
