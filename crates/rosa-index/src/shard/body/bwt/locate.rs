//! The positions of occurrences. Those that the pattern's own steps do not place step on together,
//! until each meets a sample.

use rosa_bwt::{Layout, Page, Walk};

use super::compare::may_have_compared;
use super::pages::Pages;
use super::search::Occurrences;
use crate::Result;
use crate::shard::body::contract::{Matches, Pointers};
use crate::storage::MAP_SAVING;
use crate::storage::parallel::map_on_threads;
use crate::storage::reads::{Reads, run, together};

/// A step takes about as long as scanning one byte of text for this many rows of its page.
const ROWS_PER_SCANNED_BYTE: u64 = 12;
/// Under a limit, spare rows walk too, until this many do. The first to meet a sample are kept.
const MOST_RACING_ROWS: u64 = 1024;
/// A round with more pages than this would only empty the cache.
const MOST_CACHED_PAGES: usize = 64;
/// A walk goes on in several threads once a round has this many pages.
const PAGES_FOR_THREADS: usize = 32;
/// Rows differ in how many pages they need, so each thread gets several parts of the walk.
const PARTS_A_THREAD: usize = 6;

/// Locating one occurrence takes about as long as scanning this many bytes of the text.
pub(super) fn cost(layout: &Layout, is_mapped: bool) -> u64 {
    let saving = if is_mapped { MAP_SAVING } else { 1 };
    (layout.sample_gap() / 2 * layout.page_rows() / ROWS_PER_SCANNED_BYTE / saving).max(1)
}

/// The occurrences of one pattern that have been placed, and the rows that will give the rest.
struct Gathering {
    pattern_bytes: u64,
    wanted: usize,
    starts: Vec<u64>,
    rows: Vec<u64>,
}

impl Pages<'_> {
    pub async fn gather(
        self,
        found: &[(&[u8], &Matches<Occurrences>)],
        limit: u64,
    ) -> Result<Vec<Option<Pointers>>> {
        let begun = found.iter().map(|&(pattern, matches)| self.begin(pattern, matches, limit));
        let mut gatherings = together(begun).await?;
        self.walk_on(&mut gatherings.iter_mut().flatten().collect::<Vec<_>>()).await?;
        let exact = |Gathering { starts: mut positions, .. }| {
            if positions.len() as u64 > limit {
                positions.select_nth_unstable(limit as usize);
                positions.truncate(limit as usize);
            }
            Pointers { positions, width: 1 }
        };
        Ok(gatherings.into_iter().map(|gathering| gathering.map(exact)).collect())
    }

    /// The ranks are in row order.
    pub async fn place(
        self,
        pattern: &[u8],
        matches: &Matches<Occurrences>,
        ranks: &[u64],
    ) -> Result<Option<Vec<u64>>> {
        let Some(Occurrences::Rows(rows)) = &matches.state else { return Ok(None) };
        let gathering = |rank: &u64| Gathering {
            pattern_bytes: pattern.len() as u64,
            wanted: 1,
            starts: Vec::new(),
            rows: vec![rows.start + rank],
        };
        let mut gatherings: Vec<_> = ranks.iter().map(gathering).collect();
        self.walk_on(&mut gatherings.iter_mut().collect::<Vec<_>>()).await?;
        Ok(Some(gatherings.into_iter().flat_map(|gathering| gathering.starts).collect()))
    }

    /// `None` if a scan of the text is quicker.
    async fn begin(
        self,
        pattern: &[u8],
        &Matches { count, ref state }: &Matches<Occurrences>,
        limit: u64,
    ) -> Result<Option<Gathering>> {
        let (layout, pattern_bytes) = (self.body.table.layout(), pattern.len() as u64);
        // A search ends with rows or with positions, depending on what is loaded and cached. Their
        // first N differ, so list all the hits before applying the limit.
        let wanted = if may_have_compared(count, pattern.len()) { count } else { count.min(limit) };
        let gathering = |starts, rows| {
            Ok(Some(Gathering { pattern_bytes, wanted: wanted as usize, starts, rows }))
        };
        // A scan and a walk keep different hits under a limit, so there a map must not matter.
        let cost = cost(layout, wanted == count && self.container.units.is_mapped());
        let rows = match state {
            _ if wanted == 0 => return gathering(Vec::new(), Vec::new()),
            Some(Occurrences::Starts(starts)) => return gathering(starts.to_vec(), Vec::new()),
            Some(Occurrences::Rows(rows)) if wanted <= layout.rows() / cost => rows.clone(),
            _ => return Ok(None),
        };
        // Under a limit the steps decide which hits are given, so they are always taken. Otherwise
        // they are taken if they save more steps than they cost, or where steps wait in turn.
        let pays = wanted < count
            || count * layout.sample_gap() / 4 > pattern_bytes
            || self.body.keys.get().is_some();
        let placed = match pays && self.can_place_by_steps(pattern.len(), count) {
            true => Box::pin(self.place_by_steps(pattern)).await?,
            false => Vec::new(),
        };
        let missing = wanted.saturating_sub(placed.len() as u64);
        let racing = (missing * layout.sample_gap()).min(MOST_RACING_ROWS).max(missing);
        let mut placed_rows = placed.iter().map(|&(row, _)| row).peekable();
        let unplaced = rows.filter(|row| placed_rows.next_if_eq(row).is_none());
        let starts = placed.iter().take(wanted as usize).map(|&(_, start)| start);
        gathering(starts.collect(), unplaced.take(racing as usize).collect())
    }

    /// Steps the rows of all `gatherings` on together, until each has the starts that it wants.
    async fn walk_on(self, gatherings: &mut [&mut Gathering]) -> Result<()> {
        let is_race = gatherings.iter().any(|it| it.starts.len() + it.rows.len() > it.wanted);
        let rows = gatherings.iter_mut().enumerate().flat_map(|(place, gathering)| {
            std::mem::take(&mut gathering.rows).into_iter().map(move |row| (row, place))
        });
        let mut walk = Walk::new(self.body.table.layout(), rows);
        let mut is_sound = true;
        // Rows that race to a limit must keep in step, and reads from a server overlap as it is.
        let may_split =
            self.reads.spare_threads > 0 && !is_race && !self.container.units.is_remote();
        while gatherings.iter().any(|gathering| gathering.starts.len() < gathering.wanted)
            && let Some(round) = walk.next_round().map_err(|cause| self.damaged(cause))?
        {
            let mut arrive = |end: u64, place: usize| {
                let Gathering { pattern_bytes, wanted, starts, .. } = &mut *gatherings[place];
                is_sound &= end >= *pattern_bytes;
                if starts.len() < *wanted {
                    starts.push(end.wrapping_sub(*pattern_bytes));
                }
            };
            self.visit_each(&round, round.len() <= MOST_CACHED_PAGES, |page| {
                walk.step(page, &mut arrive)
            })
            .await?;
            if may_split && round.len() >= PAGES_FOR_THREADS {
                self.finish_on_threads(walk, arrive)?;
                break;
            }
        }
        if is_sound { Ok(()) } else { Err(self.damaged("an occurrence starts before the text")) }
    }

    fn finish_on_threads(
        self,
        walk: Walk<usize>,
        mut arrive: impl FnMut(u64, usize),
    ) -> Result<()> {
        let Self { body, container, reads: Reads { context, spare_threads, .. } } = self;
        let finish = |part: &Walk<usize>| {
            let (mut part, reads, mut ends) = (part.clone(), Reads::new(true, context), Vec::new());
            let pages = Pages { body, container, reads: &reads };
            while let Some(round) = part.next_round().map_err(|cause| pages.damaged(cause))? {
                let step = |page: &Page| part.step(page, |end, place| ends.push((end, place)));
                run(pages.visit_each(&round, false, step))?;
            }
            Ok((ends, reads))
        };
        let threads = 1 + spare_threads;
        let parts = walk.split(threads * PARTS_A_THREAD).map_err(|cause| self.damaged(cause))?;
        for (ends, reads) in map_on_threads(&parts, threads, finish)? {
            self.reads.add(&reads);
            ends.into_iter().for_each(|(end, place)| arrive(end, place));
        }
        Ok(())
    }
}
