//! Reads the rows below a table's header.
//!
//! The first rows may not show how quotes are written, so a row that does not fit in the way that
//! they suggest is tried in the others.

use super::cells::{Cells, count_lines};
use super::header::{Header, possible_quotes};
use super::quotes::Quotes;
use crate::{bytes::stream::Stream, error::Error, options::Options};
use rosa_message::Message;

pub struct Rows {
    /// One parser for each way of quoting that is possible, with the likeliest first.
    parsers: Vec<Cells>,
    width: usize,
    /// Whether a space follows each delimiter, as when people type a table.
    is_spaced: bool,
    /// Whether the rows so far leave open that the table uses no quoting.
    may_be_unquoted: bool,
    /// The line on which the input that is not yet consumed starts.
    line: u64,
}

pub enum Next<'a> {
    Row(&'a Cells),
    /// Spreadsheets write an empty row as nothing but delimiters.
    Blank,
    Bad(Message),
    End,
}

/// What one parser makes of the next row, which is then `length` bytes long.
struct Attempt {
    length: usize,
    fault: Option<Fault>,
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    TooLong,
    Quotes,
    Width,
}

impl Rows {
    /// Consumes the header, and gives its line too.
    pub fn below(
        header: Header,
        stream: &mut Stream,
        options: &Options,
    ) -> Result<(Self, u64), Error> {
        let (delimiter, row) = (header.sample.delimiter, &header.sample.rows[header.row]);
        let text = stream.advance(row.end);
        let text = stream.slice(text).trim_ascii_end();
        let header_line = 1 + count_lines(text);
        let last_line =
            text.rsplit(|byte| matches!(byte, b'\r' | b'\n')).next().unwrap_or_default();
        let mut later_titles = last_line.split(|&byte| byte == delimiter).skip(1);
        let mut ways = possible_quotes(delimiter, options);
        ways.sort_by_key(|&quotes| quotes != header.sample.quotes);
        let rows = Self {
            is_spaced: row.cells.len() > 1 && later_titles.all(|title| title.starts_with(b" ")),
            may_be_unquoted: !row.is_quoted && ways[1..].contains(&Quotes::None),
            parsers: ways.into_iter().map(|quotes| Cells::new(delimiter, quotes)).collect(),
            width: row.cells.len() + usize::from(header.has_row_names()),
            line: header_line + 1,
        };
        skip_line_feed(stream)?;
        Ok((rows, header_line))
    }

    /// Splits the next row into cells, and gives the line on which it starts.
    pub fn next(
        &mut self,
        stream: &mut Stream,
        options: &Options,
    ) -> Result<(Next<'_>, u64), Error> {
        while let Some(b'\r' | b'\n') = stream.peek(1)?.first() {
            stream.advance(1);
            skip_line_feed(stream)?;
            self.line += 1;
        }
        let line = self.line;
        if stream.peek(1)?.is_empty() {
            return Ok((Next::End, line));
        }
        let (mut chosen, mut attempt) = (0, self.attempt(0, stream, options)?);
        for other in 1..self.parsers.len() {
            if attempt.fault.is_some()
                && let fitting @ Attempt { fault: None, .. } =
                    self.attempt(other, stream, options)?
            {
                (chosen, attempt) = (other, fitting);
            }
        }
        // Backslashes say how the whole file is written, but one stray quote says little.
        if self.parsers[chosen].quotes == Quotes::Backslash {
            self.parsers.swap(0, std::mem::take(&mut chosen));
        }
        let row = &stream.peek(attempt.length)?[..attempt.length];
        let is_ambiguous = attempt.fault.is_none() && self.is_ambiguous(row);
        let first_line = memchr::memchr2(b'\n', b'\r', row).map(|end| end + 1);
        // After these faults the quotes cannot be trusted to say where the row ends.
        let length = match attempt.fault {
            Some(Fault::TooLong | Fault::Quotes) => first_line,
            _ => Some(attempt.length),
        };
        match length {
            Some(length) => {
                let row = stream.advance(length);
                self.line += count_lines(stream.slice(row));
                skip_line_feed(stream)?;
            }
            None => {
                stream.skip_line()?;
                self.line += 1;
            }
        }
        let (cells, width) = (&self.parsers[chosen], self.width);
        let next = match attempt.fault {
            Some(Fault::TooLong) => Next::Bad(options.record_too_long()),
            Some(Fault::Quotes) => Next::Bad(
                "a quoted cell does not end with its quote; if quotes are only text here, use `quotes=none`".into(),
            ),
            Some(Fault::Width) => Next::Bad(format!("the header has {width} cells, and this row has {}", cells.count).into()),
            None if is_ambiguous => Next::Bad(
                "this is either one row with a quoted line break, or several rows whose quotes are \
                 text; say which with `quotes=double` or `quotes=none`".into(),
            ),
            None if cells.filled() == 0 && width > 1 => Next::Blank,
            None => Next::Row(cells),
        };
        Ok((next, line))
    }

    /// Splits the next row with one parser, and consumes nothing.
    fn attempt(
        &mut self,
        parser: usize,
        stream: &mut Stream,
        options: &Options,
    ) -> Result<Attempt, Error> {
        let (cells, limit, mut held) = (&mut self.parsers[parser], options.record_limit(), 0);
        cells.clear();
        let length = loop {
            let pending = stream.peek(held + 1)?;
            if pending.len() == held {
                cells.feed(b"\n");
                break held;
            }
            if let Some(more) = cells.feed(&pending[held..]) {
                break held + more;
            }
            held = pending.len();
            // Each cell takes a word of memory too.
            if held.max(size_of::<usize>() * cells.count) > limit {
                return Ok(Attempt { length: held, fault: Some(Fault::TooLong) });
            }
        };
        let row = &stream.peek(length)?[..length];
        let is_well_quoted = cells.quotes.enclose_cells(row, cells.delimiter);
        if self.is_spaced && is_well_quoted {
            cells.split_spaced(row);
        }
        let fits =
            cells.filled() == 0 || (cells.count >= self.width && cells.filled() <= self.width);
        let faults = [
            (length > limit, Fault::TooLong),
            (!is_well_quoted, Fault::Quotes),
            (!fits, Fault::Width),
        ];
        Ok(Attempt {
            length,
            fault: faults.into_iter().find_map(|(holds, fault)| holds.then_some(fault)),
        })
    }

    /// Whether a row that fits with its quotes would also fit as several rows without.
    fn is_ambiguous(&mut self, row: &[u8]) -> bool {
        if !self.may_be_unquoted {
            return false;
        }
        let lines =
            || row.split(|byte| matches!(byte, b'\r' | b'\n')).filter(|line| !line.is_empty());
        let fits = |line: &[u8]| memchr::memchr_iter(b'\t', line).count() + 1 == self.width;
        self.may_be_unquoted = lines().all(fits) && memchr::memmem::find(row, b"\"\"").is_none();
        self.may_be_unquoted && lines().nth(1).is_some()
    }
}

/// Passes the second half of a CRLF, since the parser ends a row at the first.
fn skip_line_feed(stream: &mut Stream) -> Result<(), Error> {
    if stream.last_consumed() == Some(b'\r') && stream.peek(1)?.starts_with(b"\n") {
        stream.advance(1);
    }
    Ok(())
}
