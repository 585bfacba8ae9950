//! Byte-order marks, and conversion to UTF-8.

use encoding_rs::{Encoding, UTF_8, UTF_16BE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{BufRead, BufReader, Read};

pub(crate) const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
const UTF32_MARKS: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];

/// Reads text as people save it: UTF-16 with a byte-order mark becomes UTF-8, a UTF-8 mark is
/// dropped, and anything else passes through untouched.
///
/// ```
/// let text = std::io::read_to_string(rosa_corpus::decode_text(&b"\xff\xfeh\0\xe9\0"[..]))?;
/// assert_eq!(text, "hé");
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn decode_text<R: Read>(reader: R) -> impl BufRead {
    BufReader::new(
        DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(reader),
    )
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
