//! The pages of one pattern's steps: those that it has just used, and those fetched ahead.
//!
//! When a step's page is not at hand, the fence keys say which pages the later steps will need, and
//! all are read in one round. Each step still asks for the pages of its own rows, and reads any
//! that the keys did not foresee. So a key cannot change an answer.

use std::collections::VecDeque;
use std::ops::Range;

use rosa_bwt::FenceKeys;

use super::pages::Pages;
use super::search::symbol_of;
use crate::Result;
use crate::storage::Unit;
use crate::storage::reads::room_in_flight;

/// Patterns of this length or more keep their recent pages, since they may be periodic.
pub(super) const LONG_PATTERN: usize = 256;
/// Such a pattern keeps the pages of this many steps, so a period up to this long needs no new reads.
const LONGEST_PERIOD: usize = 32;
/// The most steps whose pages are fetched in one round.
pub(super) const MOST_STEPS_AHEAD: usize = 64;
/// Once the rows of a string fit in a page, it takes about this many more bytes to make them few.
const STEPS_TO_FEW_ROWS: u64 = 16;
/// The keys look at this many of a string's last bytes.
const KEY_BYTES: usize = 32;

/// A page with its number.
pub(super) type Numbered = (u64, Unit);

pub(super) struct Steps<'a> {
    pages: Pages<'a>,
    pattern: &'a [u8],
    /// The pages that were used last, the newest first.
    recent: VecDeque<Numbered>,
    /// The pages of the last round that fetched ahead, in order.
    ahead: Vec<Numbered>,
    /// That round was for the steps from strings up to this long.
    fetched_to: usize,
    /// Whether the keys foresaw all the steps that are left.
    pub has_the_rest: bool,
    /// The steps since one last moved to a page that is not recent.
    pub idle_steps: u64,
}

impl<'a> Steps<'a> {
    pub fn new(pages: Pages<'a>, pattern: &'a [u8]) -> Self {
        let (recent, ahead) = Default::default();
        Self { pages, pattern, recent, ahead, fetched_to: 0, has_the_rest: false, idle_steps: 0 }
    }

    /// The pages of the first and the last of `rows`, which end in the pattern's first `depth` bytes.
    pub async fn ends(&mut self, rows: &Range<u64>, depth: usize) -> Result<[Numbered; 2]> {
        let (first, last) = self.pages.body.table.layout().pages_of(rows);
        self.idle_steps += 1;
        let first_unit = self.at_hand(first)?;
        let last_unit = if last == first { first_unit.clone() } else { self.at_hand(last)? };
        match (first_unit, last_unit) {
            (Some(first_unit), Some(last_unit)) => Ok([(first, first_unit), (last, last_unit)]),
            // Boxed, to keep the state of every cached query small.
            units => Box::pin(self.wait_for([(first, units.0), (last, units.1)], depth)).await,
        }
    }

    fn at_hand(&mut self, number: u64) -> Result<Option<Unit>> {
        if let Some((_, unit)) = self.recent.iter().find(|(other, _)| *other == number) {
            return Ok(Some(unit.clone()));
        }
        let unit = match find(&self.ahead, number) {
            None => self.pages.at_hand(number, true)?,
            fetched => fetched,
        };
        Ok(unit.map(|unit| self.keep(number, unit)))
    }

    fn keep(&mut self, number: u64, unit: Unit) -> Unit {
        let steps = if self.pattern.len() < LONG_PATTERN { 1 } else { LONGEST_PERIOD };
        self.idle_steps = 0;
        self.recent.truncate(2 * steps - 1);
        self.recent.push_front((number, unit.clone()));
        unit
    }

    /// Reads those of `ends` that are missing, and in the same round the pages of later steps.
    async fn wait_for(
        &mut self,
        ends: [(u64, Option<Unit>); 2],
        depth: usize,
    ) -> Result<[Numbered; 2]> {
        let mut wanted = self.foresee(depth).await?;
        let is_ahead = !wanted.is_empty();
        wanted.extend(ends.iter().filter(|(_, unit)| unit.is_none()).map(|(number, _)| number));
        wanted.sort_unstable();
        wanted.dedup();
        let arrived = self.pages.read_all(&wanted, true).await?;
        let [first, last] = ends.map(|(number, unit)| {
            let unit = unit.or_else(|| Some(self.keep(number, find(&arrived, number)?)));
            Some((number, unit?))
        });
        if is_ahead {
            self.ahead = arrived;
        }
        first.zip(last).map(Into::into).ok_or_else(|| self.pages.container.contradiction())
    }

    /// The pages to fetch for the steps after `depth`.
    async fn foresee(&mut self, depth: usize) -> Result<Vec<u64>> {
        // A cursor that grows a byte at a time has no later steps. A batch that fills its reads in
        // flight would gain no time, and would waste reads on the patterns that die early.
        let (steps_left, room) = (self.pattern.len() - depth, room_in_flight());
        if depth < self.fetched_to || steps_left < 2 || room < steps_left.min(MOST_STEPS_AHEAD) {
            return Ok(Vec::new());
        }
        let keys = self.pages.keys_for_a_wait().await?;
        Ok(keys.map(|keys| self.pages_after(depth, keys)).unwrap_or_default())
    }

    /// It includes the pages of the whole pattern, where its hits and what follows it are found.
    fn pages_after(&mut self, depth: usize, keys: &FenceKeys) -> Vec<u64> {
        let Pages { body, container, .. } = self.pages;
        let (start, end) = (depth.saturating_sub(KEY_BYTES), depth + MOST_STEPS_AHEAD);
        let codes = container.alphabet.encode(&self.pattern[start..self.pattern.len().min(end)]);
        let symbols: Vec<u16> = codes.into_iter().map(symbol_of).collect();
        self.has_the_rest = self.pattern.len() <= end;
        // A longer pattern ends in the text, within one sample gap of where its rows become few.
        let mut narrow_steps_left = match self.has_the_rest {
            true => u64::MAX,
            false => STEPS_TO_FEW_ROWS + body.table.layout().sample_gap(),
        };
        let mut wanted = Vec::new();
        for length in depth + 1..=start + symbols.len() {
            match keys.pages_of(&symbols[..length - start]) {
                Some((first, last)) => {
                    wanted.extend([first, last]);
                    narrow_steps_left -= u64::from(last <= first + 1);
                }
                None => self.has_the_rest = false,
            }
            self.fetched_to = length;
            if narrow_steps_left == 0 {
                break;
            }
        }
        wanted
    }
}

fn find(pages: &[Numbered], number: u64) -> Option<Unit> {
    let place = pages.binary_search_by_key(&number, |(number, _)| *number).ok()?;
    Some(pages[place].1.clone())
}
