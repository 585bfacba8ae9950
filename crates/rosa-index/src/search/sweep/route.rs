//! The choice between candidates and a scan for one shard, and the pieces of work that follow.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::plan::Plan;
use super::prices::Prices;
use super::site::{Site, TAG_BITS};
use super::statistics::literals_of;
use super::tuning::Tuning;
use crate::Result;
use crate::shard::Selection;
use crate::shard::text::original::Side;

/// The most positions that are listed in one shard: 32 MiB of them.
pub(super) const MAX_LOCATED: u64 = 4 << 20;
/// The weight of the work that fills one task.
pub(super) const TASK_WEIGHT: u64 = 1 << 16;

/// What is left to do in one shard.
pub(super) struct Route {
    pub shard: usize,
    pub way: Way,
    pub counted: u64,
    pub literals: Vec<(Vec<u8>, u64)>,
    /// The pieces that a scan may report, unless that is all of them.
    selection: Option<Arc<Selection>>,
    has_cut: bool,
}

pub(super) enum Way {
    Scan(VecDeque<Range<u64>>),
    Unlocated(Plan),
    Candidates(VecDeque<u64>),
}

/// A piece of work in one shard.
pub(super) enum Work {
    Verify(Vec<u64>),
    /// Some positions, and the pieces among them that count, unless that is all.
    Scan(Range<u64>, Option<Arc<Selection>>),
    /// The matches that start in this shard and end in a later one.
    Cut,
}

impl Work {
    /// Its share of one task, in units of which a full one has [`TASK_WEIGHT`].
    pub fn weight(&self, tuning: &Tuning) -> u64 {
        let (size, full) = match self {
            Self::Verify(candidates) => (candidates.len() as u64, tuning.task_candidates as u64),
            Self::Scan(range, _) => (range.end - range.start, tuning.scan_bytes),
            Self::Cut => (1, tuning.task_candidates as u64),
        };
        size * TASK_WEIGHT / full
    }
}

impl Route {
    /// Takes `plan` if it is cheaper than a scan.
    pub async fn choose(site: &Site<'_>, prices: &Prices, plan: Option<Plan>) -> Result<Self> {
        let placed = site.placed();
        let plan = plan.filter(|plan| plan.occurrences() <= MAX_LOCATED);
        let (locating, verifying) = plan.as_ref().map_or((u64::MAX, 0), |plan| plan.costs(prices));
        let selecting = site.scope.selection_cost(placed);
        let mut has_cut = site.cut().is_some();
        if has_cut && selecting.is_some() {
            let last = placed.last_piece();
            has_cut = site.scope.selection_among(placed, [last], site.reads).await?.contains(last);
        }
        // A plan that costs less than the whole selection tests only its candidates' documents.
        let mut ranges = VecDeque::from_iter(std::iter::once(0..site.text_len()));
        let mut selection = None;
        let mut select = |ranges: &mut VecDeque<Range<u64>>| -> Result<()> {
            if selecting.is_some() && selection.is_none() {
                let selected = selection.insert(site.scope.selection(placed, site.reads)?);
                *ranges = bridged(site.starts().positions_of(selected), prices.verify);
            }
            Ok(())
        };
        if selecting.is_some_and(|cost| locating.saturating_add(verifying) > cost) {
            select(&mut ranges)?;
        }
        let first = placed.position_on(site.side, site.scope.start);
        let later = ranges.iter().filter(|range| range.end > first);
        // Each range but the first takes a read of its own.
        let bytes =
            later.map(|range| range.end - range.start.max(first) + prices.verify).sum::<u64>();
        let bytes = bytes.saturating_sub(prices.verify);
        let share = |cost: u64| (cost as f64 * bytes as f64 / site.text_len().max(1) as f64) as u64;
        let (mut counted, mut literals) = (0, Vec::new());
        let way = match plan {
            Some(plan) if locating.saturating_add(share(verifying)) <= share(prices.scan) => {
                (counted, literals) = (plan.counted, literals_of(&plan));
                Way::Unlocated(plan)
            }
            _ => select(&mut ranges).map(|()| Way::Scan(ranges))?,
        };
        Ok(Self { shard: site.number, way, counted, literals, selection, has_cut })
    }

    /// Turns a plan into candidates, unless it lists more than `most` positions.
    pub async fn locate(&mut self, site: &Site<'_>, most: u64) -> Result<()> {
        let Way::Unlocated(plan) = &self.way else { return Ok(()) };
        if plan.occurrences() > most {
            return Ok(());
        }
        let original = site.shard().original.as_ref().filter(|_| site.side == Side::Original);
        let first =
            if original.is_some() { 0 } else { site.placed().position_from(site.scope.start) };
        let mut candidates = plan.locate(site, first)?;
        if !candidates.is_empty() && site.scope.selection_cost(site.placed()).is_some() {
            keep_selected(site, &mut candidates).await?;
        }
        if let Some(original) = original {
            let indexed = site.shard().starts(Side::Indexed);
            for candidate in &mut candidates {
                let stretch = original.stretch_at(indexed, Side::Indexed, *candidate >> TAG_BITS);
                *candidate = stretch.original.end.saturating_sub(1) << TAG_BITS;
            }
            candidates.dedup();
        }
        self.way = Way::Candidates(candidates.into());
        Ok(())
    }

    /// The next piece of work at or after the position `first`. The route has been located.
    pub fn next_work(&mut self, first: u64, tuning: &Tuning) -> Option<Work> {
        match &mut self.way {
            Way::Candidates(candidates) => {
                candidates.drain(..candidates.partition_point(|found| found >> TAG_BITS < first));
                let taken = candidates.len().min(tuning.task_candidates);
                if taken > 0 {
                    return Some(Work::Verify(candidates.drain(..taken).collect()));
                }
            }
            Way::Scan(ranges) => {
                while let Some(range) = ranges.pop_front() {
                    let start = range.start.max(first);
                    let end = range.end.min((start / tuning.scan_bytes + 1) * tuning.scan_bytes);
                    if end < range.end {
                        ranges.push_front(end..range.end);
                    }
                    if start < end {
                        return Some(Work::Scan(start..end, self.selection.clone()));
                    }
                }
            }
            Way::Unlocated(_) => unreachable!("a route is located before its work is taken"),
        }
        std::mem::take(&mut self.has_cut).then_some(Work::Cut)
    }
}

/// Joins the ranges that lie less than `gap` apart, since one read of both costs less than two.
fn bridged(ranges: impl Iterator<Item = Range<u64>>, gap: u64) -> VecDeque<Range<u64>> {
    let mut joined = VecDeque::<Range<u64>>::new();
    for range in ranges {
        match joined.back_mut() {
            Some(last) if range.start < last.end + gap => last.end = range.end,
            _ => joined.push_back(range),
        }
    }
    joined
}

/// Drops the candidates whose documents the scope leaves out.
async fn keep_selected(site: &Site<'_>, candidates: &mut Vec<u64>) -> Result<()> {
    let (documents, mut piece, mut piece_end) = (&site.shard().documents, 0, 0);
    let piece_of = |candidate: &u64| {
        if candidate >> TAG_BITS >= piece_end {
            (piece, Range { end: piece_end, .. }) = documents.piece_at(candidate >> TAG_BITS);
        }
        piece
    };
    let pieces: Vec<u64> = candidates.iter().map(piece_of).collect();
    let selection = site.scope.selection_among(site.placed(), pieces.iter().copied(), site.reads);
    let (selection, mut pieces) = (selection.await?, pieces.into_iter());
    candidates.retain(|_| pieces.next().is_some_and(|piece| selection.contains(piece)));
    Ok(())
}
