//! The choice between candidates and a scan for one shard, and the pieces of work that follow.

use std::collections::VecDeque;
use std::ops::Range;

use super::plan::Plan;
use super::prices::Prices;
use super::site::{Site, TAG_BITS};
use super::statistics::literals_of;
use super::tuning::Tuning;
use crate::Result;

/// The most positions that are listed in one shard: 32 MiB of them.
pub(super) const MAX_LOCATED: u64 = 4 << 20;
/// The weight of the work that fills one task.
pub(super) const TASK_WEIGHT: u64 = 1 << 16;
/// The cost of reading one name and testing it against globs.
const NAME_PRICE: u64 = 64;

/// What is left to do in one shard.
pub(super) struct Route {
    pub shard: usize,
    pub way: Way,
    pub counted: u64,
    pub literals: Vec<(Vec<u8>, u64)>,
    /// The positions that the scope's globs select, if all names have been read.
    selected: Option<Vec<Range<u64>>>,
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
    Scan(Range<u64>),
    /// The matches that start in this shard and end in a later one.
    Cut,
}

impl Work {
    /// Its share of one task, in units of which a full one has [`TASK_WEIGHT`].
    pub fn weight(&self, tuning: &Tuning) -> u64 {
        let (size, full) = match self {
            Self::Verify(candidates) => (candidates.len() as u64, tuning.task_candidates as u64),
            Self::Scan(range) => (range.end - range.start, tuning.scan_bytes),
            Self::Cut => (1, tuning.task_candidates as u64),
        };
        size * TASK_WEIGHT / full
    }
}

impl Route {
    /// Takes `plan` if it is cheaper than a scan.
    pub async fn choose(site: &Site<'_>, prices: &Prices, plan: Option<Plan>) -> Result<Self> {
        let shard = site.shard();
        let plan = plan.filter(|plan| plan.occurrences() <= MAX_LOCATED);
        let (locating, verifying) = plan.as_ref().map_or((u64::MAX, 0), |plan| plan.costs(prices));
        let (mut selected, mut has_cut) = (None, site.cut().is_some());
        if let Some(globs) = &site.scope.globs {
            let pages = shard.documents.pages();
            if locating.saturating_add(verifying) > shard.documents.pieces() * NAME_PRICE {
                selected = Some(site.selected(globs, &Vec::from_iter(0..pages)).await?);
            }
            if has_cut {
                let last_page = site.selected(globs, &[pages - 1]).await?;
                has_cut = last_page.last().is_some_and(|last| last.end == shard.text.len());
            }
        }
        let ranges =
            selected.clone().unwrap_or_else(|| std::iter::once(0..shard.text.len()).collect());
        let first = site.placed().position_from(site.scope.start);
        let bytes: u64 =
            ranges.iter().map(|range| range.end.saturating_sub(range.start.max(first))).sum();
        let share =
            |cost: u64| (cost as f64 * bytes as f64 / shard.text.len().max(1) as f64) as u64;
        let mut route = Self {
            shard: site.number,
            way: Way::Scan(ranges.into()),
            counted: 0,
            literals: Vec::new(),
            selected,
            has_cut,
        };
        match plan {
            Some(plan) if locating.saturating_add(share(verifying)) <= share(prices.scan) => {
                (route.counted, route.literals) = (plan.counted, literals_of(&plan));
                route.way = Way::Unlocated(plan);
            }
            _ => {
                if let (Some(globs), None) = (&site.scope.globs, &route.selected) {
                    let pages = Vec::from_iter(0..shard.documents.pages());
                    route.way = Way::Scan(site.selected(globs, &pages).await?.into());
                }
            }
        }
        Ok(route)
    }

    /// Turns a plan into candidates, unless it lists more than `most` positions.
    pub async fn locate(&mut self, site: &Site<'_>, most: u64) -> Result<()> {
        let Way::Unlocated(plan) = &self.way else { return Ok(()) };
        if plan.occurrences() > most {
            return Ok(());
        }
        let mut candidates = plan.locate(site)?;
        if let Some(globs) = &site.scope.globs {
            let selected = match self.selected.take() {
                Some(selected) => selected,
                None => site.selected(globs, &name_pages(site, &candidates)).await?,
            };
            let mut ranges = selected.iter().peekable();
            candidates.retain(|candidate| {
                let position = candidate >> TAG_BITS;
                while ranges.next_if(|range| range.end <= position).is_some() {}
                ranges.peek().is_some_and(|range| range.start <= position)
            });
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
                        return Some(Work::Scan(start..end));
                    }
                }
            }
            Way::Unlocated(_) => unreachable!("a route is located before its work is taken"),
        }
        std::mem::take(&mut self.has_cut).then_some(Work::Cut)
    }
}

/// The pages that name the pieces of `candidates`.
fn name_pages(site: &Site<'_>, candidates: &[u64]) -> Vec<u64> {
    let (documents, mut pages, mut piece_end) = (&site.shard().documents, Vec::new(), 0);
    for position in candidates.iter().map(|candidate| candidate >> TAG_BITS) {
        if position >= piece_end {
            let (piece, positions) = documents.piece_at(position);
            pages.push(documents.page_of(piece).0);
            piece_end = positions.end;
        }
    }
    pages.dedup();
    pages
}
