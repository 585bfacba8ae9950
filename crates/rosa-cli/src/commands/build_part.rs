use std::path::PathBuf;

use clap::ValueHint;
use rosa_pipeline::{Pipeline, Plan};

use crate::args::{Remote, thread_count};
use crate::failure::{Result, Status};
use crate::output::{self, Output};
use crate::signals;
use crate::watch::Watch;

/// Run one task of a plan
///
/// Tasks can run in any order and on any machines, and running one twice does no harm. Input that
/// has changed since planning is refused.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa build-part web.plan 0
  sbatch --array 0-99 --mem 16G --wrap 'rosa build-part web.plan $SLURM_ARRAY_TASK_ID'")]
pub struct Args {
    /// The file that plan wrote
    #[arg(value_hint = ValueHint::FilePath)]
    plan: PathBuf,

    /// The task's number, from 0
    task: usize,

    /// The most threads [default: as planned, or the cores]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    /// The folder for the scratch file, such as this node's own disk [default: as planned]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    scratch: Option<PathBuf>,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    remote: Remote,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let plan = Plan::load(&self.plan)?;
        let pipeline = Pipeline::new().storage_options(self.remote.options());
        if self.task < plan.tasks().len() && pipeline.is_committed(&plan)? {
            output::note(format_args!("{}: already committed; nothing to do", self.plan.display()));
            return Ok(Status::Success);
        }
        let pipeline = self.scratch.iter().fold(pipeline, Pipeline::scratch);
        let watch = Watch::new(false);
        let summary = (self.threads.into_iter().fold(pipeline, Pipeline::threads))
            .on_event(watch.events())
            .cancel_flag(signals::interruption()?)
            .build_part(&plan, self.task)?;
        drop(watch);
        output::read_and_indexed(out, &format!("task {}", self.task), &summary, self.json)?;
        Ok(Status::Success)
    }
}
