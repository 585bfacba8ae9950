use std::ffi::OsString;
use std::io::Write;

use rosa_index::Hit;

use crate::args::{IndexArg, Limit, Query};
use crate::failure::{Result, Status};
use crate::names;
use crate::output::{self, Escaped, Object, Output};

const BATCH_HITS: usize = 16 << 10;

/// List where a pattern occurs
///
/// Prints NAME<TAB>OFFSET for each hit, in order. An offset counts bytes from the start of the
/// document, from 0. Hits are streamed, however many there are.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa locate genomes.rosa GATTACA
  rosa locate books.rosa whale --limit 100 --json")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for
    pattern: OsString,

    /// The most hits to print; 0 is all. They are the same each time, but need not be the first
    #[arg(long, value_name = "N", default_value = "0")]
    limit: Limit,

    /// Print a JSON object for each hit
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    query: Query,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let pattern = self.query.pattern(&self.pattern)?;
        let index = self.query.open(&self.index)?;
        let hits = index.locate(pattern)?.limit(self.limit.0);
        let total = hits.total();
        let mut digits = itoa::Buffer::new();
        let print = |document: u64, name: &[u8], hits: &[Hit]| {
            let (opening, closing): (_, &[u8]) = if self.json {
                let object = Object::new().field("document", document).text("name", name);
                (object.up_to("offset"), b"}\n")
            } else {
                (format!("{}\t", Escaped(name)).into_bytes(), b"\n")
            };
            for hit in hits {
                out.write_all(&opening)?;
                out.write_all(digits.format(hit.offset).as_bytes())?;
                out.write_all(closing)?;
            }
            Ok(())
        };
        names::by_document(&index, hits, BATCH_HITS, |hit| hit.document, print)?;
        if total > self.limit.0 {
            output::total(out, self.limit.describe(total))?;
        }
        Ok(Status::found(total > 0))
    }
}
