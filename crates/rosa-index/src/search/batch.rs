//! Many queries at once. Most have few hits, so threads share the queries and not their work.
//!
//! Each query gets one *attempt*, side by side with others on a worker thread. A query that turns
//! out to have many hits is left, and later gets a search of its own, which streams.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::exact::ExactListing;
use super::pattern::{Finder, Goal};
use crate::storage::parallel::{JobQueue, Pending};
use crate::storage::reads::{Reads, run, together};
use crate::{Count, Hit, Hits, Index, Query, Result};

/// The queries of one job times the shards. Their reads overlap.
const SEARCHES_A_JOB: usize = 32;
/// How many jobs are under way for each thread.
const JOBS_A_THREAD: usize = 3;
/// The most hits of a plain pattern that an attempt lists.
const MOST_HELD_HITS: u64 = 4096;

impl Index {
    /// The hits of each query in turn, each with the number of its query. It is quicker than one
    /// call of [`Self::locate`] for each. The first query's
    /// [`Scope::threads`](crate::Scope::threads) holds for all of them.
    ///
    /// # Errors
    ///
    /// Those of [`Query::check`], for any of the queries. The iterator yields those of reads.
    pub fn locate_many<'a, Q>(&self, queries: &'a [Q]) -> Result<ManyHits>
    where
        &'a Q: Into<Query<'a>>,
    {
        let queries = self.prepare_all(&queries.iter().map(Into::into).collect::<Vec<_>>())?;
        Ok(ManyHits {
            totals: vec![None; queries.len()],
            attempts: Attempts::new(self, queries, Goal::List),
            number: 0,
            held: Vec::new().into_iter(),
            streamed: None,
            failed: false,
        })
    }

    /// Prepares `queries`, which are about to be asked.
    pub(super) fn prepare_all(&self, queries: &[Query<'_>]) -> Result<Vec<Query<'static>>> {
        let prepared = queries.iter().map(|query| self.prepare(query)).collect::<Result<_>>()?;
        self.expect_questions(queries.iter().map(Query::questions).sum())?;
        Ok(prepared)
    }
}

/// The iterator of [`Index::locate_many`]. It ends after an error.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("plasmid", "CCGATTACACC")?;
/// # let index = builder.finish_and_open()?;
/// let queries = ["TACAC", "GGGGG", "CCGTT"].map(|it| rosa_index::Query::new(it).mismatches(1));
/// let mut found = Vec::new();
/// for hit in index.locate_many(&queries)? {
///     let (query, hit) = hit?;
///     found.push((query, hit.offset));
/// }
/// assert_eq!(found, [(0, 5), (2, 0)]);
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct ManyHits {
    attempts: Attempts,
    /// The total of each query, where it is known.
    totals: Vec<Option<u64>>,
    /// The current query's number, and its hits in one of two forms.
    number: usize,
    held: std::vec::IntoIter<Hit>,
    streamed: Option<Box<Hits>>,
    failed: bool,
}

impl ManyHits {
    /// Gives at most `limit` hits of each query that is yet to start, as [`Hits::limit`] does.
    #[must_use]
    pub fn limit(mut self, limit: u64) -> Self {
        self.attempts.limit = limit;
        self
    }

    /// The number of hits of all the queries together, whatever the limit. It takes a search for
    /// each query that has not been counted on the way.
    ///
    /// # Errors
    ///
    /// If such a search fails.
    pub fn total(&self) -> Result<u64> {
        let Attempts { index, queries, .. } = &self.attempts;
        let uncounted = queries.iter().zip(&self.totals).filter(|(_, total)| total.is_none());
        let counts = count_each(index, uncounted.map(|(query, _)| query.clone()).collect())?;
        Ok(self.totals.iter().flatten().chain(counts.iter().map(|answer| &answer.count)).sum())
    }

    fn advance(&mut self) -> Result<Option<Hit>> {
        loop {
            if let Some(hit) = self.held.next() {
                return Ok(Some(hit));
            }
            if let Some(hits) = &mut self.streamed {
                if let Some(hit) = hits.next() {
                    return hit.map(Some);
                }
                (self.totals[self.number], self.streamed) = (hits.known_total(), None);
            }
            let Some(attempt) = self.attempts.next()? else { return Ok(None) };
            let Attempts { index, queries, limit, .. } = &self.attempts;
            self.number = attempt.number;
            match attempt.answer {
                Some(Answer { total, hits }) => {
                    (self.totals[self.number], self.held) = (Some(total), hits.into_iter());
                }
                None => {
                    let hits = Hits::new(index, queries[self.number].clone())?;
                    self.streamed = Some(Box::new(hits.limit(*limit)));
                }
            }
        }
    }
}

impl Iterator for ManyHits {
    type Item = Result<(usize, Hit)>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.failed { None } else { self.advance().transpose() };
        self.failed |= matches!(next, Some(Err(_)));
        Some(next?.map(|hit| (self.number, hit)))
    }
}

impl fmt::Debug for ManyHits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ManyHits").finish_non_exhaustive()
    }
}

/// The count of each of some prepared queries.
pub(super) fn count_each(index: &Index, queries: Vec<Query<'static>>) -> Result<Vec<Count>> {
    let (mut attempts, mut counts) = (Attempts::new(index, queries, Goal::Count), Vec::new());
    while let Some(Attempt { number, answer, cost }) = attempts.next()? {
        let own = match answer {
            Some(answer) => Count::new(answer.total, &Reads::default()),
            None => index.count_planned(&attempts.queries[number], u64::MAX)?,
        };
        counts.push(Count {
            reads: cost.reads + own.reads,
            bytes_read: cost.bytes_read + own.bytes_read,
            rounds: cost.rounds + own.rounds,
            ..own
        });
    }
    Ok(counts)
}

/// Makes the attempts on the threads, a little ahead of their reader.
struct Attempts {
    index: Index,
    queries: Arc<[Query<'static>]>,
    goal: Goal,
    /// The most hits that are wanted of each query.
    limit: u64,
    jobs: JobQueue<'static>,
    threads: usize,
    unstarted: Range<usize>,
    running: VecDeque<Pending<Result<Vec<Attempt>>>>,
    ready: std::vec::IntoIter<Attempt>,
}

struct Attempt {
    number: usize,
    /// `None` if the query needs a search of its own.
    answer: Option<Answer>,
    /// What it read. The count in this is 0.
    cost: Count,
}

struct Answer {
    total: u64,
    hits: Vec<Hit>,
}

impl Attempts {
    fn new(index: &Index, queries: Vec<Query<'static>>, goal: Goal) -> Self {
        let threads = queries.first().map_or(1, |first| first.scope.threads_for_plans());
        Self {
            index: index.clone(),
            unstarted: 0..queries.len(),
            queries: queries.into(),
            goal,
            limit: if goal == Goal::Count { 0 } else { u64::MAX },
            jobs: JobQueue::new(threads),
            threads,
            running: VecDeque::new(),
            ready: Vec::new().into_iter(),
        }
    }

    fn next(&mut self) -> Result<Option<Attempt>> {
        if self.ready.len() == 0 {
            while self.running.len() < JOBS_A_THREAD * self.threads && !self.unstarted.is_empty() {
                self.start_job();
            }
            let Some(job) = self.running.pop_front() else { return Ok(None) };
            self.ready = self.jobs.wait(job)?.into_iter();
        }
        Ok(self.ready.next())
    }

    fn start_job(&mut self) {
        let share = SEARCHES_A_JOB.div_ceil(self.index.state.shards.len().max(1));
        let numbers = self.unstarted.start..self.unstarted.end.min(self.unstarted.start + share);
        self.unstarted.start = numbers.end;
        let (index, queries) = (self.index.clone(), self.queries.clone());
        let (goal, limit, peers) = (self.goal, self.limit, numbers.len());
        self.running.push_back(self.jobs.submit(move || {
            let attempt = async |number: usize| {
                let reads = index.reads(true);
                let answer = answer(&index, &queries[number], goal, limit, peers, &reads).await?;
                Ok(Attempt { number, answer, cost: Count::new(0, &reads) })
            };
            run(together(numbers.map(&attempt)))
        }));
    }
}

/// Answers one of `peers` queries that run side by side, unless that would take too much.
async fn answer(
    index: &Index,
    query: &Query<'_>,
    goal: Goal,
    limit: u64,
    peers: usize,
    reads: &Reads,
) -> Result<Option<Answer>> {
    if query.is_plain() {
        let listing = ExactListing::find(index, &query.pattern, reads).await?;
        let total = listing.total;
        if total.min(limit) > MOST_HELD_HITS {
            return Ok(None);
        }
        let mut hits = listing.collect(index, limit, reads).await?;
        index.show_hits(&mut hits, reads).await?;
        return Ok(Some(Answer { total, hits }));
    }
    let finished = Finder::search(index, query, goal).finish_if_small(peers, reads).await?;
    let Some((counted, batches)) = finished else { return Ok(None) };
    let mut hits = batches.concat();
    let total = counted + hits.len() as u64;
    hits.truncate(usize::try_from(limit).unwrap_or(usize::MAX));
    index.show_hits(&mut hits, reads).await?;
    Ok(Some(Answer { total, hits }))
}
