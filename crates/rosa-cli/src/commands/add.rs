use std::io::Write;
use std::path::PathBuf;

use clap::ValueHint;
use rosa_pipeline::Pipeline;

use crate::args::{Grace, IndexArg, Input, Remote, Resources};
use crate::failure::{Result, Status};
use crate::output::{self, Output, counted};
use crate::signals;
use crate::watch::Watch;

/// Add documents to an index
///
/// Only the new input is indexed, in new shards that have the index's own profile, block size,
/// case folding and normalising. A query asks every shard, so run merge after many small additions.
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

    /// Remove the documents that have the names of new ones, in the same step
    #[arg(long)]
    replace: bool,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    grace: Grace,

    #[command(flatten)]
    remote: Remote,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let watch = Watch::new(self.input.verbose);
        let summary = Pipeline::new()
            .input_options(self.input.options())
            .build_options(self.resources.options())
            .replace(self.replace)
            .storage_options(self.grace.options(&self.remote))
            .on_event(watch.events())
            .cancel_flag(signals::interruption()?)
            .add(&self.inputs, &self.index.location)?;
        drop(watch);
        let label = self.remote.label(&self.index.location)?;
        if self.replace && !self.json {
            writeln!(out, "replaced {}", counted(summary.index.documents_removed, "document"))?;
        }
        output::read_and_indexed(out, &label, &summary, self.json)?;
        Ok(Status::Success)
    }
}
