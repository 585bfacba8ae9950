//! WARC and WET: one document for each page, named by its address.

use crate::bytes::codec::Codec;
use crate::bytes::stream::{Line, Stream};
use crate::bytes::{frames::Frames, lookahead::Lookahead};
use crate::handler::{Content, Handler, Reading};
use crate::output::{Output, Step};
use crate::{error::Error, layout::Layout};
use std::io::{self, Read};

const MOST_HEADER_BYTES: u64 = 1 << 20;

pub const HANDLER: Handler = Handler {
    hints: &["warc", "wet"],
    magic: Some(|head| head.starts_with(b"WARC/1.") || head.starts_with(b"WARC/0.1")),
    examine: |_, _, _| Content::Documents,
    ..Handler::new(Layout::Warc, Reading::Documents(read))
};

/// The header of a record, or of the HTTP response inside one.
struct Header(Vec<(String, String)>);

impl Header {
    /// Reads up to the blank line. `None` if that is not within the next `most` bytes.
    fn read(stream: &mut Stream, most: u64) -> Result<Option<Self>, Error> {
        let (mut fields, end) = (Vec::new(), stream.offset() + most.min(MOST_HEADER_BYTES));
        while let Some(room @ 1..) = end.checked_sub(stream.offset()) {
            let Some(Line::Fits(range)) = stream.line(room as usize - 1)? else { break };
            let line = String::from_utf8_lossy(stream.slice(range));
            if line.is_empty() {
                return Ok(Some(Self(fields)));
            }
            let field = line.split_once(':');
            fields.extend(
                field.map(|(name, value)| (name.to_ascii_lowercase(), value.trim().to_owned())),
            );
        }
        Ok(None)
    }

    fn get(&self, name: &str) -> &str {
        self.0.iter().find(|field| field.0 == name).map_or("", |field| &field.1)
    }
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let mut row = 0;
    loop {
        while let Some(b'\r' | b'\n') = stream.peek(1)?.first() {
            stream.advance(1);
        }
        if stream.peek(1)?.is_empty() {
            return Ok(());
        }
        row += 1;
        let damaged =
            |stream: &Stream, cause: &str| stream.bad_file(format!("WARC record {row} {cause}"));
        if !stream.peek(5)?.starts_with(b"WARC/") {
            return Err(damaged(stream, "does not start with \"WARC/\"").into());
        }
        let header =
            Header::read(stream, u64::MAX)?.ok_or_else(|| damaged(stream, "is cut short"))?;
        let length: u64 =
            header.get("content-length").parse().map_err(|_| damaged(stream, "has no length"))?;
        let end = stream.offset().saturating_add(length);
        if ["conversion", "response", "resource"].contains(&header.get("warc-type")) {
            read_page(stream, &header, end, row, output)?;
        }
        copy_up_to(stream, end, |_| output.progress())?;
        if stream.offset() < end {
            return Err(damaged(stream, "is cut short").into());
        }
    }
}

fn copy_up_to(stream: &mut Stream, end: u64, mut take: impl FnMut(&[u8]) -> Step) -> Step {
    while let Some(left @ 1..) = end.checked_sub(stream.offset()) {
        match stream.chunk_up_to(usize::try_from(left).unwrap_or(usize::MAX))? {
            [] => break,
            chunk => take(chunk)?,
        }
    }
    Ok(())
}

fn read_page(
    stream: &mut Stream,
    header: &Header,
    end: u64,
    row: u64,
    output: &mut Output,
) -> Step {
    let address = header.get("warc-target-uri").trim_matches(['<', '>']).as_bytes();
    let mut http = Header(Vec::new());
    if header.get("warc-type") == "response"
        && end > stream.offset()
        && stream.peek(5)?.starts_with(b"HTTP/")
    {
        match Header::read(stream, end - stream.offset())? {
            Some(header) => http = header,
            None => return output.bad_record(row, "the HTTP header has no end"),
        }
    }
    let is_chunked = http.get("transfer-encoding").eq_ignore_ascii_case("chunked");
    let coding = http.get("content-encoding").to_ascii_lowercase();
    if !is_chunked && ["", "identity"].contains(&&*coding) {
        if output.begin_record(address, row, row)? {
            copy_up_to(stream, end, |chunk| output.write(chunk).and_then(|()| output.progress()))?;
        }
        return Ok(());
    }
    let limit = output.options.record_limit();
    if end.saturating_sub(stream.offset()) > limit as u64 {
        return output.record_too_long(row);
    }
    let mut body = Vec::new();
    copy_up_to(stream, end, |chunk| {
        body.extend_from_slice(chunk);
        Ok(())
    })?;
    // Some crawlers store the body decoded and leave the header as it was.
    let body = is_chunked.then(|| unchunked(&body)).flatten().unwrap_or(body);
    match decoded(body, &coding, stream, limit) {
        Ok(page) if page.len() > limit => output.record_too_long(row),
        Ok(page) => output.record(address, Some(&page), row, row),
        Err(cause) => output.bad_record(row, cause.to_string()),
    }
}

/// `None` if the body is not in chunks.
fn unchunked(mut body: &[u8]) -> Option<Vec<u8>> {
    let mut joined = Vec::new();
    while !body.is_empty() {
        let (line, rest) = body.split_at(memchr::memchr(b'\n', body)? + 1);
        let digits = str::from_utf8(line).ok()?.split(';').next()?.trim();
        let length = usize::from_str_radix(digits, 16).ok()?;
        if length == 0 {
            break;
        }
        // A crawler may have stopped at its own limit.
        let (chunk, rest) = rest.split_at(length.min(rest.len()));
        joined.extend_from_slice(chunk);
        body = rest.trim_ascii_start();
    }
    Some(joined)
}

/// The page, or more than `limit` bytes of it.
fn decoded(body: Vec<u8>, coding: &str, stream: &Stream, limit: usize) -> io::Result<Vec<u8>> {
    let extension = if coding == "br" { coding } else { "" };
    let decoder: Box<dyn Read> = match Codec::detect(&body, extension) {
        Some(codec) => Box::new(Frames::new(codec, Lookahead::new(&body[..]), &stream.meter)),
        None if coding == "deflate" && body.starts_with(b"\x78") => {
            Box::new(flate2::bufread::ZlibDecoder::new(&body[..]))
        }
        None => return Ok(body),
    };
    let mut page = Vec::new();
    decoder.take(limit as u64 + 1).read_to_end(&mut page).map(|_| page)
}
