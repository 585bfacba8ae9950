//! What the formats that are made of lines share.

use crate::bytes::decode::UTF8_MARK;
use crate::bytes::stream::{Line, Stream};
use crate::bytes::unpacked::HEAD_BYTES;
use crate::output::{Output, Step};
use crate::{error::Error, source::Piece};

/// How much of a file is examined, once its first bytes have shown it to be a candidate.
pub const SAMPLE_BYTES: usize = 32 << 10;

/// A line without the white space around it, or the byte-order mark that joining files leaves.
pub fn trimmed(line: &[u8]) -> &[u8] {
    line.strip_prefix(UTF8_MARK).unwrap_or(line).trim_ascii()
}

/// The first byte that is not white space.
pub fn first_byte(stream: &mut Stream) -> Option<u8> {
    trimmed(stream.sample(HEAD_BYTES)).first().copied()
}

/// The lines in the first `count` bytes that are not blank, and whether the last of them is whole.
/// The same file gives the same lines, however its reads fall.
pub fn sampled_lines<'a>(stream: &'a mut Stream, count: usize) -> (Vec<&'a [u8]>, bool) {
    let (sample, is_all) = stream.sample_to_end(count + 1);
    let is_whole = is_all && sample.len() <= count;
    let sample = &sample[..sample.len().min(count)];
    let lines = sample.split(|&byte| byte == b'\n').map(trimmed);
    (lines.filter(|line| !line.is_empty()).collect(), is_whole || sample.ends_with(b"\n"))
}

/// The header of a FASTA or FASTQ record, after its `>` or `@`.
#[derive(Default)]
pub struct SequenceHeader(Vec<u8>);

impl SequenceHeader {
    pub fn set(&mut self, line: &[u8]) -> Result<(), &'static str> {
        if line.contains(&b'\r') {
            return Err("lines end with a bare carriage return; convert them to LF or CRLF");
        }
        line[1..].trim_ascii_start().clone_into(&mut self.0);
        Ok(())
    }

    /// Its first word.
    pub fn id(&self) -> &[u8] {
        self.0.split(u8::is_ascii_whitespace).next().unwrap_or_default()
    }

    /// Offers the rest to be kept.
    pub fn keep_description(&self, output: &mut Output) -> Step {
        output.keep_strings(&[("description", self.0[self.id().len()..].trim_ascii())])
    }
}

pub fn is_base(byte: &u8) -> bool {
    matches!(byte.to_ascii_uppercase(), b'A' | b'C' | b'G' | b'T' | b'U' | b'N')
}

/// Cuts between lines. One that is blank and has at most `limit` bytes is not counted as a row.
pub fn split_at_lines(stream: &mut Stream, target: u64, limit: usize) -> Result<Vec<Piece>, Error> {
    stream.skip_mark()?;
    let (mut pieces, mut piece) = (Vec::new(), Piece::default());
    let (mut lines, mut rows) = (0, 0);
    while let Some(line) = stream.line(limit)? {
        lines += 1;
        match line {
            Line::Fits(range) => rows += u64::from(!trimmed(stream.slice(range)).is_empty()),
            Line::TooLong => {
                rows += 1;
                stream.skip_line()?;
            }
        }
        piece.end = stream.offset();
        piece.size = piece.end - piece.start;
        if piece.size >= target {
            pieces.push(piece);
            let (start, end) = (piece.end, piece.end);
            piece = Piece { start, end, size: 0, lines_before: lines, rows_before: rows };
        }
    }
    pieces.extend((piece.size > 0).then_some(piece));
    Ok(pieces)
}
