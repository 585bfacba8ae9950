//! One document a file, or a line. Neither is ever held whole.

use crate::{
    Sink, Warning,
    input::{HEAD_BYTES, Input},
    reader::{Output, Step},
};

pub fn read_whole<S: Sink + ?Sized>(input: &mut Input, output: &mut Output<S>) -> Step<S> {
    output.begin_file()?;
    loop {
        match input.chunk()? {
            [] => return Ok(()),
            chunk => output.write(chunk)?,
        }
        output.progress(input.taken())?;
    }
}

pub fn read_lines<S: Sink + ?Sized>(input: &mut Input, output: &mut Output<S>) -> Step<S> {
    if output.source.starts_file() && has_only_bare_returns(input.peek(HEAD_BYTES)?) {
        output.warn_once(Warning::BareReturns { path: output.source.label() })?;
    }
    let mut line = output.source.position().lines_before;
    while !input.peek(1)?.is_empty() {
        line += 1;
        if !output.begin_record(b"", line, line)? {
            input.skip_line()?;
            continue;
        }
        loop {
            let (part, last) = input.line_part()?;
            output.write(part)?;
            output.progress(input.taken())?;
            if last {
                break;
            }
        }
    }
    Ok(())
}

fn has_only_bare_returns(head: &[u8]) -> bool {
    // The last byte may be half of a CRLF.
    !head.contains(&b'\n') && head.split_last().is_some_and(|(_, rest)| rest.contains(&b'\r'))
}
