//! Checks a whole index for damage.

use std::ops::Range;

use rosa_bits::{WordReader, WordWriter};

use crate::shard::Shard;
use crate::shard::body::{self, Body, BodyJob, BodyWords};
use crate::shard::format::file::{self, DIRECTORY_PART};
use crate::shard::format::{Manifest, NegativeEntry, PieceSet, ShardEntry};
use crate::shard::text::original::Side;
use crate::shard::text::{JoinedText, for_each_chunk, lookup};
use crate::shard::workers::{MemoryPlan, Workers};
use crate::storage::reads::{Reads, run};
use crate::storage::{Location, MANIFEST_NAME, Storage};
use crate::write::Pending;
use crate::{BuildOptions, Error, Label, Result};

/// How much [`verify`] checks.
///
/// ```
/// use rosa_index::{VerifyDepth, verify};
///
/// # let folder = tempfile::tempdir()?;
/// # let mut builder = rosa_index::Builder::new(folder.path(), rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # builder.finish()?;
/// assert!(verify(folder.path(), VerifyDepth::Deep)?.problems.is_empty());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VerifyDepth {
    /// Every checksum, which covers every byte. Takes one pass over the files, in little memory.
    #[default]
    Checksums,
    /// Also that the text, names and fields are those that were indexed, and that the blocks and the
    /// directory are those of that text. Takes about the time, memory and scratch disk of the build.
    Deep,
}

/// What [`verify`] found.
///
/// ```
/// use rosa_index::{VerifyDepth, verify};
///
/// # let folder = tempfile::tempdir()?;
/// # let mut builder = rosa_index::Builder::new(folder.path(), rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # builder.finish()?;
/// let checked = verify(folder.path(), VerifyDepth::Checksums)?;
/// assert_eq!((checked.shards, checked.problems.len()), (1, 0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub struct Verification {
    /// The first fault in each part of each file. The index is sound if there are none.
    pub problems: Vec<Error>,
    /// The shards that the manifest names.
    pub shards: u64,
    /// The length of the manifest and of the files that it lists.
    pub total_bytes: u64,
}

/// How much [`verify`] checks, and with what resources. A [`VerifyDepth`] converts to this.
///
/// ```
/// use std::sync::Arc;
/// use rosa_index::storage::MemoryStorage;
/// use rosa_index::{BuildOptions, Builder, VerifyDepth, verify};
///
/// let (storage, options) = (Arc::new(MemoryStorage::new()), BuildOptions::new().memory(64 << 20));
/// let mut builder = Builder::with_storage(storage.clone(), options.clone())?;
/// builder.add_document("fruit", "banana")?;
/// builder.finish()?;
/// assert!(verify(storage, VerifyDepth::Deep.with(&options))?.problems.is_empty());
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct VerifyOptions {
    depth: VerifyDepth,
    resources: BuildOptions,
}

impl VerifyDepth {
    /// This depth with the memory, threads, scratch folder, sorter, progress callback and cancel flag
    /// of `resources`. A deep check of any shard fits the budget that built it.
    pub fn with(self, resources: &BuildOptions) -> VerifyOptions {
        VerifyOptions { depth: self, resources: resources.clone() }
    }
}

impl From<VerifyDepth> for VerifyOptions {
    fn from(depth: VerifyDepth) -> Self {
        depth.with(&BuildOptions::new())
    }
}

/// Checks an index, one shard at a time.
///
/// # Errors
///
/// If the manifest is absent, too new or unreadable. For a deep check, [`Error::BudgetTooSmall`] comes
/// before any work, and says what the largest shard needs. The scratch file can fail too, and the
/// check can be cancelled. Damage is no error, but part of the answer.
pub fn verify(
    index: impl Into<Location>,
    options: impl Into<VerifyOptions>,
) -> Result<Verification> {
    check_index(index.into(), options.into())
}

fn check_index(
    Location(storage): Location,
    VerifyOptions { depth, resources: options }: VerifyOptions,
) -> Result<Verification> {
    let (manifest, manifest_bytes) = match Manifest::read(&*storage) {
        Err(damage @ (Error::Damaged { .. } | Error::Truncated { .. })) => {
            return Ok(Verification { problems: vec![damage], shards: 0, total_bytes: 0 });
        }
        other => other?,
    };
    let plan = options.memory_plan(&manifest.options)?;
    if depth == VerifyDepth::Deep {
        check_budget(plan, &manifest, &*storage)?;
    }
    let mut workers = options.workers(plan, &*storage)?;
    let mut problems = Vec::new();
    let mut last_name = None;
    for entry in manifest.all_shards() {
        workers.check_cancelled()?;
        let name_before = last_name.take().filter(|_| entry.continues);
        let opened = Shard::open(&*storage, entry, &manifest.options);
        match opened.map(|shard| (shard.checksum_problems(), shard)) {
            Ok((faults, shard)) if faults.is_empty() && depth == VerifyDepth::Deep => {
                match check_deeply(&shard, entry, &mut workers) {
                    Err(Stop::Failure(error)) => return Err(error),
                    Err(Stop::Damage(fault)) => problems.push(fault),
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
    if depth == VerifyDepth::Deep && problems.is_empty() {
        let check = |entry| check_negative(entry, &manifest, &*storage).err();
        problems.extend(manifest.negative.iter().filter_map(check));
    }
    problems.extend(manifest.recipe.iter().filter_map(|it| it.read_stored(&*storage).err()));
    let tokenizer = manifest.options.rule.tokenizer();
    problems
        .extend(tokenizer.and_then(|entry| crate::Tokenizer::stored(&storage, entry).json().err()));
    let total_bytes = manifest_bytes + manifest.listed_bytes();
    Ok(Verification { problems, shards: manifest.all_shards().count() as u64, total_bytes })
}

/// Checks that a negative shard has the text of just the pieces that the manifest says it removes.
fn check_negative(entry: &NegativeEntry, manifest: &Manifest, storage: &dyn Storage) -> Result<()> {
    let hash_into = |hasher: &mut blake3::Hasher, shard: &ShardEntry, pieces: &PieceSet| {
        let shard = Shard::open(storage, shard, &manifest.options)?;
        for_each_chunk(&shard, pieces, |chunk, _| {
            if chunk.is_first {
                let positions = shard.documents.piece(chunk.piece);
                hasher.update(&(positions.end - positions.start).to_le_bytes());
            }
            hasher.update(chunk.bytes);
            Ok(())
        })
    };
    let (mut held, mut dead) = (blake3::Hasher::new(), blake3::Hasher::new());
    hash_into(&mut held, &entry.shard, &(0..entry.shard.pieces).into())?;
    for (&number, pieces) in &entry.removes {
        hash_into(&mut dead, &manifest.shards[number], pieces)?;
    }
    let cause = "a negative shard does not have the text that it removes";
    match held.finalize() == dead.finalize() {
        true => Ok(()),
        false => Err(Error::damaged(&storage.location(MANIFEST_NAME), "manifest", cause)),
    }
}

fn check_budget(plan: MemoryPlan, manifest: &Manifest, storage: &dyn Storage) -> Result<()> {
    let joined =
        |entry: &ShardEntry| entry.text_bytes.saturating_add(entry.pieces.saturating_sub(1));
    // An entry that its shard contradicts is damage, which the check will report.
    let is_too_long = |entry: &&ShardEntry| {
        joined(entry) > plan.capacity() && Shard::open(storage, entry, &manifest.options).is_ok()
    };
    match manifest.all_shards().filter(is_too_long).map(joined).max() {
        Some(longest) => {
            Err(Error::BudgetTooSmall { given: plan.budget, least: plan.budget_for(longest) })
        }
        None => Ok(()),
    }
}

/// Why the deep check of a shard ended early.
enum Stop {
    Damage(Error),
    /// The check itself could not be made.
    Failure(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        match error {
            Error::Build { .. } | Error::Cancelled => Self::Failure(error),
            _ => Self::Damage(error),
        }
    }
}

/// The format leaves no choice in a body once its block limits are set, so it is built again from the
/// stored text and compared. Returns the names of the first and the last piece.
fn check_deeply(
    shard: &Shard,
    entry: &ShardEntry,
    workers: &mut Workers,
) -> Result<[Vec<u8>; 2], Stop> {
    let (text, outer_names) = read_checked_text(shard, entry, workers)?;
    let held_bytes = entry.resident_bytes + (shard.directory_unit.end - shard.directory_unit.start);
    workers.start_shard(entry.text_bytes, held_bytes, &shard.settings);
    let fixed_limits = Some(shard.body.block_limits());
    let job = BodyJob { settings: &shard.settings, fixed_limits, workers };
    let mut units = blake3::Hasher::new();
    let words =
        body::build(text, job, &mut |unit| hash_into(&mut units, unit)).map_err(Stop::Failure)?;
    compare_body(shard, entry, units.finalize(), words)?;
    workers.finish_shard()?;
    Ok(outer_names)
}

/// The text, if it is what was indexed, and the names of the first and the last piece.
fn read_checked_text(
    shard: &Shard,
    entry: &ShardEntry,
    workers: &Workers,
) -> Result<(JoinedText, [Vec<u8>; 2])> {
    shard.check_rebuildable()?;
    let mut pending = Pending::new()?;
    for_each_chunk(shard, &(0..entry.pieces).into(), |chunk, label| {
        workers.check_cancelled()?;
        if chunk.is_first {
            pending.start_piece(Label { fields: None, ..label })?;
        }
        pending.push(chunk.stretch())?;
        match pending.size().joined_bytes > shard.text.len()
            || pending.size().original_bytes > entry.original_bytes
        {
            true => Err(shard.units.damaged("directory", "its documents overlap")),
            false => Ok(()),
        }
    })?;
    pending.fields_digest = shard.fields.as_ref().map(|it| it.digest(&shard.units)).transpose()?;
    let outer_names = [pending.labels().next(), pending.labels().next_back()]
        .map(|label| label.unwrap_or_default().name.to_vec());
    let (text, edge) = (pending.text(), shard.text.len().min(shard.settings.edge_bytes));
    let holds = |range: Range<u64>| {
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

    if let Some(table) = &shard.lookup {
        table.check(&lookup::encode(pending.labels(), entry.pieces, &shard.settings), shard)?;
    }

    let starts = pending.piece_starts()?;
    if shard.settings.counts_lines() {
        shard.text.check_line_counts(&shard.units, pending.text(), &starts)?;
    }
    check_separators(shard, Side::Indexed, pending.text())?;
    if let (Some(stored), Some(original)) = (&shard.original, &pending.original) {
        check_separators(shard, Side::Original, original.text())?;
        stored.text.check_line_counts(&shard.units, original.text(), &original.piece_starts()?)?;
    }
    Ok((pending.into_joined(starts), outer_names))
}

/// A scan takes the bytes between the pieces for line ends, and the id does not cover them.
fn check_separators(shard: &Shard, side: Side, text: &[u8]) -> Result<()> {
    const COMPARED_BYTES: usize = 1 << 20;
    for (start, expected) in (0..).step_by(COMPARED_BYTES).zip(text.chunks(COMPARED_BYTES)) {
        let positions = start..start + expected.len() as u64;
        if run(shard.read_side(side, positions, &Reads::default()))? != expected {
            return Err(shard.units.damaged("text", "a byte between two documents is no line end"));
        }
    }
    Ok(())
}

fn hash_into(hasher: &mut blake3::Hasher, unit: &[u8]) -> Result<()> {
    hasher.update(&(unit.len() as u64).to_le_bytes()).update(unit);
    Ok(())
}

fn compare_body(
    shard: &Shard,
    entry: &ShardEntry,
    rebuilt_units: blake3::Hash,
    rebuilt: BodyWords,
) -> Result<()> {
    let mut found = blake3::Hasher::new();
    let sections = shard.body.sections(shard);
    let part = sections.first().map_or(DIRECTORY_PART, |section| section.part);
    for section in sections {
        shard.units.for_each_unit(section, |unit| hash_into(&mut found, unit))?;
    }
    if rebuilt_units != found.finalize() {
        return Err(shard
            .units
            .damaged(part, format_args!("the {part}s are not those of the text")));
    }
    let resident = file::read_resident(&shard.units, shard.settings.version, entry.resident_bytes)?;
    let mut same = holds_at(resident.words, shard.body_words.clone(), rebuilt.resident);
    if !shard.directory_unit.is_empty() {
        let directory = file::read_directory(&shard.units, shard.directory_unit.clone())?;
        let all_words = 0..directory.remaining();
        same &= holds_at(directory, all_words, rebuilt.directory);
    }
    same.then_some(())
        .ok_or_else(|| shard.units.damaged(DIRECTORY_PART, "it is not that of the text"))
}

/// Whether the words of `stored` at `place` are just those `expected`.
fn holds_at(mut stored: WordReader, place: Range<u64>, expected: WordWriter) -> bool {
    let expected = expected.into_bytes();
    let expected = expected.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    let found = stored.read_words(place.end);
    found.is_ok_and(|words| words[place.start as usize..].iter().copied().eq(expected))
}
