//! Keeps many reads in flight on one thread.
//!
//! Each query is written once, as an `async fn` that starts a read, yields, and then waits for it.
//! Polling many of them in turn starts all their first reads before any is waited for. No runtime
//! is involved: nothing ever needs waking.
//!
//! A *round* is a set of reads that are all started before any is waited for. Where each read takes
//! long, as on S3, a query's time follows its rounds and not its reads.

use std::cell::Cell;
use std::future::poll_fn;
use std::ops::Deref;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use crate::Result;
use crate::storage::context::ActiveContext;

/// Enough reads at once to fill a disk's queue or hide an object store's latency.
pub(crate) const IN_FLIGHT: usize = 256;

/// Enough mapped reads at once to hide the memory's latency. More would push each other out of the
/// processor's cache.
const MOST_PREFETCHING: usize = 8;

thread_local! {
    /// The reads that this thread has started and not yet had.
    static WAITING: Cell<usize> = const { Cell::new(0) };
    /// The queries on this thread that wait for bytes to reach the processor's cache.
    static PREFETCHING: Cell<usize> = const { Cell::new(0) };
}

/// How many more reads this thread could start, before it has [`IN_FLIGHT`] of them.
pub(crate) fn room_in_flight() -> usize {
    IN_FLIGHT.saturating_sub(WAITING.get())
}

/// The reads of one query, and what may stop it.
#[derive(Debug, Default)]
pub(crate) struct Reads {
    /// Whether other reads can be in flight. If not, a plain blocking read is quicker.
    pub overlapped: bool,
    /// Whether the query reads so much text, each place once, that caching it would be a waste.
    pub passes_over_text: bool,
    /// How many more threads than its own the query may use for a long walk.
    pub spare_threads: usize,
    count: Cell<u64>,
    bytes: Cell<u64>,
    rounds: Cell<u64>,
    pub context: ActiveContext,
}

impl Reads {
    pub fn new(overlapped: bool, context: &ActiveContext) -> Self {
        Self { overlapped, context: context.clone(), ..Self::default() }
    }

    /// Fails if the query is cancelled or too late.
    #[inline]
    pub fn check(&self) -> Result<()> {
        self.context.check()
    }

    /// Counts a read that is about to start, unless the query may make no more.
    pub fn record(&self, bytes: u64) -> Result<()> {
        self.context.spend_read()?;
        self.count.set(self.count.get() + 1);
        self.bytes.set(self.bytes.get() + bytes);
        Ok(())
    }

    pub fn count(&self) -> u64 {
        self.count.get()
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.get()
    }

    /// How often the query has waited in turn. A read that needs no wait is in no round.
    pub fn rounds(&self) -> u64 {
        self.rounds.get()
    }

    /// Notes a read that must be waited for. It has arrived when the result is dropped.
    pub fn start_waiting(&self) -> Waiting<'_> {
        WAITING.set(WAITING.get() + 1);
        Waiting { reads: self, round: self.rounds() + 1 }
    }

    /// Counts the reads of a part of the query that ran on another thread.
    pub fn add(&self, part: &Self) {
        self.count.set(self.count() + part.count());
        self.bytes.set(self.bytes() + part.bytes());
        self.rounds.set(self.rounds().max(part.rounds()));
    }

    /// For a part of the query whose reads overlap, even if its others do not.
    pub fn side_by_side(&self) -> SideBySide<'_> {
        self.side_by_side_if(true)
    }

    /// As [`Self::side_by_side`], for a part that may turn out to have only one read.
    pub fn side_by_side_if(&self, has_several: bool) -> SideBySide<'_> {
        let mut reads = Self::new(self.overlapped || has_several, &self.context);
        reads.spare_threads = self.spare_threads;
        SideBySide { reads: Self { rounds: self.rounds.clone(), ..reads }, whole: self }
    }
}

/// A read in flight, which belongs to the round after the last that had ended when it started.
pub(crate) struct Waiting<'a> {
    reads: &'a Reads,
    round: u64,
}

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        WAITING.set(WAITING.get() - 1);
        self.reads.rounds.set(self.reads.rounds().max(self.round));
    }
}

/// Overlapping reads, which count as those of the whole query once this is dropped.
pub(crate) struct SideBySide<'a> {
    reads: Reads,
    whole: &'a Reads,
}

impl Deref for SideBySide<'_> {
    type Target = Reads;

    fn deref(&self) -> &Reads {
        &self.reads
    }
}

impl Drop for SideBySide<'_> {
    fn drop(&mut self) {
        self.whole.add(&self.reads);
    }
}

/// Runs a query to its end.
pub(crate) fn run<T>(query: impl Future<Output = T>) -> T {
    let mut query = pin!(query);
    loop {
        if let Poll::Ready(answer) = query.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return answer;
        }
    }
}

/// Lets the other queries start their reads.
pub(crate) async fn take_turns() {
    let mut waited = false;
    poll_fn(|_| if std::mem::replace(&mut waited, true) { Poll::Ready(()) } else { Poll::Pending })
        .await;
}

/// Lets a few other queries go on, while mapped bytes are on their way to the processor's cache.
/// That takes up to a tenth off the time of a batch of counts.
pub(super) async fn take_turns_for_memory() {
    struct Prefetching;

    impl Drop for Prefetching {
        fn drop(&mut self) {
            PREFETCHING.set(PREFETCHING.get() - 1);
        }
    }

    PREFETCHING.set(PREFETCHING.get() + 1);
    let _counted = Prefetching;
    take_turns().await;
}

/// Runs queries side by side, up to [`IN_FLIGHT`] of them. Gives their answers in order, or the
/// first error.
pub(crate) async fn together<T, E, F>(queries: impl Iterator<Item = F>) -> Result<Vec<T>, E>
where
    F: Future<Output = Result<T, E>>,
{
    let mut waiting = queries.enumerate().fuse();
    let (mut running, mut answers) = (Vec::new(), Vec::new());
    // A query that has ended leaves its box to a later one.
    let mut spare: Vec<Pin<Box<F>>> = Vec::new();
    poll_fn(|context| {
        let mut failure = None;
        let mut advance = |(place, query): &mut (usize, Pin<Box<F>>)| {
            if failure.is_some() {
                return false;
            }
            match query.as_mut().poll(context) {
                Poll::Pending => return true,
                Poll::Ready(Ok(answer)) => {
                    answers.resize_with(answers.len().max(*place + 1), || None);
                    answers[*place] = Some(answer);
                }
                Poll::Ready(Err(error)) => failure = Some(error),
            }
            false
        };
        spare.extend(running.extract_if(.., |query| !advance(query)).map(|(_, boxed)| boxed));
        while running.len() < IN_FLIGHT
            && (running.is_empty() || PREFETCHING.get() < MOST_PREFETCHING)
            && let Some((place, query)) = waiting.next()
        {
            let boxed = match spare.pop() {
                Some(mut boxed) => {
                    boxed.set(query);
                    boxed
                }
                None => Box::pin(query),
            };
            let mut query = (place, boxed);
            match advance(&mut query) {
                true => running.push(query),
                false => spare.push(query.1),
            }
        }
        match failure {
            Some(error) => Poll::Ready(Err(error)),
            None if running.is_empty() => Poll::Ready(Ok(())),
            None => Poll::Pending,
        }
    })
    .await?;
    Ok(answers.into_iter().map(|answer| answer.expect("every query has ended")).collect())
}
