//! The directory of an index as the paper prints it, for study. The example `worked_example` uses it.

#[cfg(feature = "test-hooks")]
mod test_hooks;

#[cfg(feature = "test-hooks")]
pub use test_hooks::*;

use crate::Index;

fn first_directory(index: &Index) -> Option<&dyn rosa_blocks::Directory> {
    index.state.shards.first()?.shard.body.block_directory()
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
