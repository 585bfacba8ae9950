//! From a shard's text to its pages and its directory, with one sort.

use rosa_bits::WordWriter;
use rosa_bwt::PageWriter;

use super::directory;
use super::stored::page_layout;
use crate::body::contract::{BodyJob, BodyWords, DepthLimit, UnitSink};
use crate::body::sorting::{Symbols, stream_reversed};
use crate::text::Alphabet;
use crate::workers::Stage;
use crate::{Error, Result};

pub(in crate::body) fn build(
    text: Symbols,
    alphabet: &Alphabet,
    BodyJob { settings, depth_limit, workers }: BodyJob,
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

    let depth_limit = match depth_limit {
        DepthLimit::AsNeeded => None,
        DepthLimit::Fixed(limit) => limit,
    };
    words.resident.push(depth_limit.unwrap_or(0) as u64);
    writer.finish().map_err(Error::build)?.store(&mut words.resident);

    workers.report(Stage::Partitioning, 0.0)?;
    let (settings, layout) =
        (*settings, directory::layout(text_len, settings, alphabet, depth_limit));
    words.directory = workers.run_unstoppable(move || {
        let mut out = WordWriter::new();
        directory::write(&reversed.bwt(), &settings, layout, &mut out).map_err(Error::blocks)?;
        Ok(out)
    })?;
    Ok(())
}
