//! Finds the rank among a stretch's suffixes of every suffix in its *tail*: some text right after it.
//!
//! Each step of a backward search waits for memory. So the tail is cut into *lanes*, whose first
//! ranks come from binary search, and a thread takes one step in each of its lanes in turn.

use std::ops::Range;

use rayon::prelude::*;
use rosa_bits::prefetch;

use super::backward::BackwardSearch;
use super::bwt::StretchBwt;
use super::gaps::{Gaps, Tally};
use super::meter::Meter;
use crate::raw::{as_atomic, with_popcount};
use crate::{LargeBuffer, SortError, Text};

const LANES_PER_THREAD: usize = 32;
const STEPS_BETWEEN_REPORTS: u64 = 1 << 20;

/// Where a tail's lanes start and end, and the rank of the suffix at each end.
pub(super) struct Lanes {
    /// The tail. It starts at a multiple of 64, and ends at one or with the text.
    pub stretch: Range<usize>,
    words_each: usize,
    ends: Vec<(usize, usize)>,
}

impl Lanes {
    pub fn new(stretch: Range<usize>) -> Self {
        let words = stretch.start / 64..stretch.end / 64;
        let count = LANES_PER_THREAD * rayon::current_num_threads();
        let words_each = words.len().div_ceil(count).max(1);
        let ends = words.clone().step_by(words_each).map(|first| words.end.min(first + words_each));
        Self { stretch, words_each, ends: ends.map(|word| (64 * word, 0)).collect() }
    }

    /// A rank among the suffixes of several chunks is the sum of those in each.
    pub fn add_ranks(&mut self, rank_of: impl Fn(usize) -> usize + Sync) {
        self.ends.par_iter_mut().for_each(|(position, rank)| *rank += rank_of(*position));
    }
}

/// A part of the tail, which is worked off from its end, 64 positions at a time.
struct Lane<'a> {
    start: usize,
    greater: &'a mut [u64],
    /// The rank of the suffix at `end()`.
    rank: usize,
}

impl Lane<'_> {
    fn end(&self) -> usize {
        self.start + 64 * self.greater.len()
    }

    /// Replaces the last word of `greater`, and moves on to the one before.
    fn advance(&mut self, word: u64) {
        if let Some(last) = self.greater.split_off_last_mut() {
            *last = word;
        }
    }
}

/// Counts the tail's suffixes in each gap between the rows of `bwt`.
///
/// Bit `i` of `greater`, over the tail, says whether the suffix at `i + 1` is greater than the
/// tail's first. Afterwards it says whether it is greater than the stretch's first.
pub(super) fn count_gaps(
    text: Text,
    largest_symbol: usize,
    bwt: &StretchBwt,
    Lanes { stretch: tail, words_each, ends }: &Lanes,
    greater: &mut [u64],
    meter: &Meter,
) -> Result<Gaps, SortError> {
    let mut space = BackwardSearch::space(bwt.bytes.len())?;
    let search = BackwardSearch::new(bwt, largest_symbol, &mut space)?;
    let mut counters = LargeBuffer::for_sorting(search.rows + 1)?;
    let shared = as_atomic(&mut counters);

    // The text's last few positions belong to no lane. The end marker's rank is 0.
    let (whole, partial) = greater[..tail.end.div_ceil(64)].split_at_mut(tail.end / 64);
    let mut tally = Tally::new(shared);
    let (mut rank, mut word) = (0, 0);
    for position in (64 * whole.len()..tail.end).rev() {
        word |= u64::from(rank > search.first_row) << (position % 64);
        rank = search.step(text, position, rank, partial[0] >> (position % 64) & 1 == 1);
        tally.add(rank, 1);
    }
    partial.fill(word);

    let mut lanes: Vec<Lane> = (whole[tail.start / 64..].chunks_mut(*words_each).zip(ends))
        .map(|(greater, &(end, rank))| Lane { start: end - 64 * greater.len(), greater, rank })
        .collect();
    let run = |lanes: &mut [Lane]| {
        let mut tally = Tally::new(shared);
        with_popcount(
            #[inline(always)]
            || run_lanes(text, &search, lanes, &mut tally, meter),
        )?;
        Ok(tally.finish())
    };
    let mut carries: Vec<_> =
        lanes.par_chunks_mut(LANES_PER_THREAD).map(run).collect::<Result<_, SortError>>()?;
    carries.push(tally.finish());
    Ok(Gaps::new(counters, carries.concat()))
}

#[inline(always)]
fn run_lanes(
    text: Text,
    search: &BackwardSearch,
    lanes: &mut [Lane],
    tally: &mut Tally,
    meter: &Meter,
) -> Result<(), SortError> {
    let mut steps = 0;
    loop {
        let mut words = Vec::with_capacity(lanes.len());
        for lane in lanes.iter_mut() {
            steps += skip_runs(text, search, lane, tally);
            words.extend(Word::last_of(text, lane));
        }
        if words.is_empty() {
            return meter.add(steps);
        }
        step_together(text, search, &mut words);
        // An atomic addition waits for earlier reads, so these are kept out of the steps' way.
        words.iter().flat_map(|word| &word.ranks).for_each(|&rank| tally.add(rank as usize, 1));
        for (lane, word) in lanes.iter_mut().filter(|lane| !lane.greater.is_empty()).zip(&words) {
            lane.rank = word.rank;
            lane.advance(word.above_first);
        }
        steps += 64 * words.len() as u64;
        if steps >= STEPS_BETWEEN_REPORTS {
            meter.add(std::mem::take(&mut steps))?;
        }
    }
}

/// The next 64 steps of one lane.
struct Word {
    bytes: [u8; 64],
    start: usize,
    above_next: u64,
    above_first: u64,
    rank: usize,
    /// Where the first half of a step led.
    place: usize,
    ranks: [u32; 64],
}

impl Word {
    #[inline(always)]
    fn last_of(text: Text, lane: &Lane) -> Option<Self> {
        let (above_next, start) = (*lane.greater.last()?, lane.end() - 64);
        prefetch(text.stored(), start.wrapping_sub(64));
        let bytes = *text.stored()[start..].first_chunk()?;
        Some(Self {
            bytes,
            start,
            above_next,
            above_first: 0,
            rank: lane.rank,
            place: 0,
            ranks: [0; 64],
        })
    }
}

#[inline(always)]
fn step_together(text: Text, search: &BackwardSearch, words: &mut [Word]) {
    let split_byte = text.split().map_or(u16::MAX, |split| split.byte().into());
    for offset in (0..64).rev() {
        for word in words.iter_mut() {
            word.place = search.descend(word.bytes[offset], word.rank);
        }
        for word in words.iter_mut() {
            let (byte, above_next) = (word.bytes[offset], word.above_next >> 63 == 1);
            word.above_next <<= 1;
            word.above_first = word.above_first << 1 | u64::from(word.rank > search.first_row);
            word.rank = match u16::from(byte) == split_byte {
                true => search.step(text, word.start + offset, word.rank, above_next),
                false => search.finish(byte, word.place, word.rank, above_next),
            };
            search.prefetch(word.rank);
            word.ranks[offset] = word.rank as u32;
        }
    }
}

/// Within a long run of one byte the rank soon stops changing, and 64 steps are as good as one.
/// Returns the steps saved.
#[inline(always)]
fn skip_runs(text: Text, search: &BackwardSearch, lane: &mut Lane, tally: &mut Tally) -> u64 {
    let (end, mut settled) = (lane.end(), None);
    while let Some(&above_next) = lane.greater.last() {
        let bytes = &text.stored()[lane.end() - 64..lane.end()];
        let byte = bytes[0];
        let steps_alike = bytes[63] == byte
            && bytes == [byte; 64]
            && text.split().is_none_or(|split| split.byte() != byte)
            && (!search.is_last(byte) || above_next == 0 || above_next == u64::MAX);
        let step = (byte, above_next != 0);
        if !steps_alike
            || settled != Some(step)
                && search.step(text, lane.end() - 1, lane.rank, step.1) != lane.rank
        {
            break;
        }
        settled = Some(step);
        tally.add(lane.rank, 64);
        lane.advance(if lane.rank > search.first_row { u64::MAX } else { 0 });
    }
    (end - lane.end()) as u64
}
