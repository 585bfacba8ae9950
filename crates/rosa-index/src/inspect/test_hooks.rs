//! Ways for this project's own tests to reach rare paths. They may change in any release.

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

/// Each shard's file name, and where each of its checksummed units lies. Without the directories,
/// the blocks are missing.
pub fn units(index: &Index) -> Vec<(String, Vec<Range<u64>>)> {
    let shards = index.state.all_shards().zip(index.state.manifest.all_shards());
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
