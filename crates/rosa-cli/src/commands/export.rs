use std::path::PathBuf;

use clap::ValueHint;
use rosa_index::{DocumentNames, QueryContext};
use rosa_pipeline::{Error, Export};

use crate::args::{IndexArg, Reading, Selecting, positive_size, with_listed};
use crate::failure::{Failure, Result};
use crate::output::{self, Escaped, Output, Size, counted};
use crate::signals;

/// Write documents back out as JSON Lines
///
/// Each line has id, text and the kept fields. The id is the document's name, unless the index keeps
/// a field called id. rosa build and Hugging Face's datasets read the result.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa export web.rosa --where lang=en > english.jsonl
  rosa docs web.rosa 'lorem ipsum' --json | rosa export web.rosa --without - -o clean")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Write zstd files in this new or empty folder, and not to standard output
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: Option<PathBuf>,

    /// Start a new file after this much JSON [default: 256M]
    #[arg(long, value_name = "SIZE", value_parser = positive_size, requires = "output")]
    file_size: Option<u64>,

    /// Leave out the documents that this lists: a name on each line, or the --json output of a
    /// command. - is standard input. Can be repeated
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    without: Vec<PathBuf>,

    /// Pass over the names in --without that the index does not have
    #[arg(long, requires = "without")]
    ignore_missing: bool,

    #[command(flatten)]
    selecting: Selecting,

    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let scope = self.selecting.scope()?;
        let none = DocumentNames::default().all(true).ignore_missing(self.ignore_missing);
        let none = none.printed_by(|name| Escaped(name).to_string().into());
        let unwanted =
            self.without.iter().try_fold(none, |names, path| with_listed(names, path))?;
        let mut index = self.reading.open(&self.index.location)?;
        if self.output.is_some() {
            // Ctrl-C then removes the unfinished files.
            index = index.with_context(QueryContext::new().cancel_flag(signals::interruption()?));
        }
        let mut export = Export::new(&index, &scope)?;
        if !self.without.is_empty() {
            export = export.without(unwanted)?;
        }
        let exported = match &self.output {
            Some(folder) => {
                self.file_size.into_iter().fold(export, Export::file_bytes).write_folder(folder)
            }
            None => export.write_to(&mut *out),
        };
        let exported = exported.map_err(|error| match error {
            Error::Output(cause) => Failure::Output(cause),
            Error::Index(rosa_index::Error::QueryCancelled) => rosa_index::Error::Cancelled.into(),
            other => other.into(),
        })?;
        let place = self.output.iter().map(|folder| {
            format!(", to {} in {}", counted(exported.files.len() as u64, "file"), folder.display())
        });
        let (documents, all) = (exported.documents, counted(index.document_count(), "document"));
        let (text, place) = (Size(exported.text_bytes), place.collect::<String>());
        output::total(out, format_args!("exported {documents} of {all}, {text} of text{place}"))?;
        if exported.not_utf8 > 0 {
            let documents = counted(exported.not_utf8, "document");
            output::note(format_args!("{documents} with bytes that are not UTF-8: see text_hex"));
        }
        output::status(documents > 0, &index, &scope, &[])
    }
}
