//! Many patterns at once. Most have few matches, so threads share the patterns and not their work.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::finder::{Batch, Finder, Goal};
use super::hit::Match;
use super::matches::{Matches, Placing, count_up_to};
use super::options::MatchOptions;
use crate::search::sweep::{Pending, Search, Sweep, Workers};
use crate::storage::parallel::{default_batch_threads, map_on_threads};
use crate::storage::reads::{run, together};
use crate::{Count, Index, Result};

/// The patterns of one job times the shards. Their reads overlap.
const SEARCHES_A_JOB: usize = 32;
/// Fewer exact counts than this are not worth starting a thread for.
const LEAST_COUNTS_A_THREAD: usize = 128;

impl Index {
    /// For each pattern, in order: [`Self::count_matches`], and the reads that it took.
    ///
    /// # Errors
    ///
    /// As for [`Self::count_matches`].
    pub fn count_matches_many(
        &self,
        patterns: &[impl AsRef<[u8]>],
        options: &MatchOptions,
    ) -> Result<Vec<Count>> {
        if options.is_exact() && options.scope.is_everything() {
            let patterns: Vec<&[u8]> = patterns.iter().map(AsRef::as_ref).collect();
            return self.count_on_threads(&patterns, options.scope.threads);
        }
        Attempts::new(self, owned(patterns), options, Goal::Count)?.counts()
    }

    fn count_on_threads(&self, patterns: &[&[u8]], threads: Option<usize>) -> Result<Vec<Count>> {
        let threads = threads.unwrap_or_else(default_batch_threads);
        let share = patterns.len().div_ceil(threads).max(LEAST_COUNTS_A_THREAD);
        let shares: Vec<_> = patterns.chunks(share).collect();
        Ok(map_on_threads(&shares, threads, |share| self.count_many_with_reads(share))?.concat())
    }

    /// The matches of each pattern in turn, each with the number of its pattern. It is quicker than
    /// one call of [`Self::matches`] for each. [`ManyMatches`] has an example.
    ///
    /// # Errors
    ///
    /// Those of [`MatchOptions::check`], for any pattern. The iterator gives those of reads.
    pub fn matches_many(
        &self,
        patterns: &[impl AsRef<[u8]>],
        options: &MatchOptions,
    ) -> Result<ManyMatches> {
        let attempts = Attempts::new(self, owned(patterns), options, Goal::List)?;
        Ok(ManyMatches { attempts, current: None, failed: false })
    }
}

fn owned(patterns: &[impl AsRef<[u8]>]) -> Vec<Vec<u8>> {
    patterns.iter().map(|pattern| pattern.as_ref().to_vec()).collect()
}

/// The iterator of [`Index::matches_many`]. It ends after an error.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("plasmid", "CCGATTACACC")?;
/// # let index = builder.finish_and_open()?;
/// let options = rosa_index::pattern::MatchOptions::new().mismatches(1);
/// let mut found = Vec::new();
/// for hit in index.matches_many(&["TACAC", "GGGGG", "CCGTT"], &options)? {
///     let (pattern, hit) = hit?;
///     found.push((pattern, hit.offset));
/// }
/// assert_eq!(found, [(0, 5), (2, 0)]);
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct ManyMatches {
    attempts: Attempts,
    current: Option<(usize, Listing)>,
    failed: bool,
}

enum Listing {
    Held(Placing, std::vec::IntoIter<Batch>),
    Streamed(Box<Matches>),
}

impl ManyMatches {
    fn advance(&mut self) -> Result<Option<(usize, Match)>> {
        loop {
            match &mut self.current {
                Some((number, Listing::Held(placing, batches))) => {
                    if let Some(found) = placing.next(&self.attempts.shared.index) {
                        return Ok(Some((*number, found)));
                    }
                    if let Some(batch) = batches.next() {
                        *placing = Placing::new(batch);
                        continue;
                    }
                }
                Some((number, Listing::Streamed(matches))) => {
                    if let Some(found) = matches.next().transpose()? {
                        return Ok(Some((*number, found)));
                    }
                }
                None => {}
            }
            let Some(attempt) = self.attempts.next()? else { return Ok(None) };
            let listing = match attempt.finished {
                Some((_, batches)) => Listing::Held(Placing::default(), batches.into_iter()),
                None => {
                    let search = self.attempts.shared.search(attempt.number)?;
                    Listing::Streamed(Box::new(Matches::new(search)))
                }
            };
            self.current = Some((attempt.number, listing));
        }
    }
}

impl Iterator for ManyMatches {
    type Item = Result<(usize, Match)>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = if self.failed { None } else { self.advance().transpose() };
        self.failed |= matches!(next, Some(Err(_)));
        next
    }
}

impl fmt::Debug for ManyMatches {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("ManyMatches").finish_non_exhaustive()
    }
}

/// Tries to answer each pattern whole, on the threads, a little ahead of the reader.
struct Attempts {
    shared: Arc<Shared>,
    workers: Workers,
    unstarted: Range<usize>,
    running: VecDeque<Pending<Result<Vec<Attempt>>>>,
    ready: std::vec::IntoIter<Attempt>,
}

struct Shared {
    index: Index,
    patterns: Vec<Vec<u8>>,
    options: MatchOptions,
    goal: Goal,
}

struct Attempt {
    number: usize,
    /// `None` if the pattern needs a search of its own, which streams.
    finished: Option<(u64, Vec<Batch>)>,
    reads: u64,
    bytes_read: u64,
}

impl Shared {
    fn search(&self, number: usize) -> Result<Search<Finder>> {
        Finder::search(&self.index, &self.patterns[number], &self.options, self.goal)
    }

    fn attempt(&self, numbers: Range<usize>) -> Result<Vec<Attempt>> {
        let peers = numbers.len();
        let one = async |number: usize| {
            let reads = self.index.reads(true);
            let finished = self.search(number)?.finish_if_small(peers, &reads).await?;
            Ok(Attempt { number, finished, reads: reads.count(), bytes_read: reads.bytes() })
        };
        run(together(numbers.map(&one)))
    }
}

impl Attempts {
    fn new(
        index: &Index,
        patterns: Vec<Vec<u8>>,
        options: &MatchOptions,
        goal: Goal,
    ) -> Result<Self> {
        patterns.iter().try_for_each(|pattern| options.check(pattern))?;
        index.expect_questions(patterns.iter().map(|pattern| options.questions(pattern)).sum())?;
        Ok(Self {
            workers: Workers::new(options.scope.thread_count()),
            unstarted: 0..patterns.len(),
            shared: Arc::new(Shared {
                index: index.clone(),
                patterns,
                options: options.clone(),
                goal,
            }),
            running: VecDeque::new(),
            ready: Vec::new().into_iter(),
        })
    }

    fn next(&mut self) -> Result<Option<Attempt>> {
        if self.ready.len() == 0 {
            let threads = self.shared.options.scope.thread_count();
            let share = SEARCHES_A_JOB.div_ceil(self.shared.index.0.shards.len().max(1));
            while self.running.len() < 3 * threads && !self.unstarted.is_empty() {
                let start = self.unstarted.start;
                self.unstarted.start = self.unstarted.end.min(start + share);
                let (shared, numbers) = (self.shared.clone(), start..self.unstarted.start);
                self.running.push_back(self.workers.submit(move || shared.attempt(numbers)));
            }
            let Some(job) = self.running.pop_front() else { return Ok(None) };
            self.ready = self.workers.wait(job)?.into_iter();
        }
        Ok(self.ready.next())
    }

    fn counts(mut self) -> Result<Vec<Count>> {
        let mut counts = Vec::with_capacity(self.shared.patterns.len());
        while let Some(Attempt { number, finished, mut reads, mut bytes_read }) = self.next()? {
            let count = match finished {
                Some((counted, batches)) => {
                    counted + batches.iter().map(|batch| batch.found.len() as u64).sum::<u64>()
                }
                None => {
                    let mut sweep = Sweep::new(self.shared.search(number)?);
                    let count = count_up_to(&mut sweep, u64::MAX)?;
                    reads += sweep.statistics.reads;
                    bytes_read += sweep.statistics.bytes_read;
                    count
                }
            };
            counts.push(Count { count, reads, bytes_read });
        }
        Ok(counts)
    }
}
