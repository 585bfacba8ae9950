//! How often queries match.

use super::batch;
use super::pattern::{Finder, Goal};
use super::query::Query;
use super::sweep::{Statistics, Sweep};
use crate::storage::parallel::map_on_threads;
use crate::storage::reads::{Reads, run};
use crate::{Index, Result};

/// Fewer plain counts than this are not worth starting a thread for.
const LEAST_COUNTS_A_THREAD: usize = 128;

/// A count, and the reads that it took.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let answer = index.count_many_with_reads(&["ells"])?[0];
/// assert_eq!(answer.count, 2);
/// println!("in {} reads of {} bytes in all", answer.reads, answer.bytes_read);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Count {
    /// How many hits the query has.
    pub count: u64,
    /// The ranges that were read from storage.
    pub reads: u64,
    /// Their total length.
    pub bytes_read: u64,
    /// How often it waited for storage, where reads that were in flight together count once. A
    /// read that the page cache answers at once takes no round.
    pub rounds: u64,
}

impl Count {
    /// This count without the hits in removed documents, and with the cost of both.
    fn less(self, dead: Self) -> Self {
        Self {
            count: self.count.saturating_sub(dead.count),
            reads: self.reads + dead.reads,
            bytes_read: self.bytes_read + dead.bytes_read,
            rounds: self.rounds + dead.rounds,
        }
    }

    pub(super) fn new(count: u64, reads: &Reads) -> Self {
        Self { count, reads: reads.count(), bytes_read: reads.bytes(), rounds: reads.rounds() }
    }
}

impl Index {
    /// How many hits `query` has. It is a [`Query`], or just a string or bytes.
    ///
    /// With the directory loaded, a plain pattern of up to 256 bytes takes at most two reads of each
    /// shard, or in `tiny` about one for each byte. With the default directory it takes none if it
    /// has more occurrences than the block size.
    ///
    /// # Errors
    ///
    /// Those of [`Query::check`], or if a read fails or finds damage, or the context stops it.
    pub fn count<'a>(&self, query: impl Into<Query<'a>>) -> Result<u64> {
        self.count_up_to(&query.into(), u64::MAX)
    }

    /// Whether `query` has a hit. It costs at most what [`Self::count`] does.
    ///
    /// # Errors
    ///
    /// As for [`Self::count`].
    pub fn contains<'a>(&self, query: impl Into<Query<'a>>) -> Result<bool> {
        Ok(self.count_up_to(&query.into(), 1)? > 0)
    }

    /// The count of each query, in order, with many reads in flight. The first query's
    /// [`Scope::threads`](crate::Scope::threads) holds for all of them.
    ///
    /// # Errors
    ///
    /// As for [`Self::count`], for any of the queries.
    pub fn count_many<'a, Q>(&self, queries: &'a [Q]) -> Result<Vec<u64>>
    where
        &'a Q: Into<Query<'a>>,
    {
        Ok(self.count_many_with_reads(queries)?.iter().map(|answer| answer.count).collect())
    }

    /// As [`Self::count_many`], with what each count cost.
    ///
    /// # Errors
    ///
    /// As for [`Self::count`], for any of the queries.
    pub fn count_many_with_reads<'a, Q>(&self, queries: &'a [Q]) -> Result<Vec<Count>>
    where
        &'a Q: Into<Query<'a>>,
    {
        self.count_batch(&queries.iter().map(Into::into).collect::<Vec<_>>())
    }

    /// Counts until there are `enough` hits, or no more. It is not generic, so it is compiled once.
    fn count_up_to(&self, query: &Query<'_>, enough: u64) -> Result<u64> {
        self.following(|index| {
            let pattern = index.pattern_of(query)?;
            index.expect_questions(query.questions())?;
            match query.is_plain() {
                true => run(index.count_exact(&pattern, &index.new_reads())),
                false => Ok(index.count_planned(&index.prepare(query)?, enough)?.count),
            }
        })
    }

    fn count_batch(&self, queries: &[Query<'_>]) -> Result<Vec<Count>> {
        let Some(first) = queries.first() else { return Ok(Vec::new()) };
        self.following(|index| {
            if !queries.iter().all(Query::is_plain) {
                let prepared = index.prepare_all(queries)?;
                let is_everything = queries.iter().all(|query| query.scope.is_everything());
                let Some([all, dead]) = index.terms().filter(|_| is_everything) else {
                    return batch::count_each(index, prepared);
                };
                let (all, dead) = (
                    batch::count_each(&all, prepared.clone())?,
                    batch::count_each(&dead, prepared)?,
                );
                return Ok(all.into_iter().zip(dead).map(|(all, dead)| all.less(dead)).collect());
            }
            index.expect_questions(queries.len() as u64)?;
            let threads = first.scope.threads_for_lookups();
            let share = queries.len().div_ceil(threads).max(LEAST_COUNTS_A_THREAD);
            if queries.len() <= share {
                return index.count_exact_batch(queries);
            }
            let shares: Vec<_> = queries.chunks(share).collect();
            Ok(map_on_threads(&shares, threads, |share| index.count_exact_batch(share))?.concat())
        })
    }

    /// Counts a prepared query with the planner, until there are `enough` hits or no more.
    pub(super) fn count_planned(&self, query: &Query<'_>, enough: u64) -> Result<Count> {
        // A shard with dead pieces would have to list the hits that it can otherwise just count.
        if let Some([all, dead]) =
            self.terms().filter(|_| enough == u64::MAX && query.scope.is_everything())
        {
            return Ok(all.count_planned(query, enough)?.less(dead.count_planned(query, enough)?));
        }
        let (mut sweep, mut listed) = (Sweep::new(Finder::search(self, query, Goal::Count)), 0);
        while listed + sweep.counted < enough
            && let Some(hits) = sweep.next()?
        {
            listed += hits.len() as u64;
        }
        let Statistics { reads, bytes_read, rounds, .. } = sweep.statistics;
        Ok(Count { count: listed + sweep.counted, reads, bytes_read, rounds })
    }
}
