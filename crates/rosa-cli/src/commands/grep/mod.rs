mod args;
mod json;
mod lacking;
mod statistics;
mod text;

use std::io::Write;
use std::time::Instant;

use rosa_index::grep::{GrepOptions, Line, Regex};
use rosa_index::{Index, Label, Statistics};

pub use args::Args;
pub use lacking::explain_flag;

use crate::failure::Result;
use crate::names;
use crate::output::{self, Output};
use args::Mode;
use json::JsonPrinter;
use statistics::Totals;
use text::TextPrinter;

/// The documents whose names are read, and whose counts are shown, at once.
const BATCH_DOCUMENTS: u64 = 64;

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let started = Instant::now();
        let (regex, scope) = (self.regex()?, self.scope()?);
        let (index, options) = (self.open()?, self.options(&scope));
        let search = Search { index: index.clone(), regex, options, lists_matches: self.stats };
        let mut printer = TextPrinter::new(&self);
        let (totals, statistics) = match self.mode() {
            Mode::Lines => {
                let search = search.listing_matches(printer.needs_matches());
                search.lines(out, |out, line| Ok(printer.line(out, line)?))?
            }
            Mode::Json => {
                let mut printer = JsonPrinter::new(&search.index, started);
                let search = search.listing_matches(true);
                let (totals, statistics) =
                    search.lines(out, |out, line| printer.line(out, line))?;
                printer.finish(out, &totals, &statistics)?;
                return output::status(totals.lines > 0, &index, &scope, &[]);
            }
            Mode::CountMatches => search.listing_matches(true).count_matches(out, &printer)?,
            Mode::CountLines => search.count_lines(out, &printer, true)?,
            Mode::Names => search.count_lines(out, &printer, false)?,
        };
        if self.stats {
            out.flush()?;
            statistics::print(&totals, &statistics, started.elapsed());
        }
        output::status(totals.lines > 0, &index, &scope, &[])
    }
}

struct Search {
    index: Index,
    regex: Regex,
    options: GrepOptions,
    lists_matches: bool,
}

impl Search {
    fn listing_matches(self, needed: bool) -> Self {
        Self { lists_matches: self.lists_matches || needed, ..self }
    }

    fn lines(
        self,
        out: &mut Output,
        mut print: impl FnMut(&mut Output, &Line) -> Result<()>,
    ) -> Result<(Totals, Statistics)> {
        let options = self.options.list_matches(self.lists_matches);
        let mut lines = self.index.grep(&self.regex, &options)?;
        let mut totals = Totals::new(self.lists_matches);
        loop {
            // What has been found is shown before a wait for more.
            if lines.may_wait() {
                out.flush()?;
            }
            let Some(line) = lines.next().transpose()? else { break };
            totals.add(&line);
            print(out, &line)?;
        }
        Ok((totals, lines.statistics().clone()))
    }

    fn count_matches(
        self,
        out: &mut Output,
        printer: &TextPrinter,
    ) -> Result<(Totals, Statistics)> {
        let mut current: Option<(u64, Vec<u8>, u64)> = None;
        let answer = self.lines(out, |out, line| {
            if let Some((_, name, count)) = current.take_if(|counted| counted.0 != line.document) {
                printer.document(out, &name, Some(count))?;
            }
            current.get_or_insert_with(|| (line.document, line.name.to_vec(), 0)).2 +=
                statistics::new_matches(line).count() as u64;
            Ok(())
        })?;
        if let Some((_, name, count)) = current {
            printer.document(out, &name, Some(count))?;
        }
        Ok(answer)
    }

    fn count_lines(
        self,
        out: &mut Output,
        printer: &TextPrinter,
        shows_counts: bool,
    ) -> Result<(Totals, Statistics)> {
        let mut counts = self.index.grep_counts(&self.regex, &self.options)?;
        let mut totals = Totals::new(false);
        let print = |_, label: Label, counted: &[(u64, u64)]| {
            totals.documents += 1;
            totals.lines += counted[0].1;
            printer.document(out, label.name, shows_counts.then_some(counted[0].1))?;
            if totals.documents.is_multiple_of(BATCH_DOCUMENTS) {
                out.flush()?;
            }
            Ok(())
        };
        let batch = BATCH_DOCUMENTS as usize;
        names::by_document(&self.index, counts.by_ref(), batch, false, |counted| counted.0, print)?;
        Ok((totals, counts.statistics().clone()))
    }
}
