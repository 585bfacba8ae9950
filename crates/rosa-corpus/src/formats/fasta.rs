//! FASTA. A sequence is streamed, even a chromosome on one line.

use super::{header_id, trimmed};
use crate::input::{Input, Line};
use crate::reader::{Output, Step};
use crate::{Sink, decode::UTF8_MARK, error::record_too_long};

#[derive(PartialEq)]
enum State {
    BeforeFirstHeader,
    InRecord,
    InBadRecord,
}

pub fn read<S: Sink + ?Sized>(input: &mut Input, output: &mut Output<S>) -> Step<S> {
    let limit = output.options.record_limit();
    let mut state = State::BeforeFirstHeader;
    let (mut line, mut row) = (0, 0);
    loop {
        line += 1;
        // Enough to see past some indentation, however the reads fell.
        let ahead = input.peek(64)?;
        if ahead.is_empty() {
            return Ok(());
        }
        let start = ahead.strip_prefix(UTF8_MARK).unwrap_or(ahead);
        match start.iter().take(60).find(|byte| !matches!(byte, b' ' | b'\t')) {
            Some(b';') => input.skip_line()?,
            Some(b'>') => {
                row += 1;
                state = State::InBadRecord;
                if let Some(Line::Fits(range)) = input.line(limit)? {
                    match header_id(trimmed(input.bytes(range))) {
                        Ok(id) if output.begin_record(id, row, line)? => state = State::InRecord,
                        Ok(_) => {}
                        Err(cause) => output.bad_record(line, cause)?,
                    }
                } else {
                    output.bad_record(line, record_too_long(limit))?;
                    input.skip_line()?;
                }
            }
            _ => read_bases(input, output, &mut state, line)?,
        }
    }
}

fn read_bases<S: Sink + ?Sized>(
    input: &mut Input,
    output: &mut Output<S>,
    state: &mut State,
    line: u64,
) -> Step<S> {
    loop {
        let (part, last) = input.line_part()?;
        match state {
            State::InRecord => {
                part.split(u8::is_ascii_whitespace).try_for_each(|bases| output.write(bases))?
            }
            State::BeforeFirstHeader if !part.trim_ascii().is_empty() => {
                output.bad_record(
                    line,
                    "expected a FASTA header, which starts with '>'; --format raw reads any file",
                )?;
                *state = State::InBadRecord;
            }
            _ => {}
        }
        output.progress(input.taken())?;
        if last {
            return Ok(());
        }
    }
}
