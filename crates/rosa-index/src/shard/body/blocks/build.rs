//! From a shard's text to its blocks and its directories.

use rosa_blocks::{BlockKind, SortedText};
use rosa_suffix::SampledLcp;

use super::addresses::{Address, Addresses, GuestKey, StoredBlock};
use super::layout::BlockLayout;
use super::paged_directory::{self, BlockList};
use super::settings::BlockSettings;
use super::stored::MemoryDirectory;
use super::watched::WatchedRows;
use super::writer::BlockWriter;
use crate::shard::body::block_limits::BlockLimits;
use crate::shard::body::contract::{BodyJob, BodyWords, UnitSink};
use crate::shard::body::sorting::{AnyRows, Symbols};
use crate::shard::text::Alphabet;
use crate::{BlockCounts, Error, Result};

pub(super) fn build(
    own: BlockSettings,
    text: Symbols,
    alphabet: &Alphabet,
    job: BodyJob,
    sink: &mut UnitSink,
    words: &mut BodyWords,
) -> Result<()> {
    let (alphabet, sort_job) = (alphabet.clone(), job.workers.sort_job());
    let fixed_limits = BlockLimits::fixed_by(job, own.directory.block_size);
    let layout = (job.workers).run_unstoppable(move || {
        BlockLayout::new(text, &own, &alphabet, fixed_limits, &sort_job)
    })?;
    job.workers.pool.install(|| write(&own, layout, job, sink, words))
}

fn write(
    own: &BlockSettings,
    BlockLayout { text, rows, limits, partition, directory, kinds, ids }: BlockLayout,
    BodyJob { settings, workers, .. }: BodyJob,
    sink: &mut UnitSink,
    words: &mut BodyWords,
) -> Result<()> {
    let (blocks, text_len) = (partition.blocks(), text.len() as u64);
    let mut by_id = vec![0; ids.len()];
    (0..).zip(&ids).for_each(|(block, &id)| by_id[id as usize] = block);

    let watched = WatchedRows::new(&*rows, 1, 0.8..1.0, workers.reporter());
    let lcp = SampledLcp::from_rows(text.text(), &watched as &AnyRows).map_err(Error::sort)?;
    let sorted = SortedText::from_rows(text.text(), &*rows as &AnyRows).map_err(Error::blocks)?;
    let code_bits = sorted.code_bits();
    let (offsets, totals) = BlockWriter::new(&sorted, &*rows, &lcp, own, blocks, &kinds, &ids)
        .write(&by_id, workers, sink)?;
    drop(lcp);
    drop((text, rows));

    let first_position = |block: usize| partition.first_positions()[block];
    let addresses = Addresses::new(&kinds, &ids, &by_id, &offsets, first_position)?;
    let directory = MemoryDirectory { directory, addresses };

    limits.store(settings, &mut words.resident);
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
            shared_bits: partition.shared_bits().to_vec(),
            block,
            code_bits,
            text_len,
            bytes: offsets.last().copied().unwrap_or(0),
        };
        paged_directory::write(&list, own.blocks_per_page, sink, &mut words.resident)?;
        let BlockCounts { singleton, reducible, irreducible, oversized } =
            directory.addresses.counts();
        words.resident.extend(&[singleton, reducible, irreducible, oversized]);
        directory.store(own, &mut words.directory);
    } else {
        directory.store(own, &mut words.resident);
    }
    totals.store(&mut words.resident);
    Ok(())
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
