//! WARC and WET: one document for each page, named by its address.

mod body;
mod header;

use crate::bytes::stream::Stream;
use crate::handler::{Content, Handler, Reading};
use crate::layout::Layout;
use crate::output::{Output, Step};
use header::Header;

pub const HANDLER: Handler = Handler {
    hints: &["warc", "wet"],
    magic: Some(|head| head.starts_with(b"WARC/1.") || head.starts_with(b"WARC/0.1")),
    examine: |_, _, _| Content::Documents,
    ..Handler::new(Layout::Warc, Reading::Documents(read))
};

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
        let header = Header::read(stream, u64::MAX)?
            .ok_or_else(|| damaged(stream, "is cut short in its header"))?;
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
    if !header.get("warc-segment-number").is_empty() {
        return output.bad_record(row, "the page is split into segments, which are not joined");
    }
    let address = header.get("warc-target-uri").trim_matches(['<', '>']).as_bytes();
    let (mut codings, mut expects_http) = (Vec::new(), header.get("warc-type") == "response");
    while expects_http && end > stream.offset() && stream.peek(5)?.starts_with(b"HTTP/") {
        let Some(http) = Header::read(stream, end - stream.offset())? else {
            return output.skip_record(row, "the HTTP header is cut short or malformed");
        };
        (codings, expects_http) = (http.codings(), http.is_interim());
    }
    output.keep_strings(&[("url", address), ("date", header.get("warc-date").as_bytes())])?;
    if codings.is_empty() {
        if output.begin_record(address, row, row)? {
            copy_up_to(stream, end, |chunk| output.write(chunk).and_then(|()| output.progress()))?;
        }
        return Ok(());
    }
    let limit = output.options.record_limit();
    if end.saturating_sub(stream.offset()) > limit as u64 {
        return output.record_too_long(row);
    }
    let mut page = Vec::new();
    copy_up_to(stream, end, |chunk| {
        page.extend_from_slice(chunk);
        Ok(())
    })?;
    let is_truncated = !header.get("warc-truncated").is_empty();
    for coding in codings.iter().rev() {
        page = match body::decoded(page, coding, is_truncated, &stream.meter, limit) {
            Ok(page) if page.len() > limit => return output.record_too_long(row),
            Ok(page) => page,
            // Any large crawl has a few such answers, and nobody can mend them.
            Err(cause) => {
                return output.skip_record(row, format!("the page cannot be decoded: {cause}"));
            }
        };
    }
    output.record(address, Some(&page), row, row)
}
