use std::ffi::OsString;
use std::io::Write;

use crate::args::{Grace, Holders, IndexArg, Remote, Resources};
use crate::failure::{Result, Status};
use crate::output::{self, Output, counted};
use crate::signals;
use crate::watch::Watch;

/// Remove documents from an index, by name
///
/// The shards that held them are rebuilt, so their text is really gone. Later documents' ids close
/// up. If no document has one of the names, or several files hold one, nothing is removed.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa remove books.rosa books/draft.txt
  rosa remove genomes.rosa contig_1 --file b.fa
  rosa docs web.rosa 'BEGIN PRIVATE KEY' | xargs -r -d '\\n' rosa remove web.rosa --")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The names of the documents, as they are or as the commands print them
    #[arg(value_name = "NAME", required_unless_present_all = ["file", "all"])]
    names: Vec<OsString>,

    #[command(flatten)]
    holders: Holders,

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
        self.grace.warn_unless_zero();
        let storage = self.grace.options(&self.remote).storage(&self.index.location)?;
        let watch = Watch::new(false);
        let options = self.resources.options().on_progress(watch.rewriting());
        let options = options.cancel_flag(signals::interruption()?);
        let summary = rosa_index::remove(storage.clone(), self.holders.of(&self.names), &options)?;
        drop(watch);
        if !self.json {
            writeln!(out, "removed {}", counted(summary.documents_removed, "document"))?;
        }
        output::changed(out, &storage.location(""), &summary, self.json)?;
        Ok(Status::Success)
    }
}
