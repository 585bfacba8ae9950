//! Benchmarks RoSA and its peers on the files that are named, and checks every answer.
//!
//! `cargo bench --bench compare -- --help` lists the options; docs/performance.md has the method.

mod child;
mod latency;
mod machine;
mod options;
mod queries;
mod report;
mod results;
mod scan;
mod sections;
mod subject;
mod systems;

use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::Parser;

use crate::options::Options;
use crate::results::Store;
use crate::subject::Subject;

fn main() -> ExitCode {
    let options = Options::parse();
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

fn run(options: &Options) -> Result<()> {
    options.check()?;
    let store = Store::new(&options.work);
    let mut failures = 0;
    for file in &options.files {
        let subject =
            Subject::new(file, options, &store).with_context(|| file.display().to_string())?;
        for section in options.sections_for(file) {
            sections::run(section, &subject);
        }
        failures += subject.failures();
    }
    report::write(options, &store)?;
    ensure!(failures == 0, "{failures} of the measurements failed; see above");
    Ok(())
}
