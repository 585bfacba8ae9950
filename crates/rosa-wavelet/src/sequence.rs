//! The queries that a sequence of symbols answers.

use std::ops::Range;

/// Access, rank and select over symbols. No query panics, whatever its argument.
pub trait SymbolSequence {
    /// The number of symbols.
    fn len(&self) -> u64;

    /// Whether there are no symbols.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Symbol `i`, or `None` past the end.
    fn get(&self, i: u64) -> Option<u32>;

    /// How often `symbol` occurs strictly before `i`. A position past the end counts as the end.
    fn rank(&self, symbol: u32, i: u64) -> u64;

    /// `(rank(symbol, i), rank(symbol, j))`, for any `i` and `j`: one step of backward search.
    fn rank_pair(&self, symbol: u32, i: u64, j: u64) -> (u64, u64) {
        (self.rank(symbol, i), self.rank(symbol, j))
    }

    /// The position of the occurrence of `symbol` that has `k` before it, if there is one.
    fn select(&self, symbol: u32, k: u64) -> Option<u64>;

    /// Each symbol that occurs in `range`, in rising order. The range is cut off at the end
    /// of the sequence, and a reversed range is empty.
    fn distinct(&self, range: Range<u64>) -> Vec<SymbolRanks>;
}

/// A symbol that occurs in a range, with its rank at each end of the range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SymbolRanks {
    symbol: u32,
    ranks: Range<u64>,
}

impl SymbolRanks {
    /// For implementations of [`SymbolSequence::distinct`].
    pub fn new(symbol: u32, ranks: Range<u64>) -> Self {
        Self { symbol, ranks }
    }

    /// The symbol.
    pub fn symbol(&self) -> u32 {
        self.symbol
    }

    /// Its ranks at the start and at the end. Their difference is its count in the range.
    pub fn ranks(&self) -> Range<u64> {
        self.ranks.clone()
    }
}
