//! Checks many texts at once, on several threads that each keep many reads in flight.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::finder::{LongestMatch, SpanFinder};
use super::matcher::Matcher;
use super::options::OverlapOptions;
use super::places::{FrequentCounts, Places};
use super::record::Record;
use crate::storage::parallel::{default_batch_threads, map_on_threads};
use crate::storage::reads::{IN_FLIGHT, run, together};
use crate::{Error, Index, Result};

/// Less text than this is not worth starting a thread for.
const LEAST_BYTES_A_THREAD: usize = 8 << 10;
/// Text takes about one question for this many bytes.
const BYTES_A_QUESTION: usize = 32;

/// The work of one call.
pub(super) struct Checker<'a> {
    pub index: &'a Index,
    pub options: &'a OverlapOptions,
    /// One for each strand of each text.
    pub records: Vec<Record<'a>>,
    /// For each text, the numbers of its records.
    pub texts: Vec<Range<usize>>,
    threads: usize,
}

/// The spans of one record. The `original` of each is the first span with the same occurrences.
#[derive(Clone, Default)]
pub(super) struct Found {
    pub spans: Vec<LongestMatch>,
    pub reads: u64,
}

impl<'a> Checker<'a> {
    pub fn new(index: &'a Index, texts: &[&'a [u8]], options: &'a OverlapOptions) -> Result<Self> {
        options.check()?;
        if options.counts_words {
            index.need_bytes("words; the least length of a span counts tokens")?;
        }
        // Every text would be untouched, which must not pass for a clean result.
        let lack = match index.text_bytes() {
            0 => Some("the index has no text"),
            _ => (!index.selects_any(&options.scope)?).then_some("no document is selected"),
        };
        if let Some(lack) = lack {
            let location = &index.state.location;
            return Err(Error::invalid(format!("{location}: {lack} to compare with")));
        }
        let (mut records, mut numbers, mut holds_bases) = (Vec::new(), Vec::new(), None);
        for text in texts {
            let (first, record) = (records.len(), Record::new(index, text, options)?);
            let is_read = !options.one_strand && record.is_of_bases();
            if is_read && holds_bases.is_none() {
                holds_bases = Some(index.holds_bases()?);
            }
            let other =
                (is_read && holds_bases == Some(true)).then(|| record.other_strand(options));
            records.extend([record].into_iter().chain(other));
            numbers.push(first..records.len());
        }
        let bytes: usize = records.iter().map(|record| record.bytes.len()).sum();
        index.expect_questions(bytes.div_ceil(BYTES_A_QUESTION) as u64)?;
        let threads = match bytes / LEAST_BYTES_A_THREAD {
            0 | 1 => 1,
            worthwhile => options.threads.unwrap_or_else(default_batch_threads).min(worthwhile),
        };
        Ok(Self { index, options, records, texts: numbers, threads })
    }

    /// The spans of each record.
    pub fn find_spans(&self) -> Result<Vec<Found>> {
        let lanes_of = |(number, record): (usize, &Record)| {
            record.lanes().into_iter().map(move |lane| (number, lane))
        };
        let lanes: Vec<_> = self.records.iter().enumerate().flat_map(lanes_of).collect();
        let by_lane = self.map(&lanes, async |matcher, lane| {
            SpanFinder { matcher }.matches(lane.clone()).await
        })?;
        let mut found = vec![Found::default(); self.records.len()];
        for ((number, _), (matches, lane_reads)) in lanes.iter().zip(by_lane) {
            let Found { spans, reads } = &mut found[*number];
            let mut span_of = vec![None; matches.len()];
            for span in matches.into_iter().filter(|it| it.is_span) {
                let original = *span_of[span.original].get_or_insert(spans.len());
                spans.push(LongestMatch { original, ..span });
            }
            *reads += lane_reads;
        }
        Ok(found)
    }

    /// The result of `work` for each item in order, with the reads that it took. An item comes with
    /// the number of its record.
    pub fn map<I: Sync, T: Send>(
        &self,
        items: &[(usize, I)],
        work: impl AsyncFn(Matcher<'_>, &I) -> Result<T> + Sync,
    ) -> Result<Vec<(T, u64)>> {
        let (index, shards) = (self.index, self.index.state.shards.len().max(1));
        let side_by_side = IN_FLIGHT.div_ceil(shards).min(items.len().div_ceil(self.threads));
        // Each thread keeps several items under way, and takes the next one as soon as one ends.
        let next_item = AtomicUsize::new(0);
        let on_one_thread = |_: &()| {
            let (scope, frequent) = (&self.options.scope, &FrequentCounts::default());
            let take_items = async |_| {
                let mut done = Vec::new();
                loop {
                    let number = next_item.fetch_add(1, Ordering::Relaxed);
                    let Some((record, item)) = items.get(number) else { return Ok(done) };
                    let reads = &index.reads(items.len() > 1 || shards > 1);
                    let places = Places { index, scope, reads, frequent };
                    let result =
                        work(Matcher { places, record: &self.records[*record] }, item).await?;
                    done.push((number, (result, reads.count())));
                }
            };
            let done = run(together((0..side_by_side).map(&take_items)));
            done.inspect_err(|_| next_item.store(items.len(), Ordering::Relaxed))
        };
        let done =
            map_on_threads(&vec![(); self.threads.min(items.len())], self.threads, on_one_thread)?;
        let mut done: Vec<_> = done.into_iter().flatten().flatten().collect();
        done.sort_unstable_by_key(|&(number, _)| number);
        Ok(done.into_iter().map(|(_, result)| result).collect())
    }
}
