//! The positions of occurrences: all their rows step on together until each meets a sample.

use std::ops::RangeInclusive;

use rosa_bwt::{Layout, Walk};

use super::compare::may_have_compared;
use super::pages::Pages;
use super::search::Occurrences;
use crate::Result;
use crate::shard::body::contract::{Matches, Pointers};
use crate::storage::reads::{IN_FLIGHT, together};

/// With [`IN_FLIGHT`] such reads, a walk holds about 10 MB of pages.
const MOST_PAGES_A_READ: u64 = 8;
/// A round with more pages than this would only empty the cache.
const MOST_CACHED_PAGES: usize = 64;
/// A step takes about as long as scanning one byte of text for this many rows of its page.
const ROWS_PER_SCANNED_BYTE: u64 = 8;

/// Locating one occurrence takes about as long as scanning this many bytes of the text.
pub(super) fn cost(layout: &Layout) -> u64 {
    (layout.sample_gap() / 2 * layout.page_rows() / ROWS_PER_SCANNED_BYTE).max(1)
}

/// Joins neighbours among some rising page numbers.
fn runs(numbers: &[u64]) -> Vec<RangeInclusive<u64>> {
    let mut runs: Vec<RangeInclusive<u64>> = Vec::new();
    for &number in numbers {
        match runs.last_mut() {
            Some(run) if number == run.end() + 1 && number - run.start() < MOST_PAGES_A_READ => {
                *run = *run.start()..=number;
            }
            _ => runs.push(number..=number),
        }
    }
    runs
}

impl Pages<'_> {
    pub async fn gather(
        self,
        found: &[(&[u8], &Matches<Occurrences>)],
        limit: u64,
    ) -> Result<Vec<Option<Pointers>>> {
        let layout = self.body.table.layout();
        let (mut gathered, mut rows) = (Vec::new(), Vec::new());
        for (place, &(pattern, matches)) in found.iter().enumerate() {
            // A search ends with rows or with positions, depending on whether the directory is
            // loaded. Their first N differ, so list all the hits before applying the limit.
            let needs_all = may_have_compared(matches.count, pattern.len());
            let wanted = if needs_all { matches.count } else { matches.count.min(limit) };
            let positions = match &matches.state {
                _ if wanted == 0 => Some(Vec::new()),
                Some(Occurrences::Starts(starts)) => Some(starts.to_vec()),
                Some(Occurrences::Rows(own)) if wanted <= layout.rows() / cost(layout) => {
                    rows.extend((own.start..own.start + wanted).map(|row| (row, place)));
                    Some(Vec::with_capacity(wanted as usize))
                }
                _ => None,
            };
            gathered.push((pattern.len() as u64, positions));
        }

        let mut walk = Walk::new(layout, rows);
        let mut is_sound = true;
        let mut arrive = |end: u64, place: usize| match &mut gathered[place] {
            (length, Some(positions)) if end >= *length => positions.push(end - *length),
            _ => is_sound = false,
        };
        while let Some(round) = walk.next_round().map_err(|cause| self.damaged(cause))? {
            let worth_caching = round.len() <= MOST_CACHED_PAGES;
            for runs in runs(&round).chunks(IN_FLIGHT) {
                let reads = runs.iter().map(|run| self.read_run(run.clone(), worth_caching));
                let units = together(reads).await?.into_iter().flatten();
                for (number, unit) in runs.iter().cloned().flatten().zip(units) {
                    let page = self.view(number, &unit)?;
                    walk.step(&page, &mut arrive).map_err(|cause| self.damaged(cause))?;
                }
            }
        }
        if !is_sound {
            return Err(self.damaged("an occurrence starts before the text"));
        }
        let exact = |mut positions: Vec<u64>| {
            if positions.len() as u64 > limit {
                positions.select_nth_unstable(limit as usize);
                positions.truncate(limit as usize);
            }
            Pointers { positions, width: 1 }
        };
        Ok(gathered.into_iter().map(|(_, positions)| positions.map(exact)).collect())
    }
}
