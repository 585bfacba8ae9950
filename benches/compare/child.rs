//! Work that gets a process of its own, so that its peak memory and its allocator are its own.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use rosa_corpus::Format;
use rosa_index::storage::MANIFEST_NAME;
use rosa_index::{BuildOptions, Index};
use rosa_pipeline::Pipeline;
use serde::{Deserialize, Serialize};

use crate::machine;
use crate::results::Row;
use crate::{suffix_array, usage};

/// How an input holds its documents.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Layout {
    Raw,
    Lines,
    JsonLines,
    /// As the command finds them, with no options.
    Detected,
}

#[derive(Debug, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "a process has one job")]
pub enum Job {
    BuildRosa {
        input: PathBuf,
        layout: Layout,
        folder: PathBuf,
        options: BuildOptions,
    },
    BuildSuffixArray {
        input: PathBuf,
        folder: PathBuf,
    },
    Open(PathBuf),
    /// The least that opening could do: read each shard's resident part and checksum it.
    ReadResident(PathBuf),
}

impl Job {
    /// Gives `seconds` and `peak_bytes`, and for a build of RoSA `cpu_seconds` and `scratch_bytes`.
    pub fn run(&self) -> Result<Row> {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("--child").arg(serde_json::to_string(self)?).stderr(Stdio::inherit());
        let output = command.output()?;
        ensure!(output.status.success(), "the child process ended with {}", output.status);
        Ok(serde_json::from_slice(&output.stdout)?)
    }
}

pub fn serve(job: &str) -> Result<()> {
    let mut row = Row::default();
    let seconds = match serde_json::from_str(job)? {
        Job::BuildRosa { input, layout, folder, options } => {
            let seconds;
            (seconds, row) = usage::of(|| time(|| build(&input, layout, &folder, options)));
            seconds?
        }
        Job::BuildSuffixArray { input, folder } => time(|| suffix_array::build(&input, &folder))?,
        Job::Open(folder) => time(|| Ok(Index::open(folder)?))?,
        Job::ReadResident(folder) => read_resident(&folder)?,
    };
    let row = row.with("seconds", seconds).with("peak_bytes", machine::peak_bytes());
    println!("{}", serde_json::to_string(&row)?);
    Ok(())
}

/// Runs a program to its end, and gives the seconds that it took and what it printed. Exit code 1
/// is no failure, since searches give it when they find nothing.
pub fn time_command(command: &mut Command) -> Result<(f64, Vec<u8>)> {
    let program = command.get_program().display().to_string();
    let start = Instant::now();
    let output = command.output().with_context(|| format!("cannot run {program}"))?;
    let seconds = start.elapsed().as_secs_f64();
    let errors = String::from_utf8_lossy(&output.stderr);
    let is_good = matches!(output.status.code(), Some(0 | 1));
    ensure!(is_good, "{program} ended with {}: {errors}", output.status);
    Ok((seconds, output.stdout))
}

fn time<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    let _kept_until_timed = std::hint::black_box(work()?);
    Ok(start.elapsed().as_secs_f64())
}

/// Builds as the `rosa` command does.
fn build(input: &Path, layout: Layout, folder: &Path, options: BuildOptions) -> Result<()> {
    let reading = rosa_corpus::Options::new();
    let reading = match layout {
        Layout::Raw => reading.format(Format::Raw),
        Layout::Lines => reading.format(Format::Lines),
        Layout::JsonLines => reading.format(Format::Jsonl),
        Layout::Detected => reading,
    };
    Pipeline::new().input_options(reading).build_options(options).build([input], folder)?;
    Ok(())
}

fn read_resident(folder: &Path) -> Result<f64> {
    #[derive(Deserialize)]
    struct Manifest {
        shards: Vec<Shard>,
    }
    #[derive(Deserialize)]
    struct Shard {
        file: String,
        file_bytes: u64,
        resident_bytes: u64,
    }
    let manifest: Manifest =
        serde_json::from_slice(&fs::read(folder.join(MANIFEST_NAME))?).context(MANIFEST_NAME)?;
    let read = |shard: &Shard| {
        let mut buffer = vec![0; shard.resident_bytes as usize];
        let file = File::open(folder.join(&shard.file))?;
        machine::read_at(&file, shard.file_bytes - shard.resident_bytes, &mut buffer)?;
        Ok((crc32fast::hash(&buffer), buffer))
    };
    time(|| manifest.shards.iter().map(read).collect::<Result<Vec<_>>>())
}
