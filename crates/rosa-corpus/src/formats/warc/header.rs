//! The header of a WARC record, or of the HTTP response inside one. Both have the same syntax.

use crate::{bytes::stream::Stream, error::Error, limits::MAX_NESTING};
use httparse::{EMPTY_HEADER, ParserConfig, Response, Status};

const USUAL_BYTES: usize = 1 << 10;
const MOST_BYTES: u64 = 1 << 20;
/// Stands in for the first line, since the parser knows neither `WARC/1.1` nor `HTTP/2`.
const STATUS_LINE: &[u8] = b"HTTP/1.1 200 OK";

pub struct Header {
    first_line: String,
    fields: Vec<(String, String)>,
}

impl Header {
    /// Reads up to the blank line. `None` if that is not within the next `most` bytes.
    pub fn read(stream: &mut Stream, most: u64) -> Result<Option<Self>, Error> {
        let (most, mut wanted) = (most.min(MOST_BYTES) as usize, USUAL_BYTES);
        loop {
            let text = stream.peek(wanted.min(most))?;
            let text = &text[..text.len().min(wanted).min(most)];
            if let Some((header, length)) = Self::parse(text) {
                stream.advance(length);
                return Ok(Some(header));
            } else if text.len() < wanted {
                return Ok(None);
            }
            wanted *= 4;
        }
    }

    /// The header at the start of `text`, and its length.
    fn parse(text: &[u8]) -> Option<(Self, usize)> {
        let (first_line, rest) = text.split_at(memchr::memchr(b'\n', text)?);
        let text = [STATUS_LINE, rest].concat();
        let mut room = vec![EMPTY_HEADER; memchr::memchr_iter(b'\n', rest).count()];
        let mut response = Response::new(&mut room);
        let status = ParserConfig::default()
            .allow_spaces_after_header_name_in_responses(true)
            .allow_obsolete_multiline_headers_in_responses(true)
            .ignore_invalid_headers_in_responses(true)
            .parse_response(&mut response, &text);
        let Ok(Status::Complete(length)) = status else { return None };
        let owned = |bytes: &[u8]| String::from_utf8_lossy(bytes).trim().to_owned();
        let fields = response
            .headers
            .iter()
            .map(|field| (field.name.to_ascii_lowercase(), owned(field.value)));
        let header = Self { first_line: owned(first_line), fields: fields.collect() };
        Some((header, length - STATUS_LINE.len() + first_line.len()))
    }

    /// The first value of the field with this lower-case name, which is empty if there is none.
    pub fn get(&self, name: &'static str) -> &str {
        self.values(name).next().unwrap_or_default()
    }

    fn values(&self, wanted: &'static str) -> impl Iterator<Item = &str> {
        self.fields.iter().filter(move |(name, _)| name == wanted).map(|(_, value)| &**value)
    }

    /// Whether this is a response such as `100 Continue`, which the real one follows.
    pub fn is_interim(&self) -> bool {
        self.first_line.split_whitespace().nth(1).is_some_and(|code| code.starts_with('1'))
    }

    /// The codings of a response's body, in the order in which they were applied.
    pub fn codings(&self) -> Vec<String> {
        let lists = self.values("content-encoding").chain(self.values("transfer-encoding"));
        let codings =
            lists.flat_map(|list| list.split(',')).map(|coding| coding.trim().to_ascii_lowercase());
        codings.filter(|coding| !["", "identity"].contains(&&**coding)).take(MAX_NESTING).collect()
    }
}
