//! From a shard's text to its pages and its directory, with one sort.

use rosa_bwt::PageWriter;

use super::directory;
use super::stored::page_layout;
use crate::shard::body::block_limits::{BlockLimits, with_least_block_size};
use crate::shard::body::contract::{BodyJob, BodyWords, UnitSink};
use crate::shard::body::sorting::{Symbols, stream_reversed};
use crate::shard::text::Alphabet;
use crate::shard::workers::Stage;
use crate::{Error, Result};

pub(in crate::shard::body) fn build(
    text: Symbols,
    alphabet: &Alphabet,
    BodyJob { settings, fixed_limits, workers }: BodyJob,
    sink: &mut UnitSink,
    words: &mut BodyWords,
) -> Result<()> {
    let text_len = text.len() as u64;
    let mut writer =
        PageWriter::new(page_layout(text_len, settings, alphabet).map_err(Error::build)?);
    let reversed = stream_reversed(text, workers, &mut |suffixes, codes| {
        let pages = writer.push(codes.len(), |at| (codes[at], text_len - suffixes[at]));
        pages.map_err(Error::build)?.iter().try_for_each(|page| sink(page))
    })?;

    let table = writer.finish().map_err(Error::build)?;

    workers.report(Stage::Partitioning, 0.0)?;
    let (settings, alphabet) = (*settings, alphabet.clone());
    let (limits, directory) = workers.run_unstoppable(move || {
        let attempt = |limits: BlockLimits, most_blocks: u64| {
            let layout = directory::layout(text_len, &alphabet, limits);
            Ok((limits, directory::build(&reversed.bwt(), &settings, layout, most_blocks)?))
        };
        match fixed_limits {
            Some(limits) => attempt(limits, u64::MAX),
            None => with_least_block_size(&settings, text_len, |rows, most_blocks| {
                attempt(BlockLimits { rows, depth: None }, most_blocks)
            }),
        }
        .map_err(Error::blocks)
    })?;
    limits.store(&settings, &mut words.resident);
    table.store(&mut words.resident);
    words.directory = directory;
    Ok(())
}
