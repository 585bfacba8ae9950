//! One page of the directory on disk: a blind tree over some blocks, and their sizes and addresses.

use std::ops::Range;

use rosa_bits::{BitReader, BitWriter, bit_width};
use rosa_blocks::{BlindTree, Code, TreeEncoder};

use super::addresses::{Address, GuestKey, StoredBlock};
use crate::shard::body::contract::length;
use crate::{Error, Result};

/// The width of the field that gives the width of each size's width.
const SIZE_CLASS_WIDTH_BITS: u32 = 3;
/// A block takes up to about 2 to this power bytes a row.
const BYTES_PER_ROW_BITS: u32 = 2;
/// A host takes up to about 2 to this power bytes.
const HOST_BYTES_BITS: u32 = 12;

/// What all the pages of a shard share.
#[derive(Debug, Clone, Copy)]
pub(super) struct PageFormat {
    code_bits: u32,
    position_bits: u32,
    offset_bits: u32,
}

impl PageFormat {
    pub fn new(code_bits: u32, text_len: u64, blocks_bytes: u64) -> Self {
        Self { code_bits, position_bits: bit_width(text_len), offset_bits: bit_width(blocks_bytes) }
    }

    /// `shared_bits` has the bits that each block but the first shares with the one before it.
    pub fn encode(self, blocks: &[StoredBlock], shared_bits: &[u64]) -> Result<Vec<u8>> {
        let largest_class = blocks.iter().map(|block| size_class(block.size)).max().unwrap_or(0);
        let class_bits = bit_width(largest_class.into());
        let mut tree = BitWriter::new();
        TreeEncoder::default().encode(shared_bits, &mut tree).map_err(Error::build)?;
        let tree = tree.into_bytes();

        let mut out = BitWriter::new();
        out.write_delta(blocks.len() as u64);
        out.write_bits(class_bits.into(), SIZE_CLASS_WIDTH_BITS);
        out.write_delta(tree.len() as u64 + 1);
        tree.iter().for_each(|&byte| out.write_bits(byte.into(), 8));
        for &StoredBlock { size, ref address } in blocks {
            let class = size_class(size);
            out.write_bits(class.into(), class_bits);
            out.write_bits(size - (1 << class), class);
            match address {
                Address::Position(position) => out.write_bits(*position, self.position_bits),
                Address::Own(bytes) => {
                    out.write_bit(false);
                    self.write_range(bytes, own_length_bits(size), &mut out);
                }
                Address::Guest { host, key: GuestKey::Place(place) } => {
                    out.write_bit(true);
                    self.write_range(host, HOST_BYTES_BITS, &mut out);
                    out.write_gamma(place + 1);
                }
                Address::Guest { key: GuestKey::Id(_), .. } => {
                    return Err(Error::build("a page names each guest by its place"));
                }
            }
        }
        Ok(out.into_bytes())
    }

    fn write_range(self, bytes: &Range<u64>, low_bits: u32, out: &mut BitWriter) {
        out.write_bits(bytes.start, self.offset_bits);
        out.write_gamma((length(bytes) >> low_bits) + 1);
        out.write_bits(length(bytes) & ((1 << low_bits) - 1), low_bits);
    }

    fn read_range(self, low_bits: u32, reader: &mut BitReader) -> Option<Range<u64>> {
        let start = reader.read_bits(self.offset_bits)?;
        let high = (reader.read_gamma()? - 1).checked_mul(1 << low_bits)?;
        Some(start..start.checked_add(high | reader.read_bits(low_bits)?)?)
    }
}

/// The number of bits of `size` below its highest one.
fn size_class(size: u64) -> u32 {
    size.max(1).ilog2()
}

fn own_length_bits(size: u64) -> u32 {
    (bit_width(size) + BYTES_PER_ROW_BITS).min(63)
}

/// A page, read where it lies. Every method gives `None` if the page cannot be decoded.
pub(super) struct DirectoryPage<'a> {
    bytes: &'a [u8],
    format: PageFormat,
    blocks: u64,
    class_bits: u32,
    tree: Range<u64>,
}

impl<'a> DirectoryPage<'a> {
    pub fn new(bytes: &'a [u8], format: PageFormat) -> Option<Self> {
        let (mut reader, len) = (BitReader::new(bytes), bytes.len() as u64);
        let blocks = reader.read_delta().filter(|&blocks| blocks <= 8 * len)?;
        let class_bits = reader.read_bits(SIZE_CLASS_WIDTH_BITS)? as u32;
        let tree_bytes = reader.read_delta().filter(|&bytes| bytes <= len)? - 1;
        let tree = reader.position()..reader.position() + 8 * tree_bytes;
        Some(Self { bytes, format, blocks, class_bits, tree })
    }

    /// Visits in row order the blocks that can hold `pattern`, or all if it is empty.
    pub fn for_each_block(
        &self,
        pattern: &[Code],
        mut visit: impl FnMut(StoredBlock),
    ) -> Option<()> {
        let tree = BlindTree::new(self.bytes, self.tree.start, self.blocks, self.format.code_bits);
        let wanted = tree.search(pattern).ok()?;
        let mut reader = BitReader::new(self.bytes);
        reader.seek(self.tree.end);
        for place in 0..wanted.end {
            let block = self.read_block(&mut reader)?;
            if place >= wanted.start {
                visit(block);
            }
        }
        Some(())
    }

    #[inline]
    fn read_block(&self, reader: &mut BitReader) -> Option<StoredBlock> {
        let class = reader.read_bits(self.class_bits).filter(|&class| class < 56)? as u32;
        let size = 1 << class | reader.read_bits(class)?;
        let address = if size == 1 {
            Address::Position(reader.read_bits(self.format.position_bits)?)
        } else if reader.read_bit()? {
            let host = self.format.read_range(HOST_BYTES_BITS, reader)?;
            Address::Guest { host, key: GuestKey::Place(reader.read_gamma()? - 1) }
        } else {
            Address::Own(self.format.read_range(own_length_bits(size), reader)?)
        };
        Some(StoredBlock { size, address })
    }
}
