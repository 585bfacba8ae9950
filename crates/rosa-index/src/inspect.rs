//! A view of the inside for this project's own tests and examples. It may change in any release.

use std::ops::Range;

use crate::shard::format::file::HEADER_BYTES;
use crate::{BuildOptions, Index, OpenOptions};

/// Shrinks frames, windows, pages and edges, so that a short text crosses many boundaries.
pub fn miniature(mut options: BuildOptions) -> BuildOptions {
    options.overrides.miniature = true;
    options
}

/// Sorts with 64-bit positions, as a shard over 2 GiB does.
pub fn wide_positions(mut options: BuildOptions) -> BuildOptions {
    options.overrides.wide_positions = true;
    options
}

/// Sorts on disk, as a shard does that is long beside the budget. The sorter gets so many `quarters`
/// of the text's length as its memory.
pub fn sort_on_disk(mut options: BuildOptions, quarters: usize) -> BuildOptions {
    options.overrides.sorter_quarters = Some(quarters);
    options
}

/// Limits the directory's depth, as very repetitive text does.
pub fn depth_limit(mut options: BuildOptions, depth: usize) -> BuildOptions {
    options.overrides.depth_limit = Some(depth);
    options
}

/// Makes [`Preload::Auto`](crate::Preload::Auto) believe that only `bytes` of memory are spare.
pub fn spare_memory(mut options: OpenOptions, bytes: u64) -> OpenOptions {
    options.spare_memory = Some(bytes);
    options
}

fn first_directory(index: &Index) -> Option<&dyn rosa_blocks::Directory> {
    index.0.shards.first()?.shard.body.block_directory()
}

/// The arrays of the first shard's condensed BWT, by the paper's names. `CL` holds codes: 0 for the
/// end marker, and then the separator, if any, and the text's bytes in order.
pub fn directory_arrays(index: &Index) -> Vec<(&'static str, Vec<u64>)> {
    first_directory(index).map(|directory| directory.arrays()).unwrap_or_default()
}

/// The id and size of each block of the first shard, in row order.
pub fn blocks(index: &Index) -> Vec<(u64, u64)> {
    let directory = first_directory(index);
    let blocks = directory.and_then(|directory| directory.blocks_under(&[], u64::MAX, u64::MAX));
    blocks.unwrap_or_default().iter().map(|block| (block.id(), block.size())).collect()
}

/// Each shard's file name, and where each of its checksummed units lies. Without the directories,
/// the blocks are missing.
pub fn units(index: &Index) -> Vec<(String, Vec<Range<u64>>)> {
    let shards = index.0.shards.iter().map(|placed| &placed.shard).zip(&index.0.manifest.shards);
    let listed = shards.map(|(shard, entry)| {
        let mut units = Vec::new();
        units.push(0..HEADER_BYTES);
        for section in shard.sections() {
            let mut start = section.bytes.start;
            units.extend(section.unit_ends.map(|end| std::mem::replace(&mut start, end)..end));
        }
        units.extend(Some(shard.directory_unit.clone()).filter(|unit| !unit.is_empty()));
        units.push(shard.directory_unit.end..entry.file_bytes);
        (entry.id.file_name(), units)
    });
    listed.collect()
}
