//! One document a file, or a line. Neither is ever held whole.

use crate::{
    Sink,
    input::Input,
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
