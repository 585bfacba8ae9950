//! Checks many texts at once, on several threads that each keep many reads in flight.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::finder::SpanFinder;
use super::options::OverlapOptions;
use super::places::{FrequentCounts, Places};
use super::results::{Overlap, Span};
use super::text::Tokens;
use crate::storage::parallel::{default_batch_threads, map_on_threads};
use crate::storage::reads::{IN_FLIGHT, run, together};
use crate::{Error, Hit, Index, Result};

/// Less text than this is not worth starting a thread for.
const LEAST_BYTES_A_THREAD: usize = 8 << 10;
/// Text takes about one question for this many bytes.
const BYTES_A_QUESTION: usize = 32;

impl Index {
    /// The maximal spans of `text` that occur in the index and have at least `min_length` bytes.
    ///
    /// Text with no such span takes about three reads for each `min_length` bytes.
    ///
    /// # Errors
    ///
    /// If `min_length` is 0, the index has no text, or a read fails.
    pub fn overlap(&self, text: impl AsRef<[u8]>, min_length: u64) -> Result<Overlap> {
        let options = OverlapOptions::new().min_length(min_length).threads(1);
        Ok(self.overlap_batch(&[text.as_ref()], &options)?.swap_remove(0))
    }

    /// What each of `texts` shares with the index, in order. No span runs from one into the next.
    ///
    /// The texts are checked side by side, so a few thousand records a call make good use of a
    /// disk or a remote index.
    ///
    /// ```
    /// use rosa_index::{BuildOptions, Builder, OverlapOptions};
    ///
    /// let mut builder = Builder::in_memory(BuildOptions::new().normalize(true))?;
    /// builder.add_document("shore", "She sells sea shells by the sea shore.")?;
    /// let index = builder.finish_and_open()?;
    ///
    /// let options = OverlapOptions::new().min_words(3).locate_longest(true);
    /// let found = index.overlap_many(&["Who sells SEA shells?", "ells sea shells"], &options)?;
    /// assert_eq!(found[0].covered_bytes, "sells sea shells".len() as u64);
    /// assert_eq!(found[0].longest_source.map(|hit| hit.offset), Some(4));
    /// assert!(found[1].spans.is_empty());
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If an option is 0 that must not be, the index has no text, or a read fails.
    pub fn overlap_many(
        &self,
        texts: &[impl AsRef<[u8]>],
        options: &OverlapOptions,
    ) -> Result<Vec<Overlap>> {
        self.overlap_batch(&texts.iter().map(AsRef::as_ref).collect::<Vec<_>>(), options)
    }

    fn overlap_batch(&self, texts: &[&[u8]], options: &OverlapOptions) -> Result<Vec<Overlap>> {
        options.check()?;
        self.need_bytes("bytes to compare")?;
        // Every text would be untouched, which must not pass for a clean result.
        if self.text_bytes() == 0 {
            let location = &self.state.location;
            return Err(Error::invalid(format!(
                "{location}: the index has no text to compare with"
            )));
        }
        let tokens = |text| Tokens::new(self.as_compared(text), options.counts_words);
        let texts: Vec<Tokens> = texts.iter().copied().map(tokens).collect();
        let bytes: usize = texts.iter().map(|text| text.bytes.len()).sum();
        self.expect_questions(bytes.div_ceil(BYTES_A_QUESTION) as u64)?;
        let threads = match bytes / LEAST_BYTES_A_THREAD {
            0 | 1 => 1,
            worthwhile => options.threads.unwrap_or_else(default_batch_threads).min(worthwhile),
        };
        let checker = Checker { index: self, threads };

        let lanes_of = |(record, text): (usize, &Tokens)| {
            text.lanes().into_iter().map(move |lane| (record, lane))
        };
        let lanes: Vec<_> = texts.iter().enumerate().flat_map(lanes_of).collect();
        let found = checker.map(&lanes, async |places, (record, lane)| {
            let text = &texts[*record];
            let least = options.least.min(text.len() as u64 + 1) as usize;
            SpanFinder { places, text, least }.matches(lane.clone()).await
        })?;

        // For each span, the first with the same text, so that their sources are found once.
        let mut records = vec![(Vec::new(), Vec::new(), 0); texts.len()];
        for ((record, _), (matches, reads)) in lanes.iter().zip(found) {
            let (spans, originals, all_reads) = &mut records[*record];
            let mut span_of = vec![None; matches.len()];
            for found in matches.into_iter().filter(|found| found.is_span) {
                let offsets = texts[*record].offsets(found.tokens);
                originals.push(*span_of[found.original].get_or_insert(spans.len()));
                spans.push(Span {
                    start: offsets.start as u64,
                    end: offsets.end as u64,
                    count: found.count,
                });
            }
            *all_reads += reads;
        }
        let (mut overlaps, originals): (Vec<_>, Vec<_>) = (records.into_iter().zip(&texts))
            .map(|((spans, originals, reads), text)| {
                (Overlap::new(spans, text.bytes.len() as u64, reads), originals)
            })
            .unzip();
        checker.add_sources(&mut overlaps, &originals, &texts, options)?;
        Ok(overlaps)
    }
}

/// Shares the work of one call among its threads.
struct Checker<'a> {
    index: &'a Index,
    threads: usize,
}

impl Checker<'_> {
    fn add_sources(
        &self,
        overlaps: &mut [Overlap],
        originals: &[Vec<usize>],
        texts: &[Tokens],
        options: &OverlapOptions,
    ) -> Result<()> {
        let mut wanted = Vec::new();
        for (record, overlap) in overlaps.iter().enumerate() {
            if options.sources > 0 {
                let firsts = originals[record]
                    .iter()
                    .enumerate()
                    .filter(|(span, original)| span == *original);
                wanted.extend(firsts.map(|(span, _)| (record, overlap.spans[span])));
            } else if options.locate_longest {
                wanted.extend(overlap.longest().map(|span| (record, span)));
            }
        }
        let limit = options.sources.max(1);
        let found = self.map(&wanted, async |places, (record, span)| {
            let pattern = &texts[*record].bytes[span.start as usize..span.end as usize];
            match options.counts_words {
                true => places.hits_as_words(pattern, span.count, limit).await,
                false => places.hits(pattern, limit).await,
            }
        })?;
        let mut found = found.into_iter();
        for (overlap, originals) in overlaps.iter_mut().zip(originals) {
            let longest = overlap.longest().filter(|_| options.locate_longest);
            let mut next_hits = || -> Vec<Hit> {
                let (hits, reads) = found.next().unwrap_or_default();
                overlap.reads += reads;
                hits
            };
            if options.sources == 0 {
                overlap.longest_source = longest.and_then(|_| next_hits().pop());
                continue;
            }
            for (span, &original) in originals.iter().enumerate() {
                let hits =
                    if span == original { next_hits() } else { overlap.sources[original].clone() };
                overlap.sources.push(hits);
            }
            let place = overlap.spans.iter().position(|&span| Some(span) == longest);
            overlap.longest_source =
                place.and_then(|place| overlap.sources[place].first().copied());
        }
        Ok(())
    }

    /// The result of `work` for each item in order, with the reads that it took.
    fn map<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl AsyncFn(Places<'_>, &I) -> Result<T> + Sync,
    ) -> Result<Vec<(T, u64)>> {
        let (index, shards) = (self.index, self.index.state.shards.len().max(1));
        let side_by_side = IN_FLIGHT.div_ceil(shards).min(items.len().div_ceil(self.threads));
        // Each thread keeps several items under way, and takes the next one as soon as one ends.
        let next_item = AtomicUsize::new(0);
        let on_one_thread = |_: &()| {
            let frequent = FrequentCounts::default();
            let take_items = async |_| {
                let mut done = Vec::new();
                loop {
                    let number = next_item.fetch_add(1, Ordering::Relaxed);
                    let Some(item) = items.get(number) else { return Ok(done) };
                    let reads = index.reads(items.len() > 1 || shards > 1);
                    let places = Places { index, reads: &reads, frequent: &frequent };
                    done.push((number, (work(places, item).await?, reads.count())));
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
