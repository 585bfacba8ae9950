//! A view of the inside for this project's own tests and examples. It may change in any release.

use std::ops::Range;

use crate::shard::file::HEADER_BYTES;
use crate::{BuildOptions, Index};

/// Shrinks frames, windows, pages and edges, so that a short text crosses many boundaries.
pub fn miniature(mut options: BuildOptions) -> BuildOptions {
    options.trial.miniature = true;
    options
}

/// Sorts with 64-bit positions, as a shard over 2 GiB does.
pub fn wide_positions(mut options: BuildOptions) -> BuildOptions {
    options.trial.wide_positions = true;
    options
}

/// Limits the directory's depth, as very repetitive text does.
pub fn depth_limit(mut options: BuildOptions, depth: usize) -> BuildOptions {
    options.trial.depth_limit = Some(depth);
    options
}

/// The arrays of the first shard's condensed BWT, by the paper's names. `CL` holds codes: 0 for the
/// end marker, and then the separator, if any, and the text's bytes in order.
pub fn directory_arrays(index: &Index) -> Vec<(&'static str, Vec<u64>)> {
    index
        .0
        .shards
        .first()
        .map(|placed| placed.shard.structure.directory.arrays())
        .unwrap_or_default()
}

/// The id and size of each block of the first shard, in row order.
pub fn blocks(index: &Index) -> Vec<(u64, u64)> {
    let directory = index.0.shards.first().map(|placed| &placed.shard.structure.directory);
    let blocks = directory.and_then(|directory| directory.blocks_under(&[], u64::MAX, u64::MAX));
    blocks.unwrap_or_default().iter().map(|block| (block.id, block.size)).collect()
}

/// Each shard's file name, and where each of its checksummed units lies.
pub fn units(index: &Index) -> Vec<(String, Vec<Range<u64>>)> {
    let shards = index.0.shards.iter().map(|placed| &placed.shard).zip(&index.0.manifest.shards);
    let listed = shards.map(|(shard, entry)| {
        let mut bounds = vec![0, HEADER_BYTES];
        bounds.extend(
            shard
                .text
                .unit_ends()
                .chain(shard.documents.unit_ends())
                .chain(shard.block_unit_ends()),
        );
        bounds.push(entry.file_bytes);
        (entry.id.file_name(), bounds.windows(2).map(|pair| pair[0]..pair[1]).collect())
    });
    listed.collect()
}
