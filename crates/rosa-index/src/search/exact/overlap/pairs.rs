//! Every document that shares a span with each of some texts.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::fmt;
use std::ops::Range;

use rosa_bits::EliasFano;

use super::checker::{Checker, Found};
use super::options::OverlapOptions;
use super::places::{FrequentCounts, Listing, Phrase, Places};
use super::results::{Overlap, SetAside, joined, total_length};
use super::windows::{Counted, hulls};
use crate::storage::reads::run;
use crate::{Error, Index, Result, Scope};

/// The documents of a stretch with up to this many occurrences are found beforehand, on all threads.
const MOST_HELD_HITS: u64 = 64;

/// A text and a document that share a span of the least length. [`Pairs`] has an example.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pair {
    /// The text's place among those that were given.
    pub record: usize,
    /// The document's id.
    pub document: u64,
    /// The bytes of the text that lie in a span which this document has.
    pub covered_bytes: u64,
}

/// The iterator of [`Index::overlap_pairs`], in order of text and document. It ends after an error.
///
/// A stretch that is in many documents is listed one shard at a time, as the iterator advances.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, OverlapOptions};
///
/// let mut builder = Builder::in_memory(BuildOptions::new())?;
/// builder.add_document("all", "she sells sea shells")?;
/// builder.add_document("some", "he sells sea shells too")?;
/// let index = builder.finish_and_open()?;
///
/// let options = OverlapOptions::new().min_words(3);
/// let mut found = Vec::new();
/// for pair in index.overlap_pairs(&["she sells sea shells"], &options)? {
///     found.push(pair.map(|pair| (pair.document, pair.covered_bytes))?);
/// }
/// assert_eq!(found, [(0, 20), (1, 16)]);
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct Pairs {
    index: Index,
    scope: Scope,
    overlaps: Vec<Overlap>,
    /// The stretches of each text that has not been started.
    waiting: std::iter::Enumerate<std::vec::IntoIter<Vec<Stretch>>>,
    current: Option<Merge>,
}

/// Some tokens that documents hold.
struct Stretch {
    /// Where the text has those tokens. These are in order, and apart.
    ranges: Vec<Range<u64>>,
    holders: Holders,
}

enum Holders {
    /// Their ids, in order.
    Known(Vec<u64>),
    ToList(Vec<Phrase<'static>>),
    /// The listings have not been started. `documents` are those that they have in the current shard.
    Listed {
        listings: Vec<Listing>,
        documents: Box<EliasFano>,
    },
}

impl Index {
    /// Each of `texts` with each document that shares a span of the least length with it. That span
    /// may be part of a longer one which another document has.
    ///
    /// Once those documents are removed, the texts have no span. [`Pairs`] has an example.
    ///
    /// # Errors
    ///
    /// As for [`Self::overlap_many`]. The iterator yields the errors of later reads.
    pub fn overlap_pairs(
        &self,
        texts: &[impl AsRef<[u8]>],
        options: &OverlapOptions,
    ) -> Result<Pairs> {
        Checker::new(self, &texts.iter().map(AsRef::as_ref).collect::<Vec<_>>(), options)?.pairs()
    }
}

impl Checker<'_> {
    fn pairs(&self) -> Result<Pairs> {
        let found = self.find_spans()?;
        let (mut overlaps, counted) = (self.overlaps(&found)?, self.spans_and_hulls(&found)?);
        // For each record, the places of its stretches and of those that are too frequent.
        let (mut distinct, mut ranges) = (Vec::new(), Vec::new());
        let mut frequent = vec![Vec::new(); self.records.len()];
        for (number, (record, counted)) in self.records.iter().zip(&counted).enumerate() {
            let mut slots = HashMap::new();
            let shown = record.shown(counted.iter().map(|it| it.tokens.clone()));
            for (counted, range) in counted.iter().zip(shown) {
                if counted.count > self.options.max_count {
                    frequent[number].push(range);
                    continue;
                }
                let slot = *slots.entry(record.key(counted.tokens.clone())).or_insert_with(|| {
                    distinct.push((number, counted));
                    ranges.push(Vec::new());
                    ranges.len() - 1
                });
                ranges[slot].push(range);
            }
        }
        let holders = self.map(&distinct, async |matcher, Counted { tokens, count }| {
            if *count > MOST_HELD_HITS {
                let phrases = matcher.phrases(tokens.clone()).await?;
                return Ok(Holders::ToList(phrases.into_iter().map(Phrase::into_owned).collect()));
            }
            let hits = matcher.hits(tokens.clone(), *count, u64::MAX).await?;
            let mut documents: Vec<u64> = hits.iter().map(|hit| hit.document).collect();
            documents.dedup();
            Ok(Holders::Known(documents))
        })?;
        let mut stretches = (ranges.into_iter().zip(holders))
            .map(|(ranges, (holders, _))| Stretch { ranges: joined(ranges), holders });
        let (mut by_text, mut taken) = (Vec::<Vec<Stretch>>::new(), 0);
        for (records, overlap) in self.texts.iter().zip(&mut overlaps) {
            let end = distinct.partition_point(|(record, _)| *record < records.end);
            by_text.push(stretches.by_ref().take(end - taken).collect());
            taken = end;
            overlap.set_aside = SetAside::of(frequent[records.clone()].concat());
        }
        let (index, scope) = (self.index.clone(), self.options.scope.clone());
        Ok(Pairs {
            index,
            scope,
            overlaps,
            waiting: by_text.into_iter().enumerate(),
            current: None,
        })
    }

    /// For each record, the stretches whose occurrences give its pairs.
    fn spans_and_hulls(&self, found: &[Found]) -> Result<Vec<Vec<Counted>>> {
        let (mut counted, mut work, most) = (Vec::new(), Vec::new(), self.options.max_count);
        for (number, (record, found)) in self.records.iter().zip(found).enumerate() {
            let spans = found.spans.iter();
            let whole =
                spans.map(|span| Counted { tokens: span.tokens.clone(), count: span.count });
            counted.push(whole.collect::<Vec<_>>());
            // Spans overlap, and each window is taken with the first that holds it.
            let mut taken = 0;
            for span in &found.spans {
                let starts = span.tokens.start.max(taken)..span.tokens.end + 1 - record.least;
                taken = starts.end;
                work.extend((span.count <= most).then_some((number, (span, starts))));
            }
        }
        let found = self.map(&work, async |matcher, (span, starts)| {
            hulls(matcher, span, starts.clone(), most).await
        })?;
        for ((number, _), (hulls, _)) in work.iter().zip(found) {
            counted[*number].extend(hulls);
        }
        Ok(counted)
    }
}

impl Pairs {
    /// What [`Index::overlap_many`] gives for the texts. Their [`set_aside`](Overlap::set_aside) also
    /// has the frequent parts of spans.
    pub fn overlaps(&self) -> &[Overlap] {
        &self.overlaps
    }

    fn advance(&mut self) -> Result<Option<Pair>> {
        loop {
            if let Some(merge) = &mut self.current
                && let Some(pair) = merge.next(&self.index, &self.scope)?
            {
                return Ok(Some(pair));
            }
            let Some((record, stretches)) = self.waiting.next() else { return Ok(None) };
            self.current = Some(Merge::new(record, stretches));
        }
    }
}

impl Iterator for Pairs {
    type Item = Result<Pair>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.advance();
        if next.is_err() {
            (self.current, self.waiting) = (None, Vec::new().into_iter().enumerate());
        }
        next.transpose()
    }
}

impl fmt::Debug for Pairs {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Pairs").finish_non_exhaustive()
    }
}

/// Goes through the holders of all stretches of one text side by side.
struct Merge {
    record: usize,
    stretches: Vec<Stretch>,
    /// The next holder of each stretch, the stretch, and the holder's place in its list. An entry
    /// whose list has been replaced by that of the next shard has no place.
    heads: BinaryHeap<Reverse<(u64, usize, Option<u64>)>>,
    /// The next shard to list, if some stretch needs that.
    next_shard: Option<usize>,
    /// The stretches that the last document held, and what they cover. Most neighbours are alike.
    last: (Vec<usize>, u64),
}

impl Holders {
    fn get(&self, place: u64) -> Option<u64> {
        match self {
            Self::Known(documents) => documents.get(place as usize).copied(),
            Self::ToList(_) => None,
            Self::Listed { documents, .. } => documents.get(place),
        }
    }
}

impl Merge {
    fn new(record: usize, stretches: Vec<Stretch>) -> Self {
        let first = |(number, stretch): (usize, &Stretch)| {
            stretch.holders.get(0).map(|document| Reverse((document, number, Some(0))))
        };
        let needs_listing = stretches.iter().any(|it| matches!(it.holders, Holders::ToList(_)));
        let heads = stretches.iter().enumerate().filter_map(first).collect();
        Self {
            record,
            stretches,
            heads,
            next_shard: needs_listing.then_some(0),
            last: (Vec::new(), 0),
        }
    }

    fn next(&mut self, index: &Index, scope: &Scope) -> Result<Option<Pair>> {
        // A document is settled once no later shard has a piece of it.
        while let Some(number) = self.next_shard
            && let Some(placed) = index.state.shards.get(number)
            && self.heads.peek().is_none_or(|head| head.0.0 >= placed.start().document)
        {
            self.list_shard(number, index, scope)?;
            self.next_shard = Some(number + 1);
        }
        let Some(&Reverse((document, ..))) = self.heads.peek() else { return Ok(None) };
        let mut held = Vec::new();
        while let Some(&Reverse((holder, stretch, place))) = self.heads.peek()
            && holder == document
        {
            self.heads.pop();
            held.push(stretch);
            let place = place.map(|place| place + 1);
            let next = place.and_then(|place| self.stretches[stretch].holders.get(place));
            self.heads.extend(next.map(|next| Reverse((next, stretch, place))));
        }
        if held != self.last.0 {
            let ranges = held.iter().flat_map(|&stretch| self.stretches[stretch].ranges.clone());
            self.last.1 = total_length(&joined(ranges.collect()));
            self.last.0 = held;
        }
        Ok(Some(Pair { record: self.record, document, covered_bytes: self.last.1 }))
    }

    /// Lists one stretch at a time, and keeps only a few bits for each of its documents.
    fn list_shard(&mut self, number: usize, index: &Index, scope: &Scope) -> Result<()> {
        let is_known =
            |stretch: usize| matches!(self.stretches[stretch].holders, Holders::Known(_));
        let heads = self.heads.drain().map(|Reverse((document, stretch, place))| {
            Reverse((document, stretch, place.filter(|_| is_known(stretch))))
        });
        self.heads = heads.collect();
        let (reads, frequent) = (&index.reads(true), &FrequentCounts::default());
        let places = Places { index, scope, reads, frequent };
        for (stretch, Stretch { holders, .. }) in self.stretches.iter_mut().enumerate() {
            let listings = match holders {
                Holders::Known(_) => continue,
                Holders::ToList(phrases) => {
                    phrases.iter().map(|it| run(places.list_all(it))).collect::<Result<_>>()?
                }
                Holders::Listed { listings, .. } => std::mem::take(listings),
            };
            let mut documents = Vec::new();
            for mut listing in listings.iter().map(|listing| listing.of_shard(number)) {
                while let hits = run(listing.next_batch(places))?
                    && !hits.is_empty()
                {
                    let runs = hits.chunk_by(|one, other| one.document == other.document);
                    documents.extend(runs.map(|run| run[0].document));
                }
            }
            documents.sort_unstable();
            documents.dedup();
            self.heads.extend(documents.first().map(|&first| Reverse((first, stretch, Some(0)))));
            let documents = Box::new(EliasFano::new(&documents).map_err(Error::build)?);
            *holders = Holders::Listed { listings, documents };
        }
        Ok(())
    }
}
