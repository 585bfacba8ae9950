//! Lines in ripgrep's layout and colours.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use rosa_index::grep::Line;

use super::args::{Args, Color};
use crate::output::{self, Escaped, Output};

const NAME: &[u8] = b"\x1b[0m\x1b[35m";
const NUMBER: &[u8] = b"\x1b[0m\x1b[32m";
const MATCH: &[u8] = b"\x1b[0m\x1b[1m\x1b[31m";
const PLAIN: &[u8] = b"\x1b[0m";

pub struct TextPrinter {
    /// On a terminal, names are headings and control bytes are escaped.
    on_terminal: bool,
    colored: bool,
    only_matching: bool,
    has_context: bool,
    /// The last line's document, and where the line after it starts.
    last: Option<(u64, u64)>,
    /// That document's name, as it is printed.
    name: Vec<u8>,
}

impl TextPrinter {
    pub fn new(args: &Args) -> Self {
        Self {
            on_terminal: io::stdout().is_terminal(),
            colored: match args.color {
                Color::Auto => output::wants_color(),
                Color::Always => true,
                Color::Never => false,
            },
            only_matching: args.only_matching,
            has_context: args.context_lines() != [0, 0],
            last: None,
            name: Vec::new(),
        }
    }

    pub fn needs_matches(&self) -> bool {
        self.colored || self.only_matching
    }

    /// The line of `-l` or `-c`.
    pub fn document(&self, out: &mut Output, name: &[u8], count: Option<u64>) -> io::Result<()> {
        self.styled(out, NAME, Escaped(name).to_string().as_bytes())?;
        match count {
            Some(count) => writeln!(out, ":{count}"),
            None => writeln!(out),
        }
    }

    pub fn line(&mut self, out: &mut Output, line: &Line) -> io::Result<()> {
        if line.skipped == 0 {
            self.separate(out, line)?;
        }
        let end = line.skipped + line.text.len() as u64;
        let within = |range: &Range<u64>| {
            let place = |offset: u64| (offset.clamp(line.skipped, end) - line.skipped) as usize;
            &line.text[place(range.start)..place(range.end)]
        };
        if self.only_matching && line.is_match {
            for found in &line.matches {
                if found.start >= line.skipped {
                    self.prefix(out, line)?;
                }
                self.matched(out, within(found))?;
                if found.end <= end {
                    out.write_all(b"\n")?;
                }
            }
            return Ok(());
        }
        if line.skipped == 0 {
            self.prefix(out, line)?;
        }
        let mut written = 0;
        for found in touching_joined(if self.colored { &line.matches } else { &[] }) {
            self.text(out, within(&(written..found.start.max(written))))?;
            self.matched(out, within(&found))?;
            written = found.end;
        }
        self.text(out, within(&(written..u64::MAX)))?;
        if line.is_finished() { out.write_all(b"\n") } else { Ok(()) }
    }

    /// What stands between `line` and the last one.
    fn separate(&mut self, out: &mut Output, line: &Line) -> io::Result<()> {
        let last = self.last.replace((line.document, line.offset + line.length + 1));
        let is_new_document = last.is_none_or(|(document, _)| document != line.document);
        if is_new_document {
            let mut styled = std::mem::take(&mut self.name);
            styled.clear();
            self.styled(&mut styled, NAME, Escaped(&line.name).to_string().as_bytes())?;
            self.name = styled;
        }
        if is_new_document && self.on_terminal {
            out.write_all(if last.is_some() { b"\n" } else { b"" })?;
            out.write_all(&self.name)?;
            out.write_all(b"\n")
        } else if self.has_context && last.is_some_and(|next| next != (line.document, line.offset))
        {
            out.write_all(b"--\n")
        } else {
            Ok(())
        }
    }

    fn prefix(&self, out: &mut Output, line: &Line) -> io::Result<()> {
        let separator = if line.is_match { b":" } else { b"-" };
        if !self.on_terminal {
            out.write_all(&self.name)?;
            out.write_all(separator)?;
        }
        let Some(number) = line.number else { return Ok(()) };
        self.styled(out, NUMBER, itoa::Buffer::new().format(number).as_bytes())?;
        out.write_all(separator)
    }

    fn styled(&self, out: &mut impl Write, style: &[u8], bytes: &[u8]) -> io::Result<()> {
        match self.colored {
            true => [style, bytes, PLAIN].iter().try_for_each(|part| out.write_all(part)),
            false => out.write_all(bytes),
        }
    }

    fn matched(&self, out: &mut Output, bytes: &[u8]) -> io::Result<()> {
        if !self.colored || bytes.is_empty() {
            return self.text(out, bytes);
        }
        out.write_all(MATCH)?;
        self.text(out, bytes)?;
        out.write_all(PLAIN)
    }

    fn text(&self, out: &mut Output, bytes: &[u8]) -> io::Result<()> {
        if !self.on_terminal {
            return out.write_all(bytes);
        }
        // Tabs, and the `\r` of a `\r\n`, are harmless and belong to the layout.
        let mut between_tabs =
            bytes.strip_suffix(b"\r").unwrap_or(bytes).split(|&byte| byte == b'\t');
        write!(out, "{}", Escaped(between_tabs.next().unwrap_or_default()))?;
        between_tabs.try_for_each(|part| write!(out, "\t{}", Escaped(part)))
    }
}

/// Matches that touch get one colour between them.
fn touching_joined(matches: &[Range<u64>]) -> impl Iterator<Item = Range<u64>> {
    let runs = matches.chunk_by(|first, second| first.end == second.start);
    runs.map(|run| run[0].start..run[run.len() - 1].end)
}
