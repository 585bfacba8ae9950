//! The ways in which the documents space a stretch of a record.
//!
//! At each of the record's joints a document may do as the record does, or *flip* it: have a space
//! where the record has none, or none where it has one. There are two spellings for each joint, but
//! only those that occur are followed:
//!
//! ```text
//! record      3y+7=22 and      compared as 3y722 and, with joints before 7 and before 22
//! no flip     3y               is all that occurs, so the joint before 7 is flipped
//! one flip    3y 7             is all that occurs, so the joint before 22 is flipped too
//! two flips   3y 7 22 and      occurs
//! ```
//!
//! A spelling can also branch off before the end of one that occurs. But between two prefixes with
//! the same count no occurrence goes another way, so bisection finds the few joints to try.

use std::borrow::Cow;
use std::ops::Range;

use super::places::{FEW, Places};
use super::record::Record;
use crate::Result;
use crate::search::exact::TextSource;
use crate::search::exact::prefix::PrefixMatch;

/// How much of the text is first compared. Most matches end sooner.
pub(super) const FIRST_COMPARISON_BYTES: usize = 256;
/// Each flip asks the index about the whole spelling again. After so many, a rare spelling is
/// followed in its documents' text, which keeps the time linear.
const MOST_ASKED_FLIPS: usize = 4;

/// A spelling that occurs somewhere, from the start of a stretch.
pub(super) struct Spelling {
    /// The offsets of the joints that it flips, in order.
    pub flips: Vec<usize>,
    /// The offset in the record at which it stops occurring.
    pub reached: usize,
    /// How often it occurs up to there, unless it stands for one occurrence that was followed.
    pub count: Option<u64>,
}

impl Record<'_> {
    /// The bytes at `range`, with those of `flips` that lie inside it.
    pub(super) fn spelled(&self, range: Range<usize>, flips: &[usize]) -> Cow<'_, [u8]> {
        let (mut text, mut start) = (Vec::new(), range.start);
        for &flip in flips.iter().take_while(|&&flip| flip < range.end) {
            text.extend_from_slice(&self.bytes[start..flip]);
            text.extend((self.bytes[flip] != b' ').then_some(b' '));
            start = self.after_flip(flip);
        }
        match start == range.start {
            true => self.bytes[range].into(),
            false => [&text, &self.bytes[start..range.end]].concat().into(),
        }
    }

    fn after_flip(&self, flip: usize) -> usize {
        flip + usize::from(self.bytes[flip] == b' ')
    }
}

/// Finds the spellings of the bytes at `range`, at neither end of which is an optional space.
pub(super) struct Speller<'a> {
    pub places: Places<'a>,
    pub record: &'a Record<'a>,
    pub range: Range<usize>,
}

impl Speller<'_> {
    /// For each occurrence of a start of the range, some spelling that it follows as far as it can.
    pub async fn all(&self) -> Result<Vec<Spelling>> {
        self.find(false).await
    }

    /// As [`Self::all`], but it stops at one that reaches the end of the range.
    pub async fn until_whole(&self) -> Result<Vec<Spelling>> {
        self.find(true).await
    }

    async fn find(&self, needs_only_one: bool) -> Result<Vec<Spelling>> {
        let (mut found, mut untried) = (Vec::new(), vec![Vec::new()]);
        while let Some(flips) = untried.pop() {
            let last_flip = flips.last().copied();
            let tail = last_flip.map_or(self.range.start, |flip| self.record.after_flip(flip));
            if flips.len() > MOST_ASKED_FLIPS && self.follow(&flips, tail, &mut found).await? {
                continue;
            }
            let (reached, count) = self.longest(&flips, tail).await?;
            if reached <= tail {
                continue;
            }
            let is_enough = needs_only_one && reached == self.range.end;
            if !is_enough {
                let joints: Vec<_> = self.record.joints(tail + 1..reached).collect();
                let mut branches = self.branches(&flips, &joints, count).await?;
                let stops_at_joint = reached < self.range.end && self.record.has_joint_at(reached);
                branches.extend(stops_at_joint.then_some(reached));
                untried.extend(branches.into_iter().map(|flip| [&flips[..], &[flip]].concat()));
            }
            found.push(Spelling { flips, reached, count: Some(count) });
            if is_enough {
                break;
            }
        }
        Ok(found)
    }

    /// How far a spelling occurs, and how often. From `tail` on, it is as the record has it.
    async fn longest(&self, flips: &[usize], tail: usize) -> Result<(usize, u64)> {
        let Places { index, reads, .. } = self.places;
        let mut compared = FIRST_COMPARISON_BYTES;
        loop {
            let end = self.range.end.min(tail.saturating_add(compared));
            let pattern = self.record.spelled(self.range.start..end, flips);
            let PrefixMatch { length, count } = index.longest_prepared(&pattern, reads).await?;
            let missing = pattern.len() - length as usize;
            if missing > 0 || end == self.range.end {
                return Ok((end.saturating_sub(missing), count));
            }
            compared = compared.saturating_mul(8);
        }
    }

    /// Those of `joints` at which an occurrence may leave a spelling, which has `count` beyond them.
    async fn branches(&self, flips: &[usize], joints: &[usize], count: u64) -> Result<Vec<usize>> {
        // Trying one joint costs no more than ruling it out.
        if joints.len() <= 1 {
            return Ok(joints.to_vec());
        }
        let count_before = async |joint: usize| {
            self.places.count_anywhere(&self.record.spelled(self.range.start..joint, flips)).await
        };
        let (mut branches, mut open) =
            (Vec::new(), vec![(joints, count_before(joints[0]).await?, count)]);
        while let Some((joints, before, beyond)) = open.pop() {
            match joints {
                _ if before == beyond => {}
                [only] => branches.push(*only),
                _ => {
                    let (early, late) = joints.split_at(joints.len() / 2);
                    let between = count_before(late[0]).await?;
                    open.extend([(early, before, between), (late, between, beyond)]);
                }
            }
        }
        Ok(branches)
    }

    /// If the spelling is rare up to just after `tail`, adds how each document goes on with it.
    async fn follow(
        &self,
        flips: &[usize],
        tail: usize,
        found: &mut Vec<Spelling>,
    ) -> Result<bool> {
        let known = self.record.spelled(self.range.start..tail + 1, flips);
        if self.places.count_anywhere(&known).await? > FEW {
            return Ok(false);
        }
        let Places { index, reads, .. } = self.places;
        for hit in self.places.hits_anywhere(&known, FEW).await? {
            let mut spelling = Spelling { flips: flips.to_vec(), reached: tail + 1, count: None };
            let (mut offset, mut length) = (hit.offset + hit.length, FIRST_COMPARISON_BYTES as u64);
            loop {
                let range = offset..offset + length;
                let text =
                    index.read_document(hit.document, range, TextSource::Storage, reads).await?;
                if !text.iter().all(|&byte| self.advance(&mut spelling, byte)) || text.is_empty() {
                    break;
                }
                (offset, length) = (offset + length, length * 2);
            }
            found.push(spelling);
        }
        Ok(true)
    }

    /// Takes one more byte of a document into `spelling`, if the record allows it.
    fn advance(&self, spelling: &mut Spelling, byte: u8) -> bool {
        let (at, bytes) = (spelling.reached, &self.record.bytes[..self.range.end]);
        let can_flip = self.record.has_joint_at(at) && spelling.flips.last() != Some(&at);
        match bytes.get(at) {
            Some(&own) if own == byte => spelling.reached += 1,
            Some(b' ') if can_flip && bytes.get(at + 1) == Some(&byte) => {
                spelling.flips.push(at);
                spelling.reached += 2;
            }
            Some(_) if can_flip && byte == b' ' => spelling.flips.push(at),
            _ => return false,
        }
        true
    }
}
