//! FASTQ, wrapped or not. A read is held until its qualities prove it whole.

use super::{header_id, trimmed};
use crate::input::{Input, Line};
use crate::reader::{Output, Step};
use crate::{Sink, error::record_too_long};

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
    id: Vec<u8>,
    bases: Vec<u8>,
    /// Qualities take no more lines than the bases, so short ones cannot swallow the next read.
    lines_left: usize,
    qualities: usize,
}

impl Record {
    /// Takes the next line, and says whether it completed the read.
    fn accept(&mut self, text: &[u8], line: u64, limit: usize) -> Result<bool, String> {
        match (self.expect, text.first()) {
            (Expect::Header | Expect::Bases, None) => {}
            (Expect::Header, Some(b'@')) => {
                self.id.clear();
                self.id.extend_from_slice(header_id(text)?);
                self.bases.clear();
                (self.header_line, self.lines_left, self.qualities) = (line, 0, 0);
                self.expect = Expect::Bases;
            }
            (Expect::Header, _) => {
                return Err(
                    "expected a FASTQ header, which starts with '@'; --format raw reads any file"
                        .into(),
                );
            }
            (Expect::Bases, Some(b'@')) => return Err("the read has no '+' line".into()),
            (Expect::Bases, Some(b'+')) if self.bases.is_empty() => return Ok(true),
            (Expect::Bases, Some(b'+')) => self.expect = Expect::Qualities,
            (Expect::Bases, _) if self.bases.len() + text.len() > limit => {
                return Err(record_too_long(limit));
            }
            (Expect::Bases, _) => {
                self.bases.extend_from_slice(text);
                self.lines_left += 1;
            }
            (Expect::Qualities, None) => {}
            (Expect::Qualities, _) => {
                self.qualities += text.len();
                self.lines_left -= 1;
                if self.qualities == self.bases.len() {
                    return Ok(true);
                }
                if self.qualities > self.bases.len() || self.lines_left == 0 {
                    return Err(format!(
                        "the read has {} bases but {} qualities",
                        self.bases.len(),
                        self.qualities
                    ));
                }
            }
        }
        Ok(false)
    }
}

pub fn read<S: Sink + ?Sized>(input: &mut Input, output: &mut Output<S>) -> Step<S> {
    let limit = output.options.record_limit();
    let mut record = Record::default();
    let (mut line, mut row) = (0, 0);
    // Qualities may start with '@' too, so after a fault each such line is tried as a header. A
    // further fault counts only in what has shown itself to be a read by reaching its '+' line.
    let mut lost = false;
    while let Some(next) = input.line(limit)? {
        line += 1;
        output.progress(input.taken())?;
        let (text, result) = match &next {
            Line::Fits(range) => {
                let text = trimmed(input.bytes(range.clone()));
                (text, record.accept(text, line, limit))
            }
            Line::TooLong => (&[][..], Err(record_too_long(limit))),
        };
        match result {
            Ok(false) => {}
            Ok(true) => {
                row += 1;
                (record.expect, lost) = (Expect::Header, false);
                output.record(&record.id, Some(&record.bases), row, record.header_line)?;
            }
            Err(cause) => {
                if !lost || record.expect == Expect::Qualities {
                    row += 1;
                    output.bad_record(line, cause)?;
                }
                (record.expect, lost) = (Expect::Header, true);
                // The line that broke this read may be the next one's header.
                let _ = record.accept(text, line, limit);
            }
        }
        if let Line::TooLong = next {
            input.skip_line()?;
        }
    }
    if record.expect == Expect::Qualities
        || (record.expect == Expect::Bases && !(lost && record.bases.is_empty()))
    {
        output.bad_record(record.header_line, "the file ends inside this read")?;
    }
    Ok(())
}
