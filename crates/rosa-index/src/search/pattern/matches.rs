//! The matches of one pattern: how many, whether any, and where.

use std::fmt;
use std::ops::Range;

use super::finder::{Batch, Finder, Goal, ShardMatch};
use super::hit::Match;
use super::options::MatchOptions;
use crate::search::sweep::{Search, Statistics, Sweep};
use crate::{Index, Result};

impl Index {
    /// How many matches `pattern` has. A frequent one is counted without listing it, unless the
    /// scope leaves something out.
    ///
    /// The [module](crate::pattern) has an example.
    ///
    /// # Errors
    ///
    /// Those of [`MatchOptions::check`], and any of a read.
    pub fn count_matches(&self, pattern: impl AsRef<[u8]>, options: &MatchOptions) -> Result<u64> {
        let search = self.search_for(pattern.as_ref(), options, Goal::Count)?;
        count_up_to(&mut Sweep::new(search), u64::MAX)
    }

    /// Whether `pattern` has a match. It stops at the first.
    ///
    /// # Errors
    ///
    /// As for [`Self::count_matches`].
    pub fn has_match(&self, pattern: impl AsRef<[u8]>, options: &MatchOptions) -> Result<bool> {
        let search = self.search_for(pattern.as_ref(), options, Goal::Count)?;
        Ok(count_up_to(&mut Sweep::new(search), 1)? > 0)
    }

    /// The matches of `pattern`, in order of document, offset and strand. They are found as the
    /// iterator advances, so the first few cost less than all.
    ///
    /// The [module](crate::pattern) has an example.
    ///
    /// # Errors
    ///
    /// Those of [`MatchOptions::check`]. The iterator gives those of reads.
    pub fn matches(&self, pattern: impl AsRef<[u8]>, options: &MatchOptions) -> Result<Matches> {
        Ok(Matches::new(self.search_for(pattern.as_ref(), options, Goal::List)?))
    }

    fn search_for(
        &self,
        pattern: &[u8],
        options: &MatchOptions,
        goal: Goal,
    ) -> Result<Search<Finder>> {
        self.expect_questions(options.questions(pattern))?;
        Finder::search(self, pattern, options, goal)
    }
}

/// Counts until there are `enough` matches, or no more.
pub(super) fn count_up_to(sweep: &mut Sweep<Finder>, enough: u64) -> Result<u64> {
    let mut listed = 0;
    while listed + sweep.counted < enough
        && let Some(batch) = sweep.next()?
    {
        listed += batch.found.len() as u64;
    }
    Ok(listed + sweep.counted)
}

/// The iterator of [`Index::matches`]. It ends after an error.
///
/// Its memory does not grow with the number of matches, and dropping it ends the search.
///
/// ```
/// # use rosa_index::pattern::MatchOptions;
/// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let matches = index.matches("sells", &MatchOptions::new().mismatches(1))?;
/// let offsets: Vec<u64> = matches.map(|hit| Ok(hit?.offset)).collect::<rosa_index::Result<_>>()?;
/// assert_eq!(offsets, [4, 15]);
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct Matches {
    sweep: Sweep<Finder>,
    placing: Placing,
    failed: bool,
}

impl Matches {
    pub(super) fn new(search: Search<Finder>) -> Self {
        Self { sweep: Sweep::new(search), placing: Placing::default(), failed: false }
    }

    /// How the search has been answered so far.
    pub fn statistics(&self) -> &Statistics {
        &self.sweep.statistics
    }

    pub(super) fn search(&self) -> &Search<Finder> {
        self.sweep.search()
    }

    /// The first match in `document` or a later one. It saves most of the work before that.
    pub(super) fn next_from(&mut self, document: u64) -> Result<Option<Match>> {
        self.sweep.skip_to(document, 0);
        self.find(|found| !found.as_ref().is_ok_and(|found| found.document < document)).transpose()
    }
}

impl Iterator for Matches {
    type Item = Result<Match>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        while !self.failed {
            if let Some(found) = self.placing.next(&self.sweep.search().index) {
                return Some(Ok(found));
            }
            match self.sweep.next() {
                Ok(batch) => self.placing = Placing::new(batch?),
                Err(error) => {
                    self.failed = true;
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

impl fmt::Debug for Matches {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Matches").finish_non_exhaustive()
    }
}

/// Turns the positions of a batch into documents and offsets.
#[derive(Default)]
pub(super) struct Placing {
    shard: usize,
    found: std::vec::IntoIter<ShardMatch>,
    /// The positions of the last match's piece, and the document and offset at which it starts.
    piece: Range<u64>,
    piece_start: (u64, u64),
}

impl Placing {
    pub fn new(batch: Batch) -> Self {
        Self { shard: batch.shard, found: batch.found.into_iter(), ..Self::default() }
    }

    #[inline]
    pub fn next(&mut self, index: &Index) -> Option<Match> {
        let ShardMatch { position, length, mismatches, strand } = self.found.next()?;
        if !self.piece.contains(&position) {
            let (placed, piece);
            placed = &index.0.shards[self.shard];
            (piece, self.piece) = placed.shard.documents.piece_at(position);
            self.piece_start = (placed.first_document + piece, placed.offset_of(piece));
        }
        let (document, skipped) = self.piece_start;
        let offset = skipped + position.saturating_sub(self.piece.start);
        Some(Match { document, offset, strand, length: length.into(), mismatches })
    }
}
