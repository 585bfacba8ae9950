use std::io::Write;
use std::path::{PathBuf, absolute};

use clap::ValueHint;
use rosa_pipeline::{Task, TaskSize};

use crate::args::{NewIndex, positive_size};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Escaped, Output, counted};
use crate::watch::Watch;

/// Divide a build into tasks for many machines
///
/// Run each task with build-part, and then publish the index with commit. Every machine must see
/// the input and the index at the same absolute paths. Prints each task's number, memory and input.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa plan /shared/web/ -o /shared/web.rosa --plan web.plan --memory 16G
  rosa plan /shared/web/ -o s3://bucket/web --plan web.plan --tasks 100")]
pub struct Args {
    /// Where the plan is written
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    plan: PathBuf,

    /// About how much input, as on disk, goes to a task [default: what makes one shard]
    #[arg(long, value_name = "SIZE", value_parser = positive_size)]
    task_size: Option<u64>,

    /// Make about this many tasks
    #[arg(long, value_name = "N", conflicts_with = "task_size")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    tasks: Option<u64>,

    /// Print a JSON object for each task
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    new: NewIndex,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let new = &self.new;
        if let (Ok(plan), Ok(index)) = (absolute(&self.plan), absolute(&new.output))
            && plan.starts_with(index)
        {
            return Err(Failure::in_file(&self.plan, "the plan cannot lie in the index's folder"));
        }
        let size = self.task_size.map(TaskSize::Bytes).or(self.tasks.map(TaskSize::Tasks));
        let watch = Watch::new(new.input.verbose);
        let plan = (new.pipeline())
            .input_options(new.input.options().leave_out(&self.plan))
            .on_event(watch.events())
            .plan(&new.inputs, &new.output, size.unwrap_or_default())?;
        drop(watch);
        plan.save(&self.plan)?;

        for (number, task) in plan.tasks().iter().enumerate() {
            if self.json {
                let row = TaskRow {
                    task: number,
                    memory_bytes: task.memory_bytes(),
                    text_bytes: task.text_bytes(),
                    description: task.description(),
                };
                output::serialized(out, &row)?;
            } else {
                let inputs = Escaped(task.description().as_bytes());
                writeln!(out, "{number}\t{}M\t{inputs}", mebibytes(task))?;
            }
        }
        let tasks = plan.tasks().len() as u64;
        let most = plan.tasks().iter().map(mebibytes).max().unwrap_or(0);
        let (file, all, last) = (self.plan.display(), counted(tasks, "task"), tasks - 1);
        output::total(out, format_args!("{file}: {all}, 0-{last}, each within {most}M of memory"))?;
        Ok(Status::Success)
    }
}

/// The unit that schedulers take.
fn mebibytes(task: &Task) -> u64 {
    task.memory_bytes().div_ceil(1 << 20)
}

#[derive(serde::Serialize)]
struct TaskRow<'a> {
    task: usize,
    memory_bytes: u64,
    text_bytes: u64,
    description: &'a str,
}
