//! What a tree needs of the sequence that holds its nodes: bits, or digits of two bits.
//!
//! Arithmetic wraps, because a damaged sequence that was taken on trust must not panic.

use rosa_bits::{BitBuffer, Bitvector, QuadVector, Store};
use std::hint::select_unpredictable;

/// A batch goes through the levels in parts of this many queries, whose state stays in cache.
pub(crate) const BATCH_PART: usize = 512;

/// A sequence of digits below `WAYS`. The methods are those of [`QuadVector`].
pub(crate) trait Digits<const WAYS: usize>: Store {
    fn from_packed(words: Vec<u64>, len: u64) -> Self;
    fn digit_count(&self) -> u64;
    fn digit(&self, i: u64) -> Option<u8>;
    fn rank(&self, digit: u8, i: u64) -> u64;
    fn rank_pair(&self, digit: u8, i: u64, j: u64) -> (u64, u64);
    /// The rank of every digit, at `i` and at `j`.
    fn ranks_pair(&self, i: u64, j: u64) -> ([u64; WAYS], [u64; WAYS]);
    fn select(&self, digit: u8, k: u64) -> Option<u64>;
    fn prefetch_rank(&self, digit: u8, i: u64) -> Option<u64>;
    fn get_with_rank_batch(&self, positions: &[u64]) -> Vec<Option<(u8, u64)>>;
    fn rank_batch(&self, queries: &[(u8, u64)]) -> Vec<u64>;
    fn select_batch(&self, queries: &[(u8, u64)]) -> Vec<Option<u64>>;
}

/// What a field adds to the `memory_bytes` of a structure, beyond the structure's own size.
pub(crate) fn heap_bytes<S: Store>(field: &S) -> u64 {
    field.memory_bytes().saturating_sub(size_of::<S>() as u64)
}

/// The rank of `bit` at `i`, given the ones before `i`.
#[inline(always)]
fn rank_of(bit: u8, i: u64, ones: u64) -> u64 {
    select_unpredictable(bit == 1, ones, i.wrapping_sub(ones))
}

impl<B: Bitvector> Digits<2> for B {
    fn from_packed(words: Vec<u64>, len: u64) -> Self {
        Self::from_bits(BitBuffer::from_words(words, len))
    }

    fn digit_count(&self) -> u64 {
        self.len()
    }

    #[inline(always)]
    fn digit(&self, i: u64) -> Option<u8> {
        self.get(i).map(u8::from)
    }

    #[inline(always)]
    fn rank(&self, bit: u8, i: u64) -> u64 {
        rank_of(bit, i, self.rank1(i))
    }

    #[inline(always)]
    fn rank_pair(&self, bit: u8, i: u64, j: u64) -> (u64, u64) {
        let (at_i, at_j) = self.rank1_pair(i, j);
        (rank_of(bit, i, at_i), rank_of(bit, j, at_j))
    }

    #[inline(always)]
    fn ranks_pair(&self, i: u64, j: u64) -> ([u64; 2], [u64; 2]) {
        let (at_i, at_j) = self.rank1_pair(i, j);
        ([i.wrapping_sub(at_i), at_i], [j.wrapping_sub(at_j), at_j])
    }

    #[inline(always)]
    fn select(&self, bit: u8, k: u64) -> Option<u64> {
        if bit == 1 { self.select1(k) } else { self.select0(k) }
    }

    #[inline(always)]
    fn prefetch_rank(&self, bit: u8, i: u64) -> Option<u64> {
        Some(rank_of(bit, i, self.prefetch_rank1(i)?))
    }

    fn get_with_rank_batch(&self, positions: &[u64]) -> Vec<Option<(u8, u64)>> {
        let ranks = self.rank1_batch(positions);
        let answers = self.get_batch(positions).into_iter().zip(positions).zip(ranks);
        let answer = |bit: bool, i, ones| (bit.into(), rank_of(bit.into(), i, ones));
        answers.map(|((bit, &i), ones)| Some(answer(bit?, i, ones))).collect()
    }

    fn rank_batch(&self, queries: &[(u8, u64)]) -> Vec<u64> {
        let ranks = self.rank1_batch(&queries.iter().map(|&(_, i)| i).collect::<Vec<_>>());
        ranks.into_iter().zip(queries).map(|(ones, &(bit, i))| rank_of(bit, i, ones)).collect()
    }

    fn select_batch(&self, queries: &[(u8, u64)]) -> Vec<Option<u64>> {
        let mut ranks = [(); 2].map(|()| Vec::with_capacity(queries.len()));
        queries.iter().for_each(|&(bit, k)| ranks[usize::from(bit % 2)].push(k));
        let mut found =
            [self.select0_batch(&ranks[0]), self.select1_batch(&ranks[1])].map(Vec::into_iter);
        queries.iter().map(|&(bit, _)| found[usize::from(bit % 2)].next()?).collect()
    }
}

impl Digits<4> for QuadVector {
    fn from_packed(words: Vec<u64>, len: u64) -> Self {
        Self::from_packed(&words, len)
    }

    fn digit_count(&self) -> u64 {
        self.len()
    }

    #[inline(always)]
    fn digit(&self, i: u64) -> Option<u8> {
        self.get(i)
    }

    #[inline(always)]
    fn rank(&self, digit: u8, i: u64) -> u64 {
        self.rank(digit, i)
    }

    #[inline(always)]
    fn rank_pair(&self, digit: u8, i: u64, j: u64) -> (u64, u64) {
        (self.rank(digit, i), self.rank(digit, j))
    }

    #[inline(always)]
    fn ranks_pair(&self, i: u64, j: u64) -> ([u64; 4], [u64; 4]) {
        (self.ranks(i), self.ranks(j))
    }

    #[inline(always)]
    fn select(&self, digit: u8, k: u64) -> Option<u64> {
        self.select(digit, k)
    }

    #[inline(always)]
    fn prefetch_rank(&self, digit: u8, i: u64) -> Option<u64> {
        self.prefetch_rank(digit, i)
    }

    fn get_with_rank_batch(&self, positions: &[u64]) -> Vec<Option<(u8, u64)>> {
        self.get_with_rank_batch(positions)
    }

    fn rank_batch(&self, queries: &[(u8, u64)]) -> Vec<u64> {
        self.rank_batch(queries)
    }

    fn select_batch(&self, queries: &[(u8, u64)]) -> Vec<Option<u64>> {
        self.select_batch(queries)
    }
}
