//! Finds the rate of requests that a server grants.
//!
//! There is no limit until the server refuses. From then on the rate changes once a *round*, a
//! fifth of a second or so. It falls by the share of the round's requests that were refused, so a
//! stray refusal costs little. It climbs quickly to just under the rate that last failed, and slowly
//! past it. If refusals go on at a much lower rate, they are not about the rate, and that share of
//! them is tolerated.
//!
//! For example, a server grants 200 requests a second. If a round at 250 has a fifth refused, the next
//! runs at 200. Calm rounds then each close half of the gap to 95% of 250, until one is refused again.

use std::time::{Duration, Instant};

const ROUND: Duration = Duration::from_millis(200);
const ROUND_ANSWERS: u32 = 16;
/// At a low rate, a round ends without that many answers.
const LONGEST_ROUND: Duration = Duration::from_secs(1);
/// With no limit yet, this many refusals end a round at once.
const ALARMING_REFUSALS: u32 = 8;
/// A share of refusals up to this is always tolerated.
const TOLERATED_SHARE: f64 = 0.02;
/// A limit that refuses less than this share is met by slowing down by this share.
const MILD_SHARE: f64 = 0.4;
/// What is left of a learnt tolerance after a round with no refusal.
const TOLERANCE_DECAY: f64 = 0.98;
/// A server that allows no bursts refuses half of a stream that is only a little too fast.
const DEEPEST_CUT: f64 = 0.7;
const STEEPEST_CLIMB: f64 = 0.5;
/// Each calm round in a row climbs by this much more of the rate than the last one did.
const CLIMB_STEP: f64 = 0.004;
/// The first limit, where the server has granted too little to tell.
const FIRST_RATE: f64 = 50.0;
const LEAST_RATE: f64 = 1.0;
/// The limit is dropped after this long without a refusal.
const MEMORY: Duration = Duration::from_secs(60);

pub(crate) struct Pace {
    /// The user's limit, in requests a second.
    user_limit: f64,
    /// The limit that the server's refusals have led to.
    learnt: Option<f64>,
    /// The rate that last proved too high.
    too_high: Option<f64>,
    calm_rounds: u32,
    tolerated_share: f64,
    descent: Option<Descent>,
    /// Answers to requests from before this say nothing about the present rate.
    last_cut: Instant,
    round: Round,
}

/// The rounds since mild refusals began to bring the rate down from `from`.
struct Descent {
    from: f64,
    answers: u32,
    refused: u32,
}

struct Round {
    started: Instant,
    granted: u32,
    refused: u32,
    /// Whether a request had to wait. If none did, the rate has not been put to the test.
    held_back: bool,
}

impl Round {
    fn new(started: Instant) -> Self {
        Self { started, granted: 0, refused: 0, held_back: false }
    }
}

impl Pace {
    pub fn new(user_limit: Option<u32>, now: Instant) -> Self {
        Self {
            user_limit: user_limit.map_or(f64::INFINITY, f64::from),
            learnt: None,
            too_high: None,
            calm_rounds: 0,
            tolerated_share: TOLERATED_SHARE,
            descent: None,
            last_cut: now,
            round: Round::new(now),
        }
    }

    /// The time between two requests, which is zero if there is no limit.
    pub fn interval(&self) -> Duration {
        Duration::from_secs_f64(self.learnt.unwrap_or(self.user_limit).recip())
    }

    pub fn note_held_back(&mut self) {
        self.round.held_back = true;
    }

    /// Takes in the answer to a request that left at `sent`.
    pub fn answered(&mut self, sent: Instant, refused: bool, now: Instant) {
        if sent < self.last_cut {
            return;
        }
        let round = &mut self.round;
        *if refused { &mut round.refused } else { &mut round.granted } += 1;
        let (answers, elapsed) = (round.granted + round.refused, now - round.started);
        let is_over = elapsed >= if answers < ROUND_ANSWERS { LONGEST_ROUND } else { ROUND }
            || self.learnt.is_none() && round.refused >= ALARMING_REFUSALS;
        if !is_over {
            return;
        }
        let round = std::mem::replace(round, Round::new(now));
        let share = f64::from(round.refused) / f64::from(answers);
        if let Some(descent) = &mut self.descent {
            descent.answers += answers;
            descent.refused += round.refused;
        }
        if round.refused == 0 {
            self.tolerated_share = (self.tolerated_share * TOLERANCE_DECAY).max(TOLERATED_SHARE);
        }
        let is_too_fast = share > self.tolerated_share;
        match self.learnt {
            None if is_too_fast => {
                let granted = f64::from(round.granted) / elapsed.max(ROUND).as_secs_f64();
                self.cut(granted.max(FIRST_RATE).min(self.user_limit), None, now);
            }
            None => {}
            Some(rate) if is_too_fast => self.slow_down(rate, share, now),
            Some(_) if now - self.last_cut > MEMORY => (self.learnt, self.descent) = (None, None),
            Some(rate) if round.held_back => self.climb(rate),
            Some(_) => {}
        }
    }

    fn slow_down(&mut self, rate: f64, share: f64, now: Instant) {
        let descent = self.descent.take().filter(|descent| rate <= descent.from);
        match descent {
            _ if share >= MILD_SHARE => {}
            Some(descent) if rate < descent.from * (1.0 - MILD_SHARE) => {
                let usual_share = f64::from(descent.refused) / f64::from(descent.answers);
                self.tolerated_share = (2.0 * usual_share + TOLERATED_SHARE).min(MILD_SHARE);
                return self.cut(descent.from, None, now);
            }
            _ => self.descent = descent.or(Some(Descent { from: rate, answers: 0, refused: 0 })),
        }
        // Refusing everything is an outage or a spent quota, and tells nothing of the rate.
        let too_high = (share < 1.0).then_some(rate);
        self.cut((rate * (1.0 - share).max(DEEPEST_CUT)).max(LEAST_RATE), too_high, now);
    }

    fn cut(&mut self, rate: f64, too_high: Option<f64>, now: Instant) {
        (self.learnt, self.too_high) = (Some(rate), too_high);
        (self.calm_rounds, self.last_cut) = (0, now);
    }

    fn climb(&mut self, rate: f64) {
        self.calm_rounds += 1;
        let probe = CLIMB_STEP * f64::from(self.calm_rounds);
        let catch_up =
            self.too_high.map_or(STEEPEST_CLIMB, |high| (0.95 * high / rate - 1.0) / 2.0);
        self.learnt =
            Some((rate * (1.0 + probe.max(catch_up).min(STEEPEST_CLIMB))).min(self.user_limit));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The seconds that it takes until `wanted` requests are granted, and how many were refused.
    /// `grants` is the server, and is given the second at which each request comes.
    fn simulate(wanted: u32, mut grants: impl FnMut(f64) -> bool) -> (f64, u32) {
        let start = Instant::now();
        let (mut pace, mut now, mut granted, mut refused) = (Pace::new(None, start), start, 0, 0);
        while granted < wanted {
            now += pace.interval().max(Duration::from_micros(50));
            pace.note_held_back();
            let is_granted = grants((now - start).as_secs_f64());
            *if is_granted { &mut granted } else { &mut refused } += 1;
            pace.answered(now, !is_granted, now);
        }
        ((now - start).as_secs_f64(), refused)
    }

    /// As nginx's `limit_req` with `nodelay`.
    fn leaky_bucket(rate: f64, burst: f64) -> impl FnMut(f64) -> bool {
        let (mut excess, mut last) = (0.0, f64::MIN);
        move |now| {
            let raised = (excess - (now - last) * rate + 1.0).max(0.0);
            if raised <= burst {
                (excess, last) = (raised, now);
            }
            raised <= burst
        }
    }

    #[test]
    fn the_rate_settles_near_any_limit() {
        for rate in [10.0, 200.0, 5500.0] {
            for burst in [0.0, 5.0, rate] {
                let wanted = (rate * 50.0) as u32;
                let (seconds, refused) = simulate(wanted, leaky_bucket(rate, burst));
                assert!(seconds < 50.0 * 1.25, "{rate} a second, burst {burst}: {seconds} s");
                assert!(refused < wanted / 3, "{rate} a second, burst {burst}: {refused} refused");
            }
        }
    }

    #[test]
    fn stray_refusals_do_not_slow_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let (seconds, _) = simulate(100_000, |_| random.u32(..100) != 0);
        assert!(seconds < 6.5, "{seconds} s, where no limit takes 5");
    }

    #[test]
    fn refusals_that_no_rate_avoids_do_not_stall_it() {
        for (seed, percent) in (0..10).flat_map(|seed| [5, 10, 20].map(|percent| (seed, percent))) {
            let mut random = fastrand::Rng::with_seed(seed);
            let (seconds, _) = simulate(20_000, |_| random.u32(..100) >= percent);
            assert!(seconds < 40.0, "{seconds} s at {percent}%, where the least rate takes hours");
        }
    }

    #[test]
    fn it_recovers_from_an_outage() {
        let (seconds, refused) = simulate(100_000, |now| now > 30.0);
        assert!(seconds < 50.0 && refused < 200, "{seconds} s, {refused} refused");
    }
}
