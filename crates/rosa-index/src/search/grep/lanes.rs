//! Scans several stretches of a text in step, with one automaton.
//!
//! Where an expression has no literal to skip to, a search looks up one state for each byte, and
//! each look-up waits for the one before. So the text is cut at line ends into *lanes*:
//!
//! ```text
//! lane 0   i n t   x ; \n i n t   y ; \n
//! lane 1   r e t u r n   0 ; \n } \n \n
//!          ^ one step takes a byte from each
//! ```
//!
//! The lanes' look-ups do not depend on each other, so the processor overlaps them.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use memchr::{memchr, memrchr};
use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_syntax::hir::Hir;

const LANES: usize = 6;
/// A larger automaton is not worth compiling a second time.
const MOST_COMPILED_BYTES: usize = 1 << 20;

pub(super) struct Lanes {
    dfa: DFA,
    /// The states that have been built, for each thread that is not using its own just now.
    caches: Mutex<Vec<Cache>>,
    /// Whether the states have once outgrown their cache, which voids those of the other lanes.
    has_given_up: AtomicBool,
}

struct Lane {
    /// The bytes that are still to be read. They end with a line end.
    rest: Range<usize>,
    state: LazyStateID,
    found: Vec<Range<usize>>,
}

/// Some whole lines of a text, without the last line end.
pub(super) enum Stretch {
    /// One line that matches.
    Matching(Range<usize>),
    /// Lines that have not been searched.
    Unsearched(Range<usize>),
}

impl Lanes {
    /// `None` if the expression is too large, or has a Unicode word boundary.
    pub fn new(hir: &Hir) -> Option<Self> {
        let config = thompson::Config::new()
            .utf8(false)
            .which_captures(WhichCaptures::None)
            .nfa_size_limit(Some(MOST_COMPILED_BYTES));
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(hir).ok()?;
        let dfa = DFA::builder().build_from_nfa(nfa).ok()?;
        Some(Self { dfa, caches: Mutex::default(), has_given_up: false.into() })
    }

    /// Searches most of `text`, which is whole lines without the last line end. Gives what it found
    /// and what it left, in order. It stops when the first lane ends.
    pub fn search(&self, text: &[u8]) -> Option<Vec<Stretch>> {
        if self.has_given_up.load(Relaxed) {
            return None;
        }
        let spare = self.caches.lock().ok()?.pop();
        let mut cache = spare.unwrap_or_else(|| self.dfa.create_cache());
        let after_line_end = start::Config::new().look_behind(Some(b'\n'));
        let at_line_start = self.dfa.start_state(&mut cache, &after_line_end).ok()?;
        let line_start = |place: usize| memrchr(b'\n', &text[..place]).map_or(0, |end| end + 1);
        let bound = |lane: usize| line_start(text.len() * lane / LANES);
        let mut lanes: [Lane; LANES] = std::array::from_fn(|lane| Lane {
            rest: bound(lane)..bound(lane + 1),
            state: at_line_start,
            found: Vec::new(),
        });
        loop {
            self.run(&cache, text, &mut lanes);
            if lanes.iter().any(|lane| lane.rest.is_empty()) {
                break;
            }
            for lane in &mut lanes {
                let place = lane.rest.start;
                let next = self.dfa.next_state(&mut cache, lane.state, text[place]).ok();
                let Some(next) = next.filter(|_| cache.clear_count() == 0) else {
                    self.has_given_up.store(true, Relaxed);
                    return None;
                };
                (lane.state, lane.rest.start) = (next, place + 1);
                // A match shows one byte after its end, which is at the latest its line end.
                if next.is_tagged() {
                    let end = place + memchr(b'\n', &text[place..])?;
                    lane.found.extend(next.is_match().then(|| line_start(place)..end));
                    (lane.state, lane.rest.start) = (at_line_start, end + 1);
                }
            }
        }
        self.caches.lock().ok()?.push(cache);

        let mut stretches = Vec::new();
        for Lane { rest, found, .. } in lanes {
            stretches.extend(found.into_iter().map(Stretch::Matching));
            let left = (!rest.is_empty()).then(|| line_start(rest.start)..rest.end - 1);
            stretches.extend(left.map(Stretch::Unsearched));
        }
        stretches.push(Stretch::Unsearched(bound(LANES)..text.len()));
        Some(stretches)
    }

    /// Steps all lanes until one ends, or is about to reach a state that is new or special.
    #[inline(never)]
    fn run(&self, cache: &Cache, text: &[u8], lanes: &mut [Lane; LANES]) {
        let most = lanes.iter().map(|lane| lane.rest.len()).min().unwrap_or(0);
        let texts = lanes.each_ref().map(|lane| &text[lane.rest.start..][..most]);
        let (mut states, mut steps) = (lanes.each_ref().map(|lane| lane.state), 0);
        while steps < most {
            let next: [LazyStateID; LANES] = std::array::from_fn(|lane| {
                self.dfa.next_state_untagged(cache, states[lane], texts[lane][steps])
            });
            if next.iter().any(LazyStateID::is_tagged) {
                break;
            }
            (states, steps) = (next, steps + 1);
        }
        for (lane, state) in lanes.iter_mut().zip(states) {
            (lane.state, lane.rest.start) = (state, lane.rest.start + steps);
        }
    }
}
