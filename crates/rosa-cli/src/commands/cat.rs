use std::ffi::OsString;
use std::io::Write;

use crate::args::{Holders, IndexArg, Reading};
use crate::failure::{Failure, Result, Status};
use crate::output::Output;

const CHUNK_BYTES: u64 = 4 << 20;

/// Print the stored text, byte for byte
///
/// Documents follow one another with nothing between them. The --json output of locate, search and
/// docs gives their ids.
///
/// An index of tokens prints their text if it has a tokenizer, and else as --ids does. --start and
/// --end count tokens there.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa cat books.rosa > all.txt
  rosa cat books.rosa --document 3
  rosa cat books.rosa --name books/moby-dick.txt
  rosa cat genomes.rosa --document 0 --start 1000 --end 1200")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Only this document, numbered from 0
    #[arg(long, value_name = "ID", group = "chosen")]
    document: Option<u64>,

    /// Only the documents with this name
    #[arg(long, group = "chosen", allow_hyphen_values = true)]
    name: Option<OsString>,

    #[command(flatten)]
    holders: Holders,

    /// From this byte of the document
    #[arg(long, value_name = "OFFSET", requires = "chosen")]
    start: Option<u64>,

    /// Up to this byte of the document, which is not included
    #[arg(long, value_name = "OFFSET", requires = "chosen")]
    end: Option<u64>,

    /// On an index of tokens, print each document's ids on a line
    #[arg(long)]
    ids: bool,

    #[command(flatten)]
    reading: Reading,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let (start, end) = (self.start.unwrap_or(0), self.end.unwrap_or(u64::MAX));
        if start > end {
            return Err(Failure::Message(format!("--start {start} is after --end {end}")));
        }
        let is_by_name = self.name.is_some() || self.holders.takes_whole_file();
        if (self.holders.file.is_some() || self.holders.all)
            && (!is_by_name || self.document.is_some())
        {
            let message =
                "--file and --all choose among the documents of --name; both together print a file";
            return Err(Failure::Message(message.into()));
        }
        let index = self.reading.open(&self.index.location)?;
        let prints_ids = self.ids || (index.holds_tokens() && !index.has_tokenizer());
        let documents = match (self.document, is_by_name) {
            (Some(document), _) => vec![document],
            (_, true) => index.named(self.holders.of(&self.name))?,
            (None, false) if prints_ids => (0..index.document_count()).collect(),
            (None, false) => {
                for chunk in index.text(..)? {
                    out.write_all(&chunk?.bytes)?;
                }
                return Ok(Status::Success);
            }
        };
        for document in documents {
            let end = end.min(index.document_len(document)?);
            for from in (start..end).step_by(CHUNK_BYTES as usize) {
                let range = from..end.min(from + CHUNK_BYTES);
                if !prints_ids {
                    out.write_all(&index.extract(document, range)?)?;
                    continue;
                }
                for (id, offset) in index.extract_ids(document, range)?.into_iter().zip(from..) {
                    write!(out, "{}{id}", if offset > start { " " } else { "" })?;
                }
            }
            if prints_ids {
                writeln!(out)?;
            }
        }
        Ok(Status::Success)
    }
}
