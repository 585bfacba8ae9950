//! The parts of the benchmark, each of which can run alone.

pub mod experiments;
pub mod further;
pub mod searching;

use clap::ValueEnum;

use crate::subject::Subject;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Section {
    /// Size, build time and peak memory. The other sections build only what is not there
    Build,
    /// Opening time
    Open,
    /// Counts of random substrings
    Count,
    /// Patterns with 1,000 hits
    Locate,
    /// Patterns with 10 hits, each with the text around it
    Context,
    /// Counts by length and frequency, and of absent patterns
    Grid,
    /// Block kinds by block size
    Blocks,
    /// The two directories and the three bitvectors
    Variants,
    /// A tenth of the file, all of it, and all of it within a memory budget
    Scaling,
    /// Very repetitive texts beside the start of the file
    Repeats,
    /// JSON Lines, and millions of one-line documents
    Documents,
    /// The reads to compare 10 KB of another file with this one
    Overlap,
}

pub fn run(section: Section, subject: &Subject) {
    match section {
        Section::Build => build(subject),
        Section::Open => searching::open(subject),
        Section::Count => searching::count(subject),
        Section::Locate => searching::locate(subject),
        Section::Context => searching::context(subject),
        Section::Grid => searching::grid(subject),
        Section::Blocks => experiments::blocks(subject),
        Section::Variants => experiments::variants(subject),
        Section::Scaling => further::scaling(subject),
        Section::Repeats => further::repeats(subject),
        Section::Documents => further::documents(subject),
        Section::Overlap => further::overlap(subject),
    }
}

fn build(subject: &Subject) {
    for system in subject.options.systems().into_iter().filter(|system| system.has_own_index()) {
        // A build records its own outcome, good or bad.
        let _ = subject.build(system, system.profile().is_some() || subject.options.rebuild_peers);
    }
}
