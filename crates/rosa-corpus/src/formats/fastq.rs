//! FASTQ, wrapped or not. A read is held until its qualities prove it whole.

use super::text::{SAMPLE_BYTES, SequenceHeader, first_byte, is_base, sampled_lines, trimmed};
use crate::bytes::stream::{Line, Stream};
use crate::handler::{Content, Handler, Naming, Reading};
use crate::output::{Output, Step};
use crate::{layout::Layout, options::Options};
use rosa_message::Message;

pub const HANDLER: Handler = Handler {
    extensions: &["fq", "fastq"],
    examine,
    ..Handler::new(Layout::Fastq, Reading::Documents(read))
};

#[derive(Clone, Copy, Default, PartialEq)]
enum Expect {
    #[default]
    Header,
    Bases,
    Qualities,
}

#[derive(Default)]
struct Record {
    expect: Expect,
    header_line: u64,
    header: SequenceHeader,
    bases: Vec<u8>,
    /// Counts down as the qualities take as many lines as the bases did.
    lines_left: usize,
    qualities: usize,
}

impl Record {
    /// Takes the next line, and says whether it completed the read.
    fn accept(&mut self, text: &[u8], line: u64, options: &Options) -> Result<bool, Message> {
        match (self.expect, text.first()) {
            (Expect::Header | Expect::Bases, None) => {}
            (Expect::Header, Some(b'@')) => {
                self.header.set(text)?;
                self.bases.clear();
                (self.header_line, self.lines_left, self.qualities) = (line, 0, 0);
                self.expect = Expect::Bases;
            }
            (Expect::Header, _) => {
                return Err(
                    "expected a FASTQ header, which starts with '@'; `format=plain` reads any file"
                        .into(),
                );
            }
            (Expect::Bases, Some(b'@')) => return Err("the read has no '+' line".into()),
            (Expect::Bases, Some(b'+')) if self.bases.is_empty() => return Ok(true),
            (Expect::Bases, Some(b'+')) => self.expect = Expect::Qualities,
            (Expect::Bases, _) if self.bases.len() + text.len() > options.record_limit() => {
                return Err(options.record_too_long());
            }
            (Expect::Bases, _) => {
                self.bases.extend_from_slice(text);
                self.lines_left += 1;
            }
            (Expect::Qualities, None) => {}
            (Expect::Qualities, _) => {
                self.qualities += text.len();
                self.lines_left = self.lines_left.saturating_sub(1);
                if self.qualities == self.bases.len() {
                    return Ok(true);
                }
                if self.qualities > self.bases.len() {
                    return Err(self.mismatch().into());
                }
            }
        }
        Ok(false)
    }

    fn mismatch(&self) -> String {
        format!("the read has {} bases but {} qualities", self.bases.len(), self.qualities)
    }
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let (options, limit) = (output.options, output.options.record_limit());
    let mut record = Record::default();
    let (mut line, mut row) = (0, 0);
    // Qualities may start with '@' too, so after a fault each such line is tried as a header. A
    // further fault counts only in what has shown itself to be a read by reaching its '+' line.
    let mut lost = false;
    while let Some(next) = stream.line(limit)? {
        line += 1;
        output.progress()?;
        let (text, result) = match &next {
            Line::Fits(range) => {
                let text = trimmed(stream.slice(range.clone()));
                (text, record.accept(text, line, options))
            }
            Line::TooLong => (&[][..], Err(options.record_too_long())),
        };
        match result {
            Ok(false) => {
                // Qualities may take more lines than the bases, but must not swallow the next read.
                if record.expect == Expect::Qualities
                    && record.lines_left == 0
                    && starts_read(stream)
                {
                    row += 1;
                    output.bad_record(line, record.mismatch())?;
                    record.expect = Expect::Header;
                }
            }
            Ok(true) => {
                row += 1;
                (record.expect, lost) = (Expect::Header, false);
                record.header.keep_description(output)?;
                output.record(record.header.id(), Some(&record.bases), row, record.header_line)?;
            }
            Err(cause) => {
                if !lost || record.expect == Expect::Qualities {
                    row += 1;
                    output.bad_record(line, cause)?;
                }
                (record.expect, lost) = (Expect::Header, true);
                // The line that broke this read may be the next one's header.
                let _ = record.accept(text, line, options);
            }
        }
        if let Line::TooLong = next {
            stream.skip_line()?;
        }
    }
    if record.expect == Expect::Qualities
        || (record.expect == Expect::Bases && !(lost && record.bases.is_empty()))
    {
        output.bad_record(record.header_line, "the file ends inside this read")?;
    }
    Ok(())
}

/// Whether a header, lines of bases and a '+' line come next, as far as can be seen.
fn starts_read(stream: &mut Stream) -> bool {
    if first_byte(stream) != Some(b'@') {
        return false;
    }
    let (lines, is_whole) = sampled_lines(stream, 1024);
    let bases = lines.iter().skip(1).take_while(|line| line.iter().all(is_base)).count();
    bases > 0 && lines.get(1 + bases).map_or(!is_whole, |line| line[0] == b'+')
}

fn examine(stream: &mut Stream, options: &Options, naming: Naming) -> Content {
    let is_fastq = match (first_byte(stream), naming) {
        (None, Naming::Promise) | (Some(b'@'), Naming::Promise | Naming::Hint) => true,
        (Some(b'@'), Naming::None) => starts_with_whole_read(stream, options),
        _ => false,
    };
    if is_fastq { Content::Documents } else { Content::SomethingElse }
}

/// Whether the first read has letters for bases and as many qualities, or is too long to see.
fn starts_with_whole_read(stream: &mut Stream, options: &Options) -> bool {
    const LONG_READ_BASES: usize = SAMPLE_BYTES / 4;
    let mut record = Record::default();
    for line in sampled_lines(stream, SAMPLE_BYTES).0 {
        match record.accept(line, 0, options) {
            Ok(false) => {}
            Ok(true) => {
                let is_residue =
                    |byte: &u8| byte.is_ascii_uppercase() || is_base(byte) || *byte == b'.';
                return !record.bases.is_empty() && record.bases.iter().all(is_residue);
            }
            Err(_) => return false,
        }
    }
    record.bases.len() >= LONG_READ_BASES && record.bases.iter().all(is_base)
}
