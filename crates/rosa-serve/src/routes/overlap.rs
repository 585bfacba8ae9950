use hyper::Method;
use rosa_index::{Hit, OverlapOptions};
use rosa_json::text::Text;
use rosa_json::{Described, Source, Span};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Question, Route};
use super::shared::{self, HEX};
use crate::lanes::Lane;
use crate::limits::{MAX_SOURCES, MAX_SPANS};
use crate::parameters::{LARGEST_NUMBER, Parameter};
use crate::refusal::{Refusal, Result};
use crate::reply::to_json;

/// A longer text may have far more spans than are listed, so only those get their sources.
const SHORT_TEXT_BYTES: usize = 16 << 10;

pub(super) const IN_BODY: Route = Route {
    name: "overlap",
    method: &Method::POST,
    path: "/api/overlap",
    summary: "Find the stretches of a text that also occur in the index",
    parameters: &[&[
        Parameter::text("text", "The text to compare.").required(),
        HEX,
        Parameter::number(
            "min_length",
            [1, LARGEST_NUMBER],
            Some(50),
            "The shortest span to report, in bytes.",
        ),
        Parameter::number(
            "min_words",
            [1, LARGEST_NUMBER],
            None,
            "In place of `min_length`: the fewest whole words.",
        ),
        Parameter::number(
            "sources",
            [0, MAX_SOURCES],
            Some(0),
            "List up to this many occurrences of each span.",
        ),
    ]],
    lane: |_| Lane::Listing,
    answer,
    schema: Overlap::schema,
};

pub(super) const IN_URL: Route =
    Route { name: "overlap_of_short_text", method: &Method::GET, ..IN_BODY };

/// What a text shares with the index. If the index normalises, `text` is the text as it was
/// compared, and offsets count that.
#[derive(Serialize, JsonSchema)]
struct Overlap<'a> {
    /// The number of spans, of which the first 1,000 are listed.
    total: u64,
    /// The maximal spans, in order. They may overlap, but none holds another.
    spans: Vec<Span<'a>>,
    /// The length of the text.
    bytes: u64,
    /// The bytes of the text that lie in at least one span.
    covered_bytes: u64,
    #[serde(flatten)]
    text: Option<Text<'a>>,
    /// The state of the index that the document ids belong to.
    version: String,
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, .. } = question;
    let options = OverlapOptions::new().threads(1);
    let options = match (arguments.given_number("min_length"), arguments.given_number("min_words"))
    {
        (Some(_), Some(_)) => {
            return Err(Refusal::bad_request("give `min_length` or `min_words`, not both"));
        }
        (_, Some(words)) => options.min_words(words),
        (_, None) => options.min_length(arguments.number("min_length")),
    };
    let (text, sources) = (shared::pattern(arguments, "text")?, arguments.number("sources"));
    let find = |text: &[u8], sources| {
        let found = index.overlap_many(&[text], &options.clone().sources(sources));
        found.map(|mut found| found.swap_remove(0))
    };
    let is_short = text.len() <= SHORT_TEXT_BYTES;
    let mut overlap = find(&text, if is_short { sources } else { 0 })?;
    let compared = index.normalized(&text);
    let listed = overlap.spans.len().min(MAX_SPANS as usize);
    if let Some(last) = overlap.spans[..listed].last().filter(|_| sources > 0 && !is_short) {
        overlap.sources =
            find(&compared[..compared.len().min(last.end as usize + 1)], sources)?.sources;
    }
    overlap.sources.truncate(listed);

    let labels = index.labels(overlap.source_documents())?;
    let source =
        |hit: &Hit| Source::new(labels.get(hit.document), hit.offset).with_id(hit.document);
    let span = |(place, span)| {
        let hits: Option<&Vec<_>> = overlap.sources.get(place).filter(|_| sources > 0);
        Span::new(span, hits.map(|hits| hits.iter().map(source).collect()))
    };
    Ok(to_json(&Overlap {
        total: overlap.spans.len() as u64,
        spans: overlap.spans[..listed].iter().enumerate().map(span).collect(),
        bytes: overlap.text_bytes,
        covered_bytes: overlap.covered_bytes,
        text: index.normalizes().then(|| Text::new(&compared)),
        version: question.version_text(),
    }))
}
