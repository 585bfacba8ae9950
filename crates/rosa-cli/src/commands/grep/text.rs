//! Lines in ripgrep's layout and colours.
//!
//! A long line comes in parts, and its column or its number of matches may show only in a late
//! one. Whatever must then be printed from an earlier part is read from the index again.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;

use rosa_index::Index;
use rosa_index::grep::Line;

use super::args::Args;
use super::paths::Shown;
use super::style::Style;
use crate::failure::Result;
use crate::output::{Escaped, Output};

const NAME: &[u8] = b"\x1b[0m\x1b[35m";
const NUMBER: &[u8] = b"\x1b[0m\x1b[32m";
const MATCH: &[u8] = b"\x1b[0m\x1b[1m\x1b[31m";
const PLAIN: &[u8] = b"\x1b[0m";
/// How much of a long line is read at a time.
const CHUNK_BYTES: u64 = 1 << 20;

/// The bytes of a document's byte-order mark, which ripgrep's offsets leave out.
pub fn mark_bytes(index: &Index, document: u64) -> Result<u64> {
    let mark = "\u{feff}".as_bytes();
    let length = mark.len() as u64;
    Ok(if index.extract(document, 0..length)? == mark { length } else { 0 })
}

pub struct TextPrinter {
    index: Index,
    style: Style,
    /// On a terminal, control bytes are escaped.
    on_terminal: bool,
    colored: bool,
    has_headings: bool,
    has_context: bool,
    crlf: bool,
    /// The last line's document, and where the line after it starts.
    last: Option<(u64, u64)>,
    /// That document's name as it is printed, unless it is left out, and its [`mark_bytes`].
    name: Option<Vec<u8>>,
    mark_bytes: u64,
    progress: Progress,
}

/// What is known of the current line, and how far it has been printed.
#[derive(Default)]
struct Progress {
    matches: u64,
    /// For a line that is too long to print, the starts of the matches that each get a note.
    noted: Vec<u64>,
    /// `None` until its prefix has been printed.
    written: Option<u64>,
    /// Whether the colour of a match is on. Matches that touch get one colour between them.
    is_in_match: bool,
}

impl TextPrinter {
    pub fn new(index: &Index, args: &Args) -> Self {
        Self {
            index: index.clone(),
            style: args.style.clone(),
            on_terminal: io::stdout().is_terminal(),
            colored: args.style.is_colored(),
            has_headings: args.style.has_headings(),
            has_context: args.context_lines() != [0, 0],
            crlf: args.crlf,
            last: None,
            name: None,
            mark_bytes: 0,
            progress: Progress::default(),
        }
    }

    pub fn needs_matches(&self) -> bool {
        self.colored || self.style.only_matching || self.style.vimgrep || self.style.has_columns()
    }

    /// A name by itself. `ends_as_text` is false for `--files`, which ignores `--crlf`.
    pub fn name(&self, out: &mut Output, shown: &Shown, ends_as_text: bool) -> io::Result<()> {
        out.write_all(&self.spelled(&shown.name))?;
        out.write_all(self.after_name(if ends_as_text { self.line_end() } else { b"\n" }))
    }

    pub fn count(&self, out: &mut Output, shown: &Shown, count: u64) -> io::Result<()> {
        if self.style.has_name(shown.is_only_path) {
            out.write_all(&self.spelled(&shown.name))?;
            out.write_all(self.after_name(b":"))?;
        }
        write!(out, "{count}")?;
        out.write_all(self.line_end())
    }

    pub fn line(&mut self, out: &mut Output, line: &Line, shown: &Shown) -> Result<()> {
        if line.skipped == 0 {
            self.separate(out, line, shown)?;
            self.progress = Progress::default();
        }
        let is_omitted = self.style.is_too_long(line.length + u64::from(line.has_line_end));
        for found in line.new_matches() {
            self.progress.matches += 1;
            if self.style.only_matching {
                self.only_match(out, line, found)?;
            } else if is_omitted {
                let is_noted = self.style.vimgrep || self.progress.noted.is_empty();
                self.progress.noted.extend(is_noted.then_some(found.start));
            } else {
                self.up_to_match(out, line, found)?;
                if self.style.vimgrep {
                    self.finish(out, line)?;
                }
            }
        }
        let prints_each = self.style.only_matching || self.style.vimgrep && !is_omitted;
        match line.is_finished() {
            _ if prints_each && self.progress.matches > 0 => Ok(()),
            true if is_omitted => self.omit(out, line),
            true => self.finish(out, line),
            false if is_omitted || prints_each => Ok(()),
            false if self.style.has_columns() && self.progress.matches == 0 => Ok(()),
            false => self.up_to(out, line, line.skipped + line.text.len() as u64),
        }
    }

    fn only_match(&mut self, out: &mut Output, line: &Line, found: Range<u64>) -> Result<()> {
        self.prefix(out, line, Some(found.start))?;
        if self.style.is_too_long(found.end - found.start) {
            out.write_all(omission(line))?;
        } else {
            self.stretch(out, line, found, true)?;
            self.color_match(out, false)?;
        }
        Ok(out.write_all(self.line_end())?)
    }

    fn up_to_match(&mut self, out: &mut Output, line: &Line, found: Range<u64>) -> Result<()> {
        if self.progress.written.is_none() {
            self.prefix(out, line, Some(found.start))?;
        }
        let written = self.progress.written.replace(found.end).unwrap_or(0);
        self.stretch(out, line, written..found.start, false)?;
        self.stretch(out, line, found, true)
    }

    /// Prints the line up to `end`, with no further match.
    fn up_to(&mut self, out: &mut Output, line: &Line, end: u64) -> Result<()> {
        if self.progress.written.is_none() {
            self.prefix(out, line, None)?;
        }
        let written = self.progress.written.unwrap_or(0);
        self.progress.written = Some(written.max(end));
        self.stretch(out, line, written..end, false)
    }

    fn finish(&mut self, out: &mut Output, line: &Line) -> Result<()> {
        // ripgrep keeps a line's own end, unless it colours the line.
        let keeps_end = line.has_line_end && !(self.colored && self.progress.matches > 0);
        let drops_return = self.crlf && line.has_line_end && !keeps_end && self.has_return(line)?;
        self.up_to(out, line, line.length - u64::from(drops_return))?;
        self.color_match(out, false)?;
        self.progress.written = None;
        Ok(out.write_all(if keeps_end { b"\n" } else { self.line_end() })?)
    }

    fn has_return(&self, line: &Line) -> Result<bool> {
        let end = line.offset + line.length;
        Ok(match line.is_finished() {
            true => line.text.ends_with(b"\r"),
            false => self.index.extract(line.document, end - 1..end)? == b"\r",
        })
    }

    fn omit(&self, out: &mut Output, line: &Line) -> Result<()> {
        if self.progress.matches == 0 {
            self.prefix(out, line, None)?;
            out.write_all(omission(line))?;
            out.write_all(self.line_end())?;
        }
        for &start in &self.progress.noted {
            self.prefix(out, line, Some(start))?;
            write!(out, "[Omitted long line with {} matches]", self.progress.matches)?;
            out.write_all(self.line_end())?;
        }
        Ok(())
    }

    /// Prints what stands between `line` and the last one.
    fn separate(&mut self, out: &mut Output, line: &Line, shown: &Shown) -> Result<()> {
        let last = self.last.replace((line.document, line.offset + line.length + 1));
        let is_new_document = last.is_none_or(|(document, _)| document != line.document);
        if is_new_document {
            self.name = self.style.has_name(shown.is_only_path).then(|| self.spelled(&shown.name));
            if self.style.byte_offset {
                self.mark_bytes = mark_bytes(&self.index, line.document)?;
            }
        }
        if is_new_document && self.has_headings {
            out.write_all(if last.is_some() { self.line_end() } else { b"" })?;
            if let Some(name) = &self.name {
                out.write_all(name)?;
                out.write_all(self.after_name(self.line_end()))?;
            }
        } else if self.has_context && last.is_some_and(|next| next != (line.document, line.offset))
        {
            out.write_all(b"--")?;
            out.write_all(self.line_end())?;
        }
        Ok(())
    }

    /// Prints the fields before the text. `start` is where in the line their match starts.
    fn prefix(&self, out: &mut Output, line: &Line, start: Option<u64>) -> io::Result<()> {
        let separator = if line.is_match { b":" } else { b"-" };
        if let Some(name) = self.name.as_ref().filter(|_| !self.has_headings) {
            out.write_all(name)?;
            out.write_all(self.after_name(separator))?;
        }
        let mut field = |color: &[u8], number: Option<u64>| {
            let Some(number) = number else { return Ok(()) };
            self.styled(out, color, itoa::Buffer::new().format(number).as_bytes())?;
            out.write_all(separator)
        };
        field(NUMBER, line.number)?;
        field(PLAIN, start.filter(|_| self.style.has_columns()).map(|start| start + 1))?;
        let within = start.filter(|_| self.style.only_matching || self.style.vimgrep).unwrap_or(0);
        field(PLAIN, self.style.byte_offset.then(|| line.offset + within - self.mark_bytes))
    }

    fn line_end(&self) -> &'static [u8] {
        if self.crlf { b"\r\n" } else { b"\n" }
    }

    fn after_name<'a>(&self, usual: &'a [u8]) -> &'a [u8] {
        if self.style.null { b"\0" } else { usual }
    }

    /// A name's own bytes go to a pipe, unless they could pass for another line there.
    fn spelled(&self, name: &[u8]) -> Vec<u8> {
        let is_safe = match self.style.null {
            true => !name.contains(&0),
            false => name.utf8_chunks().all(|it| !it.valid().contains(rosa_json::is_unsafe)),
        };
        let mut spelled = Vec::new();
        let written = match is_safe && !self.on_terminal {
            true => self.styled(&mut spelled, NAME, name),
            false => self.styled(&mut spelled, NAME, Escaped(name).to_string().as_bytes()),
        };
        written.map(|()| spelled).expect("a vector takes any bytes")
    }

    fn styled(&self, out: &mut impl Write, color: &[u8], bytes: &[u8]) -> io::Result<()> {
        match self.colored {
            true => [color, bytes, PLAIN].iter().try_for_each(|part| out.write_all(part)),
            false => out.write_all(bytes),
        }
    }

    fn color_match(&mut self, out: &mut Output, is_on: bool) -> io::Result<()> {
        if self.colored && std::mem::replace(&mut self.progress.is_in_match, is_on) != is_on {
            out.write_all(if is_on { MATCH } else { PLAIN })?;
        }
        Ok(())
    }

    /// Prints some bytes of a line, which need not lie in the part at hand.
    fn stretch(
        &mut self,
        out: &mut Output,
        line: &Line,
        within: Range<u64>,
        is_match: bool,
    ) -> Result<()> {
        if within.is_empty() {
            return Ok(());
        }
        self.color_match(out, is_match)?;
        let place = |offset: u64| offset.checked_sub(line.skipped).map(|place| place as usize);
        let held = || line.text.get(place(within.start)?..place(within.end)?);
        if let Some(bytes) = held() {
            return Ok(self.text(out, bytes, within.end == line.length)?);
        }
        for start in within.clone().step_by(CHUNK_BYTES as usize) {
            let end = within.end.min(start + CHUNK_BYTES);
            let bytes =
                self.index.extract(line.document, line.offset + start..line.offset + end)?;
            self.text(out, &bytes, end == line.length)?;
        }
        Ok(())
    }

    fn text(&self, out: &mut Output, bytes: &[u8], ends_line: bool) -> io::Result<()> {
        if !self.on_terminal {
            return out.write_all(bytes);
        }
        // Tabs, and the `\r` of a `\r\n`, are harmless and belong to the layout.
        let shown = bytes.strip_suffix(b"\r").filter(|_| ends_line).unwrap_or(bytes);
        let mut between_tabs = shown.split(|&byte| byte == b'\t');
        write!(out, "{}", Escaped(between_tabs.next().unwrap_or_default()))?;
        between_tabs.try_for_each(|part| write!(out, "\t{}", Escaped(part)))?;
        out.write_all(&bytes[shown.len()..])
    }
}

/// What stands for a line that is too long, if its matches are not counted.
fn omission(line: &Line) -> &'static [u8] {
    if line.is_match { b"[Omitted long matching line]" } else { b"[Omitted long context line]" }
}
