use std::io::{Read, Write};
use std::path::PathBuf;

use clap::ValueHint;

use crate::args::{self, IndexArg, Query};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Escaped, Object, Output, counted, percent};

const SHOWN_BYTES: usize = 60;

/// Find the stretches of a text that also occur in the index
///
/// Prints START<TAB>END<TAB>COUNT<TAB>TEXT for each maximal span: its byte offsets in FILE, the end
/// excluded; how often it occurs in the index; and how it begins. The share of FILE that the spans
/// cover goes to standard error.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa overlap web.rosa essay.txt
  pbpaste | rosa overlap web.rosa - --min-length 100 --json")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The text to compare, in hexadecimal with --hex; - is standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,

    /// The shortest span to report, in bytes
    #[arg(long, value_name = "N", default_value_t = 50)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    min_length: u64,

    /// Print a JSON object for each span
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    query: Query,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let index = self.query.open(&self.index)?;
        let text = self.read_text()?;
        let overlap = index.overlap(&text, self.min_length)?;
        for span in &overlap.spans {
            let (start, end, count) = (span.start, span.end, span.count);
            if self.json {
                let object = Object::new().field("start", start).field("end", end);
                object.field("count", count).print(out)?;
            } else {
                let (shown, more) = beginning(&text[start as usize..end as usize]);
                writeln!(out, "{start}\t{end}\t{count}\t{}{more}", Escaped(shown))?;
            }
        }
        let (covered, all) = (overlap.covered_bytes, overlap.text_bytes);
        let (spans, share) = (counted(overlap.spans.len() as u64, "span"), percent(covered, all));
        output::total(out, format_args!("{spans}, covering {covered} of {all} bytes ({share})"))?;
        Ok(Status::Success)
    }

    /// As a build reads a plain file: UTF-16 is converted, and any other bytes are kept.
    fn read_text(&self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        let read = args::open_file(&self.file)?.read_to_end(&mut text);
        read.map_err(|cause| Failure::in_file(&self.file, cause))?;
        let mut converted = Vec::new();
        if matches!(text[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
            && rosa_corpus::decode_text(&text[..]).read_to_end(&mut converted).is_ok()
        {
            let file = args::file_label(&self.file);
            output::note(format_args!("{file}: read as UTF-16; offsets count its bytes in UTF-8"));
            text = converted;
        }
        match self.query.hex {
            true => args::decode_hex(&text).map_err(|cause| Failure::in_file(&self.file, cause)),
            false => Ok(text),
        }
    }
}

/// The first bytes of `text`, up to the end of a character, and a mark if there are more.
fn beginning(text: &[u8]) -> (&[u8], &'static str) {
    let is_continuation = |byte: &&u8| **byte & 0xc0 == 0x80;
    let end =
        SHOWN_BYTES + text.iter().skip(SHOWN_BYTES).take(3).take_while(is_continuation).count();
    if end < text.len() { (&text[..end], "...") } else { (text, "") }
}
