//! Checks a whole index for damage.

use std::sync::Arc;

use rosa_bits::WordWriter;

use crate::build::{Depth, Pending, Workshop, build_structure};
use crate::manifest::{Manifest, ShardEntry};
use crate::shard::{PieceCursor, Shard, Structure, documents, search, text};
use crate::storage::{MANIFEST_NAME, Storage};
use crate::{BuildOptions, Error, Result};

/// How much [`verify`] checks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VerifyDepth {
    /// Every checksum, which covers every byte. Takes one pass over the files, in little memory.
    #[default]
    Checksums,
    /// Also that the text and names are those that were indexed, and that the blocks and the
    /// directory are those of that text. Takes about the time and memory of the build.
    Deep,
}

/// What [`verify`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Verification {
    /// The first fault in each part of each file. The index is sound if there are none.
    pub problems: Vec<Error>,
    /// The shards that the manifest names.
    pub shards: u64,
    /// The length of the manifest and of those shards.
    pub total_bytes: u64,
}

/// Checks the index in `storage`, one shard at a time.
///
/// Damage is part of the answer. The error is for a manifest that is absent, too new or unreadable,
/// and for a deep check that lacks the memory.
pub fn verify(storage: Arc<dyn Storage>, depth: VerifyDepth) -> Result<Verification> {
    let (manifest, manifest_bytes) = match Manifest::read(&*storage) {
        Err(damage @ (Error::Damaged { .. } | Error::Truncated { .. })) => {
            return Ok(Verification { problems: vec![damage], shards: 0, total_bytes: 0 });
        }
        other => other?,
    };
    let mut problems = Vec::new();
    let mut last_name = None;
    for entry in &manifest.shards {
        let name_before = last_name.take().filter(|_| entry.continues);
        let opened = Shard::open(&*storage, entry, &manifest.options);
        match opened.map(|shard| (checksum_problems(&shard), shard)) {
            Ok((faults, shard)) if faults.is_empty() && depth == VerifyDepth::Deep => {
                match check_against_text(&shard, entry) {
                    Err(error @ Error::Build { .. }) => return Err(error),
                    Err(fault) => problems.push(fault),
                    Ok([first, last]) => {
                        if name_before.is_some_and(|name| name != first) {
                            let location = storage.location(MANIFEST_NAME);
                            let cause = "a document changes its name between two shards";
                            problems.push(Error::damaged(&location, "manifest", cause));
                        }
                        last_name = Some(last);
                    }
                }
            }
            Ok((faults, _)) => problems.extend(faults),
            Err(fault) => problems.push(fault),
        }
    }
    let total_bytes = manifest_bytes + manifest.shard_file_bytes();
    Ok(Verification { problems, shards: manifest.shards.len() as u64, total_bytes })
}

/// The header and the resident unit were checked on opening, and these three parts lie between.
pub(crate) fn checksum_problems(shard: &Shard) -> Vec<Error> {
    let (units, pass) = (&shard.units, |_: &[u8]| Ok(()));
    let results = [
        units.for_each_unit(shard.text.section(), shard.text.unit_ends(), text::PART, pass),
        units.for_each_unit(
            shard.documents.section(),
            shard.documents.unit_ends(),
            documents::PART,
            pass,
        ),
        units.for_each_unit(shard.blocks.clone(), shard.block_unit_ends(), search::PART, pass),
    ];
    results.into_iter().filter_map(Result::err).collect()
}

/// The format leaves no choice in the structure once the depth limit is set, so it is built again
/// from the stored text and compared. Returns the names of the first and the last piece.
fn check_against_text(shard: &Shard, entry: &ShardEntry) -> Result<[Vec<u8>; 2]> {
    let mut names = Vec::new();
    shard.documents.for_each_name(&shard.units, |name| names.push(name))?;
    let (mut pending, mut cursor) = (Pending::new()?, PieceCursor::new(0..entry.pieces));
    while let Some(chunk) = cursor.next(shard)? {
        if chunk.is_first {
            pending.start_piece(&names[chunk.piece as usize])?;
        }
        pending.push_text(chunk.bytes)?;
        if pending.size().joined_bytes > shard.text.len() {
            return Err(shard.units.damaged("directory", "its documents overlap"));
        }
    }
    let outer_names = [names.first(), names.last()].map(|name| name.cloned().unwrap_or_default());
    drop(names);
    let (text, edge) = (pending.text(), shard.text.len().min(shard.settings.edge_bytes));
    let holds = |range: std::ops::Range<u64>| {
        shard.text.at_edge(range.clone()) == text.get(range.start as usize..range.end as usize)
    };
    if pending.id(&shard.settings) != entry.id
        || !holds(0..edge)
        || !holds(shard.text.len() - edge..shard.text.len())
    {
        return Err(shard.units.damaged("text", "it is not the text that was indexed"));
    }
    if pending.size().name_bytes != entry.name_bytes {
        return Err(shard.units.damaged("directory", "its sizes are not those in the manifest"));
    }

    let (mut expected, mut found) = (blake3::Hasher::new(), blake3::Hasher::new());
    let hash_into = |hasher: &mut blake3::Hasher, block: &[u8]| {
        hasher.update(&(block.len() as u64).to_le_bytes()).update(block);
        Ok(())
    };
    let workshop = Workshop::new(&BuildOptions::new(), u64::MAX)?;
    let depth = Depth::Fixed(shard.structure.depth_limit);
    let rebuilt =
        build_structure(pending.into_joined()?, &shard.settings, depth, &workshop, &mut |block| {
            hash_into(&mut expected, block)
        })?;
    shard.units.for_each_unit(
        shard.blocks.clone(),
        shard.block_unit_ends(),
        search::PART,
        |block| hash_into(&mut found, block),
    )?;
    if expected.finalize() != found.finalize() {
        return Err(shard.units.damaged(search::PART, "the blocks are not those of the text"));
    }
    if stored_form(&rebuilt) != stored_form(&shard.structure) {
        return Err(shard.units.damaged("directory", "it is not that of the text"));
    }
    Ok(outer_names)
}

fn stored_form(structure: &Structure) -> Vec<u8> {
    let mut words = WordWriter::new();
    structure.store(&mut words);
    words.into_bytes()
}
