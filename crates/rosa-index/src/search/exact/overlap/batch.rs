//! The spans of many texts, and their sources.

use std::collections::HashMap;

use super::checker::{Checker, Found};
use super::finder::LongestMatch;
use super::options::OverlapOptions;
use super::results::{Overlap, SetAside, Span};
use crate::{Hit, Index, Result};

impl Index {
    /// The maximal spans of `text` that occur in the index and have at least `min_length` bytes. A
    /// text that is shorter than that is matched whole: see [`Judgement`](crate::Judgement).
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
    /// assert_eq!(found[0].covered_bytes, "sells SEA shells?".len() as u64);
    /// assert_eq!(found[0].longest_source.map(|hit| hit.offset), Some(4));
    /// assert!(found[1].spans.is_empty());
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If an option is 0 that must not be, the index has no text, the scope selects no document, or
    /// a read fails.
    pub fn overlap_many(
        &self,
        texts: &[impl AsRef<[u8]>],
        options: &OverlapOptions,
    ) -> Result<Vec<Overlap>> {
        self.overlap_batch(&texts.iter().map(AsRef::as_ref).collect::<Vec<_>>(), options)
    }

    fn overlap_batch(&self, texts: &[&[u8]], options: &OverlapOptions) -> Result<Vec<Overlap>> {
        let checker = Checker::new(self, texts, options)?;
        checker.overlaps(&checker.find_spans()?)
    }
}

/// The number of a span's record, and of the first span of it that has the same occurrences.
type Origin = (usize, usize);

impl Checker<'_> {
    /// The result for each text, from what was `found` in its records.
    pub fn overlaps(&self, found: &[Found]) -> Result<Vec<Overlap>> {
        let (mut overlaps, mut origins) = (Vec::new(), Vec::new());
        for numbers in &self.texts {
            let (mut spans, mut frequent) = (Vec::new(), Vec::new());
            for number in numbers.clone() {
                let (record, own) = (&self.records[number], &found[number].spans);
                let shown = record.shown(own.iter().map(|span| span.tokens.clone()));
                for (&LongestMatch { count, original, .. }, range) in own.iter().zip(shown) {
                    let span =
                        Span { start: range.start, end: range.end, count, strand: record.strand };
                    match count > self.options.max_count {
                        true => frequent.push(range),
                        false => spans.push((span, (number, original))),
                    }
                }
            }
            spans.sort_by_key(|(span, _)| (span.start, span.end, span.strand));
            let (spans, own_origins): (Vec<Span>, Vec<Origin>) = spans.into_iter().unzip();
            let first = &self.records[numbers.start];
            overlaps.push(Overlap {
                both_strands: numbers.len() > 1,
                set_aside: SetAside::of(frequent),
                reads: found[numbers.clone()].iter().map(|found| found.reads).sum(),
                ..Overlap::new(spans, first.shown_len(), first.judgement)
            });
            origins.push(own_origins);
        }
        self.add_sources(&mut overlaps, &origins, found)?;
        Ok(overlaps)
    }

    fn add_sources(
        &self,
        overlaps: &mut [Overlap],
        origins: &[Vec<Origin>],
        found: &[Found],
    ) -> Result<()> {
        let OverlapOptions { sources, spans_with_sources, locate_longest, .. } = *self.options;
        let with_sources = if sources == 0 { 0 } else { spans_with_sources };
        let longest_of = |overlap: &Overlap| overlap.place_of_longest().filter(|_| locate_longest);
        let mut wanted: Vec<Origin> = Vec::new();
        for (overlap, origins) in overlaps.iter().zip(origins) {
            wanted.extend(origins.iter().take(with_sources));
            wanted.extend(longest_of(overlap).map(|place| origins[place]));
        }
        wanted.sort_unstable();
        wanted.dedup();
        let spans = wanted.iter().map(|&(record, span)| (record, &found[record].spans[span]));
        let listed = self.map(&spans.collect::<Vec<_>>(), async |matcher, span| {
            let mut hits = matcher.hits(span.tokens.clone(), span.count, sources.max(1)).await?;
            let broken = matcher.record.broken_ends(matcher.record.needed(span.tokens.clone()));
            let [first, last] = broken.map(|bytes| bytes as u64);
            for hit in &mut hits {
                (hit.offset, hit.length) = (hit.offset + first, hit.length - first - last);
                hit.strand = matcher.record.strand;
            }
            self.index.show_hits(&mut hits, matcher.places.reads).await?;
            Ok(hits)
        })?;
        let mut listed: HashMap<Origin, (Vec<Hit>, u64)> = wanted.into_iter().zip(listed).collect();
        for (overlap, origins) in overlaps.iter_mut().zip(origins) {
            let longest = longest_of(overlap);
            for (place, origin) in origins.iter().enumerate() {
                let Some((hits, reads)) = listed.get_mut(origin) else { continue };
                overlap.reads += std::mem::take(reads);
                overlap.sources.extend((place < with_sources).then(|| hits.clone()));
                if Some(place) == longest {
                    overlap.longest_source = hits.first().copied();
                }
            }
        }
        Ok(())
    }
}
