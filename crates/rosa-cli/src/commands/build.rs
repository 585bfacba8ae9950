use rosa_index::{OpenOptions, Preload};

use crate::args::{Grace, NewIndex};
use crate::failure::{Result, Status};
use crate::output::{self, Output};
use crate::signals;
use crate::watch::Watch;

/// Index files, folders or standard input
///
/// Plain files, JSON, CSV, Parquet, Arrow, WARC, FASTA and FASTQ are known by their content, also
/// when they are compressed or in an archive. The index appears in one step, when it is whole. If a
/// build is interrupted, the same command goes on from the shards that were finished.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa build books/ -o books.rosa
  rosa build linux/ --glob '*.[ch]' --profile small -o linux.rosa
  rosa build web/*.jsonl.zst --field content --memory 16G -o web.rosa
  journalctl | rosa build - --format lines -o log.rosa")]
pub struct Args {
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    grace: Grace,

    #[command(flatten)]
    new: NewIndex,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let Self { json, grace, new } = self;
        grace.warn_unless_zero();
        let watch = Watch::new(new.input.verbose);
        let pipeline =
            new.pipeline().storage_options(grace.options(&new.remote)).on_event(watch.events());
        let summary =
            pipeline.cancel_flag(signals::interruption()?).build(&new.inputs, &new.output)?;
        drop(watch);
        output::read_and_indexed(out, &new.remote.label(&new.output)?, &summary, json)?;
        if !json {
            output::mention_strands(out, &summary, || {
                let storage = new.remote.options().storage(&new.output)?;
                Ok(OpenOptions::new().preload(Preload::Never).open_storage(storage)?)
            })?;
        }
        Ok(Status::Success)
    }
}
