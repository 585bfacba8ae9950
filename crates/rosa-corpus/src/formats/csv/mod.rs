//! CSV and TSV: one document a row. The header is the first row that has the chosen columns.

mod cells;
mod header;
mod kept;
pub mod quotes;
mod rows;

use super::text::SAMPLE_BYTES;
use crate::bytes::decode::is_binary;
use crate::bytes::{stream::Stream, unpacked::HEAD_BYTES};
use crate::error::missing_field;
use crate::handler::{Content, Handler, Naming, Reading};
use crate::layout::Layout;
use crate::output::{Output, Step};
use crate::records::columns::{Chosen, Row};
use crate::{options::Options, warning::Warning};
use header::{Header, Sample, column_of};
use rosa_message::Message;
use rows::{Next, Rows};

pub const HANDLER: Handler = Handler {
    hints: &["csv", "tsv", "tab", "psv"],
    examine,
    ..Handler::new(Layout::Csv, Reading::Documents(read))
};

fn examine(stream: &mut Stream, options: &Options, naming: Naming) -> Content {
    let is_named = naming > Naming::None;
    let head = stream.sample(HEAD_BYTES).trim_ascii();
    // A control code may lie in a cell, but not in a title.
    let first_line = head.split(|byte| matches!(byte, b'\r' | b'\n')).next().unwrap_or_default();
    let is_mentioned = |key: &str| memchr::memmem::find(head, key.as_bytes()).is_some();
    let is_sought = options.has_fields() || options.is_for_checking();
    let is_candidate = is_named || (is_sought && options.text_keys().all(is_mentioned));
    if !is_candidate || head.is_empty() || is_binary(first_line) {
        return Content::SomethingElse;
    }
    let samples = Sample::all(stream, options);
    let is_table = |header: Header| {
        ((header.row == 0 && options.has_fields()) || header.titles().len() > 1)
            && !header.later_rows().is_empty()
            && header.is_followed_evenly()
    };
    match Header::find(&samples, options).filter(|_| is_sought) {
        Some(header) if is_named || is_table(header) => Content::Documents,
        None if is_named => Content::OtherRecords(Header::likely_titles(&samples)),
        _ => Content::SomethingElse,
    }
}

/// The cells of a row that give its text and its name. Fails with the cause, worded for the user.
fn choose(header: Header, options: &Options) -> Result<Chosen, Message> {
    let (titles, first) = (header.titles(), usize::from(header.has_row_names()));
    let texts: Vec<_> = options.text_keys().filter_map(|key| column_of(titles, key)).collect();
    if let Some(&column) =
        texts.iter().find(|&&column| titles[column + 1..].contains(&titles[column]))
    {
        return Err(format!("two columns are named {:?}", titles[column]).into());
    }
    let name = match &options.name_field {
        None => titles.iter().position(|title| title == options.name_key()),
        Some(key) => {
            Some(column_of(titles, key).ok_or_else(|| missing_field(key, "name_field", titles))?)
        }
    };
    Ok(Chosen {
        texts: texts.iter().map(|column| first + column).collect(),
        name: name.map(|column| first + column),
        kept: Vec::new(),
    })
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let options = output.options;
    let samples = Sample::all(stream, options);
    let Some(header) = Header::find(&samples, options) else {
        if stream.peek(SAMPLE_BYTES)?.trim_ascii().is_empty() {
            return Ok(());
        }
        let titles = Header::likely_titles(&samples);
        let lacking = options.text_keys().find(|key| column_of(&titles, key).is_none());
        return Err(stream
            .bad_file(missing_field(lacking.unwrap_or_default(), "field", &titles))
            .into());
    };
    let chosen = choose(header, options).map_err(|cause| stream.bad_file(cause))?;
    let kept = kept::columns(header, &chosen.texts, options);
    output.offer_fields(header.titles().iter().filter(|title| !title.is_empty()));
    let (mut rows, header_line) = Rows::below(header, stream, options)?;
    if header.row > 0 {
        output
            .session
            .warn_once(Warning::TitleRows { path: output.source.label(), header_line })?;
    }
    let (mut values, mut row) = (Row::new(options), 0);
    loop {
        match rows.next(stream, options)? {
            (Next::End, _) => return Ok(()),
            (Next::Blank, _) => continue,
            (Next::Bad(cause), line) => output.bad_record(line, cause)?,
            (Next::Row(cells), line) => {
                chosen.texts.iter().for_each(|&column| values.text.push(cells.get(column)));
                chosen.name.iter().for_each(|&column| values.name.push(cells.get(column)));
                if !kept.is_empty() {
                    kept::write_row(&kept, cells, &mut values.fields);
                }
                values.finish(row + 1, line, output)?
            }
        }
        row += 1;
    }
}
