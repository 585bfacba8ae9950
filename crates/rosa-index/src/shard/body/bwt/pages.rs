//! Reading pages.

use rosa_bwt::Page;

use super::steps::Numbered;
use super::stored::BwtBody;
use crate::shard::text::Container;
use crate::storage::Unit;
use crate::storage::reads::{Reads, together};
use crate::{Error, Result};

pub(super) const PART: &str = "page";
/// Neighbouring pages are read together, up to this many.
const MOST_PAGES_A_READ: usize = 8;
/// A walk holds this many pages at once, which is about 7 MB.
const MOST_PAGES_A_ROUND: usize = 1024;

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

    /// A page, unless reading it would take a wait.
    #[inline]
    pub fn at_hand(self, number: u64, worth_caching: bool) -> Result<Option<Unit>> {
        self.container.units.unit_at_hand(self.body.unit(number), worth_caching, PART, self.reads)
    }

    /// Visits the pages with some rising `numbers`. One that is cached is used while it is still in
    /// the processor's cache. At any other, many are read side by side.
    pub async fn visit_each(
        self,
        mut numbers: &[u64],
        worth_caching: bool,
        mut visit: impl FnMut(&Page) -> rosa_bwt::Result<()>,
    ) -> Result<()> {
        let mut visit = |number, unit: &Unit| {
            visit(&self.view(number, unit)?).map_err(|cause| self.damaged(cause))
        };
        while let Some((&number, mut rest)) = numbers.split_first() {
            if let Some(unit) = self.at_hand(number, worth_caching)? {
                if let Some(&next) = rest.first() {
                    self.container.units.prefetch(|| self.body.unit(next));
                }
                visit(number, &unit)?;
            } else {
                let round;
                (round, rest) = numbers.split_at(numbers.len().min(MOST_PAGES_A_ROUND));
                let arrived = self.read_all(round, worth_caching).await?;
                arrived.iter().try_for_each(|(number, unit)| visit(*number, unit))?;
            }
            numbers = rest;
        }
        Ok(())
    }

    /// The pages with some rising `numbers`, side by side.
    pub async fn read_all(self, numbers: &[u64], worth_caching: bool) -> Result<Vec<Numbered>> {
        let neighbours = numbers.chunk_by(|before, number| before + 1 == *number);
        let runs: Vec<_> = neighbours.flat_map(|run| run.chunks(MOST_PAGES_A_READ)).collect();
        let reads = self.reads.side_by_side_if(runs.len() > 1);
        let read_run = async |run: &[u64]| {
            let ends = run.iter().map(|&number| self.body.unit(number).end);
            let bounds: Vec<u64> = [self.body.unit(run[0]).start].into_iter().chain(ends).collect();
            self.container.units.read_units(&bounds, worth_caching, PART, &reads).await
        };
        let units = together(runs.into_iter().map(&read_run)).await?;
        Ok(numbers.iter().copied().zip(units.into_iter().flatten()).collect())
    }
}
