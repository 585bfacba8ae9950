//! Sorts a shard's text, cuts the rows into blocks, and makes the directory in memory.

use rosa_blocks::{
    BlindDirectory, BlockError, BlockKind, CondensedDirectory, DepthLimit, Directory,
    DirectoryLayout, Partition, ReversedBwt, SortedText, classify,
};

use super::settings::BlockSettings;
use super::watched::WatchedRows;
use crate::shard::body::block_limits::{BlockLimits, with_least_block_size};
use crate::shard::body::directory_settings::with_bitvectors;
use crate::shard::body::sorting::{AnyRows, ReversedSource, Sorted, Symbols};
use crate::shard::text::Alphabet;
use crate::shard::workers::{SortJob, Stage};
use crate::{DirectoryKind, Error, Result};

/// All that is known of the blocks before any is encoded.
pub(super) struct BlockLayout {
    pub text: Symbols,
    pub rows: Box<AnyRows<'static>>,
    pub limits: BlockLimits,
    pub partition: Partition,
    pub directory: Box<dyn Directory>,
    /// Each block's kind and id, in row order.
    pub kinds: Vec<BlockKind>,
    pub ids: Vec<u32>,
}

impl BlockLayout {
    /// Runs on the current thread pool.
    pub fn new(
        text: Symbols,
        settings: &BlockSettings,
        alphabet: &Alphabet,
        fixed_limits: Option<BlockLimits>,
        job: &SortJob,
    ) -> Result<Self> {
        let with_reversed = settings.directory_kind == DirectoryKind::CondensedBwt;
        let Sorted { mut text, rows, reversed } = Sorted::new(text, with_reversed, job)?;

        job.reporter.report(Stage::Partitioning, 0.0)?;
        let watched = WatchedRows::new(&*rows, 1, 0.0..0.2, &job.reporter);
        let sorted = SortedText::from_rows(text.text(), &watched).map_err(Error::blocks)?;
        let text_len = text.len() as u64;
        let partition = match fixed_limits {
            Some(BlockLimits { rows, depth }) => {
                Partition::try_new(&sorted, rows, DepthLimit::Fixed(depth))
            }
            None => with_least_block_size(
                settings.directory.block_size,
                text_len,
                |size, most_blocks| {
                    Partition::try_new(&sorted, size, DepthLimit::ToSuitText { most_blocks })
                },
            ),
        };
        let partition = partition.map_err(Error::blocks)?;

        let limits = BlockLimits { rows: partition.block_size(), depth: partition.depth_limit() };
        let layout = limits.layout(text_len, alphabet);
        let make_directory = |bwt: ReversedBwt<u8>| condensed_directory(&bwt, settings, layout);
        let classify = |text: &Symbols, share| {
            let watched = WatchedRows::new(&*rows, 2, share, &job.reporter);
            classify(&SortedText::from_rows(text.text(), &watched)?, &partition)
        };
        let (made, kinds) = match reversed {
            None => (blind_directory(&partition, layout), classify(&text, 0.2..0.8)),
            Some(ReversedSource::InMemory(reversed)) => {
                rayon::join(|| make_directory(reversed.bwt()), || classify(&text, 0.2..0.8))
            }
            Some(ReversedSource::OnDisk(stored)) => {
                (text.with_bwt_in_its_place(stored, make_directory)?, classify(&text, 0.5..0.8))
            }
        };
        let ((directory, ids), kinds) =
            (made.map_err(Error::blocks)?, kinds.map_err(Error::blocks)?);
        if ids.len() != kinds.len() {
            return Err(Error::build("the directory and the suffix array disagree"));
        }
        Ok(Self { text, rows, limits, partition, directory, kinds, ids })
    }
}

/// A directory, and the id that it gives each block in row order.
type Numbered = (Box<dyn Directory>, Vec<u32>);

fn blind_directory(partition: &Partition, layout: DirectoryLayout) -> Result<Numbered, BlockError> {
    let ids = (0..partition.blocks().len() as u32).collect();
    Ok((Box::new(BlindDirectory::new(partition, layout.code_bits())?), ids))
}

fn condensed_directory(
    bwt: &ReversedBwt<u8>,
    settings: &BlockSettings,
    layout: DirectoryLayout,
) -> Result<Numbered, BlockError> {
    with_bitvectors!(settings.directory, B, W, {
        let (directory, ids) = CondensedDirectory::<B, W>::new(bwt, layout)?;
        Ok((Box::new(directory), ids))
    })
}
