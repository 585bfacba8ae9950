use std::io::Write;
use std::path::PathBuf;

use clap::ValueHint;
use rosa_index::{BuildOptions, VerifyDepth};

use crate::args::{IndexArg, Reading, positive_size, thread_count};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Escaped, Output, Size, counted};
use crate::watch::Watch;

/// Check an index for damage
///
/// Reads every byte and checks it against its checksum. Prints each damaged file and part, and
/// exits with 2 if there is any.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa verify books.rosa
  rosa verify books.rosa --deep --memory 4G")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Also check the structure against the text. Takes about the time of the build
    #[arg(long)]
    deep: bool,

    /// The most memory for the whole process. The budget that built the index is enough
    /// [default: 60% of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = positive_size)]
    memory: Option<u64>,

    /// Where --deep puts its scratch file [default: the index's folder, or the system's for a URL]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath, requires = "deep")]
    scratch: Option<PathBuf>,

    /// The most threads for --deep [default: the cores]
    #[arg(long, value_name = "N", value_parser = thread_count(), requires = "deep")]
    threads: Option<usize>,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        if self.reading.preload.is_some() || self.reading.read_cache.is_some() || self.reading.map {
            output::warn(
                "--preload, --read-cache and --map have no effect here: verify reads it all once",
            );
        }
        let storage = self.reading.remote.options().storage(&self.index.location)?;
        let location = storage.location("");
        let depth = if self.deep { VerifyDepth::Deep } else { VerifyDepth::Checksums };
        let watch = self.deep.then(|| Watch::new(false));
        let options =
            watch.iter().map(Watch::rewriting).fold(BuildOptions::new(), BuildOptions::on_progress);
        let options = self.memory.into_iter().fold(options, BuildOptions::memory);
        let options = self.scratch.iter().fold(options, BuildOptions::scratch);
        let options = self.threads.into_iter().fold(options, BuildOptions::threads);
        let found = rosa_index::verify(storage, depth.with(&options))?;
        drop(watch);
        let problems: Vec<String> = found.problems.iter().map(ToString::to_string).collect();
        let printed = if self.json {
            let (shards, total_bytes) = (found.shards, found.total_bytes);
            let report = serde_json::json!({"problems": problems, "shards": shards, "total_bytes": total_bytes});
            crate::output::serialized(out, &report)
        } else if problems.is_empty() {
            let (size, shards) = (Size(found.total_bytes), counted(found.shards, "shard"));
            writeln!(out, "{}: no damage in {size}, {shards}", Escaped(location.as_bytes()))
        } else {
            problems.iter().try_for_each(|line| writeln!(out, "{}", Escaped(line.as_bytes())))
        };
        // A closed pipe must not turn damage into success.
        match &problems[..] {
            [] => Ok(printed.map(|()| Status::Success)?),
            [only] => Err(Failure::Message(only.clone())),
            [first, ..] => {
                Err(Failure::Message(format!("{} problems, first {first}", problems.len())))
            }
        }
    }
}
