use std::ffi::OsString;
use std::io::Write;

use crate::args::{Grace, IndexArg, Remote, Resources};
use crate::failure::{Result, Status};
use crate::output::{self, Output, counted};
use crate::signals;
use crate::watch::Watch;

/// Remove documents from an index, by name
///
/// The shards that held them are rebuilt, so their text is really gone. Later documents' ids close
/// up. If no document has one of the names, nothing is removed.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa remove books.rosa books/draft.txt
  rosa docs web.rosa 'BEGIN PRIVATE KEY' | xargs -r -d '\\n' rosa remove web.rosa --")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Every document with this name is removed
    #[arg(value_name = "NAME", required = true)]
    names: Vec<OsString>,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    resources: Resources,

    #[command(flatten)]
    grace: Grace,

    #[command(flatten)]
    remote: Remote,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let storage = self.grace.options(&self.remote).storage(&self.index.location)?;
        let names: Vec<&[u8]> = self.names.iter().map(|name| name.as_encoded_bytes()).collect();
        let watch = Watch::new(false);
        let options = self.resources.options().on_progress(watch.rewriting());
        let options = options.cancel_flag(signals::interruption()?);
        let summary = rosa_index::remove(storage.clone(), &names, &options)?;
        drop(watch);
        if !self.json {
            writeln!(out, "removed {}", counted(summary.documents_removed, "document"))?;
        }
        output::changed(out, &storage.location(""), &summary, self.json)?;
        Ok(Status::Success)
    }
}
