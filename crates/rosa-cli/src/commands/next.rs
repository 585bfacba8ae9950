use std::ffi::OsString;
use std::io::Write;

use rosa_index::{Index, Query};

use crate::args::{Asking, IndexArg};
use crate::failure::{Result, Status};
use crate::output::{self, Escaped, Output};

/// Count each byte or token that follows a pattern
///
/// Prints BYTE<TAB>COUNT, the most frequent first. A space is shown as (space), and the end of a
/// document as (end). The counts add up to that of the pattern.
///
/// On an index of tokens it prints ID<TAB>COUNT, and then the token's text if there is a tokenizer.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa next books.rosa 'once upon a '
  rosa next genomes.rosa TATAA --json
  rosa next tokens.rosa --ids 464,5417 --backoff")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for
    pattern: OsString,

    /// Read the pattern as token ids, parted by commas or spaces
    #[arg(long, conflicts_with = "hex")]
    ids: bool,

    /// On an index of tokens, follow the longest suffix of the pattern that occurs
    #[arg(long)]
    backoff: bool,

    /// Print a JSON object for each byte or token
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    asking: Asking,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let pattern = self.asking.pattern(&self.pattern)?;
        let query = Query::new(&pattern).decimal_ids(self.ids);
        query.check()?;
        let index = self.asking.open(&self.index)?;
        if index.holds_tokens() || self.ids || self.backoff {
            return self.print_tokens(&index, &query, out);
        }
        for next in index.next_bytes(&pattern)? {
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

    fn print_tokens(&self, index: &Index, query: &Query, out: &mut Output) -> Result {
        let found = match self.backoff {
            true => index.next_tokens_with_backoff(query),
            false => index.next_tokens(query),
        }?;
        let suffix_length = self.backoff.then_some(found.suffix_length);
        for next in &found.next {
            let count = next.count;
            match next.id {
                _ if self.json => output::serialized(
                    out,
                    &rosa_json::NextToken::new(index, next)?.after_suffix(suffix_length),
                ),
                None => writeln!(out, "(end)\t{count}"),
                Some(id) if index.has_tokenizer() => {
                    writeln!(out, "{id}\t{count}\t{}", Escaped(&index.token_text(&[id])?))
                }
                Some(id) => writeln!(out, "{id}\t{count}"),
            }?;
        }
        if let Some(length) = suffix_length.filter(|_| !self.json) {
            output::total(out, format!("after the last {}", output::counted(length, "token")))?;
        }
        Ok(Status::Success)
    }
}
