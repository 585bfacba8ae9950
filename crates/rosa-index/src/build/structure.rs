//! From a shard's text to its blocks and its directory.

use std::num::NonZeroU32;

use rayon::prelude::*;
use rosa_bits::EliasFano;
use rosa_blocks::{Partition, SortedText, classify};
use rosa_suffix::{LargeBuffer, MAX_NARROW_TEXT, Position, SampledLcp, Symbol};

use super::blocks::{BlockSink, BlockWriter};
use super::pending::Joined;
use super::sorting::Sorted;
use super::{Stage, Workshop};
use crate::alphabet::Alphabet;
use crate::directory::{self, Addresses, BlindDirectory, Directory, Shape};
use crate::shard::{Settings, Structure};
use crate::{DirectoryKind, Error, Result};

const SYMBOLS_PER_TASK: usize = 1 << 20;

/// How deep the directory may be.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Depth {
    /// Limited only if the text is very repetitive.
    AsNeeded,
    Fixed(Option<usize>),
}

/// Gives each block's bytes to `sink`, in the order of the file.
pub(crate) fn build_structure(
    Joined { mut buffer, len, starts }: Joined,
    settings: &Settings,
    depth: Depth,
    workshop: &Workshop,
    sink: &mut BlockSink,
) -> Result<Structure> {
    workshop.report(Stage::Sorting, 0.0)?;
    let text = &mut buffer[..len];
    let alphabet =
        workshop.pool.install(|| Alphabet::of(text, starts.len() - 2, settings.fold_case));
    let symbol_of = alphabet.symbols(settings.fold_case);
    let job = Job { len, starts, alphabet, settings, depth, workshop };
    if job.alphabet.is_wide() {
        let mut symbols = LargeBuffer::<u16>::zeroed(len).map_err(Error::build)?;
        symbols
            .iter_mut()
            .zip(text)
            .for_each(|(symbol, byte)| *symbol = symbol_of[usize::from(*byte)]);
        drop(buffer);
        return job.run(symbols, sink);
    }
    let map = |bytes: &mut [u8]| {
        bytes.iter_mut().for_each(|byte| *byte = symbol_of[usize::from(*byte)] as u8)
    };
    workshop.pool.install(|| text.par_chunks_mut(SYMBOLS_PER_TASK).for_each(map));
    job.run(buffer, sink)
}

struct Job<'a> {
    len: usize,
    starts: EliasFano,
    alphabet: Alphabet,
    settings: &'a Settings,
    depth: Depth,
    workshop: &'a Workshop,
}

impl Job<'_> {
    fn run<S: Symbol>(
        self,
        mut symbols: LargeBuffer<S>,
        sink: &mut BlockSink,
    ) -> Result<Structure> {
        for next_start in self.starts.iter().skip(1).filter(|&start| start <= self.len as u64) {
            symbols[next_start as usize - 1] = S::from_index(0);
        }
        match self.len > MAX_NARROW_TEXT || self.workshop.trial.wide_positions {
            true => self.run_with::<S, u64>(symbols, sink),
            false => self.run_with::<S, u32>(symbols, sink),
        }
    }

    fn run_with<S: Symbol, P: Position>(
        self,
        symbols: LargeBuffer<S>,
        sink: &mut BlockSink,
    ) -> Result<Structure> {
        let (len, with_reversed) =
            (self.len, self.settings.directory == DirectoryKind::CondensedBwt);
        let sorted = self
            .workshop
            .run_unstoppable(move || Sorted::<S, P>::new(symbols, len, with_reversed))?;
        self.workshop.pool.install(|| self.finish(sorted, sink))
    }

    fn finish<S: Symbol, P: Position>(
        self,
        mut arrays: Sorted<S, P>,
        sink: &mut BlockSink,
    ) -> Result<Structure> {
        let Self { settings, workshop, alphabet, .. } = self;
        workshop.report(Stage::Partitioning, 0.0)?;
        let reversed = arrays.reversed.take();
        let sorted = SortedText::new(arrays.text(), &arrays.rows).map_err(Error::build)?;
        let block_size = NonZeroU32::new(settings.block_size).unwrap_or(NonZeroU32::MIN);
        let partition = match self.depth {
            Depth::AsNeeded => Partition::bounded(&sorted, block_size),
            Depth::Fixed(limit) => Partition::with_depth_limit(&sorted, block_size, limit),
        };
        workshop.report(Stage::Partitioning, 0.2)?;

        let depth_limit = partition.depth_limit();
        let shape = Shape::new(self.len as u64, settings, &alphabet, depth_limit);
        let make_directory = || match reversed {
            Some(bwt) => directory::condense(&bwt, settings, shape),
            None => {
                let blind: Box<dyn Directory> =
                    Box::new(BlindDirectory::new(&sorted, &partition, shape)?);
                Ok((blind, (0..partition.blocks().len() as u32).collect()))
            }
        };
        let (made, (kinds, lcp)) = rayon::join(make_directory, || {
            (classify(&sorted, &partition), SampledLcp::new(arrays.text(), &arrays.rows))
        });
        let ((directory, ids), kinds) = (made?, kinds.map_err(Error::build)?);
        if ids.len() != kinds.len() {
            return Err(Error::build("the directory and the suffix array disagree"));
        }
        let mut by_id = vec![0; ids.len()];
        (0..).zip(&ids).for_each(|(block, &id)| by_id[id as usize] = block);

        let blocks = partition.blocks();
        let writer = BlockWriter::new(&sorted, &lcp, settings, blocks, &kinds, &ids);
        let (offsets, totals) = writer.write(&by_id, workshop, sink)?;
        let first_position =
            |block: usize| arrays.rows[blocks[block].rows().start as usize].index() as u64;
        let addresses = Addresses::new(&kinds, &ids, &by_id, &offsets, first_position)?;
        Ok(Structure { alphabet, depth_limit, directory, addresses, totals })
    }
}
