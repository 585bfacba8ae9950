//! JSON Lines: one document for each line that is not blank.

use super::{json::Record, trimmed};
use crate::input::{Input, Line};
use crate::reader::{Output, Step};
use crate::{Sink, Warning, error::record_too_long};

pub fn read<S: Sink + ?Sized>(input: &mut Input, output: &mut Output<S>) -> Step<S> {
    let limit = output.options.record_limit();
    let position = output.source.position();
    let (mut line, mut row) = (position.lines_before, position.rows_before);
    let mut record = Record::default();
    while let Some(next) = input.line(limit)? {
        line += 1;
        output.progress(input.taken())?;
        let Line::Fits(range) = next else {
            row += 1;
            output.bad_record(line, record_too_long(limit))?;
            input.skip_line()?;
            continue;
        };
        let json = trimmed(input.bytes(range));
        if json.is_empty() {
            continue;
        }
        row += 1;
        if let Err(cause) = record.parse(json, output.options) {
            output.bad_record(line, cause)?;
            continue;
        }
        // In a line that is not UTF-8, such bytes are more likely a legacy encoding's.
        if record.text().is_some_and(has_surrogate) && str::from_utf8(json).is_ok() {
            output.warn_once(Warning::LoneSurrogate { path: output.source.label(), line })?;
        }
        output.record(record.name(), record.text(), row, line)?;
    }
    Ok(())
}

fn has_surrogate(text: &[u8]) -> bool {
    memchr::memchr_iter(0xed, text).any(|at| text.get(at + 1).is_some_and(|&next| next >= 0xa0))
}
