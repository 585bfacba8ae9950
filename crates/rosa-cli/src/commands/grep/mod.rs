mod args;
mod json;
mod other_flags;
mod paths;
mod patterns;
mod statistics;
mod style;
mod text;
mod types;

use std::io::Write;
use std::time::Instant;

use rosa_index::grep::{GrepOptions, Line, Regex};
use rosa_index::{Index, Label, Scope, Statistics};

pub use args::Args;
pub use other_flags::explain_flag;

use crate::failure::{Failure, Result, Status};
use crate::names;
use crate::output::{self, Output};
use args::{Mode, Order};
use json::JsonPrinter;
use paths::{Paths, Shown};
use statistics::Totals;
use text::TextPrinter;

/// The documents whose names are read, and whose counts are shown, at once.
const BATCH_DOCUMENTS: usize = 64;

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let (started, patterns) = (Instant::now(), self.patterns()?);
        let (regex, scope) = (Regex::with_options(&patterns, &self.syntax())?, self.scope()?);
        let index = self.open()?;
        if self.rules_out_matches(&patterns) {
            return Ok(Status::NoMatch);
        }
        let paths = Paths::new(&index, self.paths(), self.relative)?;
        let scope = paths.narrow(scope);
        let options = self.options(&scope);
        let mut search = Search { args: &self, index, regex, scope, options, paths };
        let (found, totals, statistics) = search.print(out, started)?;
        if self.stats && !matches!(self.mode(), Mode::Json | Mode::Files) {
            out.flush()?;
            statistics::print(&totals, &statistics, started.elapsed());
        }
        search.status(found)
    }
}

struct Search<'a> {
    args: &'a Args,
    index: Index,
    regex: Regex,
    scope: Scope,
    options: GrepOptions,
    paths: Paths,
}

impl Search<'_> {
    /// Returns whether anything was found, how much matched, and how that was answered.
    fn print(&mut self, out: &mut Output, started: Instant) -> Result<(bool, Totals, Statistics)> {
        let (mode, mut printer) = (self.args.mode(), TextPrinter::new(&self.index, self.args));
        let (totals, statistics) = match mode {
            Mode::Lines => {
                let lists_matches = printer.needs_matches() || self.args.stats;
                self.lines(out, lists_matches, |out, line, shown| printer.line(out, line, shown))?
            }
            Mode::Json => {
                let (mut printer, quiet) =
                    (JsonPrinter::new(&self.index, started), self.args.quiet);
                let (totals, statistics) =
                    self.lines(out, true, |out, line, shown| match quiet {
                        true => Ok(()),
                        false => printer.line(out, line, &shown.name),
                    })?;
                printer.finish(out, &totals, &statistics)?;
                (totals, statistics)
            }
            Mode::Files => {
                let documents = self.index.selected(&self.scope)?.into_iter().map(|id| Ok((id, 0)));
                let found = self.documents(out, &printer, documents)?;
                return Ok((found, Totals::default(), Statistics::default()));
            }
            _ => return self.counts(out, &printer),
        };
        Ok((totals.lines > 0, totals, statistics))
    }

    fn lines(
        &mut self,
        out: &mut Output,
        lists_matches: bool,
        mut print: impl FnMut(&mut Output, &Line, &Shown) -> Result<()>,
    ) -> Result<(Totals, Statistics)> {
        let options = self.options.clone().list_matches(lists_matches);
        let mut lines = self.index.grep(&self.regex, &options)?;
        let mut totals = Totals::new(lists_matches);
        let (mut document, mut held) = (None, Vec::<(Shown, Vec<Line>)>::new());
        loop {
            // What has been found is shown before a wait for more.
            if lines.may_wait() {
                out.flush()?;
            }
            let Some(line) = lines.next().transpose()? else { break };
            totals.add(&line);
            if document.replace(line.document) != Some(line.document) {
                held.pop_if(|(_, unprinted)| unprinted.is_empty());
                held.push((self.paths.show(&line.name, line.file.as_deref()), Vec::new()));
            }
            let (shown, unprinted) = held.last_mut().expect("each document has an entry");
            match self.args.sort {
                Order::None => print(out, &line, shown)?,
                Order::Path => unprinted.push(line),
            }
        }
        held.sort_by_cached_key(|(shown, _)| shown.sort_key());
        for (shown, unprinted) in &held {
            unprinted.iter().try_for_each(|line| print(out, line, shown))?;
        }
        Ok((totals, lines.statistics().clone()))
    }

    fn counts(
        &mut self,
        out: &mut Output,
        printer: &TextPrinter,
    ) -> Result<(bool, Totals, Statistics)> {
        let mode = self.args.mode();
        let mut counts = match mode {
            Mode::CountMatches => self.index.grep_match_counts(&self.regex, &self.options)?,
            _ => self.index.grep_counts(&self.regex, &self.options)?,
        };
        let mut totals = Totals::new(false);
        let listed = counts.by_ref().filter(|counted| {
            let Ok((_, count)) = *counted else { return true };
            totals.documents += u64::from(count > 0);
            totals.lines += count;
            mode != Mode::WithoutMatch || count == 0
        });
        let listed_any = self.documents(out, printer, listed)?;
        let found = if mode == Mode::WithoutMatch { listed_any } else { totals.lines > 0 };
        if mode == Mode::CountMatches && self.args.stats {
            // The counts were of matches, so the lines take a search of their own.
            let lines = self.index.grep_counts(&self.regex, &self.options)?;
            totals.matches = Some(totals.lines);
            totals.lines = lines.map(|counted| Ok(counted?.1)).sum::<Result<u64>>()?;
        }
        Ok((found, totals, counts.statistics().clone()))
    }

    /// Prints a line for each document and its count, and returns whether there was any.
    fn documents(
        &mut self,
        out: &mut Output,
        printer: &TextPrinter,
        mut counts: impl Iterator<Item = rosa_index::Result<(u64, u64)>>,
    ) -> Result<bool> {
        let (mode, mut held, mut listed) = (self.args.mode(), Vec::new(), 0_usize);
        if self.args.quiet {
            let found = counts.next().transpose()?.is_some();
            if self.args.stats {
                counts.try_for_each(|counted| counted.map(drop))?;
            }
            return Ok(found);
        }
        let print = |out: &mut Output, shown: &Shown, count: u64| match mode {
            Mode::CountLines | Mode::CountMatches => printer.count(out, shown, count),
            _ => printer.name(out, shown, mode != Mode::Files),
        };
        let take = |_, label: Label, counted: &[(u64, u64)]| {
            let shown = self.paths.show(label.name, label.origin.file());
            match self.args.sort {
                Order::None => print(out, &shown, counted[0].1)?,
                Order::Path => held.push((shown, counted[0].1)),
            }
            listed += 1;
            if listed.is_multiple_of(BATCH_DOCUMENTS) {
                out.flush()?;
            }
            Ok(())
        };
        names::by_document(&self.index, counts, BATCH_DOCUMENTS, false, |counted| counted.0, take)?;
        held.sort_by_cached_key(|(shown, _)| shown.sort_key());
        held.iter().try_for_each(|(shown, count)| print(out, shown, *count))?;
        Ok(listed > 0)
    }

    /// As for ripgrep, a PATH that is not there is an error, unless `-q` has found something.
    fn status(self, found: bool) -> Result {
        if found && self.args.quiet {
            return Ok(Status::Success);
        }
        let unmet = self.paths.unmet(&self.index)?;
        let quoted = |path: &Vec<u8>| format!("'{}'", String::from_utf8_lossy(path));
        let unmet: Vec<String> = unmet.iter().map(quoted).collect();
        if unmet.is_empty() {
            return output::status(found, &self.index, &self.scope, &[]);
        }
        if self.args.no_messages {
            return Ok(Status::Failed);
        }
        let advice = match self.args.relative {
            true => "--files lists those that it has",
            false => "spell a PATH as --files does, or read it from here with --relative",
        };
        let unmet = unmet.join(", ");
        Err(Failure::Message(format!("the index has no file at or under {unmet}; {advice}")))
    }
}
