//! One document a line, which is never held whole.

use super::text::{SAMPLE_BYTES, split_at_lines};
use crate::bytes::stream::Stream;
use crate::handler::{Handler, Reading};
use crate::output::{Output, Step};
use crate::{layout::Layout, warning::Warning};

pub const HANDLER: Handler = Handler {
    split: Some(|stream, _, cut| split_at_lines(stream, cut.target, 0)),
    ..Handler::new(Layout::Lines, Reading::Documents(read))
};

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let mut ending = b'\n';
    if output.source.starts_file() && has_only_bare_returns(stream.sample(SAMPLE_BYTES)) {
        // Pieces are cut at line feeds, which a file of patterns never is.
        match output.options.run.patterns {
            true => ending = b'\r',
            false => {
                output.session.warn_once(Warning::BareReturns { path: output.source.label() })?
            }
        }
    }
    let mut line = output.source.position().lines_before;
    while !stream.peek(1)?.is_empty() {
        line += 1;
        if !output.begin_record(b"", line, line)? {
            stream.skip_line()?;
            continue;
        }
        loop {
            let (part, last) =
                if ending == b'\r' { stream.part_up_to_return()? } else { stream.line_part()? };
            output.write(part)?;
            output.progress()?;
            if last {
                break output.end_document()?;
            }
        }
    }
    Ok(())
}

fn has_only_bare_returns(head: &[u8]) -> bool {
    // The last byte may be half of a CRLF.
    !head.contains(&b'\n') && head.split_last().is_some_and(|(_, rest)| rest.contains(&b'\r'))
}
