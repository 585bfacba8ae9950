//! When a request is sent, and sent again.
//!
//! All requests to one server pass one [`Gate`], and share what it learns: the rate that the server
//! grants, a wait that it asked for, and since when it has been failing. So thousands of reads give
//! up together, and not each after a retry time of its own. Each try is a new call of
//! `object_store`, with a new signature.

use std::pin::pin;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::{sleep, timeout};

use crate::failure::{Failure, Outlook};
use crate::limits::Limits;
use crate::pace::Pace;

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(5);
/// A server that has never been reached gets only this long, since it is more likely misspelt than
/// down. So does one that has been given up on, so that tidying up does not take the whole time again.
const BRIEF_RETRY_TIME: Duration = Duration::from_secs(3);
/// While the server grants other requests, one that it throttles gets this many tries at least.
const THROTTLED_TRIES: u32 = 10;
/// How often a request that waits in line looks whether it should give up.
const LOOK_INTERVAL: Duration = Duration::from_millis(500);
/// Tokio's timers are a millisecond or two late, which is much of the gap between paced requests.
const COARSE_SLEEP: Duration = Duration::from_millis(10);
/// How much lateness the next request may make up for.
const SLACK: Duration = Duration::from_micros(200);

pub(crate) struct Gate {
    limits: Limits,
    in_flight: Semaphore,
    /// Requests queue for this lock, and the one that holds it is sent next.
    line: tokio::sync::Mutex<()>,
    state: Mutex<State>,
}

struct State {
    pace: Pace,
    next_departure: Instant,
    /// The end of a wait that the server asked for.
    closed_until: Instant,
    last_answer: Option<Instant>,
    outage: Option<Outage>,
}

/// A stretch of time in which every request has failed.
struct Outage {
    since: Instant,
    latest: Instant,
    failure: Failure,
}

impl Gate {
    pub fn new(limits: Limits) -> Self {
        let now = Instant::now();
        let state = State {
            pace: Pace::new(limits.rate, now),
            next_departure: now,
            closed_until: now,
            last_answer: None,
            outage: None,
        };
        let in_flight = Semaphore::new(limits.in_flight as usize);
        Self { limits, in_flight, line: tokio::sync::Mutex::new(()), state: Mutex::new(state) }
    }

    /// Calls `attempt` until it succeeds, fails for good, or runs out of time.
    pub async fn retry<T, F>(&self, attempt: impl FnMut() -> F) -> io::Result<T>
    where
        F: Future<Output = io::Result<T>>,
    {
        self.tries().run(attempt).await
    }

    /// Starts the tries of a read or of an upload's part, once there is room for one more in flight.
    pub async fn tries_among_many(&self) -> io::Result<Tries<'_>> {
        let mut tries = self.tries();
        let permit = tries.wait_for(self.in_flight.acquire()).await?;
        tries._permit = Some(permit.map_err(io::Error::other)?);
        Ok(tries)
    }

    fn tries(&self) -> Tries<'_> {
        let now = Instant::now();
        Tries {
            gate: self,
            _permit: None,
            wanted: now,
            sent: now,
            failures: 0,
            failing_since: None,
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    async fn turn(&self) {
        let _first_in_line = self.line.lock().await;
        loop {
            let wait = {
                let (mut state, now) = (self.state(), Instant::now());
                let due = state.next_departure.max(state.closed_until);
                if due <= now {
                    let departure = due.max(now.checked_sub(SLACK).unwrap_or(now));
                    state.next_departure = departure + state.pace.interval();
                    return;
                }
                state.pace.note_held_back();
                due - now
            };
            if wait > COARSE_SLEEP {
                sleep(wait - COARSE_SLEEP / 2).await;
            } else {
                let _ = tokio::task::spawn_blocking(move || thread::sleep(wait)).await;
            }
        }
    }
}

/// The tries of one request.
pub(crate) struct Tries<'a> {
    gate: &'a Gate,
    _permit: Option<SemaphorePermit<'a>>,
    /// When the caller asked.
    wanted: Instant,
    /// When the latest try left.
    sent: Instant,
    failures: u32,
    /// When the first of the tries that have failed in a row left.
    failing_since: Option<Instant>,
}

impl Tries<'_> {
    /// As [`Gate::retry`].
    pub async fn run<T, F>(mut self, mut attempt: impl FnMut() -> F) -> io::Result<T>
    where
        F: Future<Output = io::Result<T>>,
    {
        loop {
            self.start().await?;
            if let Some(value) = self.settle(attempt().await).await? {
                return Ok(value);
            }
        }
    }

    /// Waits until the next try may leave.
    pub async fn start(&mut self) -> io::Result<()> {
        self.wait_for(self.gate.turn()).await?;
        self.sent = Instant::now();
        Ok(())
    }

    /// Some bytes have come, so a long download that is cut has the whole retry time again.
    pub fn note_progress(&mut self) {
        (self.sent, self.failing_since) = (Instant::now(), None);
        let mut state = self.gate.state();
        (state.last_answer, state.outage) = (Some(self.sent), None);
    }

    /// Takes in a try's result. Gives `None`, after a pause, if there should be another.
    pub async fn settle<T>(&mut self, result: io::Result<T>) -> io::Result<Option<T>> {
        let failure = result.as_ref().err().and_then(Failure::of);
        match failure {
            // This comes from a request within the try, and is no sign of life.
            Some(failure) if failure.outlook == Outlook::GivenUp => result.map(Some),
            Some(failure) if failure.outlook != Outlook::Lasting => {
                let pause = self.failed(failure)?;
                sleep(pause).await;
                Ok(None)
            }
            _ => {
                let (mut state, now) = (self.gate.state(), Instant::now());
                (state.last_answer, state.outage) = (Some(now), None);
                state.pace.answered(self.sent, false, now);
                result.map(Some)
            }
        }
    }

    /// Gives the pause before the next try.
    fn failed(&mut self, failure: &Failure) -> io::Result<Duration> {
        let (limits, now) = (&self.gate.limits, Instant::now());
        let is_throttled = failure.outlook == Outlook::Throttled;
        let mut state = self.gate.state();
        let ongoing = state.outage.take().filter(|outage| !self.is_past(outage));
        let began = state.last_answer.map_or(self.sent, |answered| answered.max(self.sent));
        let since = ongoing.map_or(began, |outage| outage.since);
        state.outage = Some(Outage { since, latest: now, failure: failure.clone() });
        match failure.wait.filter(|wait| !wait.is_zero()) {
            Some(wait) if wait > limits.retry_time => {
                return Err(failure.given_up(format_args!(
                    "it asks for a wait of {} seconds, which is over the retry time \
                     (ROSA_RETRY_TIME)",
                    wait.as_secs()
                )));
            }
            Some(wait) => state.closed_until = state.closed_until.max(now + wait),
            None => {}
        }
        if is_throttled {
            state.pace.answered(self.sent, true, now);
        }
        drop(state);

        self.failures += 1;
        if self.failures > limits.retries {
            return Err(failure.given_up("no retries are left"));
        }
        let failing = now - *self.failing_since.get_or_insert(self.sent);
        if failing >= limits.retry_time && (!is_throttled || self.failures >= THROTTLED_TRIES) {
            return Err(out_of_time(failure, failing));
        }
        let longest = FIRST_PAUSE.saturating_mul(1 << (self.failures - 1).min(16));
        let pause = longest.min(LONGEST_PAUSE).mul_f64(0.5 + fastrand::f64() / 2.0);
        Ok(pause.min(self.time_left()?))
    }

    /// Whether nobody has asked the server for so long that it may well have recovered.
    fn is_past(&self, outage: &Outage) -> bool {
        self.wanted.saturating_duration_since(outage.latest) > self.gate.limits.retry_time
    }

    /// Fails if the server has been failing for too long.
    fn time_left(&self) -> io::Result<Duration> {
        let (state, now) = (self.gate.state(), Instant::now());
        let Some(outage) = state.outage.as_ref().filter(|outage| !self.is_past(outage)) else {
            return Ok(Duration::MAX);
        };
        let brief = BRIEF_RETRY_TIME.min(self.gate.limits.retry_time);
        let is_unknown =
            state.last_answer.is_none() && outage.failure.outlook == Outlook::Unreachable;
        let allowed = if is_unknown { brief } else { self.gate.limits.retry_time };
        let end = (outage.since + allowed).max(self.wanted + brief);
        let left = end.checked_duration_since(now).filter(|left| !left.is_zero());
        left.ok_or_else(|| out_of_time(&outage.failure, now - outage.since))
    }

    /// Waits for `event`, unless the time runs out first.
    async fn wait_for<T>(&self, event: impl Future<Output = T>) -> io::Result<T> {
        let mut event = pin!(event);
        loop {
            if let Ok(value) = timeout(self.time_left()?.min(LOOK_INTERVAL), &mut event).await {
                return Ok(value);
            }
        }
    }
}

fn out_of_time(failure: &Failure, failing: Duration) -> io::Error {
    let seconds = failing.as_secs_f64();
    failure.given_up(format_args!("gave up after {seconds:.1} seconds"))
}
