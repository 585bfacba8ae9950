//! Byte-order marks, and conversion to UTF-8.

use crate::limits::MAX_RECORD_BYTES;
use encoding_rs::{CoderResult, Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{self, BufRead, Read};

pub(crate) const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
const UTF32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];
const BUFFER_BYTES: usize = 16 << 10;

/// Reads a pattern file or a query text as people save them: UTF-16 with a byte-order mark becomes
/// UTF-8, a UTF-8 mark is dropped, and anything else passes through untouched.
///
/// It never waits for input while it has text to give, so a program can answer each line of a pipe
/// as it arrives. Malformed UTF-16, and UTF-32, are [`io::ErrorKind::InvalidData`].
///
/// ```
/// let text = std::io::read_to_string(rosa_corpus::decode_text(&b"\xff\xfeh\0\xe9\0"[..]))?;
/// assert_eq!(text, "hé");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn decode_text<R: Read>(reader: R) -> impl BufRead {
    Decoded::new(reader, Mode::Undecided, true)
}

/// The lines of [`decode_text`] without their LF or CRLF, each as soon as it is whole.
///
/// Blank lines are kept, so that the caller can number them. A line over [`MAX_RECORD_BYTES`] is an
/// error, and the first error is the last item.
///
/// ```
/// let lines = rosa_corpus::decode_lines(&b"\xef\xbb\xbfone\r\n\ntwo"[..]);
/// assert_eq!(lines.collect::<Result<Vec<_>, _>>()?, [&b"one"[..], b"", b"two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn decode_lines<R: Read>(reader: R) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let mut text = Some(decode_text(reader));
    std::iter::from_fn(move || {
        let line = next_line(text.as_mut()?, MAX_RECORD_BYTES);
        if line.is_err() {
            text = None;
        }
        line.transpose()
    })
}

fn next_line(text: &mut impl BufRead, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    if text.take(limit as u64 + 2).read_until(b'\n', &mut line)? == 0 {
        return Ok(None);
    }
    if line.pop_if(|last| *last == b'\n').is_some() {
        line.pop_if(|last| *last == b'\r');
    }
    if line.len() > limit {
        return Err(invalid(&format!("a line is longer than the limit of {limit} bytes")));
    }
    Ok(Some(line))
}

enum Mode {
    Undecided,
    Verbatim,
    Convert(Decoder),
}

pub(crate) struct Decoded<R> {
    reader: R,
    mode: Mode,
    strict: bool,
    /// Whether malformed input has been replaced with U+FFFD.
    pub replaced: bool,
    /// Present while the input could still be UTF-8 that is converted by mistake.
    as_utf8: Option<Utf8Check>,
    /// Whether converting has changed anything.
    changed: bool,
    ended: bool,
    raw: Vec<u8>,
    text: Vec<u8>,
    given: usize,
}

impl<R: Read> Decoded<R> {
    pub fn from_encoding(reader: R, encoding: &'static Encoding) -> Self {
        Self::new(reader, Mode::Convert(encoding.new_decoder_with_bom_removal()), false)
    }

    fn new(reader: R, mode: Mode, strict: bool) -> Self {
        Self {
            reader,
            mode,
            strict,
            replaced: false,
            as_utf8: Some(Utf8Check::default()),
            changed: false,
            ended: false,
            raw: Vec::new(),
            text: Vec::new(),
            given: 0,
        }
    }

    /// Whether all of the input so far was valid UTF-8, which converting has changed.
    pub fn has_garbled_utf8(&self) -> bool {
        self.changed && self.as_utf8.as_ref().is_some_and(Utf8Check::is_finished)
    }

    /// Makes exactly one read, which may give no text yet.
    fn advance(&mut self) -> io::Result<()> {
        let mut buffer = [0; BUFFER_BYTES];
        let count = self.reader.read(&mut buffer)?;
        self.raw.extend_from_slice(&buffer[..count]);
        self.ended = count == 0;
        self.text.clear();
        self.given = 0;
        if let Mode::Undecided = self.mode {
            self.decide()?;
        }
        match &mut self.mode {
            Mode::Undecided => return Ok(()),
            Mode::Verbatim => self.text.append(&mut self.raw),
            Mode::Convert(decoder) => {
                let room = decoder.max_utf8_buffer_length(self.raw.len());
                self.text.resize(room.expect("the buffer is small"), 0);
                let (result, _, written, replaced) =
                    decoder.decode_to_utf8(&self.raw, &mut self.text, self.ended);
                debug_assert_eq!(result, CoderResult::InputEmpty);
                self.text.truncate(written);
                if let Some(check) = &mut self.as_utf8 {
                    let is_wide = [UTF_16LE, UTF_16BE].contains(&decoder.encoding());
                    self.changed |= !self.raw.is_ascii() || (is_wide && self.raw.len() >= 4);
                    if !check.accepts(&self.raw) || is_binary(&self.raw) {
                        self.as_utf8 = None;
                    }
                }
                self.raw.clear();
                self.replaced |= replaced;
            }
        }
        Ok(())
    }

    fn decide(&mut self) -> io::Result<()> {
        let unfinished = |mark: &[u8]| self.raw.len() < mark.len() && mark.starts_with(&self.raw);
        if !self.ended
            && (unfinished(UTF8_MARK)
                || unfinished(b"\xfe\xff")
                || UTF32_MARKS.into_iter().any(unfinished))
        {
            return Ok(());
        }
        if is_utf32(&self.raw) {
            return Err(invalid("the text is UTF-32; save it as UTF-8 or UTF-16"));
        }
        self.mode = match Encoding::for_bom(&self.raw) {
            Some((encoding, _)) if encoding != UTF_8 => {
                Mode::Convert(encoding.new_decoder_with_bom_removal())
            }
            mark => {
                self.raw.drain(..mark.map_or(0, |(_, length)| length));
                Mode::Verbatim
            }
        };
        Ok(())
    }
}

fn invalid(message: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

impl<R: Read> BufRead for Decoded<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.given == self.text.len() && !self.ended {
            self.advance()?;
        }
        if self.strict && self.replaced {
            return Err(invalid("the text has a UTF-16 byte-order mark but is not valid UTF-16"));
        }
        Ok(&self.text[self.given..])
    }

    fn consume(&mut self, count: usize) {
        self.given = self.text.len().min(self.given + count);
    }
}

impl<R: Read> Read for Decoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

pub(crate) fn is_utf32(head: &[u8]) -> bool {
    UTF32_MARKS.iter().any(|mark| head.starts_with(mark))
}

/// The encoding that a file's byte-order mark declares, unless the file is binary data that starts
/// with those bytes by chance, which conversion would destroy.
pub(crate) fn marked_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let (encoding, _) = Encoding::for_bom(head)?;
    if encoding == UTF_8 {
        return Some(encoding);
    }
    let unit = if encoding == UTF_16BE { u16::from_be_bytes } else { u16::from_le_bytes };
    let units = head.as_chunks().0.iter().map(|&pair| unit(pair));
    let odd = char::decode_utf16(units).filter(|c| matches!(c, Ok('\0') | Err(_))).count();
    // Random bytes have an unpaired surrogate in every 32 units. Text may have a stray one.
    (!is_utf32(head) && odd <= 1 + head.len() / 512).then_some(encoding)
}

/// Whether a file's first bytes hold control codes that text does not.
pub(crate) fn is_binary(head: &[u8]) -> bool {
    head.iter().any(|byte| matches!(byte, 0..=6 | 0x10..=0x19))
}

/// Whether these first bytes of a file are UTF-8 text. The last character may be cut.
pub(crate) fn is_text(head: &[u8]) -> bool {
    !is_binary(head) && Utf8Check::default().accepts(head)
}

/// The label of UTF-16 in the right byte order, if these bytes look like it without a mark.
pub(crate) fn unmarked_utf16(head: &[u8]) -> Option<&'static str> {
    let pairs = head.as_chunks::<2>().0;
    if pairs.len() < 4 || pairs.contains(&[0, 0]) {
        return None;
    }
    let is_in_order = |high: usize| {
        let is_ascii = |pair: &&[u8; 2]| {
            pair[high] == 0 && matches!(pair[1 - high], b' '..=b'~' | b'\t' | b'\n' | b'\r')
        };
        let is_control = |pair: &[u8; 2]| pair[high] == 0 && is_binary(&[pair[1 - high]]);
        // Latin, Greek, Cyrillic, Hebrew, Arabic, Indic and Thai lie below U+1000; then CJK.
        let is_letter = |pair: &&[u8; 2]| matches!(pair[high], 0..=0x0f | 0x20 | 0x30 | 0x4e..=0x9f | 0xac..=0xd7 | 0xff);
        let ascii = pairs.iter().filter(is_ascii).count();
        let has_breaks =
            pairs.iter().filter(is_ascii).any(|pair| pair[1 - high].is_ascii_whitespace());
        let letters = pairs.iter().filter(is_letter).count();
        ascii * 10 >= pairs.len() * 8
            || (has_breaks && letters * 100 >= pairs.len() * 98 && !pairs.iter().any(is_control))
    };
    [(1, "utf-16le"), (0, "utf-16be")]
        .into_iter()
        .find(|order| is_in_order(order.0))
        .map(|order| order.1)
}

/// Checks UTF-8 that arrives in chunks, which may cut a character.
#[derive(Default)]
pub(crate) struct Utf8Check {
    unfinished: Vec<u8>,
}

impl Utf8Check {
    /// Whether the text is still valid. Not to be called again once it is not.
    pub fn accepts(&mut self, mut chunk: &[u8]) -> bool {
        while let (false, Some((&byte, rest))) = (self.unfinished.is_empty(), chunk.split_first()) {
            self.unfinished.push(byte);
            chunk = rest;
            match str::from_utf8(&self.unfinished) {
                Ok(_) => self.unfinished.clear(),
                Err(error) if error.error_len().is_some() => return false,
                Err(_) => {}
            }
        }
        let rest = &chunk[Encoding::utf8_valid_up_to(chunk)..];
        let valid = str::from_utf8(rest).err().is_none_or(|error| error.error_len().is_none());
        if valid {
            self.unfinished.extend_from_slice(rest);
        }
        valid
    }

    pub fn is_finished(&self) -> bool {
        self.unfinished.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::next_line;

    #[test]
    fn the_line_limit_does_not_count_the_ending() {
        assert_eq!(next_line(&mut &b"abc\r\n"[..], 3).unwrap().unwrap(), b"abc");
        assert!(next_line(&mut &b"abcd\n"[..], 3).is_err());
        assert!(next_line(&mut std::io::BufReader::new(std::io::repeat(b'a')), 3).is_err());
    }
}
