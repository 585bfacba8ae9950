//! A source's bytes, decompressed and decoded, by chunk or by line.

use crate::compression::{Compression, MAGIC_BYTES};
use crate::decode::{self, Decoded, UTF8_MARK, Utf8Check};
use crate::{Error, Format, Layout, Options, Source};
use encoding_rs::{Encoding, UTF_8};
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::{cell::Cell, fs::File, ops::Range, rc::Rc};

/// Large enough to hide system calls, small enough to stay in cache.
const CHUNK_BYTES: usize = 64 << 10;
/// How much of a file is looked at to tell what it holds.
pub(crate) const HEAD_BYTES: usize = 4096;

enum Stream {
    Verbatim(Box<dyn Read>),
    Decoded(Box<Decoded<Box<dyn Read>>>, &'static Encoding),
}

pub(crate) enum Line {
    /// Where [`Input::bytes`] has the line, without its ending, until the next read.
    Fits(Range<usize>),
    /// Nothing was consumed; [`Input::skip_line`] passes it.
    TooLong,
}

pub(crate) struct Input<'a> {
    source: &'a Source,
    stream: Stream,
    taken: Rc<Cell<u64>>,
    buffer: Vec<u8>,
    /// The part of `buffer` that is read but not consumed.
    start: usize,
    end: usize,
    /// The bytes that came before `buffer`.
    discarded: u64,
    ended: bool,
    check: Option<Utf8Check>,
    pub not_utf8: bool,
    pub compressed: bool,
}

impl<'a> Input<'a> {
    pub fn open(source: &'a Source, options: &Options) -> Result<Self, Error> {
        let named = options.named_encoding()?;
        let mut input = Self::open_stream(source, options.format == Format::Raw, named)
            .map_err(|cause| source.io_error(cause))?;
        if source.layout != Layout::Plain && source.starts_file() {
            let head = input.peek(4)?;
            if decode::is_utf32(head) {
                return Err(source.bad_file("the file is UTF-32; convert it to UTF-8"));
            }
            if head.starts_with(UTF8_MARK) {
                input.start += UTF8_MARK.len();
            }
        }
        Ok(input)
    }

    fn open_stream(
        source: &'a Source,
        raw: bool,
        named: Option<&'static Encoding>,
    ) -> io::Result<Self> {
        let taken = Rc::new(Cell::new(0));
        let mut reader: Box<dyn Read> = Box::new(Counted(open_bytes(source)?, taken.clone()));
        // Only files that need no conversion are split, and a piece may start with any bytes.
        let convert = !raw && source.piece.is_none();
        let mut compressed = false;
        if convert {
            let magic = look_ahead(&mut reader, MAGIC_BYTES)?;
            if let Some(compression) = Compression::detect(&magic) {
                reader = compression.decoder(BufReader::with_capacity(CHUNK_BYTES / 2, reader))?;
                compressed = true;
            }
        }
        let head = look_ahead(&mut reader, HEAD_BYTES as u64)?;
        let encoding = decode::marked_encoding(&head)
            .or(named)
            .filter(|&encoding| convert && encoding != UTF_8);
        let watch = !raw && encoding.is_none() && named.is_none();
        // A piece of a plain file may start inside a character, so only the first is checked.
        let check = watch && source.continues_at().is_none() && !decode::is_binary(&head);
        Ok(Self {
            source,
            stream: match encoding {
                Some(encoding) => {
                    Stream::Decoded(Box::new(Decoded::from_encoding(reader, encoding)), encoding)
                }
                None => Stream::Verbatim(reader),
            },
            taken,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            discarded: 0,
            ended: false,
            check: check.then(Utf8Check::default),
            not_utf8: watch && decode::is_wide_text(&head),
            compressed,
        })
    }

    /// Bytes taken from the file so far, before decompression.
    pub fn taken(&self) -> u64 {
        self.taken.get()
    }

    /// Bytes consumed so far, after decompression and decoding.
    pub fn offset(&self) -> u64 {
        self.discarded + self.start as u64
    }

    pub fn is_decoded(&self) -> bool {
        matches!(self.stream, Stream::Decoded(..))
    }

    /// The encoding, if the file has had bytes that are malformed in it.
    pub fn malformed_in(&self) -> Option<&'static Encoding> {
        match &self.stream {
            Stream::Decoded(decoded, encoding) if decoded.replaced => Some(encoding),
            _ => None,
        }
    }

    pub fn bytes(&self, range: Range<usize>) -> &[u8] {
        &self.buffer[range]
    }

    /// At least `count` bytes, unless the input ends first. Consumes nothing.
    pub fn peek(&mut self, count: usize) -> Result<&[u8], Error> {
        while self.end - self.start < count && self.fill()? {}
        Ok(&self.buffer[self.start..self.end])
    }

    /// Consumes some bytes; none only at the end.
    pub fn chunk(&mut self) -> Result<&[u8], Error> {
        let count = self.peek(1)?.len();
        let range = self.consume(count, count);
        Ok(self.bytes(range))
    }

    /// Consumes a whole line of at most `limit` bytes. `None` at the end.
    pub fn line(&mut self, limit: usize) -> Result<Option<Line>, Error> {
        let mut searched = 0;
        let (length, with_ending) = loop {
            let pending = &self.buffer[self.start..self.end];
            if let Some(at) = memchr::memchr(b'\n', &pending[searched..]) {
                break (without_return(&pending[..searched + at]), searched + at + 1);
            }
            searched = pending.len();
            if searched > limit + 1 || !self.fill()? {
                break (searched, searched);
            }
        };
        Ok(match with_ending {
            0 => None,
            _ if length > limit => Some(Line::TooLong),
            _ => Some(Line::Fits(self.consume(length, with_ending))),
        })
    }

    /// Consumes the next part of a line of any length, and says whether it was the last part.
    pub fn line_part(&mut self) -> Result<(&[u8], bool), Error> {
        // Two bytes, so that a carriage return can be held back and there is still progress.
        let pending = self.peek(2)?;
        let (length, consumed, last) = match memchr::memchr(b'\n', pending) {
            Some(at) => (without_return(&pending[..at]), at + 1, true),
            None if pending.len() < 2 => (pending.len(), pending.len(), true),
            None => (without_return(pending), without_return(pending), false),
        };
        let range = self.consume(length, consumed);
        Ok((self.bytes(range), last))
    }

    pub fn skip_line(&mut self) -> Result<(), Error> {
        while !self.line_part()?.1 {}
        Ok(())
    }

    fn consume(&mut self, length: usize, consumed: usize) -> Range<usize> {
        let range = self.start..self.start + length;
        self.start += consumed;
        range
    }

    /// Reads more, keeping what is not consumed. False at the end.
    fn fill(&mut self) -> Result<bool, Error> {
        if self.ended {
            return Ok(false);
        }
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            self.discarded += self.start as u64;
            (self.start, self.end) = (0, self.end - self.start);
            // Gives back what one long record needed.
            self.buffer.truncate(self.end + CHUNK_BYTES);
            self.buffer.shrink_to(self.end + 16 * CHUNK_BYTES);
        }
        self.buffer.resize(self.end + CHUNK_BYTES, 0);
        let room = &mut self.buffer[self.end..];
        let result = match &mut self.stream {
            Stream::Verbatim(reader) => reader.read(room),
            Stream::Decoded(reader, _) => reader.read(room),
        };
        let count = result.map_err(|cause| self.source.io_error(cause))?;
        self.end += count;
        self.ended = count == 0;
        if let Some(check) = &mut self.check {
            let at_end = self.ended && self.source.ends_file();
            if !check.accepts(&room[..count]) || (at_end && !check.is_finished()) {
                self.not_utf8 = true;
                self.check = None;
            }
        }
        Ok(!self.ended)
    }
}

fn without_return(line: &[u8]) -> usize {
    line.strip_suffix(b"\r").unwrap_or(line).len()
}

fn open_bytes(source: &Source) -> io::Result<Box<dyn Read>> {
    let Some(path) = source.path() else { return Ok(Box::new(io::stdin())) };
    let mut file = File::open(path)?;
    let Some(piece) = &source.piece else { return Ok(Box::new(file)) };
    file.seek(SeekFrom::Start(piece.start))?;
    Ok(Box::new(file.take(piece.size)))
}

/// Returns the first bytes, and leaves `reader` giving them again.
fn look_ahead(reader: &mut Box<dyn Read>, count: u64) -> io::Result<Vec<u8>> {
    let mut head = Vec::with_capacity(count as usize);
    reader.take(count).read_to_end(&mut head)?;
    let mut rest = std::mem::replace(reader, Box::new(io::empty()));
    if (head.len() as u64) < count {
        // A terminal would wait for a second end of input.
        rest = Box::new(io::empty());
    }
    *reader = Box::new(Cursor::new(head.clone()).chain(rest));
    Ok(head)
}

struct Counted(Box<dyn Read>, Rc<Cell<u64>>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // Retried here, since not every decompressor can be called again after an error.
        let count = loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => break result?,
            }
        };
        self.1.set(self.1.get() + count as u64);
        Ok(count)
    }
}
