//! From a shard's text to its blocks and its directories.

use rayon::prelude::*;
use rosa_blocks::{
    BlindDirectory, BlockKind, CondensedDirectory, Directory, DirectoryLayout, Partition,
    ReversedBwt, SortedText, classify,
};
use rosa_suffix::{Position, SampledLcp, Symbol};

use super::addresses::{Address, Addresses, GuestKey, StoredBlock};
use super::paged_directory::{self, BlockList};
use super::stored::MemoryDirectory;
use super::writer::BlockWriter;
use crate::body::bitvectors::with_bitvectors;
use crate::body::contract::{BodyJob, BodyWords, DepthLimit, UnitSink, directory_layout};
use crate::body::sorting::{Reversed, Sorted, Symbols};
use crate::format::Settings;
use crate::text::Alphabet;
use crate::workers::Stage;
use crate::{DirectoryKind, Error, Result};

pub(in crate::body) fn build<S: Symbol, P: Position>(
    text: Symbols<S>,
    alphabet: &Alphabet,
    job: BodyJob,
    sink: &mut UnitSink,
    words: &mut BodyWords,
) -> Result<()> {
    let with_reversed = job.settings.directory == DirectoryKind::CondensedBwt;
    let sorter = job.workers.sorter.clone();
    let sorted =
        job.workers.run_unstoppable(move || Sorted::<S, P>::new(text, with_reversed, &sorter))?;
    job.workers.pool.install(|| write(sorted, alphabet, job, sink, words))
}

fn write<S: Symbol, P: Position>(
    Sorted { text, rows, reversed }: Sorted<S, P>,
    alphabet: &Alphabet,
    BodyJob { settings, depth_limit, workers }: BodyJob,
    sink: &mut UnitSink,
    words: &mut BodyWords,
) -> Result<()> {
    workers.report(Stage::Partitioning, 0.0)?;
    let sorted = SortedText::new(&text, &rows).map_err(Error::build)?;
    let partition = match depth_limit {
        DepthLimit::AsNeeded => Partition::bounded(&sorted, settings.block_rows()),
        DepthLimit::Fixed(limit) => {
            Partition::with_depth_limit(&sorted, settings.block_rows(), limit)
        }
    };
    workers.report(Stage::Partitioning, 0.2)?;

    let (blocks, text_len) = (partition.blocks(), text.len() as u64);
    let layout = directory_layout(text_len, settings, alphabet, partition.depth_limit());
    let (made, (kinds, lcp)) = rayon::join(
        || make_directory(&sorted, &partition, reversed, settings, layout),
        || (classify(&sorted, &partition), SampledLcp::new(&text, &rows)),
    );
    let ((directory, ids), kinds) = (made.map_err(Error::build)?, kinds.map_err(Error::build)?);
    if ids.len() != kinds.len() {
        return Err(Error::build("the directory and the suffix array disagree"));
    }
    let mut by_id = vec![0; ids.len()];
    (0..).zip(&ids).for_each(|(block, &id)| by_id[id as usize] = block);

    let writer = BlockWriter::new(&sorted, &lcp, settings, blocks, &kinds, &ids);
    let (offsets, totals) = writer.write(&by_id, workers, sink)?;
    let first_position = |block: usize| rows[blocks[block].rows().start as usize].index() as u64;
    let addresses = Addresses::new(&kinds, &ids, &by_id, &offsets, first_position)?;
    let directory = MemoryDirectory { directory, addresses };

    words.resident.push(partition.depth_limit().unwrap_or(0) as u64);
    if settings.has_directory_unit() {
        let guest_places = guest_places(&kinds, &by_id);
        let block = |block: usize| {
            let address = directory.addresses.get(ids[block].into());
            let mut address = address.ok_or_else(|| Error::build("a block has no address"))?;
            if let Address::Guest { key, .. } = &mut address {
                *key = GuestKey::Place(guest_places[block].into());
            }
            Ok(StoredBlock { size: blocks[block].size(), address })
        };
        let list = BlockList {
            shared_bits: blocks
                .par_iter()
                .filter_map(|block| sorted.shared_bits(block.rows().start))
                .collect(),
            block,
            code_bits: layout.code_bits(),
            text_len,
            bytes: offsets.last().copied().unwrap_or(0),
        };
        paged_directory::write(&list, settings.blocks_per_page, sink, &mut words.resident)?;
        words.resident.extend(&directory.addresses.counts());
        directory.store(&mut words.directory);
    } else {
        directory.store(&mut words.resident);
    }
    totals.store(&mut words.resident);
    Ok(())
}

/// The directory, and the id that it gives each block in row order.
fn make_directory<S: Symbol, P: Position>(
    sorted: &SortedText<S, P>,
    partition: &Partition,
    reversed: Option<Reversed<S>>,
    settings: &Settings,
    layout: DirectoryLayout,
) -> Result<(Box<dyn Directory>, Vec<u32>), rosa_blocks::BlockError> {
    let Some(Reversed { symbols, marker_row }) = reversed else {
        let ids = (0..partition.blocks().len() as u32).collect();
        return Ok((Box::new(BlindDirectory::new(sorted, partition)?), ids));
    };
    let bwt = ReversedBwt::new(&symbols, marker_row);
    with_bitvectors!(settings, B, W, {
        let (directory, ids) = CondensedDirectory::<B, W>::new(&bwt, layout)?;
        Ok((Box::new(directory), ids))
    })
}

/// For each reducible block, how many guests of its host have smaller ids.
fn guest_places(kinds: &[BlockKind], by_id: &[u32]) -> Vec<u32> {
    // No guest is a host, so the hosts' entries can count their guests so far.
    let mut places = vec![0; kinds.len()];
    for block in by_id.iter().map(|&block| block as usize) {
        if let BlockKind::Reducible(reduction) = kinds[block] {
            places[block] = places[reduction.host()];
            places[reduction.host()] += 1;
        }
    }
    places
}
