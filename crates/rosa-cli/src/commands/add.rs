use std::io::Write;
use std::path::PathBuf;

use clap::ValueHint;

use crate::args::{Changing, Deferring, IndexArg, Input};
use crate::failure::{Result, Status};
use crate::output::{self, Output, counted};
use crate::signals;
use crate::watch::Watch;

/// Add documents to an index
///
/// Only the new input is indexed, and small shards are joined. It is read with the input options of the build,
/// unless others are given. A file that the index holds unchanged is passed over, and one that has
/// changed needs --replace or --append.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa add books.rosa new-books/
  rosa add notes.rosa notes/ --replace
  rosa add web.rosa today.jsonl.gz --field content --memory 4G")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Files, folders and pipes; - is standard input
    #[arg(value_name = "INPUT", required = true, value_hint = ValueHint::AnyPath)]
    inputs: Vec<PathBuf>,

    /// Remove the earlier documents of each changed file, in the same step
    #[arg(long)]
    replace: bool,

    /// Keep the earlier documents of a changed file, and those whose names a new file has too
    #[arg(long)]
    append: bool,

    /// Remove every document that has the name of a new one, whichever file it came from
    #[arg(long, conflicts_with = "append")]
    replace_by_name: bool,

    #[command(flatten)]
    deferring: Deferring,

    /// Take sequences with lower-case letters into an index that does not fold case
    #[arg(long)]
    no_fold_case: bool,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    changing: Changing,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        if (self.replace || self.replace_by_name) && !self.deferring.defer {
            self.changing.grace.warn_unless_zero();
        }
        let watch = Watch::new(self.input.verbose);
        let summary = self
            .changing
            .pipeline(&self.input, &self.deferring)
            .replace(self.replace)
            .append(self.append)
            .replace_by_name(self.replace_by_name)
            .fold_case(self.no_fold_case.then_some(false))
            .on_event(watch.events())
            .cancel_flag(signals::interruption()?)
            .add(&self.inputs, &self.index.location)?;
        drop(watch);
        let label = self.changing.remote.label(&self.index.location)?;
        if (self.replace || self.replace_by_name || summary.index.documents_removed > 0)
            && !self.changing.json
        {
            writeln!(out, "replaced {}", counted(summary.index.documents_removed, "document"))?;
        }
        output::read_and_indexed(out, &label, &summary, self.changing.json)?;
        Ok(Status::Success)
    }
}
