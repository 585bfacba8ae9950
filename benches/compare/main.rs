//! Benchmarks RoSA and its peers on the files and folders that are named, and checks every answer.
//!
//! `cargo bench --bench compare -- --help` lists the options, and `sections/` has one file for
//! each thing that is measured.

mod child;
mod grid;
mod latency;
mod machine;
mod options;
mod peers;
mod queries;
mod report;
mod results;
mod rosa;
mod scan;
mod section;
mod sections;
mod subject;
mod suffix_array;
mod system;
mod timing;
mod usage;

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{CommandFactory, FromArgMatches};

use crate::options::Options;
use crate::results::Store;
use crate::section::{Section, Takes};
use crate::subject::Subject;

fn main() -> ExitCode {
    let options = parse_options();
    let outcome = match &options.child {
        Some(job) => child::serve(job),
        None => run(&options),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::from(2)
        }
    }
}

fn parse_options() -> Options {
    let choice = |section: &Section| {
        let default = if section.by_default { " [default]" } else { "" };
        PossibleValue::new(section.name).help(format!("{}{default}", section.title))
    };
    let choices = PossibleValuesParser::new(sections::ALL.iter().map(choice));
    let command = Options::command().mut_arg("sections", |flag| flag.value_parser(choices));
    Options::from_arg_matches(&command.get_matches()).unwrap_or_else(|error| error.exit())
}

fn run(options: &Options) -> Result<()> {
    options.check()?;
    let is_chosen = |section: &&Section| match options.sections.is_empty() {
        true => section.by_default,
        false => options.sections.iter().any(|name| name == section.name),
    };
    let chosen: Vec<&Section> = sections::ALL.iter().filter(is_chosen).collect();
    for section in chosen.iter().filter(|_| !options.sections.is_empty()) {
        let has_input = options.inputs.iter().any(|input| takes(section, input, options));
        ensure!(
            has_input || options.inputs.is_empty(),
            "{} takes none of the inputs",
            section.name
        );
    }
    let store = Store::new(&options.work);
    let mut failures = 0;
    for input in &options.inputs {
        let subject =
            Subject::new(input, options, &store).with_context(|| input.display().to_string())?;
        for section in chosen.iter().filter(|section| takes(section, input, options)) {
            (section.measure)(&subject);
        }
        failures += subject.failures();
    }
    report::write(options, &store.load()?, sections::ALL, &chosen)?;
    ensure!(failures == 0, "{failures} of the measurements failed; see above");
    Ok(())
}

fn takes(section: &Section, input: &Path, options: &Options) -> bool {
    match section.takes {
        Takes::Files => !input.is_dir(),
        Takes::ChosenFiles => options.has_experiments(input),
        Takes::Folders => input.is_dir(),
        Takes::FilesAndFolders => true,
    }
}
