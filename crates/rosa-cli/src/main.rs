//! The `rosa` command: it parses arguments, calls the libraries and prints.

#![forbid(unsafe_code)]

mod args;
mod commands;
mod failure;
mod names;
mod output;
mod patterns;
mod signals;
mod watch;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser};

use crate::failure::{Failure, Result, Status};
use crate::output::Output;

/// Index large collections, and find any substring exactly.
///
/// An index is a folder that holds the text too, so the input is not needed again. Patterns are
/// plain bytes, but for grep, which takes regular expressions. Every answer is exact.
///
/// The exit status is 0 for success, 1 if exists, locate, search, grep or docs finds nothing, 2 for
/// an error, and 130 for a build that was interrupted.
#[derive(Parser)]
#[command(name = "rosa", bin_name = "rosa", version, arg_required_else_help = false)]
#[command(
    max_term_width = 100,
    after_help = "\
Examples:
  rosa build books/ -o books.rosa
  rosa count books.rosa 'white whale'
  rosa search books.rosa 'white whale'
  rosa grep books.rosa -i 'white (whale|squall)'
  rosa help build"
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let mut out = output::standard();
    let outcome = run(&mut out);
    // The answers that were found before an error are still right, so they are given.
    let flushed = out.flush().map_err(Failure::Output);
    match outcome.and_then(|status| flushed.map(|()| status)) {
        Ok(status) => ExitCode::from(status as u8),
        Err(failure) => failure.report(),
    }
}

fn run(out: &mut Output) -> Result<Status> {
    signals::survive_file_size_limit()?;
    match parse() {
        Ok(cli) => cli.command.run(Cli::command, out),
        Err(error) if error.use_stderr() => {
            Err(commands::explain_flag(&error)
                .map_or_else(|| Failure::usage(&error), Failure::Message))
        }
        Err(help) => Ok(help.print().map(|()| Status::Success)?),
    }
}

fn parse() -> Result<Cli, clap::Error> {
    let mut definition = Cli::command();
    // A subcommand is defined only when it is used, but the help lists what each one does.
    if std::env::args_os().nth(1).is_none_or(|first| definition.find_subcommand(first).is_none()) {
        definition.build();
    }
    Cli::from_arg_matches(&definition.try_get_matches()?)
}
