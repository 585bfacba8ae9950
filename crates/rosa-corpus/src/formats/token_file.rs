//! Flat files of token ids: one document, or one for each stretch between two `eos`.

use crate::bytes::{codec::little_endian, stream::Stream};
use crate::handler::{Cut, Handler, Reading};
use crate::ids::Width;
use crate::output::{Output, Step};
use crate::{error::Error, layout::Layout, options::Options, source::Piece};

const MOST_READ_IDS: u64 = 16 << 10;
const U16: Width = Width { bytes: 2, is_signed: false };
const U32: Width = Width { bytes: 4, is_signed: false };

pub const HANDLER_U16: Handler = Handler {
    split: Some(|stream, options, cut| split(stream, U16, options, cut)),
    ..Handler::new(Layout::U16, Reading::Documents(|stream, output| read(stream, U16, output)))
};

pub const HANDLER_U32: Handler = Handler {
    split: Some(|stream, options, cut| split(stream, U32, options, cut)),
    ..Handler::new(Layout::U32, Reading::Documents(|stream, output| read(stream, U32, output)))
};

/// Reads binary ids from a whole file, or from a piece that starts `start` bytes into it.
pub struct IdReader {
    width: Width,
    start: u64,
    eos: Option<u32>,
    ids: Vec<u32>,
}

impl IdReader {
    pub fn new(width: Width, start: u64, options: &Options) -> Self {
        Self { width, start, eos: options.eos, ids: Vec::new() }
    }

    /// Up to `most` more ids, and none only at the end.
    pub fn next(&mut self, stream: &mut Stream, most: u64) -> Result<&[u32], Error> {
        let (at, width) = (self.start + stream.offset(), self.width.bytes);
        let pending = stream.peek(width)?.len();
        if (1..width).contains(&pending) {
            let (length, bits) = (at + pending as u64, 8 * width);
            return Err(stream.bad_file(format!(
                "its {length} bytes are not a whole number of tokens of {bits} bits"
            )));
        }
        let range = stream.advance(width * (pending / width).min(most.min(MOST_READ_IDS) as usize));
        self.ids.clear();
        if let Err(cause) = self.width.decode(stream.slice(range), self.eos, &mut self.ids) {
            let at = at + (width * self.ids.len()) as u64;
            return Err(stream.bad_file(format!("at byte {at}: {cause}")));
        }
        Ok(&self.ids)
    }
}

fn read(stream: &mut Stream, width: Width, output: &mut Output) -> Step {
    let (options, position) = (output.options, output.source.position());
    if output.source.starts_file() {
        skip_numpy_header(stream, width)?;
    }
    let mut reader = IdReader::new(width, position.start, options);
    let (mut row, mut is_in_document) = (position.rows_before, options.eos.is_none());
    if is_in_document {
        output.begin_file()?;
    }
    while let ids @ [_, ..] = reader.next(stream, u64::MAX)? {
        for (number, stretch) in ids.split(|&id| Some(id) == options.eos).enumerate() {
            is_in_document &= number == 0;
            if !is_in_document && !stretch.is_empty() {
                row += 1;
                is_in_document = output.begin_record(b"", row, row)?;
            }
            if is_in_document {
                output.write_ids(stretch)?;
            }
        }
        output.progress()?;
    }
    Ok(())
}

/// `numpy.save` puts a header before the ids, where `tofile` and `memmap` put none.
fn skip_numpy_header(stream: &mut Stream, width: Width) -> Result<(), Error> {
    let Some(rest) = stream.peek(12)?.strip_prefix(b"\x93NUMPY") else { return Ok(()) };
    let length_bytes = if rest.first() == Some(&1) { 2 } else { 4 };
    let length = little_endian(rest, 2, length_bytes).unwrap_or(0).min(1 << 20);
    let length = 8 + length_bytes + length as usize;
    let header = stream.peek(length)?.get(..length).unwrap_or_default();
    let has = |part: &str| memchr::memmem::find(header, part.as_bytes()).is_some();
    let is_wanted = has(&format!("'<u{}'", width.bytes)) || (width == U32 && has("'<i4'"));
    if !is_wanted || has("'fortran_order': True") {
        let bits = 8 * width.bytes;
        return Err(stream.bad_file(format!("this NumPy array is not of uint{bits}, in C's order")));
    }
    stream.advance(length);
    Ok(())
}

/// Cuts just after an `eos`. A file that is one document stays whole.
fn split(
    stream: &mut Stream,
    width: Width,
    options: &Options,
    cut: Cut,
) -> Result<Vec<Piece>, Error> {
    let Some(eos) = options.eos else { return Ok(Vec::new()) };
    skip_numpy_header(stream, width)?;
    let (mut reader, mut pieces) = (IdReader::new(width, 0, options), vec![Piece::default()]);
    let (mut at, mut rows, mut last) = (stream.offset(), 0, eos);
    while let ids @ [_, ..] = reader.next(stream, u64::MAX)? {
        for &id in ids {
            if last == eos && id != eos {
                if at - pieces[pieces.len() - 1].start >= cut.target {
                    pieces.push(Piece { start: at, rows_before: rows, ..Piece::default() });
                }
                rows += 1;
            }
            (at, last) = (at + width.bytes as u64, id);
        }
    }
    Ok(with_ends(pieces, cut.size))
}

/// Lets each piece end where the next starts, and the last at `size`.
pub fn with_ends(mut pieces: Vec<Piece>, mut size: u64) -> Vec<Piece> {
    for piece in pieces.iter_mut().rev() {
        (piece.end, piece.size, size) = (size, size - piece.start, piece.start);
    }
    pieces
}
