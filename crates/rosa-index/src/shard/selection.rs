//! A choice among a shard's pieces. Globs, paths and conditions all give one.

use std::ops::Range;

/// One bit for each piece of a shard.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Selection {
    /// The bits past the last piece are clear.
    words: Vec<u64>,
}

impl Selection {
    /// All of a shard that has so many `pieces`.
    pub fn all(pieces: u64) -> Self {
        let mut words = vec![u64::MAX; (pieces / 64) as usize];
        words.push((1 << (pieces % 64)) - 1);
        Self { words }
    }

    /// The `members` of a shard that has so many `pieces`.
    pub fn of(pieces: u64, members: impl IntoIterator<Item = u64>) -> Self {
        let mut selection = Self { words: vec![0; (pieces / 64) as usize + 1] };
        members.into_iter().for_each(|piece| selection.insert(piece));
        selection
    }

    #[inline]
    pub fn insert(&mut self, piece: u64) {
        self.words[(piece / 64) as usize] |= 1 << (piece % 64);
    }

    #[inline]
    pub fn contains(&self, piece: u64) -> bool {
        self.words.get((piece / 64) as usize).is_some_and(|word| word >> (piece % 64) & 1 == 1)
    }

    /// Keeps only the members that `other` has too.
    pub fn intersect(&mut self, other: &Self) {
        self.words.iter_mut().zip(&other.words).for_each(|(word, other)| *word &= other);
    }

    /// Keeps those of the members among `pieces` that `keep` accepts.
    #[inline]
    pub fn retain_among(&mut self, pieces: Range<u64>, mut keep: impl FnMut(u64) -> bool) {
        let mut from = pieces.start;
        while let Some(piece) = self.first_among(from..pieces.end) {
            self.words[(piece / 64) as usize] ^= u64::from(!keep(piece)) << (piece % 64);
            from = piece + 1;
        }
    }

    /// The first member among `pieces`.
    #[inline]
    pub fn first_among(&self, pieces: Range<u64>) -> Option<u64> {
        let mut from = pieces.start;
        while from < pieces.end {
            match self.words.get((from / 64) as usize)? >> (from % 64) {
                0 => from = (from / 64 + 1) * 64,
                rest => {
                    let piece = from + u64::from(rest.trailing_zeros());
                    return (piece < pieces.end).then_some(piece);
                }
            }
        }
        None
    }

    /// The members, in order.
    pub fn iter(&self) -> impl Iterator<Item = u64> + Clone {
        let first_from = |piece: u64| self.first_among(piece..u64::MAX);
        std::iter::successors(first_from(0), move |piece| first_from(piece + 1))
    }

    /// The runs of neighbouring members, in order.
    pub fn runs(&self) -> impl Iterator<Item = Range<u64>> {
        let run_from = |piece: u64| {
            let start = self.first_among(piece..u64::MAX)?;
            let mut end = start;
            while let ones @ 1.. = (self.words[(end / 64) as usize] >> (end % 64)).trailing_ones() {
                end += u64::from(ones);
            }
            Some(start..end)
        };
        std::iter::successors(run_from(0), move |run| run_from(run.end))
    }

    /// The pages that have a member, in order. `page_of` gives a piece's page and all its pieces.
    pub fn pages(&self, page_of: impl Fn(u64) -> (u64, Range<u64>)) -> Vec<u64> {
        let (mut pages, mut from) = (Vec::new(), 0);
        while let Some(piece) = self.first_among(from..u64::MAX) {
            let (page, pieces) = page_of(piece);
            pages.push(page);
            from = pieces.end.max(piece + 1);
        }
        pages
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_list() {
        let mut random = fastrand::Rng::with_seed(1);
        for pieces in [0, 1, 63, 64, 65, 128, 300] {
            assert!(Selection::all(pieces).iter().eq(0..pieces));
            for percent in [0, 10, 95, 100] {
                let mut list: Vec<u64> =
                    (0..pieces).filter(|_| random.u8(..100) < percent).collect();
                let mut selection = Selection::of(pieces, list.clone());
                let runs = list.chunk_by(|a, b| a + 1 == *b).map(|it| it[0]..it[it.len() - 1] + 1);
                assert!(selection.runs().eq(runs));
                let mut pages: Vec<u64> = list.iter().map(|piece| piece / 7).collect();
                pages.dedup();
                assert_eq!(selection.pages(|it| (it / 7, it / 7 * 7..it / 7 * 7 + 7)), pages);
                selection.retain_among(10..70, |piece| piece % 3 == 0);
                list.retain(|piece| !(10..70).contains(piece) || piece % 3 == 0);
                assert!(selection.iter().eq(list));
            }
        }
    }
}
