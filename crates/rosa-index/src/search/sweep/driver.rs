//! Runs a search on several threads, a little ahead of its reader, and keeps the results in order.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::prices::Prices;
use super::route::{MAX_LOCATED, Route, TASK_WEIGHT, Way, Work};
use super::searcher::{Search, Searcher};
use super::statistics::Statistics;
use super::tuning::Tuning;
use crate::Result;
use crate::index::PlacedShard;
use crate::search::place::Place;
use crate::storage::parallel::{JobQueue, Pending};
use crate::storage::reads::{Reads, run};

/// The most shards that one job plans. Their reads overlap, which hides a server's latency.
const MOST_SHARDS_A_JOB: usize = 16;
/// How many tasks are under way for each thread.
const TASKS_A_THREAD: usize = 3;
/// The text of later candidates does not go into the cache.
const MOST_CACHED_CANDIDATES: u64 = 256;
/// A cheaper task is not worth handing to another thread.
const LEAST_TASK_PRICE: u64 = 256 << 10;

type Job<T> = Pending<Outcome<T>>;

/// What a job gave, and what it read.
struct Outcome<T> {
    result: Result<Vec<T>>,
    reads: Reads,
}

pub(crate) struct Sweep<S: Searcher> {
    search: Arc<Search<S>>,
    jobs: JobQueue<'static>,
    threads: usize,
    /// No work before this place is started.
    start: Place,
    unplanned: Range<usize>,
    planning: VecDeque<Job<Route>>,
    routes: VecDeque<Route>,
    running: VecDeque<Job<S::Output>>,
    ready: std::vec::IntoIter<S::Output>,
    /// No more work is started ahead once [`Self::work_started`] has reached this.
    allowance: u64,
    /// The matches that were counted and not listed, in the shards planned so far.
    pub counted: u64,
    pub statistics: Statistics,
}

impl<S: Searcher> Sweep<S> {
    pub fn new(search: Search<S>) -> Self {
        let (threads, start) = (search.scope.threads_for_plans(), search.scope.start);
        Self {
            unplanned: search.shards_from(start),
            search: Arc::new(search),
            jobs: JobQueue::new(threads),
            threads,
            start,
            planning: VecDeque::new(),
            routes: VecDeque::new(),
            running: VecDeque::new(),
            ready: Vec::new().into_iter(),
            allowance: u64::MAX,
            counted: 0,
            statistics: Statistics::default(),
        }
    }

    pub fn search(&self) -> &Search<S> {
        &self.search
    }

    /// Saves the work before this place that has not started. Some matches there may still come.
    pub fn skip_to(&mut self, place: Place) {
        self.start = self.start.max(place);
    }

    /// Says that the reader will stop after about so many matches, so that little is done in vain.
    /// On a server each pause would cost a round trip, so there it changes nothing.
    pub fn expect(&mut self, matches: u64) {
        if !self.search.index.state.shards.iter().any(|placed| placed.shard.units.is_remote()) {
            self.allowance = matches.saturating_add(matches / 4 + 1);
        }
    }

    /// It counts candidates, and a task that scans as a task full of them.
    fn work_started(&self) -> u64 {
        let Tuning { scan_bytes, task_candidates, .. } = self.search.scope.tuning;
        let Statistics { candidates, scanned_bytes, .. } = self.statistics;
        candidates + scanned_bytes / scan_bytes * task_candidates as u64
    }

    pub fn next(&mut self) -> Result<Option<S::Output>> {
        loop {
            if let Some(output) = self.ready.next() {
                return Ok(Some(output));
            }
            if self.running.is_empty() {
                // The reader still wants more, so the work so far has found too little.
                self.allowance = self.allowance.max(2 * self.work_started());
            }
            while self.running.len() < TASKS_A_THREAD * self.threads
                && self.work_started() < self.allowance
            {
                let task = self.next_task()?;
                if task.is_empty() {
                    break;
                }
                let job = self.submit(0, move |search, reads| run(search.perform(&task, reads)));
                self.running.push_back(job);
            }
            let Some(job) = self.running.pop_front() else { return Ok(None) };
            self.ready = self.wait(job)?.into_iter();
        }
    }

    /// Waits for a plan only if nothing else is to be done, so that results are not held back.
    fn next_task(&mut self) -> Result<Vec<(usize, Work)>> {
        let (mut task, mut weight) = (Vec::new(), 0);
        while weight < TASK_WEIGHT / 2 {
            let allowed = self.allowance.saturating_sub(self.work_started());
            let Some(route) = self.routes.front_mut() else {
                match self.fetch_routes(task.is_empty() && self.running.is_empty())? {
                    true => continue,
                    false => break,
                }
            };
            if matches!(route.way, Way::Unlocated(_)) {
                let mut reads = self.search.index.reads(true);
                reads.spare_threads = if self.running.is_empty() { self.threads - 1 } else { 0 };
                run(route.locate(&self.search.site(route.shard, &reads), MAX_LOCATED))?;
                self.statistics.add_reads(&reads);
            }
            let first =
                self.search.index.state.shards[route.shard].position_on(S::SIDE, self.start);
            let mut tuning = self.search.scope.tuning;
            let shard = &self.search.index.state.shards[route.shard].shard;
            // Tasks shrink towards the end of the candidates, so that the threads finish together.
            if let Way::Candidates(left) = &route.way
                && !shard.units.is_remote()
            {
                let least = LEAST_TASK_PRICE / Prices::new(shard, &tuning).verify + 1;
                let share =
                    (allowed.min(left.len() as u64) as usize / self.threads).max(least as usize);
                tuning.task_candidates = tuning.task_candidates.min(share);
            }
            let Some(work) = route.next_work(first, &tuning) else {
                self.routes.pop_front();
                continue;
            };
            match &work {
                Work::Verify(candidates) => self.statistics.candidates += candidates.len() as u64,
                Work::Scan(range, _) => self.statistics.scanned_bytes += range.end - range.start,
                Work::Cut => {}
            }
            weight += work.weight(&tuning);
            task.push((route.shard, work));
        }
        Ok(task)
    }

    /// Returns whether there are new routes.
    fn fetch_routes(&mut self, may_wait: bool) -> Result<bool> {
        self.plan_ahead();
        if !self.planning.front().is_some_and(|job| may_wait || job.is_ready()) {
            return Ok(false);
        }
        let Some(job) = self.planning.pop_front() else { return Ok(false) };
        for mut route in self.wait(job)? {
            self.counted += route.counted;
            self.statistics.add_literals(std::mem::take(&mut route.literals));
            match route.way {
                Way::Scan(_) => self.statistics.scanned_shards += 1,
                _ => self.statistics.indexed_shards += 1,
            }
            self.routes.push_back(route);
        }
        if self.threads > 1 {
            self.plan_ahead();
        }
        Ok(true)
    }

    fn plan_ahead(&mut self) {
        let state = self.search.index.state.clone();
        let shards = &state.shards;
        let share = (shards.len() / (4 * self.threads)).clamp(1, MOST_SHARDS_A_JOB);
        self.unplanned.start = self.unplanned.start.max(self.search.shards_from(self.start).start);
        while self.planning.len() < 2 * self.threads - 1 && !self.unplanned.is_empty() {
            let group = self.unplanned.start..self.unplanned.end.min(self.unplanned.start + share);
            self.unplanned.start = group.end;
            // A job gets as large a share of the threads as it has of the text.
            let bytes =
                |shards: &[PlacedShard]| shards.iter().map(|it| it.shard.text.len()).sum::<u64>();
            let (own, all) = (bytes(&shards[group.clone()]), self.search.index.text_bytes().max(1));
            let threads = ((own * self.threads as u64 + all / 2) / all) as usize;
            let spare_threads = threads.clamp(1, self.threads) - 1;
            let most_located = MAX_LOCATED / share as u64;
            let job = self.submit(spare_threads, move |search, reads| {
                run(search.routes(group, most_located, reads))
            });
            self.planning.push_back(job);
        }
    }

    fn submit<T: Send + 'static>(
        &mut self,
        spare_threads: usize,
        job: impl FnOnce(&Search<S>, &Reads) -> Result<Vec<T>> + Send + 'static,
    ) -> Job<T> {
        let search = self.search.clone();
        let passes_over_text = self.statistics.candidates > MOST_CACHED_CANDIDATES;
        self.jobs.submit(move || {
            let mut reads = search.index.reads(true);
            (reads.passes_over_text, reads.spare_threads) = (passes_over_text, spare_threads);
            let result = job(&search, &reads);
            Outcome { result, reads }
        })
    }

    fn wait<T>(&mut self, job: Job<T>) -> Result<Vec<T>> {
        let Outcome { result, reads } = self.jobs.wait(job);
        self.statistics.add_reads(&reads);
        result
    }
}
