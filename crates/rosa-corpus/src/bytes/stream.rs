//! A source's bytes, decompressed and decoded, by chunk or by line.

use super::decode::{self, UTF8_MARK, Utf8Check};
use super::meter::{Meter, read_error};
use super::seekable::Seekable;
use super::unpacked::{HEAD_BYTES, Unpacked};
use crate::error::Error;
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use rosa_message::Message;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::{fs::File, ops::Range, rc::Rc};

/// Large enough to hide system calls, small enough to stay in cache.
const CHUNK_BYTES: usize = 64 << 10;

/// What is done about a file's encoding.
#[derive(Clone, Copy)]
pub(crate) enum Decoding {
    /// Nothing, as for a binary format.
    None,
    /// It is converted if a byte-order mark or the user names an encoding, and otherwise checked.
    Text { named: Option<&'static Encoding> },
    /// A piece of a file is only checked, and only if it starts where a character does.
    Piece { is_checked: bool, ends_file: bool },
}

pub(crate) enum Line {
    /// Where [`Stream::slice`] has the line, without its ending, until the next read.
    Fits(Range<usize>),
    /// Nothing was consumed; [`Stream::skip_line`] passes it.
    TooLong,
}

pub(crate) struct Stream<'a> {
    label: PathBuf,
    reader: Box<dyn Read + 'a>,
    pub meter: Rc<Meter>,
    /// The layers of compression and archives around these bytes.
    pub depth: usize,
    /// The file on disk that has exactly these bytes, if there is one.
    on_disk: Option<PathBuf>,
    /// Whoever writes the pipe may be waiting for an answer to what it has written.
    is_interactive: bool,
    /// An error that [`Self::sample`] met, which is given when the reading gets there.
    fault: Option<io::Error>,
    ends_file: bool,
    buffer: Vec<u8>,
    /// The part of `buffer` that is read but not consumed.
    start: usize,
    end: usize,
    /// The bytes that came before `buffer`.
    discarded: u64,
    ended: bool,
    check: Option<Utf8Check>,
    pub not_utf8: bool,
    /// Whether the bytes are converted to UTF-8.
    pub is_decoded: bool,
    pub compressed: bool,
}

impl<'a> Stream<'a> {
    pub fn new(mut bytes: Unpacked<'a>, decoding: Decoding) -> Self {
        let head = bytes.head();
        let (encoding, is_checked, ends_file) = match decoding {
            Decoding::None => (None, false, true),
            Decoding::Text { named } => {
                let encoding = decode::marked_encoding(head).or(named).filter(|&it| it != UTF_8);
                (encoding, encoding.is_none() && named.is_none(), true)
            }
            Decoding::Piece { is_checked, ends_file } => (None, is_checked, ends_file),
        };
        let is_utf32 = is_checked && decode::is_utf32(head);
        let is_binary = is_checked && decode::is_binary(head);
        let Unpacked { label, reader, meter, depth, on_disk, is_interactive, compressed } = bytes;
        Self {
            label,
            reader: match encoding {
                Some(_) => {
                    Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(reader))
                }
                None => Box::new(reader),
            },
            meter,
            depth,
            on_disk,
            is_interactive,
            fault: None,
            ends_file,
            buffer: Vec::new(),
            start: 0,
            end: 0,
            discarded: 0,
            ended: false,
            check: (is_checked && !is_binary).then(Utf8Check::default),
            not_utf8: is_utf32,
            is_decoded: encoding.is_some(),
            compressed,
        }
    }

    pub fn label(&self) -> &Path {
        &self.label
    }

    pub fn error(&self, cause: io::Error) -> Error {
        read_error(&self.label, cause)
    }

    pub fn bad_file(&self, cause: impl Into<Message>) -> Error {
        Error::BadFile { path: self.label.clone(), cause: cause.into() }
    }

    /// Passes the byte-order mark at the start of a file of lines or records.
    pub fn skip_mark(&mut self) -> Result<(), Error> {
        let head = self.sample(4);
        if decode::is_utf32(head) {
            return Err(self.bad_file("the file is UTF-32; convert it to UTF-8"));
        }
        if head.starts_with(UTF8_MARK) {
            self.start += UTF8_MARK.len();
        }
        Ok(())
    }

    /// Whether [`Self::seekable`] costs nothing, and leaves the input as it is.
    pub fn path_on_disk(&self) -> Option<&Path> {
        self.on_disk.as_deref()
    }

    pub fn is_on_disk(&self) -> bool {
        self.on_disk.is_some()
    }

    /// All the bytes, for a format that is not read from start to end. Unless they are a file
    /// already, they are copied to a temporary one that has no name.
    pub fn seekable(&mut self) -> Result<Seekable, Error> {
        let opened = match &self.on_disk {
            Some(path) => File::open(path).and_then(|file| Seekable::new(file, Some(&self.meter))),
            None => {
                let temporary = |cause| Error::io(std::env::temp_dir(), cause);
                let mut copy = tempfile::tempfile().map_err(temporary)?;
                while let chunk @ [_, ..] = self.chunk()? {
                    io::Write::write_all(&mut copy, chunk).map_err(temporary)?;
                }
                Seekable::new(copy, None)
            }
        };
        opened.map_err(|cause| self.error(cause))
    }

    /// Bytes consumed so far, after decompression and decoding.
    pub fn offset(&self) -> u64 {
        self.discarded + self.start as u64
    }

    /// The byte that was consumed last, if nothing has been read since.
    pub fn last_consumed(&self) -> Option<u8> {
        self.buffer[..self.start].last().copied()
    }

    pub fn slice(&self, range: Range<usize>) -> &[u8] {
        &self.buffer[range]
    }

    /// At least `count` bytes, unless the input ends first. Consumes nothing.
    pub fn peek(&mut self, count: usize) -> Result<&[u8], Error> {
        while self.end - self.start < count && self.fill()? {}
        Ok(&self.buffer[self.start..self.end])
    }

    /// Up to about `count` bytes, to tell what the file holds, and whether they are all that is
    /// left. Consumes nothing, and leaves any error for the reading.
    pub fn sample_to_end(&mut self, count: usize) -> (&[u8], bool) {
        let count = if self.is_interactive { 1 } else { count };
        while self.end - self.start < count && self.fault.is_none() && !self.ended {
            self.fault = self.read_more().err();
        }
        let is_all = self.ended || self.is_interactive && self.end - self.start < HEAD_BYTES;
        (&self.buffer[self.start..self.end], is_all)
    }

    pub fn sample(&mut self, count: usize) -> &[u8] {
        self.sample_to_end(count).0
    }

    /// Consumes some bytes; none only at the end.
    pub fn chunk(&mut self) -> Result<&[u8], Error> {
        self.chunk_up_to(usize::MAX)
    }

    pub fn chunk_up_to(&mut self, most: usize) -> Result<&[u8], Error> {
        let count = self.peek(1)?.len().min(most);
        let range = self.consume(count, count);
        Ok(self.slice(range))
    }

    /// Consumes bytes that [`Self::peek`] has shown, and says where they are until the next read.
    pub fn advance(&mut self, count: usize) -> Range<usize> {
        self.consume(count, count)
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
        // A carriage return is held back until the byte after it is known.
        let pending = match self.peek(1)? {
            [b'\r'] => self.peek(2)?,
            _ => &self.buffer[self.start..self.end],
        };
        let (length, consumed, last) = match memchr::memchr(b'\n', pending) {
            Some(at) => (without_return(&pending[..at]), at + 1, true),
            None if matches!(pending, [] | [b'\r']) => (pending.len(), pending.len(), true),
            None => (without_return(pending), without_return(pending), false),
        };
        let range = self.consume(length, consumed);
        Ok((self.slice(range), last))
    }

    /// As [`Self::line_part`], for lines that end with a carriage return.
    pub fn part_up_to_return(&mut self) -> Result<(&[u8], bool), Error> {
        let pending = self.peek(1)?;
        let end = memchr::memchr2(b'\r', b'\n', pending);
        let (length, is_last) = (end.unwrap_or(pending.len()), end.is_some() || pending.is_empty());
        let range = self.consume(length, length + usize::from(end.is_some()));
        Ok((self.slice(range), is_last))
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
        self.read_more().map_err(|cause| self.error(cause))
    }

    fn read_more(&mut self) -> io::Result<bool> {
        if let Some(fault) = self.fault.take() {
            return Err(fault);
        }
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
        let count = self.reader.read(room)?;
        self.end += count;
        self.ended = count == 0;
        if let Some(check) = &mut self.check {
            let at_end = self.ended && self.ends_file;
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

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.start == self.end {
            self.read_more()?;
        }
        let count = (&self.buffer[self.start..self.end]).read(buffer)?;
        self.start += count;
        Ok(count)
    }
}
