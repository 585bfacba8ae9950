use std::path::PathBuf;

use clap::ValueHint;
use rosa_pipeline::{Pipeline, Plan};

use crate::args::{Grace, Remote};
use crate::failure::{Result, Status};
use crate::output::{self, Output};

/// Publish the index of a plan whose tasks are all done
///
/// If a task is missing, the error names it and its input, and nothing changes. Success is noted in
/// the plan's file, so that committing again, or running a task again, does nothing. Once the
/// index has changed, both are refused.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa commit web.plan")]
pub struct Args {
    /// The file that plan wrote
    #[arg(value_hint = ValueHint::FilePath)]
    plan: PathBuf,

    /// Replace the index that is there, even if the plan was made without --force
    #[arg(long)]
    force: bool,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    grace: Grace,

    #[command(flatten)]
    remote: Remote,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        self.grace.warn_unless_zero();
        let mut plan = Plan::load(&self.plan)?;
        let pipeline =
            Pipeline::new().storage_options(self.grace.options(&self.remote)).force(self.force);
        let summary = pipeline.commit(&mut plan)?;
        if let Err(cause) = plan.save(&self.plan) {
            output::warn(format_args!(
                "the index is published, but the plan cannot say so: {cause}"
            ));
        }
        output::changed(out, &self.remote.label(plan.destination())?, &summary, self.json)?;
        Ok(Status::Success)
    }
}
