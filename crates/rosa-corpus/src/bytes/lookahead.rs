//! A buffered reader that can show a given number of bytes without consuming them.

use std::io::{self, BufRead, Read};

const BUFFER_BYTES: usize = 32 << 10;

pub(crate) struct Lookahead<'a> {
    reader: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    /// The part of `buffer` that is read but not consumed.
    start: usize,
    end: usize,
    /// A terminal would wait for a second end of input, so the first is remembered.
    ended: bool,
    /// An error that looking ahead met. It is given once the bytes before it are consumed.
    fault: Option<io::Error>,
}

impl<'a> Lookahead<'a> {
    pub fn new(reader: impl Read + 'a) -> Self {
        let reader = Box::new(reader);
        Self { reader, buffer: Vec::new(), start: 0, end: 0, ended: false, fault: None }
    }

    /// At least `count` bytes, unless the input ends or fails first.
    pub fn peek(&mut self, count: usize) -> &[u8] {
        self.peek_until(count, |_| false)
    }

    /// As [`Self::peek`], but it waits for no more once `is_enough` accepts what has come.
    pub fn peek_until(&mut self, count: usize, is_enough: impl Fn(&[u8]) -> bool) -> &[u8] {
        while self.end - self.start < count
            && !(self.ended || self.fault.is_some())
            && !is_enough(&self.buffer[self.start..self.end])
        {
            self.fault = self.read_more(count).err();
        }
        &self.buffer[self.start..self.end]
    }

    pub fn take_fault(&mut self) -> Option<io::Error> {
        self.fault.take()
    }

    fn read_more(&mut self, room: usize) -> io::Result<()> {
        self.buffer.copy_within(self.start..self.end, 0);
        (self.start, self.end) = (0, self.end - self.start);
        if self.buffer.len() < room {
            self.buffer.resize(room, 0);
        }
        let count = read_through_signals(&mut self.reader, &mut self.buffer[self.end..])?;
        self.end += count;
        self.ended = count == 0;
        Ok(())
    }
}

/// Retried here, since not every decompressor can be called again after an error.
fn read_through_signals(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

impl BufRead for Lookahead<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.start == self.end && !self.ended {
            self.fault.take().map_or(Ok(()), Err)?;
            self.read_more(BUFFER_BYTES)?;
        }
        Ok(&self.buffer[self.start..self.end])
    }

    fn consume(&mut self, count: usize) {
        self.start = self.end.min(self.start + count);
    }
}

impl Read for Lookahead<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let is_drained = self.start == self.end && !self.ended && self.fault.is_none();
        if is_drained && buffer.len() >= BUFFER_BYTES {
            let count = read_through_signals(&mut self.reader, buffer)?;
            self.ended = count == 0;
            return Ok(count);
        }
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
