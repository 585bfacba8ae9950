use hyper::Method;
use rosa_json::{Described, Place, Span, record};

use super::route::{Question, Route};
use super::shared::{self, HEX};
use crate::lanes::Lane;
use crate::limits::{MAX_SOURCES, MAX_SPANS};
use crate::parameters::{LARGEST_NUMBER, Parameter};
use crate::refusal::Result;
use crate::reply::to_json;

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

record! {
    /// What a text shares with the index.
    struct Overlap<'a> {
        /// The number of spans, of which the first 1,000 are listed.
        total: u64,
        /// The maximal spans, in order. They may overlap, but none holds another.
        spans: Vec<Span<'a>>,
        /// The length of the text.
        bytes: u64,
        /// The bytes of the text that lie in at least one span.
        covered_bytes: u64,
        /// The state of the index that the document ids belong to.
        version: String,
    }
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, .. } = question;
    let (text, sources) = (shared::pattern(arguments, "text")?, arguments.number("sources"));
    let overlap = index.overlap(&text, arguments.number("min_length"))?;
    let listed = &overlap.spans[..overlap.spans.len().min(MAX_SPANS as usize)];
    let locate = |span: &rosa_index::Span| {
        index.locate(&text[span.start as usize..span.end as usize])?.limit(sources).collect()
    };
    let located = listed.iter().filter(|_| sources > 0).map(locate);
    let located = located.collect::<rosa_index::Result<Vec<Vec<_>>>>()?;
    let hits = located.iter().flatten();
    let names = index.names(&hits.clone().map(|hit| hit.document).collect::<Vec<_>>())?;
    let mut places = hits.zip(&names).map(|(hit, name)| Place::new(hit.document, name, hit.offset));
    let span = |(place, span)| {
        let hits: Option<&Vec<_>> = located.get(place);
        Span::new(span, hits.map(|hits| places.by_ref().take(hits.len()).collect()))
    };
    Ok(to_json(&Overlap {
        total: overlap.spans.len() as u64,
        spans: listed.iter().enumerate().map(span).collect(),
        bytes: overlap.text_bytes,
        covered_bytes: overlap.covered_bytes,
        version: question.version_text(),
    }))
}
