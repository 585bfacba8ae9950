use std::ffi::OsString;
use std::io::Write;

use crate::args::{Asking, IndexArg};
use crate::failure::{Result, Status};
use crate::output::{self, Escaped, Output};

/// Count each byte that follows a pattern
///
/// Prints BYTE<TAB>COUNT, the most frequent first. A space is shown as (space), and the end of a
/// document as (end). The counts add up to that of the pattern.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa next books.rosa 'once upon a '
  rosa next genomes.rosa TATAA --json")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for
    pattern: OsString,

    /// Print a JSON object for each byte
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    asking: Asking,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let pattern = self.asking.pattern(&self.pattern)?;
        for next in self.asking.open(&self.index)?.next_bytes(pattern)? {
            let count = next.count;
            match next.byte {
                _ if self.json => output::serialized(out, &rosa_json::NextByte::new(&next)),
                None => writeln!(out, "(end)\t{count}"),
                Some(byte) if self.asking.hex => writeln!(out, "{byte:02x}\t{count}"),
                Some(b' ') => writeln!(out, "(space)\t{count}"),
                Some(byte) => writeln!(out, "{}\t{count}", Escaped(&[byte])),
            }?;
        }
        Ok(Status::Success)
    }
}
