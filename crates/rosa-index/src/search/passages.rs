//! Hits with the text around them.

use crate::storage::reads::{Reads, run, together};
use crate::{Hit, Hits, Index, PageCursor, PassageIds, Query, Result, Strand};

/// The most passages whose text is read at once, and the most text for them.
const ROUND_PASSAGES: u64 = 64;
const ROUND_BYTES: u64 = 4 << 20;
/// The most bytes of a UTF-8 character that can lie beyond a cut through it.
const CHARACTER_SLACK: usize = 3;

/// What [`Index::search`] returns for each hit, and how many.
///
/// ```
/// use rosa_index::SearchOptions;
///
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let options = SearchOptions::new().context(10).limit(1);
/// assert_eq!(index.search("ells", &options)?.count(), 1);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct SearchOptions {
    context: u64,
    limit: u64,
    whole_characters: bool,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { context: 40, limit: u64::MAX, whole_characters: false }
    }
}

impl SearchOptions {
    /// Every hit, with 40 bytes on each side.
    pub fn new() -> Self {
        Self::default()
    }

    /// The bytes to give on each side of a match. Context stops at the document's edges.
    pub fn context(self, bytes: u64) -> Self {
        Self { context: bytes, ..self }
    }

    /// The most hits to give, as for [`Hits::limit`].
    pub fn limit(self, hits: u64) -> Self {
        Self { limit: hits, ..self }
    }

    /// Widens the context by up to three bytes where it would end inside a UTF-8 character.
    pub fn whole_characters(self, whole: bool) -> Self {
        Self { whole_characters: whole, ..self }
    }

    /// How many passages are read at once, for matches of `length` bytes.
    fn round(&self, length: u64) -> usize {
        let bytes = self.context.saturating_mul(2).saturating_add(length);
        (ROUND_BYTES / bytes).clamp(1, ROUND_PASSAGES) as usize
    }

    /// The bytes that are read on each side of a match.
    fn margin(&self) -> u64 {
        self.context.saturating_add(if self.whole_characters { CHARACTER_SLACK as u64 } else { 0 })
    }

    /// Cuts the passage of `hit` from `text`, which starts at the offset `first` of its document.
    fn passage(&self, hit: Hit, text: &[u8], first: u64) -> Passage {
        let Hit { document, offset, strand, length, mismatches } = hit;
        let place = |offset: u64| offset.saturating_sub(first).min(text.len() as u64) as usize;
        let (matched, context) = (offset..offset + length, self.context);
        let (mut start, mut end) =
            (place(offset.saturating_sub(context)), place(matched.end.saturating_add(context)));
        if self.whole_characters {
            (start, end) = (character_around(text, start).start, character_around(text, end).end);
        }
        Passage {
            document,
            offset,
            strand,
            length,
            mismatches,
            before: text[start..place(offset)].to_vec(),
            matched: text[place(offset)..place(matched.end)].to_vec(),
            after: text[place(matched.end)..end].to_vec(),
            ids: None,
        }
    }
}

/// A hit with its context, in the document's original bytes.
///
/// ```
/// use rosa_index::SearchOptions;
///
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let passage = index.search("sea", &SearchOptions::new().context(3))?.next().unwrap()?;
/// assert_eq!([passage.before, passage.matched, passage.after], [b"ls ", b"sea", b" sh"]);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passage {
    /// The document's id.
    pub document: u64,
    /// The bytes of the document before the match.
    pub offset: u64,
    /// The strand, which is [`Strand::Forward`] unless both were searched.
    pub strand: Strand,
    /// The bytes of the match.
    pub length: u64,
    /// How many of those bytes the pattern does not allow.
    pub mismatches: u8,
    /// The text just before the match.
    pub before: Vec<u8>,
    /// The match, as the document has it.
    pub matched: Vec<u8>,
    /// The text just after the match.
    pub after: Vec<u8>,
    /// In an index of tokens, the ids of those three. Offsets, lengths and context then count tokens.
    pub ids: Option<PassageIds>,
}

impl Passage {
    /// The hit without its text.
    pub fn hit(&self) -> Hit {
        let Self { document, offset, strand, length, mismatches, .. } = *self;
        Hit { document, offset, strand, length, mismatches }
    }
}

/// The iterator of [`Index::search`]. It ends after an error.
///
/// ```
/// use rosa_index::SearchOptions;
///
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let passages = index.search("ells", &SearchOptions::new())?;
/// assert_eq!(passages.total()?, 2);
/// for passage in passages {
///     assert_eq!(passage?.matched, b"ells");
/// }
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug)]
pub struct Passages {
    hits: Hits,
    options: SearchOptions,
    /// The passages that have been read, and the last hit that has been given. Hits are kept here
    /// in indexed bytes, for the cursor.
    ready: std::vec::IntoIter<(Hit, Passage)>,
    last: Option<Hit>,
    failed: bool,
}

impl Index {
    /// The hits of `query` in context, in order. Each costs at most one read more than it does in
    /// [`Self::locate`], and those reads overlap.
    ///
    /// # Errors
    ///
    /// As for [`Self::locate`].
    pub fn search<'a>(
        &self,
        query: impl Into<Query<'a>>,
        options: &SearchOptions,
    ) -> Result<Passages> {
        Ok(Passages::new(self.locate(query)?.limit(options.limit), options.clone()))
    }

    /// The passages of some `neighbours` in one document, from one read.
    async fn read_passages(
        &self,
        neighbours: &[Hit],
        options: &SearchOptions,
        reads: &Reads,
    ) -> Result<Vec<Passage>> {
        if self.holds_tokens() {
            let passage = |&hit| self.token_passage(hit, options.context, reads);
            return Box::pin(together(neighbours.iter().map(passage))).await;
        }
        let first = neighbours[0].offset.saturating_sub(options.margin());
        let end = neighbours.iter().map(|hit| hit.offset + hit.length).max().unwrap_or(first);
        let range = first..end.saturating_add(options.margin());
        let text = self.read_shown(neighbours[0].document, range, reads).await?;
        Ok(neighbours.iter().map(|&hit| options.passage(hit, &text, first)).collect())
    }
}

/// The UTF-8 character that a cut at `place` would split, or the empty range there.
fn character_around(text: &[u8], place: usize) -> std::ops::Range<usize> {
    let character_at = |start: usize| {
        let first_chunk = text[start..text.len().min(start + 4)].utf8_chunks().next()?;
        Some(start..start + first_chunk.valid().chars().next()?.len_utf8())
    };
    let mut nearby = (place.saturating_sub(CHARACTER_SLACK)..place).filter_map(character_at);
    nearby.find(|character| character.end > place).unwrap_or(place..place)
}

impl Passages {
    fn new(hits: Hits, options: SearchOptions) -> Self {
        Self { hits, options, ready: Vec::new().into_iter(), last: None, failed: false }
    }

    /// As [`Hits::total`].
    ///
    /// # Errors
    ///
    /// If the search for it fails.
    pub fn total(&self) -> Result<u64> {
        self.hits.total()
    }

    /// As [`Hits::after`].
    ///
    /// # Errors
    ///
    /// If the cursor is from another state of the index.
    pub fn after(self, cursor: PageCursor) -> Result<Self> {
        Ok(Self::new(self.hits.after(cursor)?, self.options))
    }

    /// As [`Hits::sample`].
    ///
    /// # Errors
    ///
    /// If a read fails or finds damage, or the query's context stops it.
    pub fn sample(self, size: u64, seed: u64) -> Result<Self> {
        Ok(Self::new(self.hits.sample(size, seed)?, self.options))
    }

    /// As [`Hits::cursor`].
    ///
    /// # Errors
    ///
    /// If the search for one more hit fails.
    pub fn cursor(&mut self) -> Result<Option<PageCursor>> {
        let has_more = self.failed || self.ready.len() > 0 || self.hits.cursor()?.is_some();
        Ok(has_more.then(|| self.hits.cursor_behind(self.last)))
    }

    fn read_round(&mut self) -> Result<Vec<(Hit, Passage)>> {
        let count = self.options.round(self.hits.query.pattern.len() as u64);
        let hits = std::iter::from_fn(|| self.hits.next_indexed());
        let hits = hits.take(count).collect::<Result<Vec<Hit>>>()?;
        let (index, options) = (&self.hits.index, &self.options);
        if self.is_only_the_pattern() {
            let passage = |hit: Hit| options.passage(hit, &self.hits.query.pattern, hit.offset);
            return Ok(hits.into_iter().map(|hit| (hit, passage(hit))).collect());
        }
        let reads = index.reads(hits.len() > 1);
        let mut shown = hits.clone();
        run(index.show_hits(&mut shown, &reads))?;
        // Hits that are less than a frame apart share a read, so that no frame is decoded twice.
        let frame = index.state.shards.first().map_or(0, |it| 1 << it.shard.settings.frame_bits);
        let are_near = |hit: &Hit, next: &Hit| {
            hit.document == next.document && (hit.offset..hit.offset + frame).contains(&next.offset)
        };
        let passages = shown.chunk_by(are_near).map(|it| index.read_passages(it, options, &reads));
        Ok(hits.into_iter().zip(run(together(passages))?.into_iter().flatten()).collect())
    }

    /// Whether each passage is known to be the pattern and no more, so that it needs no read.
    fn is_only_the_pattern(&self) -> bool {
        let Hits { index, query, .. } = &self.hits;
        self.options.context == 0
            && query.tolerance == Default::default()
            && index.shows_indexed_bytes()
            && !index.folds_case()
            && (!self.options.whole_characters || str::from_utf8(&query.pattern).is_ok())
    }
}

impl Iterator for Passages {
    type Item = Result<Passage>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.len() == 0 && !self.failed {
            match self.read_round() {
                Ok(passages) => self.ready = passages.into_iter(),
                Err(error) => {
                    self.failed = true;
                    return Some(Err(error));
                }
            }
        }
        let (hit, passage) = self.ready.next()?;
        self.last = Some(hit);
        Some(Ok(passage))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let most = self.hits.size_hint().1.and_then(|most| most.checked_add(self.ready.len()));
        (self.ready.len(), most)
    }
}
