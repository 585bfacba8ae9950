//! The command line.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};

use crate::system::System;

/// Benchmarks RoSA and its peers on any files and folders. With none, reports the saved results.
#[derive(Debug, Parser)]
#[command(name = "compare", bin_name = "cargo bench --bench compare --")]
pub struct Options {
    /// Files, each indexed as one document, and folders. Results go by the name without its extension
    pub inputs: Vec<PathBuf>,

    /// What to measure
    #[arg(long, value_delimiter = ',')]
    pub sections: Vec<String>,

    /// The systems to measure [default: all]
    #[arg(long, value_delimiter = ',')]
    systems: Vec<System>,

    /// The systems to leave out
    #[arg(long, value_delimiter = ',', value_name = "SYSTEMS")]
    without: Vec<System>,

    /// The names of the files for `blocks` and `variants` [default: the smallest]
    #[arg(long, value_delimiter = ',', value_name = "NAMES")]
    experiments_on: Vec<String>,

    /// Makes `build` replace the peers' indexes too, which are otherwise built once
    #[arg(long)]
    pub rebuild_peers: bool,

    /// An index of the one input that is already built, to use as that profile's
    #[arg(long = "index", value_name = "PROFILE=FOLDER", value_parser = given_index)]
    pub indexes: Vec<(System, PathBuf)>,

    /// The command, for the sections that time whole processes
    #[arg(long, env = "ROSA_BENCH_COMMAND", value_name = "FILE")]
    #[arg(default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/../release/rosa"))]
    pub command: PathBuf,

    /// The command of another release, for `releases`
    #[arg(long, value_name = "FILE")]
    pub other_command: Option<PathBuf>,

    /// The memory budget for `scaling` [default: the power of two below the file's size, from 128]
    #[arg(long, value_name = "MIB")]
    pub budget: Option<u64>,

    /// The size of the texts that `repeats` and `documents` make
    #[arg(long, default_value_t = 100, value_name = "MB")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    pub made_size: u16,

    /// A genome, sequence only, for `repeats` [default: random bases]
    #[arg(long, value_name = "FILE")]
    pub genome: Option<PathBuf>,

    /// The file from which `overlap` takes 10 KB
    #[arg(long, value_name = "FILE")]
    pub probe: Option<PathBuf>,

    /// The question of `first-answer` and `many-shards`
    #[arg(long)]
    pub pattern: Option<String>,

    /// A Python that has infini-gram and numpy
    #[arg(long, env = "ROSA_BENCH_PYTHON", default_value = "python3")]
    pub python: PathBuf,

    /// The folder for indexes, query sets, results and the report, on the disk to be measured
    #[arg(long, env = "ROSA_BENCH_WORK", value_name = "FOLDER")]
    #[arg(default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/compare"))]
    pub work: PathBuf,

    /// Copies the saved results into docs/. Sections that have none stay as they are
    #[arg(long)]
    pub publish: bool,

    #[arg(long, hide = true)]
    pub child: Option<String>,

    /// `cargo bench` passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn given_index(argument: &str) -> Result<(System, PathBuf)> {
    let (profile, folder) = argument.split_once('=').context("it has no `=`")?;
    let system = System::from_str(profile, false).ok().filter(|system| system.profile().is_some());
    Ok((system.with_context(|| format!("{profile} is no profile"))?, folder.into()))
}

impl Options {
    /// Finds mistakes before any long work starts.
    pub fn check(&self) -> Result<()> {
        let files = self.inputs.iter().filter(|input| !input.is_dir());
        for file in files.chain(&self.genome).chain(&self.probe) {
            let metadata = file.metadata().with_context(|| file.display().to_string())?;
            ensure!(metadata.is_file(), "{}: not a file", file.display());
            ensure!(metadata.len() >= 1000, "{}: shorter than 1,000 bytes", file.display());
        }
        let mut names = HashSet::new();
        for name in self.inputs.iter().map(|input| name_of(input)) {
            ensure!(names.insert(name.clone()), "two inputs go by the name {name}");
        }
        for name in &self.experiments_on {
            ensure!(names.contains(name), "--experiments-on: no file goes by the name {name}");
        }
        ensure!(
            self.indexes.is_empty() || self.inputs.len() == 1,
            "--index needs exactly one input"
        );
        let runs = |name: &str| !self.inputs.is_empty() && self.sections.iter().any(|s| s == name);
        ensure!(!runs("overlap") || self.probe.is_some(), "the section overlap needs --probe");
        let has_other = self.other_command.is_some();
        ensure!(!runs("releases") || has_other, "the section releases needs --other-command");
        Ok(())
    }

    pub fn systems(&self) -> Vec<System> {
        let all = System::value_variants().iter().copied();
        all.filter(|system| self.systems.is_empty() || self.systems.contains(system))
            .filter(|system| !self.without.contains(system))
            .filter(|&system| {
                system != System::InfiniGramNoPrefetch
                    || !self.without.contains(&System::InfiniGram)
            })
            .collect()
    }

    pub fn has_experiments(&self, input: &Path) -> bool {
        let files = self.inputs.iter().filter(|input| !input.is_dir());
        let smallest = files.min_by_key(|file| file.metadata().map_or(0, |file| file.len()));
        match self.experiments_on.is_empty() {
            true => smallest.is_some_and(|smallest| smallest == input),
            false => self.experiments_on.contains(&name_of(input)),
        }
    }
}

/// A name that is safe as a folder's name, in a table and in a plot.
pub fn name_of(input: &Path) -> String {
    let name = if input.is_dir() { input.file_name() } else { input.file_stem() };
    let is_safe = |c: char| c.is_alphanumeric() || "-.".contains(c);
    let name = name.map_or("input".into(), |name| name.to_string_lossy());
    name.chars().map(|c| if is_safe(c) { c } else { '_' }).collect()
}
