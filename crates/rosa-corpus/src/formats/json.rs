//! JSON that is not a record a line: an array of objects or of strings, or objects that span lines.
//!
//! Only one object is held at a time, so the array may have any length.

use super::text::{SAMPLE_BYTES, first_byte, trimmed};
use crate::bytes::stream::Stream;
use crate::handler::{Content, Handler, Naming, Reading};
use crate::output::{Output, Step};
use crate::records::{json::Record, json_fields::Fields, json_text::ValueEnd};
use crate::{error::Error, layout::Layout, options::Options};
use serde::de::IgnoredAny;

/// A longer first object is not parsed to learn the format.
const PROBE_BYTES: usize = 8 << 20;
const NOT_A_RECORD: &str = "expected a JSON object in the array";

pub const HANDLER: Handler =
    Handler { hints: &["json"], examine, ..Handler::new(Layout::Json, Reading::Documents(read)) };

/// What came last, outside the objects.
#[derive(Clone, Copy, PartialEq)]
enum After {
    /// The start of the file, or a whole array or object at the top.
    Value,
    OpenBracket,
    Item,
    Comma,
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let mut record = Record::new(output.options);
    let (mut after, mut line, mut row) = (After::Value, 1, 0);
    while let Some(next) = skip_space(stream, &mut line)? {
        after = match (after, next) {
            (After::Value, b'[') => After::OpenBracket,
            (After::Item, b',') => After::Comma,
            (After::OpenBracket | After::Item, b']') => After::Value,
            (After::Item, _) | (_, b',' | b']' | b'}') | (After::Value, ..=b'z' | b'|'..) => {
                let found = char::from(next).escape_default();
                let cause = format!("invalid JSON in line {line}: unexpected '{found}'");
                return Err(stream.bad_file(cause).into());
            }
            (_, first) => {
                row += 1;
                match first {
                    b'{' | b'[' | b'"' => read_value(stream, &mut record, row, &mut line, output)?,
                    _ => {
                        output.bad_record(line, NOT_A_RECORD)?;
                        skip_scalar(stream)?;
                    }
                }
                after = if after == After::Value { After::Value } else { After::Item };
                continue;
            }
        };
        stream.advance(1);
    }
    match after {
        After::Value => Ok(()),
        _ => Err(cut_short(stream).into()),
    }
}

fn cut_short(stream: &Stream) -> Error {
    stream.bad_file("the JSON is cut short: the file ends inside an array or an object")
}

fn count_lines(text: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', text).count() as u64
}

/// Gives the next byte that is not white space, without consuming it.
fn skip_space(stream: &mut Stream, line: &mut u64) -> Result<Option<u8>, Error> {
    loop {
        let pending = stream.peek(1)?;
        let (space, rest) = pending.split_at(pending.len() - pending.trim_ascii_start().len());
        let (length, next) = (space.len(), rest.first().copied());
        *line += count_lines(space);
        stream.advance(length);
        if next.is_some() || length == 0 {
            return Ok(next);
        }
    }
}

fn read_value(
    stream: &mut Stream,
    record: &mut Record,
    row: u64,
    line: &mut u64,
    output: &mut Output,
) -> Step {
    let (first_line, limit) = (*line, output.options.record_limit());
    let (mut end, mut held, mut is_too_long) = (ValueEnd::default(), 0, false);
    let length = loop {
        let pending = stream.peek(held + 1)?;
        if pending.len() == held {
            return Err(cut_short(stream).into());
        }
        if let Some(more) = end.find(&pending[held..]) {
            break held + more;
        }
        held = pending.len();
        if held > limit || is_too_long {
            if !std::mem::replace(&mut is_too_long, true) {
                output.record_too_long(first_line)?;
            }
            let passed = stream.advance(std::mem::take(&mut held));
            *line += count_lines(stream.slice(passed));
        }
        output.progress()?;
    };
    let range = stream.advance(length);
    let json = stream.slice(range);
    *line += count_lines(json);
    match is_too_long {
        true => {}
        false if length > limit => output.record_too_long(first_line)?,
        false if json[0] == b'"' && !output.options.has_fields() => {
            match serde_json::from_slice::<String>(json) {
                Ok(text) => output.record(b"", Some(text.as_bytes()), row, first_line)?,
                Err(cause) => output.bad_record(first_line, format!("invalid JSON: {cause}"))?,
            }
        }
        false if json[0] != b'{' => output.bad_record(first_line, NOT_A_RECORD)?,
        false => record.read(json, row, first_line, output)?,
    }
    output.progress()
}

/// Passes a number or a word, up to the comma or bracket after it.
fn skip_scalar(stream: &mut Stream) -> Result<(), Error> {
    while stream.peek(1)?.first().is_some_and(|byte| !matches!(byte, b',' | b']' | b'\n')) {
        stream.advance(1);
    }
    Ok(())
}

fn examine(stream: &mut Stream, options: &Options, naming: Naming) -> Content {
    let is_expected = naming > Naming::None || options.has_fields() || options.is_for_checking();
    let is_array = match first_byte(stream) {
        Some(b'[') => true,
        Some(b'{') if is_expected => false,
        _ => return Content::SomethingElse,
    };
    let mut count = SAMPLE_BYTES;
    loop {
        let sample = stream.sample(count);
        let has_more = sample.len() >= count;
        let text = trimmed(sample)[usize::from(is_array)..].trim_ascii_start();
        if !text.starts_with(b"{") {
            // Without the name, only a list of strings or of lists is told from text in brackets.
            let is_json = naming > Naming::None
                || ValueEnd::default().find(text).is_some_and(|length| {
                    matches!(text[length..].trim_ascii_start(), [b',' | b']', ..])
                        && serde_json::from_slice::<IgnoredAny>(&text[..length]).is_ok()
                        && matches!(text[0], b'"' | b'[')
                });
            return if is_json { Content::OtherJson(Vec::new()) } else { Content::SomethingElse };
        }
        match ValueEnd::default().find(text) {
            Some(length) => {
                let is_alone = !is_array && !text[length..].trim_ascii_start().starts_with(b"{");
                return examine_first(&text[..length], is_alone, naming, options);
            }
            None if has_more && count < PROBE_BYTES => count *= 4,
            // The user has named a field, and nothing speaks against it.
            None if has_more && naming > Naming::None && options.has_fields() => {
                return Content::Documents;
            }
            None if has_more || naming > Naming::None => return Content::OtherJson(Vec::new()),
            None => return Content::SomethingElse,
        }
    }
}

fn examine_first(object: &[u8], is_alone: bool, naming: Naming, options: &Options) -> Content {
    match Fields::of(object) {
        None if naming > Naming::None => Content::OtherJson(Vec::new()),
        None => Content::SomethingElse,
        Some(_) if Record::new(options).parse(object).is_ok() => Content::Documents,
        Some(fields) if is_alone => Content::OtherJson(fields.texts()),
        Some(fields) => Content::OtherRecords(fields.texts()),
    }
}
