//! From a shard's text to its pages and its directory, with one sort.

use rosa_bwt::PageWriter;

use super::directory;
use super::settings::BwtSettings;
use crate::shard::body::block_limits::{BlockLimits, with_least_block_size};
use crate::shard::body::contract::{BodyJob, BodyWords, UnitSink};
use crate::shard::body::sorting::{Symbols, stream_reversed};
use crate::shard::text::Alphabet;
use crate::shard::workers::Stage;
use crate::{Error, Result};

pub(super) fn build(
    own: BwtSettings,
    text: Symbols,
    alphabet: &Alphabet,
    job: BodyJob,
    sink: &mut UnitSink,
    words: &mut BodyWords,
) -> Result<()> {
    let (workers, text_len) = (job.workers, text.len() as u64);
    let mut writer = PageWriter::new(own.layout(text_len, alphabet).map_err(Error::build)?);
    let reversed = stream_reversed(text, workers, &mut |suffixes, codes| {
        let pages = writer.push(codes.len(), |at| (codes[at], text_len - suffixes[at]));
        pages.map_err(Error::build)?.iter().try_for_each(|page| sink(page))
    })?;

    let table = writer.finish().map_err(Error::build)?;

    workers.report(Stage::Partitioning, 0.0)?;
    let (alphabet, least) = (alphabet.clone(), own.directory.block_size);
    let fixed_limits = BlockLimits::fixed_by(job, least);
    let (limits, directory) = workers.run_unstoppable(move || {
        let attempt = |limits: BlockLimits, most_blocks: u64| {
            let layout = directory::layout(text_len, &alphabet, limits);
            Ok((limits, directory::build(&reversed.bwt(), &own.directory, layout, most_blocks)?))
        };
        match fixed_limits {
            Some(limits) => attempt(limits, u64::MAX),
            None => with_least_block_size(least, text_len, |rows, most_blocks| {
                attempt(BlockLimits { rows, depth: None }, most_blocks)
            }),
        }
        .map_err(Error::blocks)
    })?;
    limits.store(job.settings, &mut words.resident);
    table.store(&mut words.resident);
    words.directory = directory;
    Ok(())
}
