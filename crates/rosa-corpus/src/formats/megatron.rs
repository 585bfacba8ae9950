//! Megatron's data sets: a `.bin` of token ids, and beside it an `.idx` that divides them.
//!
//! The `.idx` has a header of 34 bytes: the magic bytes, the version, a code for the ids' type, the
//! number of sequences and the number of bounds. Three arrays follow: each sequence's length in ids
//! (32 bits), its offset in bytes (64), and the bounds between documents, in sequences (64).

use super::token_file::{IdReader, with_ends};
use crate::bytes::seekable::{FileRange, Seekable};
use crate::bytes::{codec::little_endian, stream::Stream};
use crate::handler::{Cut, Handler, Reading};
use crate::ids::Width;
use crate::output::{Output, Step};
use crate::{error::Error, layout::Layout, options::Options, source::Piece};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

const MAGIC: &[u8] = b"MMIDIDX\0\0";
const HEADER_BYTES: usize = 34;

pub const HANDLER: Handler =
    Handler { split: Some(split), ..Handler::new(Layout::Megatron, Reading::Documents(read)) };

/// Whether `path` is a `.bin` with Megatron's `.idx` beside it.
pub fn has_index(path: &Path) -> bool {
    let mut head = [0; MAGIC.len()];
    let mut read = |mut file: File| file.read_exact(&mut head);
    path.extension().is_some_and(|extension| extension == "bin")
        && File::open(path.with_extension("idx")).and_then(&mut read).is_ok()
        && head == MAGIC
}

fn damaged(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

struct Table {
    /// The `.idx`, as the user would name it.
    label: PathBuf,
    file: Seekable,
    width: Width,
    sequences: u64,
    bounds: u64,
}

impl Table {
    fn beside(stream: &Stream) -> Result<Self, Error> {
        let Some(path) = stream.path_on_disk().filter(|path| has_index(path)) else {
            return Err(stream.bad_file(
                "Megatron's data is named by its .bin, which must be on disk with its .idx beside it",
            ));
        };
        let label = stream.label().with_extension("idx");
        Self::open(&path.with_extension("idx"), &label).map_err(|cause| Error::io(label, cause))
    }

    fn open(path: &Path, label: &Path) -> io::Result<Self> {
        let file = Seekable::new(File::open(path)?, None)?;
        let header = file.array_at::<HEADER_BYTES>(0).map_err(|_| damaged("it is cut short"))?;
        let [version, sequences, bounds] =
            [9, 18, 26].map(|at| little_endian(&header, at, 8).unwrap_or(0));
        let (bytes, is_signed) = match header[17] {
            _ if version != 1 => return Err(damaged("its version is not 1")),
            1 => (1, false),
            2 => (1, true),
            3 => (2, true),
            4 => (4, true),
            5 => (8, true),
            8 => (2, false),
            _ => return Err(damaged("its tokens are not stored as integers")),
        };
        let length = HEADER_BYTES as u128 + 12 * u128::from(sequences) + 8 * u128::from(bounds);
        if length > file.length.into() {
            return Err(damaged("it is cut short"));
        }
        Ok(Self { label: label.into(), file, width: Width { bytes, is_signed }, sequences, bounds })
    }

    /// The documents from the one at which `piece` starts. Its `lines_before` are sequences.
    fn documents(&self, piece: Piece) -> Result<Documents<'_>, Error> {
        let array = |start: u64, count: u64, skipped: u64, bytes: u64| {
            let skipped = skipped.min(count);
            let range = self.file.range(start + skipped * bytes, (count - skipped) * bytes);
            range.map(BufReader::new).map_err(|cause| Error::io(&self.label, cause))
        };
        let (start, sequences) = (HEADER_BYTES as u64, self.sequences);
        Ok(Documents {
            table: self,
            lengths: array(start, sequences, piece.lines_before, 4)?,
            offsets: array(start + 4 * sequences, sequences, piece.lines_before, 8)?,
            bounds: array(start + 12 * sequences, self.bounds, piece.rows_before + 1, 8)?,
            next: piece,
        })
    }
}

struct Documents<'a> {
    table: &'a Table,
    lengths: BufReader<FileRange<'a>>,
    offsets: BufReader<FileRange<'a>>,
    bounds: BufReader<FileRange<'a>>,
    /// Where the next document starts.
    next: Piece,
}

impl Documents<'_> {
    /// The number of ids in the next document.
    fn next(&mut self) -> Result<Option<u64>, Error> {
        self.read_next().map_err(|cause| Error::io(&self.table.label, cause))
    }

    fn read_next(&mut self) -> io::Result<Option<u64>> {
        let number = |array: &mut BufReader<_>, length: usize| {
            let mut bytes = [0; 8];
            array.read_exact(&mut bytes[..length]).map(|()| u64::from_le_bytes(bytes))
        };
        let (Table { sequences, bounds, width, .. }, next) = (self.table, &mut self.next);
        let end = match next.rows_before + 1 < *bounds {
            true => number(&mut self.bounds, 8)?,
            // Some writers give no bounds, and mean each sequence as a document.
            false if next.lines_before < *sequences => next.lines_before + 1,
            false => return Ok(None),
        };
        if !(next.lines_before..=*sequences).contains(&end) {
            return Err(damaged("the bounds of its documents are out of order"));
        }
        let mut ids = 0;
        for _ in next.lines_before..end {
            let length = number(&mut self.lengths, 4)?;
            if number(&mut self.offsets, 8)? != next.start {
                return Err(damaged("its sequences do not follow one another"));
            }
            (ids, next.start) = (ids + length, next.start + length * width.bytes as u64);
        }
        (next.lines_before, next.rows_before) = (end, next.rows_before + 1);
        Ok(Some(ids))
    }
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let (table, source) = (Table::beside(stream)?, output.source);
    let mut documents = table.documents(source.position())?;
    let mut reader = IdReader::new(table.width, source.position().start, output.options);
    while (source.ends_file() || documents.next.start < source.position().end)
        && let Some(mut left) = documents.next()?
    {
        let row = documents.next.rows_before;
        let is_wanted = output.begin_record(b"", row, row)?;
        while left > 0 {
            let ids = reader.next(stream, left)?;
            if ids.is_empty() {
                return Err(stream.bad_file("it is shorter than its .idx says").into());
            } else if is_wanted {
                output.write_ids(ids)?;
            }
            left -= ids.len() as u64;
            output.progress()?;
        }
    }
    match stream.peek(1)? {
        [] => Ok(()),
        _ => Err(stream.bad_file("it is longer than its .idx says").into()),
    }
}

fn split(stream: &mut Stream, _: &Options, cut: Cut) -> Result<Vec<Piece>, Error> {
    let table = Table::beside(stream)?;
    let (mut documents, mut pieces) = (table.documents(Piece::default())?, vec![Piece::default()]);
    while documents.next()?.is_some() {
        let start = documents.next.start;
        if start - pieces[pieces.len() - 1].start >= cut.target && start < cut.size {
            pieces.push(documents.next);
        }
    }
    Ok(with_ends(pieces, cut.size))
}
