use std::ffi::OsString;
use std::io::Write;
use std::path::PathBuf;

use clap::{ArgGroup, ValueHint};
use rosa_index::{DocumentNames, OpenOptions, Preload};

use crate::args::{Changing, Deferring, Holders, IndexArg, Selecting, with_listed};
use crate::failure::{Failure, Result, Status};
use crate::names;
use crate::output::{self, Output, counted};

/// Remove documents from an index, by name, file or field
///
/// The shards that held them are rebuilt, so their text is really gone, unless --defer. Later
/// documents' ids close up, and sync does not bring the documents back. If no document has one of the
/// names, or several files hold one, nothing is removed.
#[derive(clap::Args)]
#[command(group = ArgGroup::new("choice").required(true).multiple(true).args(["names", "list", "file", "glob", "conditions"]))]
#[command(after_help = "\
Examples:
  rosa remove books.rosa books/draft.txt
  rosa remove genomes.rosa contig_1 --file b.fa
  rosa remove web.rosa --where 'url~//example\\.com/' --dry-run
  rosa docs web.rosa 'BEGIN PRIVATE KEY' --json | rosa remove web.rosa -f -")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The names of the documents, as they are or as the commands print them
    #[arg(value_name = "NAME")]
    names: Vec<OsString>,

    /// Take more names from this file, which has one on each line or is the --json output of a
    /// query; - is standard input
    #[arg(short = 'f', value_name = "FILE", value_hint = ValueHint::FilePath)]
    list: Option<PathBuf>,

    #[command(flatten)]
    holders: Holders,

    #[command(flatten)]
    selecting: Selecting,

    /// Pass over a name that no document has
    #[arg(long)]
    ignore_missing: bool,

    /// List the documents that would be removed, and change nothing
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    deferring: Deferring,

    #[command(flatten)]
    changing: Changing,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let chosen = self.chosen()?;
        if self.dry_run {
            return self.list_chosen(chosen, out);
        }
        if !self.deferring.defer {
            self.changing.grace.warn_unless_zero();
        }
        let (Changing { json, remote, .. }, index) = (&self.changing, &self.index.location);
        let summary = self.changing.rewrite(index, |storage, options| {
            rosa_index::remove(storage, chosen, &options.defer(self.deferring.defer))
        })?;
        if !json {
            writeln!(out, "removed {}", counted(summary.documents_removed, "document"))?;
        }
        output::changed(out, &remote.label(index)?, &summary, *json)?;
        Ok(Status::Success)
    }

    fn chosen(&self) -> Result<DocumentNames> {
        let is_named = !self.names.is_empty() || self.list.is_some();
        if !(is_named || self.holders.takes_whole_file() || self.selecting.is_given()) {
            return Err(Failure::Message(
                "give a NAME, or --all for every document of that file".into(),
            ));
        }
        let names = self.holders.of(&self.names).ignore_missing(self.ignore_missing);
        let names = names.within(self.selecting.scope()?);
        self.list.iter().try_fold(names, |names, path| with_listed(names, path))
    }

    fn list_chosen(&self, chosen: DocumentNames, out: &mut Output) -> Result {
        let storage = self.changing.remote.options().storage(&self.index.location)?;
        let index = OpenOptions::new().preload(Preload::Never).open_storage(storage)?;
        let documents = index.named(chosen)?;
        let found = documents.len();
        names::print(out, &index, documents, self.changing.json)?;
        output::total(out, format_args!("would remove {}", counted(found as u64, "document")))?;
        Ok(Status::Success)
    }
}
