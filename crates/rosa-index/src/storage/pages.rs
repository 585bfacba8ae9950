//! Reads some of a run of numbered units, with one read for each stretch of neighbours.

use super::UnitReader;
use super::reads::{IN_FLIGHT, Reads, together};
use crate::Result;

/// The most pages that share a read.
const PAGES_A_READ: usize = 64;
/// Reads are started side by side until they hold this much.
const ROUND_BYTES: u64 = 4 << 20;
/// A query that asks for more pages than this is a scan, which must not empty the cache.
const MOST_CACHED_PAGES: usize = 64;

impl UnitReader {
    /// Calls `visit` with the number and the bytes of each of `pages`, which are in order. A page
    /// lies between `start_of` its number and `start_of` the next.
    pub async fn visit_pages(
        &self,
        pages: &[u64],
        start_of: impl Fn(u64) -> u64,
        part: &'static str,
        reads: &Reads,
        mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
    ) -> Result<()> {
        let worth_caching = pages.len() <= MOST_CACHED_PAGES;
        let neighbours = pages.chunk_by(|page, next| page + 1 == *next);
        let mut stretches = neighbours.flat_map(|stretch| stretch.chunks(PAGES_A_READ));
        loop {
            let (mut round, mut bytes) = (Vec::new(), 0u64);
            while bytes < ROUND_BYTES
                && round.len() < IN_FLIGHT
                && let Some(stretch) = stretches.next()
            {
                let numbers = stretch[0]..=stretch[0] + stretch.len() as u64;
                let bounds: Vec<u64> = numbers.map(&start_of).collect();
                bytes = bytes.saturating_add(bounds[stretch.len()].saturating_sub(bounds[0]));
                round.push((stretch, bounds));
            }
            if round.is_empty() {
                return Ok(());
            }
            let reads = reads.side_by_side_if(round.len() > 1);
            let reading = round
                .iter()
                .map(|(_, bounds)| self.read_units(bounds, worth_caching, part, &reads));
            for (units, (stretch, _)) in together(reading).await?.iter().zip(&round) {
                stretch.iter().zip(units).try_for_each(|(&page, unit)| visit(page, unit))?;
            }
        }
    }
}
