//! A choice among a shard's pieces. Globs, paths and conditions all give one.

use std::ops::Range;

/// A set of a shard's pieces, at one bit each. It has bits only from its first member to its last, so
/// a batch of neighbours costs no more in a large shard than in a small one.
#[derive(Debug, Clone, Default)]
pub(crate) struct Selection {
    /// How many words of 64 pieces come before `words`.
    skipped: usize,
    words: Vec<u64>,
}

impl Selection {
    /// All of a shard that has so many `pieces`.
    pub fn all(pieces: u64) -> Self {
        let mut words = vec![u64::MAX; (pieces / 64) as usize];
        words.push((1 << (pieces % 64)) - 1);
        Self { skipped: 0, words }
    }

    pub fn of(members: impl IntoIterator<Item = u64>) -> Self {
        let mut selection = Self::default();
        members.into_iter().for_each(|piece| selection.insert(piece));
        selection
    }

    /// The word with the bits of the pieces from `64 * number` on.
    #[inline]
    fn word(&self, number: usize) -> u64 {
        self.words.get(number.wrapping_sub(self.skipped)).copied().unwrap_or(0)
    }

    #[inline]
    pub fn insert(&mut self, piece: u64) {
        let number = (piece / 64) as usize;
        if number.wrapping_sub(self.skipped) >= self.words.len() {
            self.widen_to(number);
        }
        self.words[number - self.skipped] |= 1 << (piece % 64);
    }

    fn widen_to(&mut self, word: usize) {
        if self.words.is_empty() {
            self.skipped = word;
        } else if word < self.skipped {
            // Doubling keeps insertions in falling order linear.
            let first = word.min(self.skipped.saturating_sub(self.words.len()));
            self.words.splice(..0, std::iter::repeat_n(0, self.skipped - first));
            self.skipped = first;
        }
        self.words.resize(self.words.len().max(word - self.skipped + 1), 0);
    }

    /// Returns whether it was a member.
    #[inline]
    pub fn remove(&mut self, piece: u64) -> bool {
        let is_member = self.contains(piece);
        if is_member {
            self.words[(piece / 64) as usize - self.skipped] ^= 1 << (piece % 64);
        }
        is_member
    }

    #[inline]
    pub fn contains(&self, piece: u64) -> bool {
        self.word((piece / 64) as usize) >> (piece % 64) & 1 == 1
    }

    /// Keeps only the members that `other` has too.
    pub fn intersect(&mut self, other: &Self) {
        (self.skipped..)
            .zip(&mut self.words)
            .for_each(|(number, word)| *word &= other.word(number));
    }

    /// Keeps only the members that `other` lacks.
    pub fn subtract(&mut self, other: &Self) {
        (self.skipped..)
            .zip(&mut self.words)
            .for_each(|(number, word)| *word &= !other.word(number));
    }

    /// Keeps those of the members among `pieces` that `keep` accepts.
    #[inline]
    pub fn retain_among(&mut self, pieces: Range<u64>, mut keep: impl FnMut(u64) -> bool) {
        let mut from = pieces.start;
        while let Some(piece) = self.first_among(from..pieces.end) {
            if !keep(piece) {
                self.remove(piece);
            }
            from = piece + 1;
        }
    }

    /// The first member among `pieces`.
    #[inline]
    pub fn first_among(&self, pieces: Range<u64>) -> Option<u64> {
        let mut from = pieces.start.max(64 * self.skipped as u64);
        while from < pieces.end {
            match self.words.get((from / 64) as usize - self.skipped)? >> (from % 64) {
                0 => from = (from / 64 + 1) * 64,
                rest => {
                    let piece = from + u64::from(rest.trailing_zeros());
                    return (piece < pieces.end).then_some(piece);
                }
            }
        }
        None
    }

    /// The members among `pieces`, in order.
    #[inline]
    pub fn among(&self, pieces: Range<u64>) -> impl Iterator<Item = u64> + Clone {
        let first_from = move |piece: u64| self.first_among(piece..pieces.end);
        std::iter::successors(first_from(pieces.start), move |piece| first_from(piece + 1))
    }

    /// The members, in order.
    pub fn iter(&self) -> impl Iterator<Item = u64> + Clone {
        self.among(0..u64::MAX)
    }

    /// The runs of neighbouring members, in order.
    pub fn runs(&self) -> impl Iterator<Item = Range<u64>> {
        let run_from = |piece: u64| {
            let start = self.first_among(piece..u64::MAX)?;
            let mut end = start;
            while let ones @ 1.. = (self.word((end / 64) as usize) >> (end % 64)).trailing_ones() {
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
                let mut selection = Selection::of(list.iter().rev().copied());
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
