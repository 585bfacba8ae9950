//! The least that a two-read index could cost: a read of 8 KiB, then one of 4 KiB.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;

use crate::latency::Pass;
use crate::machine;
use crate::queries::Query;

const PAGE: u64 = 4096;

/// Two reads of `path`, at random pages, for each query.
pub fn time(path: &Path, set: &[Query]) -> Result<Pass> {
    let file = machine::open_for_random_reads(path)?;
    let size = file.metadata()?.len();
    let seed = set.first().map_or(0, |query| crc32fast::hash(&query.pattern));
    let mut buffer = [0; 2 * PAGE as usize];
    let mut random = fastrand::Rng::with_seed(seed.into());
    let two_reads = |_| {
        let start = Instant::now();
        for length in [2 * PAGE, PAGE].map(|length| length.min(size)) {
            let offset = random.u64(0..=(size - length) / PAGE) * PAGE;
            machine::read_at(&file, offset, &mut buffer[..length as usize])?;
        }
        Ok(start.elapsed().as_secs_f64())
    };
    let seconds = set.iter().map(two_reads).collect::<Result<_>>()?;
    Ok(Pass { seconds, reads: Some(2.0 * set.len() as f64) })
}
