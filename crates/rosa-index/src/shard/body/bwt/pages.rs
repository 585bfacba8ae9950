//! Reading pages, and keeping the few that a search comes back to.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};

use rosa_bwt::Page;

use super::stored::BwtBody;
use crate::shard::text::Container;
use crate::storage::Unit;
use crate::storage::reads::{Reads, together};
use crate::{Error, Result};

pub(super) const PART: &str = "page";

/// One query's view of a body.
#[derive(Clone, Copy)]
pub(super) struct Pages<'a> {
    pub body: &'a BwtBody,
    pub container: &'a Container,
    pub reads: &'a Reads,
}

impl<'a> Pages<'a> {
    pub fn damaged(self, cause: impl ToString) -> Error {
        self.container.units.damaged(PART, cause)
    }

    #[inline]
    pub fn view<'b>(self, number: u64, unit: &'b Unit) -> Result<Page<'b>>
    where
        'a: 'b,
    {
        Page::new(&self.body.table, number, unit).map_err(|cause| self.damaged(cause))
    }

    async fn read_one(self, number: u64) -> Result<Unit> {
        self.container.units.read_unit(self.body.unit(number), PART, self.reads).await
    }

    /// Neighbouring pages, in one read.
    pub async fn read_run(
        self,
        run: RangeInclusive<u64>,
        worth_caching: bool,
    ) -> Result<Vec<Unit>> {
        let start = self.body.unit(*run.start()).start;
        let ends = run.map(|number| self.body.unit(number).end);
        let bounds: Vec<u64> = [start].into_iter().chain(ends).collect();
        self.container.units.read_units(&bounds, worth_caching, PART, self.reads).await
    }

    /// Two different pages, in one wait.
    async fn read_two(self, first: u64, last: u64) -> Result<Vec<Unit>> {
        if last == first + 1 {
            return self.read_run(first..=last, true).await;
        }
        let side = self.reads.side_by_side();
        let pages = Pages { reads: &side, ..self };
        together([first, last].into_iter().map(|number| pages.read_one(number))).await
    }
}

/// The pages that a search has read last. In a run or a short period it returns to them at once.
pub(super) struct Recent {
    units: VecDeque<(u64, Unit)>,
    capacity: usize,
    /// The steps since a page was last read.
    pub idle_steps: u64,
}

impl Recent {
    /// Keeps the pages of the last `steps` steps at least.
    pub fn new(steps: usize) -> Self {
        Self { units: VecDeque::new(), capacity: 2 * steps, idle_steps: 0 }
    }

    fn get(&self, number: u64) -> Option<Unit> {
        self.units.iter().find(|(other, _)| *other == number).map(|(_, unit)| unit.clone())
    }

    fn keep(&mut self, number: u64, unit: Unit) -> Unit {
        self.idle_steps = 0;
        self.units.truncate(self.capacity - 1);
        self.units.push_front((number, unit.clone()));
        unit
    }

    async fn get_or_read(&mut self, pages: Pages<'_>, number: u64) -> Result<Unit> {
        match self.get(number) {
            Some(unit) => Ok(unit),
            None => Ok(self.keep(number, pages.read_one(number).await?)),
        }
    }

    /// The pages of the first and the last of `rows`, with their numbers.
    pub async fn ends(&mut self, pages: Pages<'_>, rows: &Range<u64>) -> Result<[(u64, Unit); 2]> {
        let (first, last) = pages.body.table.layout().pages_of(rows);
        self.idle_steps += 1;
        if first != last && self.get(first).is_none() && self.get(last).is_none() {
            // Boxed, to keep the state of every ordinary query small.
            let units = Box::pin(pages.read_two(first, last)).await?;
            for (number, unit) in [first, last].into_iter().zip(units) {
                self.keep(number, unit);
            }
        }
        Ok([
            (first, self.get_or_read(pages, first).await?),
            (last, self.get_or_read(pages, last).await?),
        ])
    }
}
