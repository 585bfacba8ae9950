//! What a kind of pattern must supply, and one search with it.

use std::ops::Range;

use super::plan::Plan;
use super::prices::Prices;
use super::route::{MAX_LOCATED, Route, TASK_WEIGHT, Way, Work};
use super::site::Site;
use crate::search::place::Place;
use crate::shard::text::original::Side;
use crate::storage::reads::{Reads, together};
use crate::{Index, Result, Scope};

/// The most tasks' worth of work that [`Search::finish_if_small`] takes on.
const SMALL_TASKS: u64 = 16;

/// Finds the matches of one pattern. Each match belongs to the shard in which it starts.
pub(crate) trait Searcher: Send + Sync + 'static {
    /// The matches of one piece of work, in order.
    type Output: Send + 'static;

    /// The text that it matches. A plan is always for the indexed text, so in an original a
    /// candidate stands for the whole stretch that it ends.
    const SIDE: Side = Side::Indexed;

    /// `None` if no strings are known that every match within the shard holds.
    async fn plan(&self, site: &Site<'_>, prices: &Prices) -> Result<Option<Plan>>;

    async fn verify(&self, site: &Site<'_>, candidates: &[u64]) -> Result<Self::Output>;

    /// The matches that start at `positions`, in the pieces that the site [covers](Site::covers).
    async fn scan(&self, site: &Site<'_>, positions: Range<u64>) -> Result<Self::Output>;

    /// The matches that cross `cut`, which is the place just after the shard's last byte.
    async fn cross(&self, site: &Site<'_>, cut: Place) -> Result<Self::Output>;
}

pub(crate) struct Search<S> {
    pub index: Index,
    pub scope: Scope,
    pub searcher: S,
}

impl<S: Searcher> Search<S> {
    pub(super) fn site<'a>(&'a self, number: usize, reads: &'a Reads) -> Site<'a> {
        Site {
            index: &self.index,
            number,
            scope: &self.scope,
            selection: None,
            reads,
            side: S::SIDE,
        }
    }

    /// The shards that hold text at or after `start`.
    pub(super) fn shards_from(&self, start: Place) -> Range<usize> {
        let shards = &self.index.state.shards;
        shards.partition_point(|placed| placed.last_place_on(S::SIDE) <= start)..shards.len()
    }

    /// Plans `shards` side by side. Those with at most `most_located` positions are located too.
    pub(super) async fn routes(
        &self,
        shards: Range<usize>,
        most_located: u64,
        reads: &Reads,
    ) -> Result<Vec<Route>> {
        self.scope.check(&self.index)?;
        let route = async |number: usize| {
            let site = self.site(number, reads);
            let prices = Prices::new(site.shard(), &self.scope.tuning);
            let plan = self.searcher.plan(&site, &prices).await?;
            let mut route = Route::choose(&site, &prices, plan).await?;
            route.locate(&site, most_located).await?;
            Ok(route)
        };
        together(shards.map(&route)).await
    }

    /// Does pieces of work, each in its shard, side by side.
    pub(super) async fn perform(
        &self,
        task: &[(usize, Work)],
        reads: &Reads,
    ) -> Result<Vec<S::Output>> {
        let one = async |(number, work): &(usize, Work)| {
            let site = self.site(*number, reads);
            reads.check()?;
            match work {
                Work::Verify(candidates) => self.searcher.verify(&site, candidates).await,
                Work::Scan(positions, selection) => {
                    let site = Site { selection: selection.as_deref(), ..site };
                    self.searcher.scan(&site, positions.clone()).await
                }
                Work::Cut => self.searcher.cross(&site, site.cut().unwrap_or_default()).await,
            }
        };
        together(task.iter().map(&one)).await
    }

    /// The whole search on this thread, for one of `peers` that run side by side: the matches that
    /// were only counted, and the others. `None` if it is too large for that.
    pub async fn finish_if_small(
        &self,
        peers: usize,
        reads: &Reads,
    ) -> Result<Option<(u64, Vec<S::Output>)>> {
        let (shards, tuning) = (self.shards_from(self.scope.start), &self.scope.tuning);
        let most_located = MAX_LOCATED / (peers * shards.len()).max(1) as u64;
        let (mut task, mut weight, mut counted) = (Vec::new(), 0, 0);
        for mut route in self.routes(shards, most_located, reads).await? {
            if matches!(route.way, Way::Unlocated(_)) {
                return Ok(None);
            }
            counted += route.counted;
            let first = self.index.state.shards[route.shard].position_on(S::SIDE, self.scope.start);
            while let Some(work) = route.next_work(first, tuning) {
                // A scan can find a match at every byte, so it weighs more here.
                weight +=
                    work.weight(tuning) * if matches!(work, Work::Scan(..)) { 256 } else { 1 };
                if weight > SMALL_TASKS * TASK_WEIGHT {
                    return Ok(None);
                }
                task.push((route.shard, work));
            }
        }
        Ok(Some((counted, self.perform(&task, reads).await?)))
    }
}
