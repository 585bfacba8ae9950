//! Following a pattern: through the directory, then page by page, and at last in the text.

use std::ops::Range;
use std::sync::Arc;

use rosa_blocks::{Code, Interval};

use super::compare::{self, Candidates};
use super::directory::{DEPTH, Directory};
use super::pages::Pages;
use super::steps::{LONG_PATTERN, Numbered, Steps};
use crate::Result;
use crate::shard::body::contract::{DOCUMENT_END, Followers, length};
use crate::storage::reads::together;

/// This many steps in pages that are at hand take as long as one that reads its page.
const IDLE_STEPS_PER_READ: u64 = 8;

/// The occurrences of a string.
#[derive(Clone)]
pub(crate) enum Occurrences {
    Rows(Range<u64>),
    /// The positions at which they start, in rising order.
    Starts(Arc<[u64]>),
}

impl Occurrences {
    pub(super) fn count(&self) -> u64 {
        match self {
            Self::Rows(rows) => length(rows),
            Self::Starts(starts) => starts.len() as u64,
        }
    }
}

/// The length of a prefix of a pattern, and its occurrences.
pub(super) type Prefix = (usize, Occurrences);

pub(super) fn symbol_of(code: Code) -> u16 {
    u32::from(code) as u16
}

impl<'a> Pages<'a> {
    /// How far the directory follows `pattern`, if it is loaded.
    pub fn walk_directory(self, pattern: &[u8]) -> Result<Option<(&'a dyn Directory, Interval)>> {
        let Some(directory) = self.body.directory.get() else { return Ok(None) };
        let deepest = self.body.limits.depth.unwrap_or(DEPTH);
        let codes = self.container.alphabet.encode(&pattern[..pattern.len().min(deepest)]);
        let interval = directory.walk(&codes).map_err(|_| self.container.contradiction())?;
        Ok(Some((&**directory, interval)))
    }

    /// The longest prefix of `pattern` that occurs. The search starts from `known`, if that is given.
    pub async fn longest(self, pattern: &[u8], known: Option<Prefix>) -> Result<Prefix> {
        self.follow(pattern, known, &mut Steps::new(self, pattern)).await
    }

    async fn follow(
        self,
        pattern: &[u8],
        known: Option<Prefix>,
        steps: &mut Steps<'_>,
    ) -> Result<Prefix> {
        let (mut depth, mut rows) = match known {
            Some((depth, Occurrences::Starts(starts))) => {
                return Box::pin(self.finish_in_text(pattern, starts.to_vec(), depth)).await;
            }
            Some((depth, Occurrences::Rows(rows))) => (depth, rows),
            None => (0, 0..self.body.table.layout().rows()),
        };
        if length(&rows) > self.body.limits.rows.get().into()
            && let Some((directory, interval)) = self.walk_directory(pattern)?
            && interval.depth() >= depth
        {
            (depth, rows) = (interval.depth(), interval.rows());
            if directory.can_extend(&interval) {
                return Ok((depth, Occurrences::Rows(rows)));
            }
        }
        self.step_through(pattern, depth, rows, steps).await
    }

    /// Follows `pattern` a byte at a time. The prefixes in `rows` end in its first `depth` bytes.
    async fn step_through(
        self,
        pattern: &[u8],
        mut depth: usize,
        mut rows: Range<u64>,
        steps: &mut Steps<'_>,
    ) -> Result<Prefix> {
        let mut candidates = Candidates::default();
        while let Some(code) =
            pattern.get(depth).and_then(|&byte| self.container.alphabet.code_of(byte))
        {
            let longer = if depth == 0 {
                self.body.table.rows_ending_in(symbol_of(code))
            } else {
                if depth.is_multiple_of(LONG_PATTERN) {
                    self.reads.check()?;
                }
                let [(first, first_unit), (last, last_unit)] = steps.ends(&rows, depth).await?;
                let ends = [&self.view(first, &first_unit)?, &self.view(last, &last_unit)?];
                let is_idle = steps.idle_steps > self.body.table.layout().sample_gap();
                let weight = if is_idle { IDLE_STEPS_PER_READ } else { 1 };
                let is_worth = |places: u64| {
                    compare::is_quicker(self.container, places * weight, pattern.len() - depth)
                };
                if steps.has_the_rest || last - first > 1 || !is_worth(length(&rows)) {
                    candidates.clear();
                } else if candidates.add(self, &ends[..=(last - first) as usize], &rows, depth)? {
                    if is_worth(candidates.starts.len() as u64) {
                        let Candidates { starts, matched, .. } = candidates;
                        return Box::pin(self.finish_in_text(pattern, starts, matched)).await;
                    }
                    candidates.clear();
                }
                let longer = ends[0].extend(ends[1], rows.clone(), symbol_of(code));
                longer.map_err(|cause| self.damaged(cause))?
            };
            if longer.is_empty() {
                break;
            }
            (depth, rows) = (depth + 1, longer);
        }
        Ok((depth, Occurrences::Rows(rows)))
    }

    async fn finish_in_text(
        self,
        pattern: &[u8],
        starts: Vec<u64>,
        matched: usize,
    ) -> Result<Prefix> {
        match compare::longest_match(self, pattern, starts, matched).await? {
            (_, starts) if starts.is_empty() => {
                Err(self.damaged("a row leads to no sampled position"))
            }
            (matched, starts) => Ok((matched, Occurrences::Starts(starts.into()))),
        }
    }

    /// `known` may be the occurrences of `pattern`.
    pub async fn followers(self, pattern: &[u8], known: Option<Occurrences>) -> Result<Followers> {
        let is_rare = |known: &Occurrences| known.count() <= self.body.limits.rows.get().into();
        let counts: Vec<(u16, u64)> = if !known.as_ref().is_some_and(is_rare)
            && let Some((directory, interval)) = self.walk_directory(pattern)?
            && interval.depth() == pattern.len()
            && directory.can_extend(&interval)
        {
            let children =
                directory.children(&interval).map_err(|_| self.container.contradiction())?;
            children.into_iter().map(|(code, child)| (symbol_of(code), child.size())).collect()
        } else {
            let (known, mut steps) =
                (known.map(|it| (pattern.len(), it)), Steps::new(self, pattern));
            match self.follow(pattern, known, &mut steps).await? {
                (depth, _) if depth < pattern.len() => Vec::new(),
                (depth, Occurrences::Rows(rows)) => {
                    self.symbols_in(steps.ends(&rows, depth).await?, rows)?
                }
                (depth, Occurrences::Starts(starts)) => {
                    return self.bytes_after(&starts, depth).await;
                }
            }
        };
        let (alphabet, mut followers) = (&self.container.alphabet, Followers::new());
        let mut bytes = alphabet
            .bytes()
            .filter_map(|byte| Some((symbol_of(alphabet.code_of(byte)?), byte)))
            .peekable();
        // Both lists rise. The symbols that are no byte's are the end marker and the separator.
        for (symbol, count) in counts {
            while bytes.next_if(|&(other, _)| other < symbol).is_some() {}
            let byte = bytes.next_if(|&(other, _)| other == symbol);
            followers.push((byte.map_or(DOCUMENT_END, |(_, byte)| byte.into()), count));
        }
        Ok(followers)
    }

    /// Each symbol in `rows`, in order, with its count.
    fn symbols_in(self, ends: [Numbered; 2], rows: Range<u64>) -> Result<Vec<(u16, u64)>> {
        let [(first, first_unit), (last, last_unit)] = ends;
        let children = self.view(first, &first_unit)?.children(&self.view(last, &last_unit)?, rows);
        let children = children.map_err(|cause| self.damaged(cause))?;
        Ok(children.into_iter().map(|(symbol, rows)| (symbol, length(&rows))).collect())
    }

    async fn bytes_after(self, starts: &[u64], depth: usize) -> Result<Followers> {
        let (container, reads) = (self.container, self.reads.side_by_side());
        let byte_after = async |&start: &u64| {
            let end = start + depth as u64;
            let next =
                container.read_folded(end..end + container.room_at(end).min(1), &reads).await?;
            Ok((next.first().map_or(DOCUMENT_END, |&byte| byte.into()), 1))
        };
        together(starts.iter().map(&byte_after)).await
    }
}
