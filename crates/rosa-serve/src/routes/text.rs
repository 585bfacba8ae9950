use hyper::{Method, StatusCode};
use rosa_index::{DocumentNames, Error};
use rosa_json::text::Text;
use rosa_json::{Described, Document};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Question, Route};
use super::tokens::Ids;
use crate::arguments::Arguments;
use crate::lanes::Lane;
use crate::limits::{MAX_LIST_ITEMS, MAX_TEXT_BYTES, MAX_TEXT_TOKENS};
use crate::parameters::{LARGEST_NUMBER, Parameter};
use crate::refusal::{Refusal, Result};
use crate::reply::to_json;

const ANY: [u64; 2] = [0, LARGEST_NUMBER];
/// The most bytes of a UTF-8 character that can lie before a cut through it.
const CHARACTER_SLACK: u64 = 3;

pub(super) const ROUTE: Route = Route {
    name: "text",
    method: &Method::GET,
    path: "/api/text",
    summary: "Give a range of a document's text",
    parameters: &[&[
        Parameter::number("document", ANY, None, "The document's id."),
        Parameter::text("name", "In place of `document`: its name, which outlasts any change."),
        Parameter::text("file", "With `name`: the file that it came from."),
        Parameter::number("start", ANY, Some(0), "The offset of the first byte."),
        Parameter::number(
            "end",
            ANY,
            None,
            "The offset after the last byte. By default, 1 MiB after `start`.",
        ),
        Parameter::flag(
            "whole_characters",
            "Move an end that would split a UTF-8 character back to its start.",
        ),
        Parameter::text(
            "version",
            "The `version` that came with the id. By default, the present one.",
        ),
    ]],
    lane,
    answer,
    schema: Extract::schema,
};

/// A range of a document. It is clipped to the document's length.
#[derive(Serialize, JsonSchema)]
struct Extract<'a> {
    /// Which it is.
    #[serde(flatten)]
    document: Document<'a>,
    /// If several documents fit `name` and `file`, the ids of the first 100. This is the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    namesakes: Option<&'a [u64]>,
    /// The length of the whole document.
    length: u64,
    /// The offset of the text's first byte.
    start: u64,
    /// The offset after its last byte.
    end: u64,
    /// The original bytes.
    #[serde(flatten)]
    text: Text<'a>,
    /// In an index of tokens, where offsets and lengths count tokens.
    #[serde(flatten)]
    ids: Option<Ids>,
    /// The state of the index that the id belongs to.
    version: String,
}

/// Finding a name may read all the names.
fn lane(arguments: &Arguments) -> Lane {
    if arguments.text("name").is_some() { Lane::Listing } else { Lane::Lookup }
}

/// The ids of the documents that the request may mean. There is at least one.
fn chosen(Question { index, arguments, document, .. }: &Question) -> Result<Vec<u64>> {
    let names = match (document, arguments.text("name"), arguments.text("file")) {
        (Some(document), None, None) => return Ok(vec![*document]),
        (None, Some(name), None) => DocumentNames::new([name]),
        (None, Some(name), Some(file)) => DocumentNames::new([name]).file(file),
        _ => return Err(Refusal::bad_request("give either `document`, or `name` and its `file`")),
    };
    index.named(names.all(true)).map_err(|error| match error {
        // The library's message would tell the client where the index lies.
        Error::NoSuchName { .. } => {
            Refusal::new(StatusCode::NOT_FOUND, "no document has that name")
        }
        error => error.into(),
    })
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, .. } = question;
    let documents = chosen(question)?;
    let (document, start) = (documents[0], arguments.number("start"));
    let (most, unit) =
        if index.holds_tokens() { (MAX_TEXT_TOKENS, "tokens") } else { (MAX_TEXT_BYTES, "bytes") };
    let end = arguments.given_number("end").unwrap_or(start + most);
    if end < start {
        return Err(Refusal::bad_request("`end` is before `start`"));
    }
    let length = index.document_len(document)?;
    let (start, end) = (start.min(length), end.min(length));
    if end - start > most {
        return Err(Refusal::bad_request(format!("the range is over the limit of {most} {unit}")));
    }
    let (start, end, bytes, ids) = if index.holds_tokens() {
        let bytes = index.extract(document, start..end)?;
        let ids = Ids::new(index, index.extract_ids(document, start..end)?, &bytes)?;
        (start, end, bytes, Some(ids))
    } else {
        let first = start.saturating_sub(CHARACTER_SLACK);
        let bytes = index.extract(document, first..end + 1)?;
        let [from, to] = [start, end].map(|offset| match (offset - first) as usize {
            place if arguments.flag("whole_characters") => character_start(&bytes, place),
            place => place,
        });
        let to = to.max(from);
        (first + from as u64, first + to as u64, bytes[from..to].to_vec(), None)
    };
    let labels = index.labels_with_fields([document])?;
    Ok(to_json(&Extract {
        document: Document::new(document, labels.get(document)),
        namesakes: (documents.len() > 1).then(|| &documents[..documents.len().min(MAX_LIST_ITEMS)]),
        length,
        start,
        end,
        text: Text::new(&bytes),
        ids,
        version: question.version_text(),
    }))
}

/// Where the UTF-8 character starts that a cut at `place` would split, or else `place`.
pub(super) fn character_start(bytes: &[u8], place: usize) -> usize {
    let continues = |at: usize| bytes.get(at).is_some_and(|byte| byte & 0xc0 == 0x80);
    let mut nearby = (place.saturating_sub(CHARACTER_SLACK as usize)..=place).rev();
    let start = nearby.find(|&at| !continues(at)).unwrap_or(place);
    let reaches = |lead: &u8| start + lead.leading_ones() as usize > place;
    if bytes.get(start).is_some_and(reaches) { start } else { place }
}
