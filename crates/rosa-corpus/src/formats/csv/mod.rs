//! CSV and TSV: one document a row. The header is the first row that has the chosen columns.

mod cells;
mod header;

use super::text::SAMPLE_BYTES;
use crate::bytes::decode::is_binary;
use crate::bytes::{stream::Stream, unpacked::HEAD_BYTES};
use crate::error::{Error, missing_field};
use crate::handler::{Content, Handler, Naming, Reading};
use crate::layout::Layout;
use crate::output::{Output, Step};
use crate::records::columns::Row;
use crate::{options::Options, warning::Warning};
use cells::{Cells, count_lines, is_well_quoted};
use header::{Sample, column_of};

pub const HANDLER: Handler = Handler {
    hints: &["csv", "tsv", "tab", "psv"],
    examine,
    ..Handler::new(Layout::Csv, Reading::Documents(read))
};

fn examine(stream: &mut Stream, options: &Options, naming: Naming) -> Content {
    let is_named = naming > Naming::None;
    let head = stream.sample(HEAD_BYTES);
    // A stray control code may lie in a cell, but UTF-16 and binary data have many.
    let has_many_controls = 20 * head.chunks(1).filter(|byte| is_binary(byte)).count() > head.len();
    let is_mentioned = |key: &str| memchr::memmem::find(head, key.as_bytes()).is_some();
    let is_sought = options.has_fields() || options.is_for_checking();
    let is_candidate = is_named || (is_sought && options.text_keys().all(is_mentioned));
    if !is_candidate || has_many_controls || head.trim_ascii().is_empty() {
        return Content::SomethingElse;
    }
    let samples = Sample::all(stream, options);
    let is_table = |(sample, row): (&Sample, usize)| {
        ((row == 0 && options.has_fields()) || sample.rows[row].0.len() > 1)
            && row + 1 < sample.rows.len()
            && sample.is_followed_evenly(row)
    };
    match Sample::header(&samples, options) {
        _ if !is_sought => Content::OtherRecords(Sample::likely_titles(&samples)),
        Some(header) if is_named || is_table(header) => Content::Documents,
        None if is_named => Content::OtherRecords(Sample::likely_titles(&samples)),
        _ => Content::SomethingElse,
    }
}

struct Table {
    cells: Cells,
    width: usize,
    /// Whether a space follows each delimiter, as when people type a table.
    is_spaced: bool,
    texts: Vec<usize>,
    name: Option<usize>,
    /// The line on which the input that is not yet consumed starts.
    line: u64,
}

enum Next {
    Row,
    Bad(String),
    End,
}

impl Table {
    /// Consumes the header. `None` if there is not even that.
    fn open(stream: &mut Stream, output: &mut Output) -> Step<Option<Self>> {
        let options = output.options;
        let samples = Sample::all(stream, options);
        let Some((sample, row)) = Sample::header(&samples, options) else {
            let titles = Sample::likely_titles(&samples);
            if stream.peek(SAMPLE_BYTES)?.trim_ascii().is_empty() {
                return Ok(None);
            }
            let lacking = options.text_keys().find(|key| column_of(&titles, key).is_none());
            return Err(stream
                .bad_file(missing_field(lacking.unwrap_or_default(), "field", &titles))
                .into());
        };
        let (titles, end) = &sample.rows[row];
        let texts =
            options.text_keys().filter_map(|key| column_of(titles, key)).collect::<Vec<_>>();
        let name = match &options.name_field {
            None => titles.iter().position(|title| title == options.name_key()),
            Some(key) => Some(
                column_of(titles, key)
                    .ok_or_else(|| stream.bad_file(missing_field(key, "name_field", titles)))?,
            ),
        };
        let is_repeated = |&&column: &&usize| titles[column + 1..].contains(&titles[column]);
        if let Some(&column) = texts.iter().find(is_repeated) {
            return Err(stream
                .bad_file(format!("two columns are named {:?}", titles[column]))
                .into());
        }
        let header = stream.advance(*end);
        let header = stream.slice(header).trim_ascii_end();
        let header_line = 1 + count_lines(header);
        let last_line =
            header.rsplit(|byte| matches!(byte, b'\r' | b'\n')).next().unwrap_or_default();
        let mut later_titles = last_line.split(|&byte| byte == sample.delimiter).skip(1);
        let is_spaced = titles.len() > 1 && later_titles.all(|title| title.starts_with(b" "));
        if row > 0 {
            output
                .session
                .warn_once(Warning::TitleRows { path: output.source.label(), header_line })?;
        }
        let cells = Cells::new(sample.delimiter);
        skip_line_feed(stream)?;
        Ok(Some(Self { cells, width: titles.len(), is_spaced, texts, name, line: header_line + 1 }))
    }

    /// Splits the next row into cells, and gives the line on which it starts.
    fn next(&mut self, stream: &mut Stream, options: &Options) -> Result<(Next, u64), Error> {
        while let Some(b'\r' | b'\n') = stream.peek(1)?.first() {
            stream.advance(1);
            skip_line_feed(stream)?;
            self.line += 1;
        }
        self.cells.clear();
        let (line, mut held, mut is_too_long) = (self.line, 0, false);
        let length = loop {
            let pending = stream.peek(held + 1)?;
            if pending.is_empty() {
                return Ok((Next::End, line));
            }
            if pending.len() == held {
                self.cells.feed(b"\n");
                break held;
            }
            if let Some(more) = self.cells.feed(&pending[held..]) {
                break held + more;
            }
            held = pending.len();
            // Each cell takes a word of memory too.
            is_too_long = held.max(size_of::<usize>() * self.cells.count) > options.record_limit();
            if is_too_long {
                break held;
            }
        };
        let row = &stream.peek(length)?[..length];
        let mut next = match is_too_long || length > options.record_limit() {
            true => Next::Bad(options.record_too_long()),
            false => Next::Row,
        };
        let mut length = length;
        if is_too_long || !is_well_quoted(row, self.cells.delimiter) {
            // The quotes cannot be trusted to say where the row ends, so its first line is taken.
            let first_line = self.cells.split_unquoted(row);
            if first_line == row.len() && is_too_long {
                self.line += 1;
                return stream.skip_line().map(|()| (next, line));
            }
            length = row.len().min(first_line + 1);
            if self.cells.delimiter == b'\t' {
                // Many files with tabs use no quoting at all.
                next = Next::Row;
            } else if !is_too_long {
                next = Next::Bad("a quoted cell does not end with its quote; inside one, a quote is written twice".into());
            }
        }
        let row = stream.advance(length);
        if self.is_spaced && matches!(next, Next::Row) {
            self.cells.split_spaced(stream.slice(row.clone()));
        }
        self.line += count_lines(stream.slice(row));
        skip_line_feed(stream)?;
        Ok((next, line))
    }
}

/// Passes the second half of a CRLF, since the parser ends a row at the first.
fn skip_line_feed(stream: &mut Stream) -> Result<(), Error> {
    if stream.last_consumed() == Some(b'\r') && stream.peek(1)?.starts_with(b"\n") {
        stream.advance(1);
    }
    Ok(())
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let Some(mut table) = Table::open(stream, output)? else { return Ok(()) };
    let (mut values, mut row) = (Row::new(output.options), 0);
    loop {
        let (next, line) = table.next(stream, output.options)?;
        let (cells, width) = (&table.cells, table.width);
        match next {
            Next::End => return Ok(()),
            // Spreadsheets write an empty row as nothing but delimiters.
            Next::Row if cells.filled() == 0 && width > 1 => continue,
            Next::Row if cells.count < width || cells.filled() > width => {
                let count = cells.count;
                output.bad_record(
                    line,
                    format!("the header has {width} cells, and this row has {count}"),
                )?
            }
            Next::Row => {
                table.texts.iter().for_each(|&column| values.text.push(cells.get(column)));
                table.name.iter().for_each(|&column| values.name.push(cells.get(column)));
                values.finish(row + 1, line, output)?
            }
            Next::Bad(cause) => output.bad_record(line, cause)?,
        }
        row += 1;
    }
}
