//! All that a shard keeps in memory to find a pattern's block.

use rosa_bits::{WordReader, WordWriter};

use super::Settings;
use crate::alphabet::Alphabet;
use crate::directory::{self, Addresses, Directory, Shape};
use crate::error::{Malformed, require};

/// What the blocks on disk hold, for [`Info`](crate::Info).
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct BlockTotals {
    pub pointers: u64,
    pub pointer_bits: u64,
    pub header_bits: u64,
}

pub(crate) struct Structure {
    pub alphabet: Alphabet,
    pub depth_limit: Option<usize>,
    pub directory: Box<dyn Directory>,
    pub addresses: Addresses,
    pub totals: BlockTotals,
}

impl Structure {
    pub fn store(&self, out: &mut WordWriter) {
        self.alphabet.store(out);
        out.push(self.depth_limit.unwrap_or(0) as u64);
        self.directory.store(out);
        self.addresses.store(out);
        out.extend(&[self.totals.pointers, self.totals.pointer_bits, self.totals.header_bits]);
    }

    pub fn load(
        input: &mut WordReader,
        settings: &Settings,
        text_len: u64,
        pieces: u64,
    ) -> Result<Self, Malformed> {
        let alphabet = Alphabet::load(input, pieces > 1)?;
        let depth_limit = Some(input.read()? as usize).filter(|&limit| limit > 0);
        let shape = Shape::new(text_len, settings, &alphabet, depth_limit);
        let directory = directory::load(input, settings, shape)?;
        let addresses = Addresses::load(input, directory.block_count())?;
        let totals = BlockTotals {
            pointers: input.read()?,
            pointer_bits: input.read()?,
            header_bits: input.read()?,
        };
        require(totals.pointers <= shape.rows, "there are more pointers than suffixes")?;
        Ok(Self { alphabet, depth_limit, directory, addresses, totals })
    }
}
