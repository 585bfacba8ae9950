//! One structure in a file or stream: a mark, the number of words that follow, and those words.

use super::reader::WordReader;
use super::writer::WordWriter;
use crate::error::ensure;
use crate::raw::as_bytes_mut;
use crate::{LoadError, Words};
use std::io::{self, Read, Write};

const MARK: u64 = u64::from_le_bytes(*b"RoSAbit1");
const HEADER_WORDS: u64 = 2;
const NO_MARK: &str = "the bytes do not start with the header that `write_to` writes";
/// The buffer grows by at most this many words beyond those read, whatever the header claims.
const READ_WORDS: u64 = 1 << 16;

pub(super) fn write(out: &mut dyn Write, store: impl FnOnce(&mut WordWriter)) -> io::Result<()> {
    let mut words = WordWriter::sharing();
    words.extend(&[MARK, 0]);
    store(&mut words);
    words.set(1, words.len() - HEADER_WORDS);
    words.write_to(out)
}

/// Reads one frame, header included.
pub(super) fn read(input: &mut dyn Read) -> io::Result<WordReader> {
    let mut words = Vec::new();
    append(input, &mut words, HEADER_WORDS)?;
    ensure(words[0] == MARK, NO_MARK).map_err(invalid_data)?;
    let mut left = words[1];
    while left > 0 {
        let count = left.min(READ_WORDS);
        append(input, &mut words, count)?;
        left -= count;
    }
    let len = words.len();
    Ok(Words::aligned_in_place(words, len).into())
}

fn append(input: &mut dyn Read, words: &mut Vec<u64>, count: u64) -> io::Result<()> {
    let start = words.len();
    words.resize(start + count as usize, 0);
    input.read_exact(as_bytes_mut(&mut words[start..]))?;
    words[start..].iter_mut().for_each(|word| *word = u64::from_le(*word));
    Ok(())
}

pub(super) fn skip_header(input: &mut WordReader) -> Result<(), LoadError> {
    ensure(input.read()? == MARK, NO_MARK)?;
    let (expected, found) = (input.read()?, input.remaining());
    if expected > found {
        return Err(LoadError::Truncated { expected, found });
    }
    ensure(expected == found, "bytes follow the structure")
}

pub(super) fn invalid_data(error: LoadError) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, error)
}
