//! From a shard's text to its pages, their keys and its directory, with one sort.

use rosa_bits::WordWriter;
use rosa_bwt::{KeyWriter, Layout, PageWriter};
use rosa_suffix::Text;

use super::directory;
use super::settings::BwtSettings;
use crate::shard::body::block_limits::{BlockLimits, with_least_block_size};
use crate::shard::body::contract::{BodyJob, BodyWords, UnitSink};
use crate::shard::body::sorting::{Symbols, stream_reversed};
use crate::shard::text::Alphabet;
use crate::shard::workers::Stage;
use crate::storage::CHECKSUM_BYTES;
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
    let layout = own.layout(text_len, alphabet).map_err(Error::build)?;
    let (mut writer, mut borders) = (PageWriter::new(layout), Borders::new(&layout));
    let reversed = stream_reversed(text, workers, &mut |text, suffixes, codes| {
        borders.push(text, suffixes);
        let pages = writer.push(codes.len(), |at| (codes[at], text_len - suffixes[at]));
        pages.map_err(Error::build)?.iter().try_for_each(|page| sink(page))
    })?;

    let table = writer.finish().map_err(Error::build)?;
    if job.settings.has_fence_keys() && layout.pages() > 1 {
        let mut keys = WordWriter::new();
        borders.keys.finish().store(&mut keys);
        let keys = keys.into_bytes();
        words.keys_unit_bytes = keys.len() as u64 + CHECKSUM_BYTES;
        sink(&keys)?;
    }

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

/// Gives the two rows at each border between pages to a writer of keys.
struct Borders {
    keys: KeyWriter,
    page_rows: usize,
    /// The rows that come before the next border, after those that have been pushed.
    rows_to_border: usize,
    last_suffix: u64,
}

impl Borders {
    fn new(layout: &Layout) -> Self {
        let page_rows = layout.page_rows() as usize;
        Self { keys: KeyWriter::new(), page_rows, rows_to_border: page_rows, last_suffix: 0 }
    }

    /// Takes the next rows, which are `suffixes` of the `reversed` text.
    fn push(&mut self, reversed: Text, suffixes: &[u64]) {
        let symbols = |suffix: u64| {
            (suffix as usize..).map_while(move |at| Some(reversed.symbol(at)? as u16 + 1))
        };
        let mut border = self.rows_to_border;
        while let Some(&first) = suffixes.get(border) {
            let before = *suffixes[..border].last().unwrap_or(&self.last_suffix);
            self.keys.push(symbols(before), symbols(first));
            border += self.page_rows;
        }
        self.rows_to_border = border - suffixes.len();
        self.last_suffix = *suffixes.last().unwrap_or(&self.last_suffix);
    }
}
