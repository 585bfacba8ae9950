//! Undoes the codings of an HTTP response's body.
//!
//! Some crawlers store the body decoded and leave the header as it was, so a body that does not
//! have its declared coding is kept as it is.

use crate::bytes::{
    codec::Codec, decode::is_binary, frames::Frames, lookahead::Lookahead, meter::Meter,
};
use flate2::bufread::{DeflateDecoder, ZlibDecoder};
use httparse::{Status, parse_chunk_size};
use std::io::{self, Read};
use std::rc::Rc;

/// `body` without one coding, or more than `limit` bytes of that. A body that the crawler has cut
/// short gives the text that is there.
pub fn decoded(
    body: Vec<u8>,
    coding: &str,
    is_truncated: bool,
    meter: &Rc<Meter>,
    limit: usize,
) -> io::Result<Vec<u8>> {
    let frames = |codec| Box::new(Frames::new(codec, Lookahead::new(&body[..]), meter));
    let decoder: Box<dyn Read> = match (coding, Codec::by_magic(&body)) {
        ("chunked", _) => return Ok(unchunked(&body, is_truncated).unwrap_or(body)),
        (_, Some(codec)) => frames(codec),
        ("br", _) => frames(Codec::Brotli),
        ("deflate", _) if is_zlib(&body) => Box::new(ZlibDecoder::new(&body[..])),
        ("deflate", _) => Box::new(DeflateDecoder::new(&body[..])),
        ("compress" | "x-compress" | "sdch" | "dcb" | "dcz", _) if is_binary(&body) => {
            return Err(io::Error::other(format!("its coding, {coding}, is not read")));
        }
        _ => return Ok(body),
    };
    let mut page = Vec::new();
    let result = decoder.take(limit as u64 + 1).read_to_end(&mut page);
    match result {
        Ok(_) => Ok(page),
        Err(_) if !is_binary(&body) => Ok(body),
        Err(_) if !page.is_empty() => Ok(page),
        Err(cause) => Err(cause),
    }
}

/// Servers send `deflate` both with zlib's header, whose two bytes are a multiple of 31, and without.
fn is_zlib(body: &[u8]) -> bool {
    matches!(*body, [first, second, ..] if first & 0x0f == 8 && u16::from_be_bytes([first, second]) % 31 == 0)
}

/// `None` if the body is not in chunks. A page may well start with a line such as `2024`, so all
/// of the body must bear that out.
fn unchunked(mut body: &[u8], is_truncated: bool) -> Option<Vec<u8>> {
    let mut joined = Vec::new();
    loop {
        let may_be_cut = is_truncated || !joined.is_empty();
        let Status::Complete((start, length)) = parse_chunk_size(body).ok()? else {
            return may_be_cut.then_some(joined);
        };
        let rest = &body[start..];
        if length == 0 {
            let is_trailer = |line: &[u8]| line.trim_ascii().is_empty() || line.contains(&b':');
            let has_ended = !joined.is_empty() || rest.trim_ascii().is_empty();
            return (has_ended && rest.split(|&byte| byte == b'\n').all(is_trailer))
                .then_some(joined);
        }
        let (chunk, rest) = rest.split_at(length.min(rest.len() as u64) as usize);
        joined.extend_from_slice(chunk);
        body = match rest {
            [b'\r', b'\n', rest @ ..] => rest,
            [] | [b'\r'] => return (may_be_cut || is_binary(chunk)).then_some(joined),
            _ => return None,
        };
    }
}
