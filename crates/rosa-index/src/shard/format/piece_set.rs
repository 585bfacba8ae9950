//! A set of a shard's pieces, held as runs of numbers.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// In the manifest it is a string, such as `3,7-9` for the pieces 3, 7, 8 and 9.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct PieceSet {
    /// They are in order, none is empty, and no two touch.
    runs: Vec<Run>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Run {
    pieces: Range<u64>,
    members_before: u64,
}

impl PieceSet {
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    pub fn len(&self) -> u64 {
        self.rank(u64::MAX)
    }

    pub fn runs(&self) -> impl ExactSizeIterator<Item = Range<u64>> + Clone {
        self.runs.iter().map(|run| run.pieces.clone())
    }

    /// The runs of the pieces below `end` that are not members.
    pub fn gaps(&self, end: u64) -> impl Iterator<Item = Range<u64>> + Clone {
        let starts = std::iter::once(0).chain(self.runs().map(|run| run.end));
        let ends = self.runs().map(|run| run.start).chain([end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty())
    }

    #[inline]
    pub fn contains(&self, piece: u64) -> bool {
        self.last_run_from(piece).is_some_and(|run| piece < run.pieces.end)
    }

    /// How many members lie before `piece`.
    #[inline]
    pub fn rank(&self, piece: u64) -> u64 {
        let members = |run: &Run| run.members_before + run.pieces.end.min(piece) - run.pieces.start;
        self.last_run_from(piece).map_or(0, members)
    }

    /// The piece that is no member, and has `others` such pieces before it.
    #[inline]
    pub fn select_other(&self, others: u64) -> u64 {
        let passed =
            self.runs.partition_point(|run| run.pieces.start - run.members_before <= others);
        let members = |run: &Run| run.members_before + (run.pieces.end - run.pieces.start);
        others + self.runs[..passed].last().map_or(0, members)
    }

    /// The last run that starts at `piece` or before it.
    #[inline]
    fn last_run_from(&self, piece: u64) -> Option<&Run> {
        self.runs[..self.runs.partition_point(|run| run.pieces.start <= piece)].last()
    }
}

impl From<Range<u64>> for PieceSet {
    fn from(run: Range<u64>) -> Self {
        Self::from_iter([run])
    }
}

/// The runs may come in any order, and may overlap.
impl FromIterator<Range<u64>> for PieceSet {
    fn from_iter<I: IntoIterator<Item = Range<u64>>>(runs: I) -> Self {
        Self::of_runs(runs.into_iter().filter(|run| !run.is_empty()).collect())
    }
}

impl PieceSet {
    fn of_runs(mut given: Vec<Range<u64>>) -> Self {
        given.sort_by_key(|run| run.start);
        let mut runs = Vec::<Run>::new();
        for pieces in given {
            match runs.last_mut() {
                Some(last) if pieces.start <= last.pieces.end => {
                    last.pieces.end = last.pieces.end.max(pieces.end);
                }
                last => {
                    let members =
                        |run: &mut Run| run.members_before + (run.pieces.end - run.pieces.start);
                    let members_before = last.map_or(0, members);
                    runs.push(Run { pieces, members_before });
                }
            }
        }
        Self { runs }
    }
}

impl fmt::Display for PieceSet {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (number, Range { start, end }) in self.runs().enumerate() {
            write!(out, "{}{start}", if number == 0 { "" } else { "," })?;
            if end - start > 1 {
                write!(out, "-{}", end - 1)?;
            }
        }
        Ok(())
    }
}

impl From<PieceSet> for String {
    fn from(pieces: PieceSet) -> Self {
        pieces.to_string()
    }
}

impl TryFrom<String> for PieceSet {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let run = |text: &str| {
            let (first, last) = text.split_once('-').unwrap_or((text, text));
            Some(first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?)
        };
        text.split(',').map(run).collect::<Option<_>>().ok_or("a list of pieces is malformed")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_small_set_answers_as_its_bits_do() {
        for bits in 1..1u64 << 9 {
            let is_member = |piece: &u64| bits >> piece & 1 == 1;
            let set: PieceSet = (0..9).rev().filter(is_member).map(|at| at..at + 1).collect();
            assert_eq!(PieceSet::try_from(set.to_string()), Ok(set.clone()));
            assert_eq!(set.len(), u64::from(bits.count_ones()));
            let others: Vec<u64> = (0..11).filter(|piece| !is_member(piece)).collect();
            assert_eq!(set.gaps(11).flatten().collect::<Vec<_>>(), others);
            for (rank, &piece) in (0..).zip(&others) {
                assert_eq!(set.select_other(rank), piece);
            }
            for piece in 0..11 {
                assert_eq!(set.contains(piece), is_member(&piece));
                assert_eq!(set.rank(piece), (0..piece).filter(is_member).count() as u64);
            }
        }
    }
}
