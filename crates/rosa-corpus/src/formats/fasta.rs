//! FASTA. A sequence is streamed, even a chromosome on one line.

use super::text::{SAMPLE_BYTES, SequenceHeader, first_byte, is_base, sampled_lines, trimmed};
use crate::bytes::decode::UTF8_MARK;
use crate::bytes::stream::{Line, Stream};
use crate::handler::{Content, Handler, Naming, Reading};
use crate::output::{Output, Step};
use crate::{layout::Layout, options::Options};
use rosa_message::Message;

pub const HANDLER: Handler = Handler {
    extensions: &["fa", "fasta", "fna", "faa", "ffn", "frn", "fas", "mfa"],
    hints: &["fsa", "fst", "fsa_nt", "fsa_aa", "mpfa", "pep", "cds", "afa"],
    examine,
    ..Handler::new(Layout::Fasta, Reading::Documents(read))
};

#[derive(Default, PartialEq)]
enum State {
    #[default]
    BeforeFirstHeader,
    /// Where bad records are skipped, a sequence is held back until it is whole or too long to hold.
    Held,
    Streamed,
    Bad,
}

#[derive(Default)]
struct Sequence {
    state: State,
    header: SequenceHeader,
    row: u64,
    header_line: u64,
    held: Vec<u8>,
}

impl Sequence {
    /// Passes on what is held, and streams the rest.
    fn release(&mut self, output: &mut Output) -> Step {
        if self.state == State::Held {
            self.state = State::Bad;
            self.header.keep_description(output)?;
            if output.begin_record(self.header.id(), self.row, self.header_line)? {
                self.state = State::Streamed;
                output.write(&self.held)?;
            }
        }
        Ok(())
    }

    fn start(&mut self, stream: &mut Stream, line: u64, output: &mut Output) -> Step {
        self.release(output)?;
        (self.state, self.row, self.header_line) = (State::Bad, self.row + 1, line);
        let Some(Line::Fits(range)) = stream.line(output.options.record_limit())? else {
            output.record_too_long(line)?;
            return Ok(stream.skip_line()?);
        };
        if let Err(cause) = self.header.set(trimmed(stream.slice(range))) {
            return output.bad_record(line, cause);
        }
        self.held.clear();
        self.state = State::Held;
        if output.options.skips_bad() { Ok(()) } else { self.release(output) }
    }

    fn extend(&mut self, part: &[u8], line: u64, output: &mut Output) -> Step {
        let is_clean =
            part.iter().fold(true, |is_clean, byte| is_clean & byte.is_ascii_alphabetic());
        let fault = match self.state {
            State::Bad => return Ok(()),
            State::BeforeFirstHeader if part.trim_ascii().is_empty() => return Ok(()),
            State::BeforeFirstHeader => Some(
                "expected a FASTA header, which starts with '>'; `format=plain` reads any file"
                    .into(),
            ),
            _ if is_clean => None,
            _ => fault_in(part).map(Message::from),
        };
        if let Some(cause) = fault {
            self.state = State::Bad;
            return output.bad_record(line, cause);
        }
        if self.held.len() + part.len() > output.options.record_limit() {
            self.release(output)?;
        }
        let mut runs = part.split(u8::is_ascii_whitespace);
        match self.state {
            State::Held => runs.for_each(|bases| self.held.extend_from_slice(bases)),
            State::Streamed if is_clean => output.write(part)?,
            State::Streamed => runs.try_for_each(|bases| output.write(bases))?,
            _ => {}
        }
        Ok(())
    }
}

/// Why this part of a line is no sequence. Gaps, stops, structure marks and colour codes all are.
fn fault_in(part: &[u8]) -> Option<String> {
    let is_spaced = part.trim_ascii().iter().any(u8::is_ascii_whitespace);
    let is_foreign = |byte: &&u8| match byte {
        b'>' | b'#' | b';' | b'@' => true,
        b'0'..=b'9' => is_spaced,
        _ => !(byte.is_ascii_graphic() || byte.is_ascii_whitespace()),
    };
    Some(match part.iter().find(is_foreign)? {
        b'>' => "a header starts inside a line, as when a file with no last newline is joined to the next".into(),
        b'#' => "a '#' comment is no part of FASTA, whose comment lines start with ';'".into(),
        byte => format!("'{}' cannot be part of a sequence", byte.escape_ascii()),
    })
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let mut sequence = Sequence::default();
    for line in 1.. {
        // Enough to see past some indentation, however the reads fell.
        let ahead = stream.peek(64)?;
        if ahead.is_empty() {
            break;
        }
        let start = ahead.strip_prefix(UTF8_MARK).unwrap_or(ahead);
        match start.iter().take(60).find(|byte| !matches!(byte, b' ' | b'\t')) {
            Some(b';') => stream.skip_line()?,
            Some(b'>') => sequence.start(stream, line, output)?,
            _ => loop {
                let (part, last) = stream.line_part()?;
                sequence.extend(part, line, output)?;
                output.progress()?;
                if last {
                    break;
                }
            },
        }
    }
    sequence.release(output)
}

fn examine(stream: &mut Stream, _: &Options, naming: Naming) -> Content {
    let is_fasta = match (first_byte(stream), naming) {
        (None | Some(b'>' | b';'), Naming::Promise) | (Some(b'>'), Naming::Hint) => true,
        (Some(b'>' | b';' | b'#'), _) => {
            looks_like_sequences(&sampled_lines(stream, SAMPLE_BYTES).0)
        }
        _ => false,
    };
    if is_fasta { Content::Documents } else { Content::SomethingElse }
}

/// Tells sequences from a quotation in mail or Markdown, whose lines start with `>` as well.
fn looks_like_sequences(lines: &[&[u8]]) -> bool {
    let lines = lines.iter().filter(|line| !matches!(line[0], b';' | b'#'));
    let (headers, sequences): (Vec<&[u8]>, Vec<_>) =
        lines.clone().partition(|line| line[0] == b'>');
    let is_residue = |byte: &u8| byte.is_ascii_alphabetic() || b"*-.".contains(byte);
    // A few faulty lines are left for the reader to name.
    let (clean, faulty): (Vec<&[u8]>, Vec<_>) =
        sequences.iter().partition(|line| line.iter().all(is_residue));
    let letters =
        || clean.iter().flat_map(|line| line.iter()).filter(|byte| byte.is_ascii_alphabetic());
    let count = letters().count();
    let has_ids = headers.iter().all(|header| header.get(1).is_some_and(u8::is_ascii_alphanumeric));
    let is_nucleic = letters().filter(|byte| is_base(byte)).count() * 10 >= count * 9;
    let is_upper = letters().all(u8::is_ascii_uppercase);
    let is_mostly_clean = faulty.is_empty() || (count >= 20 && faulty.len() * 2 <= clean.len());
    lines.take(1).any(|first| first[0] == b'>')
        && is_mostly_clean
        && clean.len() * 2 >= headers.len()
        && match (is_nucleic, is_upper) {
            (true, _) => count >= if has_ids { 1 } else { 8 },
            (_, true) => count >= if has_ids { 6 } else { 20 },
            _ => clean.iter().any(|line| line.len() >= 40),
        }
}
