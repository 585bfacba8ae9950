//! The input side's share of the memory budget.

use rosa_corpus::Source;
use rosa_index::BuildOptions;

use crate::{Error, Result};

const MIB: u64 = 1 << 20;
/// What a list of files may take of the memory that the index leaves to the program.
const FREE_LIST_BYTES: u64 = MIB;
/// A listed file and its entry in the recipe, with what they leave in the heap, beside the copies of
/// its name. Its absolute path is not measured, since shard cuts must not depend on the working directory.
const SOURCE_BYTES: u64 = 896;
const NAME_COPIES: u64 = 8;
/// What a decompressor's window or a table's pages may take of that memory.
const FREE_BUFFER_BYTES: u64 = 4 * MIB;

// The reader knows nothing of the index, but must refuse just the names that the index would.
const _: () = assert!(rosa_corpus::MAX_NAME_BYTES as u64 == rosa_index::limits::MAX_NAME_BYTES);

/// `options`, with what is left of `memory` while `sources` are listed and read, and an earlier
/// recipe takes `recipe_memory`.
pub(crate) fn beside_list(
    options: BuildOptions,
    memory: u64,
    sources: &[&Source],
    recipe_memory: u64,
) -> Result<BuildOptions> {
    let recipe_memory = recipe_memory.saturating_sub(FREE_LIST_BYTES);
    let taken = input_bytes(sources) + recipe_memory;
    let options = options.memory(memory.saturating_sub(taken));
    match options.estimate(0) {
        Err(rosa_index::Error::BudgetTooSmall { least, .. }) => {
            let least = least + taken;
            let hungriest = sources.iter().max_by_key(|source| source.buffer_bytes());
            Err(match hungriest.filter(|_| taken > 2 * (list_bytes(sources) + recipe_memory)) {
                Some(source) => {
                    let path = String::from_utf8_lossy(&source.name()).into_owned().into();
                    rosa_corpus::Error::NeedsMemory { path, bytes: source.buffer_bytes(), least }
                        .into()
                }
                None => Error::TooManyFiles { files: sources.len(), least },
            })
        }
        checked => Ok(checked.map(|_| options)?),
    }
}

/// Fails if one of `sources` cannot be read within the budget, even by a task of its own.
pub(crate) fn check_buffers(options: &BuildOptions, sources: &[&Source]) -> Result<()> {
    let memory = options.estimate(0)?.memory_bytes;
    let fits = |sources: &[&Source]| beside_list(options.clone(), memory, sources, 0).map(drop);
    match sources.iter().max_by_key(|source| source.buffer_bytes()) {
        // The budget that is named must have room for the list too.
        Some(hungriest) => fits(std::slice::from_ref(hungriest)).or_else(|_| fits(sources)),
        None => Ok(()),
    }
}

/// Files are read one at a time, so only the largest buffer counts.
fn input_bytes(sources: &[&Source]) -> u64 {
    let buffer = sources.iter().map(|source| source.buffer_bytes()).max().unwrap_or(0);
    list_bytes(sources) + buffer.saturating_sub(FREE_BUFFER_BYTES).next_multiple_of(MIB)
}

fn list_bytes(sources: &[&Source]) -> u64 {
    let bytes =
        sources.iter().map(|source| SOURCE_BYTES + NAME_COPIES * source.name().len() as u64);
    bytes.sum::<u64>().saturating_sub(FREE_LIST_BYTES).next_multiple_of(MIB)
}

/// The least budget, up to `memory`, in which `sources` with about `text_bytes` make one shard that
/// is sorted in memory, which is quicker.
pub(crate) fn need(
    options: &BuildOptions,
    memory: u64,
    sources: &[&Source],
    text_bytes: u64,
) -> u64 {
    // The margin is for the documents' tables, and for an estimate that is too low.
    let text_bytes = text_bytes.saturating_add(text_bytes / 2);
    let estimate = |memory| options.clone().memory(memory).estimate(text_bytes).ok();
    let wanted = text_bytes.min(estimate(memory).map_or(0, |most| most.shard_bytes));
    let (mut too_little, mut enough) = (0, memory.div_ceil(MIB));
    while enough - too_little > 1 {
        let middle = too_little.midpoint(enough);
        match estimate(middle * MIB) {
            Some(it) if it.shard_bytes >= wanted && it.scratch_bytes == 0 => enough = middle,
            _ => too_little = middle,
        }
    }
    enough.saturating_mul(MIB).saturating_add(input_bytes(sources)).min(memory)
}
