use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};

use anstyle::{AnsiColor, Style};
use clap::ColorChoice;
use rosa_index::{Label, Passage, SearchOptions, Strand};
use rosa_json::Inexact;

use crate::args::{Asking, IndexArg, Limit, Matching, Sampling};
use crate::failure::Result;
use crate::names;
use crate::output::{self, Escaped, Output};

/// The most passages that wait for their names, and the most context that they may hold.
const BATCH_PASSAGES: u64 = 256;
const BATCH_BYTES: u64 = 4 << 20;

/// Show the hits of a pattern in context
///
/// Prints NAME:OFFSET:TEXT for each hit; on a terminal, each name stands once above its hits.
/// --both-strands puts STRAND: before the text. Control bytes and invalid UTF-8 are escaped. The
/// true total goes to standard error.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa search books.rosa 'white whale'
  rosa search books.rosa Ishmael -C 200 --limit 3
  rosa search web.rosa whale --where lang=en --sample 50
  rosa search books.rosa harpoon --limit 0 --json")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for
    pattern: OsString,

    /// The context on each side. It is widened to whole characters, and stops at a document's edge
    #[arg(short = 'C', long, value_name = "BYTES", default_value_t = 40)]
    context: u64,

    /// The most hits to print; 0 is all. They are the same each time, but need not be the first
    #[arg(long, value_name = "N", default_value = "20")]
    limit: Limit,

    #[command(flatten)]
    sampling: Sampling,

    /// When to use colour. auto is on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value_t)]
    color: ColorChoice,

    /// Print a JSON object for each hit
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    asking: Asking,

    #[command(flatten)]
    matching: Matching,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let pattern = self.asking.pattern(&self.pattern)?;
        let scope = self.matching.scope(&self.asking)?;
        let query = self.matching.query(&pattern, &scope)?;
        let index = self.asking.open(&self.index)?;
        let limit = self.sampling.sample.map_or(self.limit, Limit);
        let options = SearchOptions::new().context(self.context).limit(limit.0);
        let mut passages = index.search(&query, &options.whole_characters(true))?;
        if let Some(size) = self.sampling.sample {
            passages = passages.sample(size, self.sampling.seed)?;
        }

        let passage_bytes = self.context.saturating_mul(2).saturating_add(pattern.len() as u64);
        let batch = (BATCH_BYTES / passage_bytes).clamp(1, BATCH_PASSAGES) as usize;
        let mut printer = Printer::new(self.color);
        let print = |_, label: Label, passages: &[Passage]| {
            for passage in passages {
                if self.json {
                    let inexact = self.matching.is_inexact().then(|| Inexact::new(&passage.hit()));
                    output::serialized(out, &rosa_json::Passage::new(label, passage, inexact))?;
                } else {
                    let strand = self.matching.both_strands.then_some(passage.strand);
                    printer.print(out, label.name, passage, strand)?;
                }
            }
            Ok(())
        };
        names::by_document(
            &index,
            passages.by_ref(),
            batch,
            self.json,
            |passage| passage.document,
            print,
        )?;
        // The total may take a search, and the hits should not wait for that.
        out.flush()?;
        let total = passages.total()?;
        output::total(out, self.sampling.describe(total).unwrap_or_else(|| limit.describe(total)))?;
        output::status(total > 0, &index, &scope, &[query])
    }
}

struct Printer {
    headings: bool,
    /// The styles of a name, an offset and a match.
    styles: [Style; 3],
    last_document: Option<u64>,
}

impl Printer {
    fn new(color: ColorChoice) -> Self {
        let on_terminal = io::stdout().is_terminal();
        let colored = match color {
            ColorChoice::Auto => output::wants_color(),
            choice => choice == ColorChoice::Always,
        };
        let [name, offset, found] =
            [AnsiColor::Magenta, AnsiColor::Green, AnsiColor::Red].map(AnsiColor::on_default);
        let styles = if colored { [name, offset, found.bold()] } else { [Style::new(); 3] };
        Self { headings: on_terminal, styles, last_document: None }
    }

    fn print(
        &mut self,
        out: &mut Output,
        name: &[u8],
        passage: &Passage,
        strand: Option<Strand>,
    ) -> io::Result<()> {
        let [named, placed, found] = self.styles;
        let last_document = self.last_document.replace(passage.document);
        if !self.headings {
            write!(out, "{named}{}{named:#}:", Escaped(name))?;
        } else if last_document != Some(passage.document) {
            let gap = if last_document.is_some() { "\n" } else { "" };
            writeln!(out, "{gap}{named}{}{named:#}", Escaped(name))?;
        }
        let [before, matched, after] =
            [&passage.before, &passage.matched, &passage.after].map(|text| Escaped(text));
        let offset = passage.offset;
        write!(out, "{placed}{offset}{placed:#}:")?;
        strand.iter().try_for_each(|strand| write!(out, "{strand}:"))?;
        writeln!(out, "{before}{found}{matched}{found:#}{after}")
    }
}
