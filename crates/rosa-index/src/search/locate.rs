//! The hits of one query.

use std::fmt;
use std::sync::OnceLock;

use super::exact::ExactListing;
use super::hit::Hit;
use super::page_cursor::PageCursor;
use super::pattern::{Finder, Goal};
use super::place::Place;
use super::query::Query;
use super::sample;
use super::sweep::{Statistics, Sweep};
use crate::shard::SCAN_DENSITY;
use crate::storage::reads::run;
use crate::{Index, Result};

/// The most hits whose shown offsets are worked out at once.
const SHOWN_AT_ONCE: u64 = 256;
/// Fewer hits than this are not worth starting threads for.
const MANY_HITS: u64 = 1 << 10;
/// A task holds all the hits of its text, and every byte may be one. So a scan for more hits than
/// this takes shorter steps, which keeps each thread to about 12 MiB.
const MOST_HELD_HITS: u64 = 1 << 20;
const SHORT_SCAN_BYTES: u64 = 128 << 10;

/// The hits of a query, in order of document, offset and strand. It ends after an error.
///
/// Its memory does not grow with the number of hits, and dropping it ends the search.
///
/// | For | Use |
/// |---|---|
/// | Any N hits, at the least cost | [`limit`](Self::limit) |
/// | N at random | [`sample`](Self::sample) |
/// | The first N | [`Iterator::take`] |
/// | A page at a time | [`after`](Self::after), `limit` and [`cursor`](Self::cursor) |
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// let hits = index.locate("s")?;
/// assert_eq!(hits.total()?, 6);
/// assert_eq!(hits.limit(2).collect::<Result<Vec<_>, _>>()?.len(), 2);
/// # Ok::<(), rosa_index::Error>(())
/// ```
pub struct Hits {
    pub(super) index: Index,
    /// The query, which has been prepared.
    pub(super) query: Query<'static>,
    engine: Engine,
    start: PageCursor,
    total: OnceLock<u64>,
    ready: Ready,
    /// The first few of `ready` as they are shown, if that differs.
    shown: std::vec::IntoIter<Hit>,
    /// How many hits the engine has found, and how many more may be given.
    found: u64,
    allowed: u64,
    has_started: bool,
    failed: bool,
}

/// A batch of hits. Those that were given stay in it, since noting each as the last costs as much as
/// all the rest of giving it.
#[derive(Default)]
struct Ready {
    hits: Vec<Hit>,
    given: usize,
    before: Option<Hit>,
}

impl Ready {
    #[inline]
    fn left(&self) -> &[Hit] {
        &self.hits[self.given..]
    }

    fn last_given(&self) -> Option<Hit> {
        self.hits[..self.given].last().copied().or(self.before)
    }
}

enum Engine {
    Exact(ExactListing),
    Planned(Box<Sweep<Finder>>),
    /// All the hits are ready.
    Sampled,
}

impl Engine {
    fn planned(index: &Index, query: &Query<'_>) -> Self {
        Self::Planned(Box::new(Sweep::new(Finder::search(index, query, Goal::List))))
    }
}

impl Index {
    /// The hits of `query`, which is a [`Query`], or just a string or bytes. They are found as the
    /// iterator advances, so the first few cost less than all.
    ///
    /// # Errors
    ///
    /// As for [`Self::count`]. The iterator yields the errors of later reads.
    pub fn locate<'a>(&self, query: impl Into<Query<'a>>) -> Result<Hits> {
        let query = self.prepare(&query.into())?;
        self.expect_questions(query.questions())?;
        Hits::new(self, query)
    }

    /// Whether a scan of the text lists so many hits sooner than the shards' pointers do.
    fn are_dense(&self, hits: u64) -> bool {
        self.state.shards.first().is_some_and(|placed| {
            hits.saturating_mul(placed.shard.locate_cost().max(SCAN_DENSITY)) >= self.text_bytes()
        })
    }
}

impl Hits {
    /// `query` has been prepared.
    pub(super) fn new(index: &Index, query: Query<'static>) -> Result<Self> {
        let (engine, total) = if query.is_plain() {
            let listing = run(ExactListing::find(index, &query.pattern, &index.new_reads()))?;
            let total = listing.total;
            (Engine::Exact(listing), total.into())
        } else {
            (Engine::planned(index, &query), OnceLock::new())
        };
        Ok(Self {
            index: index.clone(),
            query,
            engine,
            start: PageCursor::default(),
            total,
            ready: Ready::default(),
            shown: Vec::new().into_iter(),
            found: 0,
            allowed: u64::MAX,
            has_started: false,
            failed: false,
        })
    }

    /// The number of hits, whatever the limit or the page.
    ///
    /// It is known at once for a plain pattern, and for any query once the last hit has been passed.
    /// Otherwise the first call takes a search.
    ///
    /// # Errors
    ///
    /// If that search fails.
    pub fn total(&self) -> Result<u64> {
        if let Some(total) = self.known_total() {
            return Ok(total);
        }
        let counted = self.index.count_planned(&self.query, u64::MAX)?.count;
        Ok(*self.total.get_or_init(|| counted))
    }

    pub(super) fn known_total(&self) -> Option<u64> {
        self.total.get().copied()
    }

    /// Gives at most `limit` more hits. For a plain pattern, the cost follows the limit.
    ///
    /// They are still in order, and the same each time. But they need not be the first ones, unless
    /// this is a page that [`Self::after`] has started.
    #[must_use]
    pub fn limit(mut self, limit: u64) -> Self {
        self.allowed = self.allowed.min(limit);
        self
    }

    /// Starts a page where `cursor` says. The default cursor starts the first. [`PageCursor`] has an
    /// example.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidArgument`](crate::Error::InvalidArgument) if the cursor is from another state
    /// of the index.
    pub fn after(self, cursor: PageCursor) -> Result<Self> {
        cursor.check(&self.index)?;
        // Only the planner finds the first hits after a place without listing those before it.
        let mut scope = self.query.scope.clone();
        scope.start = scope.start.max(cursor.place);
        Ok(Self {
            engine: Engine::planned(&self.index, &Query::new(&self.query).within(scope)),
            start: cursor,
            total: self.known_total().or(cursor.total).map_or_else(OnceLock::new, OnceLock::from),
            ready: Ready::default(),
            shown: Vec::new().into_iter(),
            found: 0,
            has_started: false,
            ..self
        })
    }

    /// Gives `size` of all the query's hits, or all if there are no more. Every choice of so many is
    /// as likely as any other. They come in order, and are the same for the same seed and index.
    ///
    /// For a plain pattern, the cost follows `size`. Any other query lists all its hits for it.
    ///
    /// ```
    /// # let mut builder = rosa_index::Builder::in_memory(Default::default())?;
    /// # builder.add_document("shore.txt", "she sells sea shells")?;
    /// # let index = builder.finish_and_open()?;
    /// let sample = index.locate("s")?.sample(2, 1851)?;
    /// assert_eq!((sample.total()?, sample.count()), (6, 2));
    /// # Ok::<(), rosa_index::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a read fails or finds damage, or the query's context stops it.
    pub fn sample(self, size: u64, seed: u64) -> Result<Self> {
        let mut all = Self::new(&self.index, self.query)?;
        let (mut hits, total) = match all.known_total() {
            // A large share of the hits is drawn more quickly from a list.
            Some(total) if size <= total / 4 => {
                (sample::from_slots(&all.index, &all.query.pattern, total, size, seed)?, total)
            }
            _ => sample::from_listing(std::iter::from_fn(|| all.next_indexed()), size, seed)?,
        };
        hits.sort_unstable();
        let (engine, found, allowed) = (Engine::Sampled, hits.len() as u64, self.allowed);
        let ready = Ready { hits, ..Ready::default() };
        Ok(Self { engine, total: total.into(), found, ready, allowed, ..all })
    }

    /// How many more threads than its own may list the hits of a plain pattern. Under a limit one
    /// thread chooses among them.
    fn spare_threads(&self) -> usize {
        let are_many = self.known_total().is_some_and(|total| total > MANY_HITS);
        if are_many && !self.skips_hits() { self.query.scope.threads_for_plans() - 1 } else { 0 }
    }

    /// Settles how to search, now that the limit is known.
    fn start_engine(&mut self) {
        // Dense hits are found by a scan, which only the planner runs on several threads.
        if let Engine::Exact(listing) = &self.engine
            && self.index.are_dense(listing.total)
            && self.spare_threads() > 0
        {
            let mut scope = self.query.scope.clone();
            if listing.total > MOST_HELD_HITS {
                scope.tuning.scan_bytes = scope.tuning.scan_bytes.min(SHORT_SCAN_BYTES);
            }
            self.engine = Engine::planned(&self.index, &Query::new(&self.query).within(scope));
        }
        if let Engine::Planned(sweep) = &mut self.engine {
            sweep.expect(self.allowed);
        }
    }

    /// Where the hits that have not been given start, or `None` if there are no more.
    ///
    /// If a [limit](Self::limit) chose other hits than the first, that is the very start.
    ///
    /// # Errors
    ///
    /// If the search for one more hit fails.
    pub fn cursor(&mut self) -> Result<Option<PageCursor>> {
        let cursor = self.cursor_behind(self.ready.last_given());
        Ok((self.failed || self.skips_hits() || self.refill()?).then_some(cursor))
    }

    /// The cursor of a page that has ended with `last`.
    pub(super) fn cursor_behind(&self, last: Option<Hit>) -> PageCursor {
        let mut cursor = match last.filter(|_| !self.skips_hits()) {
            Some(hit) => PageCursor::behind(&self.index, hit),
            None => self.start.moved_to(&self.index, self.start.document()),
        };
        cursor.total = self.known_total();
        cursor
    }

    /// Whether the limit lets the exact engine choose among the hits.
    fn skips_hits(&self) -> bool {
        let given = self.found - self.ready.left().len() as u64;
        let Engine::Exact(listing) = &self.engine else { return false };
        given.saturating_add(self.allowed) < listing.total
    }

    /// How the planner has answered the search so far. A plain pattern seldom needs a plan.
    pub fn statistics(&self) -> Option<&Statistics> {
        if let Engine::Planned(sweep) = &self.engine { Some(&sweep.statistics) } else { None }
    }

    /// The first hit in `document` or a later one. The planner saves most of the work before that.
    pub(super) fn next_from(&mut self, document: u64) -> Result<Option<Hit>> {
        self.start = self.index.cursor_at(document, 0);
        if let Engine::Planned(sweep) = &mut self.engine {
            sweep.skip_to(Place::start_of(document));
        }
        let mut hits = std::iter::from_fn(|| self.next_indexed());
        hits.find(|hit| !hit.as_ref().is_ok_and(|hit| hit.document < document)).transpose()
    }

    /// The next hit, in indexed bytes.
    #[inline]
    pub(super) fn next_indexed(&mut self) -> Option<Result<Hit>> {
        if self.allowed == 0 || self.failed {
            return None;
        }
        if self.ready.left().is_empty()
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        let hit = *self.ready.left().first()?;
        (self.allowed, self.ready.given) = (self.allowed - 1, self.ready.given + 1);
        Some(Ok(hit))
    }

    /// The shown form of `hit`, which has just been taken from those that are ready.
    fn show(&mut self, hit: Hit) -> Result<Hit> {
        if self.shown.len() == 0 {
            let later = self.ready.left().iter().take(self.allowed.min(SHOWN_AT_ONCE) as usize);
            let mut hits: Vec<Hit> = [hit].into_iter().chain(later.copied()).collect();
            let reads = self.index.reads(hits.len() > 1);
            run(self.index.show_hits(&mut hits, &reads)).inspect_err(|_| self.failed = true)?;
            self.shown = hits.into_iter();
        }
        Ok(self.shown.next().unwrap_or(hit))
    }

    /// Makes sure that a hit is ready, and returns whether there is one.
    fn refill(&mut self) -> Result<bool> {
        if !std::mem::replace(&mut self.has_started, true) {
            self.start_engine();
        }
        while self.ready.left().is_empty() {
            let spare_threads = self.spare_threads();
            let batch = match &mut self.engine {
                Engine::Exact(listing) => {
                    let mut reads = self.index.reads(false);
                    reads.spare_threads = spare_threads;
                    let batch = run(listing.next_batch(&self.index, self.allowed, &reads));
                    batch.map(|hits| Some(hits).filter(|hits| !hits.is_empty()))
                }
                Engine::Planned(sweep) => sweep.next(),
                Engine::Sampled => Ok(None),
            };
            let Some(mut hits) = batch.inspect_err(|_| self.failed = true)? else {
                if self.start.is_first() {
                    self.total.get_or_init(|| self.found);
                }
                return Ok(false);
            };
            hits.drain(..hits.partition_point(|hit| self.start.has_passed(hit)));
            self.found += hits.len() as u64;
            self.ready = Ready { hits, given: 0, before: self.ready.last_given() };
        }
        Ok(true)
    }
}

impl Iterator for Hits {
    type Item = Result<Hit>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self.next_indexed()? {
            Ok(hit) if !self.index.shows_indexed_bytes() => Some(self.show(hit)),
            same => Some(same),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let most = match self.engine {
            Engine::Sampled => self.ready.left().len() as u64,
            _ => self.known_total().unwrap_or(u64::MAX),
        };
        let most = most.min(self.allowed);
        // An error may come in place of the end.
        (0, usize::try_from(most).ok().and_then(|most| most.checked_add(1)))
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Hits").field("total", &self.known_total()).finish_non_exhaustive()
    }
}
