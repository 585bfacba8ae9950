use hyper::Method;
use rosa_index::SearchOptions;
use rosa_index::pattern::Strand;
use rosa_json::{Described, Passage};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Question, Route};
use super::shared::{self, MATCHING, PAGING, PATTERN};
use crate::cursor::Cursor;
use crate::limits::{MAX_CONTEXT_BYTES, PAGE_TEXT_BYTES};
use crate::parameters::Parameter;
use crate::refusal::Result;
use crate::reply::to_json;

pub(super) const ROUTE: Route = Route {
    name: "search",
    method: &Method::GET,
    path: "/api/search",
    summary: "Show the hits of a pattern in context",
    parameters: &[
        &[
            PATTERN,
            Parameter::number(
                "context",
                [0, MAX_CONTEXT_BYTES],
                Some(40),
                "The bytes on each side of a hit. They are widened to whole characters.",
            ),
        ],
        MATCHING,
        PAGING,
    ],
    lane: shared::lane_for_hits,
    answer,
    schema: Page::schema,
};

/// A page of hits.
#[derive(Serialize, JsonSchema)]
struct Page<'a> {
    /// The hits on all pages.
    total: u64,
    /// In order of document, offset and strand.
    hits: Vec<Passage<'a>>,
    /// Where the next page starts, or null on the last.
    cursor: Option<String>,
    /// The state of the index that the document ids belong to.
    version: String,
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, version, .. } = question;
    let (pattern, limit) = (shared::pattern(arguments, "pattern")?, arguments.number("limit"));
    let given = question.cursor;
    let start = given.unwrap_or_default();
    let options = shared::match_options(arguments, start)?;
    // One more may be left out for its strand, and one more shows where the next page starts.
    let context = SearchOptions::new().context(arguments.number("context")).limit(limit + 2);

    let (mut found, mut bytes, mut next) = (Vec::new(), 0, None);
    for hit in index.matches_in_context(&pattern, &options, &context.whole_characters(true))? {
        let (hit, passage) = hit?;
        let place = (hit.document, hit.offset, hit.strand == Strand::Reverse);
        if place < (start.document, start.offset, start.is_reverse) {
            continue;
        }
        if found.len() as u64 == limit || bytes >= PAGE_TEXT_BYTES {
            next = Some(place);
            break;
        }
        bytes += passage.before.len() + passage.matched.len() + passage.after.len();
        found.push((hit, passage));
    }
    let total = match (given, next) {
        (Some(cursor), _) if cursor.version == *version => cursor.total,
        (None, None) => found.len() as u64,
        _ => index.count_matches(&pattern, &options)?,
    };

    let names = index.names(&found.iter().map(|(hit, _)| hit.document).collect::<Vec<_>>())?;
    let is_inexact = shared::is_inexact(arguments);
    let hits = found.iter().zip(&names);
    let hits =
        hits.map(|((hit, passage), name)| Passage::new(name, passage, is_inexact.then_some(hit)));
    let cursor = next.map(|(document, offset, is_reverse)| {
        Cursor { version: *version, document, offset, is_reverse, total }.to_string()
    });
    Ok(to_json(&Page { total, hits: hits.collect(), cursor, version: question.version_text() }))
}
