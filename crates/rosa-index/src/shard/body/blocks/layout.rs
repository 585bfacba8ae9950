//! Sorts a shard's text, cuts the rows into blocks, and makes the directory in memory.

use rosa_blocks::{
    BlockKind, DepthLimit, Directory, DirectorySource, Partition, ReversedBwt, SortedText, classify,
};

use super::settings::BlockSettings;
use super::watched::WatchedRows;
use crate::shard::body::block_limits::{BlockLimits, with_least_block_size};
use crate::shard::body::sorting::{AnyRows, ReversedSource, Sorted, Symbols};
use crate::shard::text::Alphabet;
use crate::shard::workers::{SortJob, Stage};
use crate::{Error, Result};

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
        let maker = settings.directory_maker(job.directory_type)?;
        let Sorted { mut text, rows, reversed } = Sorted::new(text, maker.needs_reversed_bwt, job)?;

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
        let make_directory = |bwt: ReversedBwt<u8>| {
            (maker.build)(&DirectorySource::of_reversed_bwt(&partition, layout, bwt))
        };
        let classify = |text: &Symbols, share| {
            let watched = WatchedRows::new(&*rows, 2, share, &job.reporter);
            classify(&SortedText::from_rows(text.text(), &watched)?, &partition)
        };
        let (made, kinds) = match reversed {
            None => {
                let source = DirectorySource::of_text(&partition, layout, text.text());
                ((maker.build)(&source), classify(&text, 0.2..0.8))
            }
            Some(ReversedSource::InMemory(reversed)) => {
                rayon::join(|| make_directory(reversed.bwt()), || classify(&text, 0.2..0.8))
            }
            Some(ReversedSource::OnDisk(stored)) => {
                (text.with_bwt_in_its_place(stored, make_directory)?, classify(&text, 0.5..0.8))
            }
        };
        let ((directory, ids), kinds) =
            (made.map_err(Error::blocks)?, kinds.map_err(Error::blocks)?);
        if directory.block_count() != kinds.len() as u64 || !is_permutation(&ids, kinds.len()) {
            return Err(Error::build("the directory does not give each block an id of its own"));
        }
        Ok(Self { text, rows, limits, partition, directory, kinds, ids })
    }
}

/// Whether `ids` has each number below `count` just once.
fn is_permutation(ids: &[u32], count: usize) -> bool {
    let mut is_free = vec![true; count];
    let take = |&id: &u32| is_free.get_mut(id as usize).is_some_and(std::mem::take);
    ids.len() == count && ids.iter().all(take)
}
