use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use clap::ValueHint;
use rosa_corpus::Reason;
use rosa_pipeline::{Event, Pipeline, Synced};

use crate::args::{Changing, Deferring, IndexArg, Input, positive_seconds};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Escaped, Output, counted};
use crate::signals;
use crate::watch::Watch;

/// How soon the wait between two syncs notices Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

/// Make an index answer as a new build of its inputs would
///
/// New and changed files are read, and the documents of files that are gone or newly ignored are
/// removed, all in one step. The index remembers its inputs and their options, so this works from any
/// folder. Documents from a pipe stay, and what you have removed comes back only by add.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa sync notes.rosa
  rosa sync linux.rosa --defer --every 10
  rosa sync notes.rosa moved/notes/ --dry-run")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// All the inputs, if they have moved or the index is too old to remember them
    #[arg(value_name = "INPUT", value_hint = ValueHint::AnyPath)]
    inputs: Vec<PathBuf>,

    #[command(flatten)]
    deferring: Deferring,

    /// List the files that would be added, changed and removed, and change nothing
    #[arg(long, conflicts_with = "every")]
    dry_run: bool,

    /// Go on even if an input is missing, or fewer than half of the files would be left
    #[arg(long)]
    force: bool,

    /// Sync again after each such pause, until interrupted
    #[arg(long, value_name = "SECONDS", value_parser = positive_seconds)]
    every: Option<Duration>,

    #[command(flatten)]
    input: Input,

    #[command(flatten)]
    changing: Changing,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let interrupted = signals::interruption()?;
        let pipeline = self
            .changing
            .pipeline(&self.input, &self.deferring)
            .force(self.force)
            .cancel_flag(interrupted.clone());
        if self.dry_run {
            return self.list_changes(&pipeline, out);
        }
        let watch = Watch::new(self.input.verbose);
        let (show, is_verbose) = (watch.events(), self.input.verbose);
        let watched = pipeline.clone().on_event(move |event| match event {
            // The build has listed what it left out, and only a private file is likely to be news.
            Event::LeftOut(entries) if !is_verbose => {
                let private = entries.iter().filter(|entry| entry.reason == Reason::Private);
                show(&Event::LeftOut(&private.cloned().collect::<Vec<_>>()));
            }
            _ => show(event),
        });
        let synced = watched.sync(&self.inputs, &self.index.location)?;
        drop(watch);
        self.print(&synced, out)?;
        self.every
            .map_or(Ok(Status::Success), |pause| self.repeat(pipeline, pause, &interrupted, out))
    }

    /// A later sync says only what is news. If it fails, the index stays as it is and the next tries again.
    fn repeat(
        &self,
        pipeline: Pipeline,
        pause: Duration,
        interrupted: &Arc<AtomicBool>,
        out: &mut Output,
    ) -> Result {
        let pipeline = pipeline.on_event(|event| {
            if let Event::Warning(warning) = event {
                output::warn(output::with_flags(warning.message()));
            }
        });
        let mut last_failure = String::new();
        loop {
            out.flush()?;
            let started = Instant::now();
            while started.elapsed() < pause {
                std::thread::sleep(POLL.min(pause));
                if interrupted.load(Ordering::Relaxed) {
                    return Ok(Status::Success);
                }
            }
            // The first sync has put the inputs in the recipe, and others may be added meanwhile.
            match pipeline.sync(&self.inputs[..0], &self.index.location) {
                Ok(synced) => {
                    last_failure.clear();
                    if synced.files_added + synced.files_changed + synced.files_removed > 0 {
                        self.print(&synced, out)?;
                    }
                }
                Err(error) if error.is_cancelled() => return Err(error.into()),
                Err(error) => {
                    let failure = Failure::from(error).to_string();
                    if failure != last_failure {
                        output::warn(format_args!("{failure}; trying again"));
                    }
                    last_failure = failure;
                }
            }
        }
    }

    fn print(&self, synced: &Synced, out: &mut Output) -> Result<()> {
        if self.changing.json {
            output::warn_of_leftovers(&synced.summary.index);
            return Ok(output::serialized(out, synced)?);
        }
        let Synced { files_added, files_changed, files_removed, .. } = *synced;
        write!(
            out,
            "{} added, {files_changed} changed, {files_removed} removed",
            counted(files_added, "file")
        )?;
        match synced.summary.left_out {
            0 => writeln!(out),
            left_out => writeln!(out, "; {left_out} left out"),
        }?;
        if files_added + files_changed > 0 {
            writeln!(out, "read {}", synced.summary.input)?;
        }
        let label = self.changing.remote.label(&self.index.location)?;
        Ok(output::changed(out, &label, &synced.summary.index, false)?)
    }

    fn list_changes(&self, pipeline: &Pipeline, out: &mut Output) -> Result {
        let files = pipeline.unsynced(&self.inputs, &self.index.location)?;
        let kinds =
            [("added", files.added), ("changed", files.changed), ("removed", files.removed)];
        if self.changing.json {
            let mut object = serde_json::Map::new();
            for (kind, files) in kinds {
                object.insert(format!("files_{kind}"), files.len().into());
                object.insert(
                    kind.into(),
                    files.iter().map(|file| String::from_utf8_lossy(file)).collect(),
                );
            }
            output::serialized(out, &object)?;
            return Ok(Status::Success);
        }
        for (kind, files) in &kinds {
            files.iter().try_for_each(|file| writeln!(out, "{kind}\t{}", Escaped(file)))?;
        }
        let [added, changed, removed] = kinds.map(|(_, files)| files.len() as u64);
        output::total(
            out,
            format_args!(
                "would add {}, change {changed} and remove {removed}",
                counted(added, "file")
            ),
        )?;
        Ok(Status::Success)
    }
}
