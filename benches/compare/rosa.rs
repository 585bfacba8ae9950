//! RoSA, through its public interface.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use rosa_index::{BuildOptions, Index, Scope, SearchOptions};

use crate::child::{Job, Layout, time_command};
use crate::latency::{CONTEXT_BYTES, Engine, check_counts};
use crate::queries::{Query, as_hex};
use crate::results::{Row, empty_folder};

/// A budget that holds `text_bytes` in one shard. A build takes only what it needs of it.
pub fn one_shard_memory(text_bytes: usize) -> u64 {
    24 * text_bytes as u64 + (256 << 20)
}

pub fn one_shard(text_bytes: usize) -> BuildOptions {
    BuildOptions::new().memory(one_shard_memory(text_bytes))
}

/// Builds in a child process, and gives the time, the peak memory and the index's sizes.
pub fn build(input: &Path, folder: &Path, options: BuildOptions) -> Result<Row> {
    build_as(if input.is_dir() { Layout::Detected } else { Layout::Raw }, input, folder, options)
}

pub fn build_as(layout: Layout, input: &Path, folder: &Path, options: BuildOptions) -> Result<Row> {
    // A build reuses any shard that it finds.
    empty_folder(folder)?;
    let job = Job::BuildRosa { input: input.into(), layout, folder: folder.into(), options };
    with_sizes(job.run()?, folder)
}

/// Adds what the index in `folder` says of itself.
pub fn with_sizes(mut row: Row, folder: &Path) -> Result<Row> {
    let info = Index::open(folder)?.info();
    let blocks = info.blocks;
    for (name, value) in [
        ("text_bytes", info.text_bytes),
        ("documents", info.documents),
        ("shards", info.shards),
        ("total_bytes", info.total_bytes),
        ("memory_bytes", info.memory_bytes),
        ("directory_bytes", info.directory_bytes),
        ("stored_pointers", info.stored_pointers),
        ("singleton", blocks.singleton),
        ("reducible", blocks.reducible),
        ("irreducible", blocks.irreducible),
        ("blocks", blocks.singleton + blocks.reducible + blocks.irreducible + blocks.oversized),
    ] {
        row.set(name, value as f64);
    }
    for (place, components) in [("disk", info.disk), ("memory", info.memory)] {
        for component in components {
            row.set(format!("{place}.{}", component.name), component.bytes as f64);
        }
    }
    Ok(row)
}

/// The reads that it takes to count all of `set`, whose counts are checked.
pub fn reads(index: &Index, set: &[Query]) -> Result<f64> {
    let answers = index.count_many_with_reads(&patterns(set))?;
    check_counts(set, answers.iter().map(|answer| answer.count))?;
    Ok(answers.iter().map(|answer| answer.reads as f64).sum())
}

/// The time a query when all of `set` is asked in one call.
pub fn time_batch(folder: &Path, set: &[Query]) -> Result<f64> {
    let (index, patterns) = (Index::open(folder)?, patterns(set));
    let start = Instant::now();
    let counts = index.count_many(&patterns)?;
    let seconds = start.elapsed().as_secs_f64();
    check_counts(set, counts.into_iter())?;
    Ok(seconds / set.len() as f64)
}

fn patterns(set: &[Query]) -> Vec<&[u8]> {
    set.iter().map(|query| &query.pattern[..]).collect()
}

/// The peers list their hits on one thread too.
fn on_one_thread(pattern: &[u8]) -> rosa_index::Query<'_> {
    rosa_index::Query::new(pattern).within(Scope::new().threads(1))
}

impl Engine for Index {
    fn count(&self, pattern: &[u8]) -> Result<u64> {
        Ok(Index::count(self, pattern)?)
    }

    fn locate(&self, pattern: &[u8]) -> Result<Vec<u64>> {
        let hits = Index::locate(self, on_one_thread(pattern))?;
        let mut offsets = Vec::with_capacity(hits.total()? as usize);
        for hit in hits {
            offsets.push(hit?.offset);
        }
        Ok(offsets)
    }

    fn context(&self, pattern: &[u8]) -> Result<Vec<(u64, Vec<u8>)>> {
        let passages = self
            .search(on_one_thread(pattern), &SearchOptions::new().context(CONTEXT_BYTES as u64))?;
        passages
            .map(|passage| {
                let passage = passage?;
                Ok((passage.offset, [passage.before, passage.matched, passage.after].concat()))
            })
            .collect()
    }
}

/// The seconds of a whole `rosa QUESTION -f` on one thread, and what it printed.
pub fn time_batch_command(
    command: &Path,
    question: &str,
    index: &Path,
    flags: &[&str],
    queries: &[Query],
) -> Result<(f64, String)> {
    let patterns = tempfile::NamedTempFile::new()?;
    fs::write(&patterns, queries.iter().map(|it| as_hex(&it.pattern) + "\n").collect::<String>())?;
    let mut command = Command::new(command);
    command.arg(question).arg(index).args(flags).args(["--threads", "1", "--hex", "-f"]);
    let (seconds, printed) = time_command(command.arg(patterns.path()))?;
    Ok((seconds, String::from_utf8(printed)?))
}

/// The seconds for each query of a whole `rosa count -f` on one thread.
pub fn time_command_counts(
    command: &Path,
    index: &Path,
    flags: &[&str],
    queries: &[Query],
) -> Result<f64> {
    let (seconds, printed) = time_batch_command(command, "count", index, flags, queries)?;
    let first_number = |line: &str| line.split('\t').next().unwrap_or_default().parse();
    let counts: Vec<u64> = printed.lines().map(first_number).collect::<Result<_, _>>()?;
    check_counts(queries, counts.into_iter())?;
    Ok(seconds / queries.len() as f64)
}
