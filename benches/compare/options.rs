//! The command line.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};

use crate::sections::Section;
use crate::systems::System;

/// Benchmarks RoSA and its peers on any files. With no file, reports the saved results.
#[derive(Debug, Parser)]
#[command(name = "compare", bin_name = "cargo bench --bench compare --")]
pub struct Options {
    /// The texts, each indexed as one document. Results go by a file's name without its extension
    pub files: Vec<PathBuf>,

    /// What to measure
    #[arg(long, value_delimiter = ',')]
    #[arg(default_value = "build,open,count,locate,context,grid,blocks,variants")]
    sections: Vec<Section>,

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

    /// A Python that has infini-gram and numpy
    #[arg(long, env = "ROSA_BENCH_PYTHON", default_value = "python3")]
    pub python: PathBuf,

    /// The folder for indexes, query sets, results and the report, on the disk to be measured
    #[arg(long, env = "ROSA_BENCH_WORK", value_name = "FOLDER")]
    #[arg(default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/compare"))]
    pub work: PathBuf,

    /// Rewrites the tables of docs/performance.md, and docs/plots, from all saved results
    #[arg(long)]
    pub publish: bool,

    #[arg(long, hide = true)]
    pub child: Option<String>,

    /// `cargo bench` passes this
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    /// Finds mistakes before any long work starts.
    pub fn check(&self) -> Result<()> {
        for file in self.files.iter().chain(&self.genome).chain(&self.probe) {
            let metadata = file.metadata().with_context(|| file.display().to_string())?;
            ensure!(metadata.is_file(), "{}: not a file", file.display());
            ensure!(metadata.len() >= 1000, "{}: shorter than 1,000 bytes", file.display());
        }
        let mut names = HashSet::new();
        for name in self.files.iter().map(|file| name_of(file)) {
            ensure!(names.insert(name.clone()), "two files go by the name {name}");
        }
        for name in &self.experiments_on {
            ensure!(names.contains(name), "--experiments-on: no file goes by the name {name}");
        }
        let lacks_probe = self.sections.contains(&Section::Overlap) && self.probe.is_none();
        ensure!(!lacks_probe, "the section overlap needs --probe FILE");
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

    pub fn has_section(&self, section: Section) -> bool {
        self.sections.contains(&section)
    }

    pub fn sections_for(&self, file: &Path) -> Vec<Section> {
        let smallest = self.files.iter().min_by_key(|file| file.metadata().map_or(0, |m| m.len()));
        let has_experiments = match self.experiments_on.is_empty() {
            true => smallest.is_some_and(|smallest| smallest == file),
            false => self.experiments_on.contains(&name_of(file)),
        };
        let all = Section::value_variants().iter().copied();
        all.filter(|&section| self.has_section(section))
            .filter(|section| {
                has_experiments || !matches!(section, Section::Blocks | Section::Variants)
            })
            .collect()
    }
}

/// A name that is safe as a folder's name, in a table and in a plot.
pub fn name_of(file: &Path) -> String {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy();
    stem.chars().map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect()
}

/// The word for `value` on the command line, which also names its results.
pub fn word(value: impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
