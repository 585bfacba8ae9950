use hyper::Method;
use rosa_index::SearchOptions;
use rosa_json::{Described, Inexact, Passage};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{PageEnd, Question, Route};
use super::shared::{self, MATCHING, PAGING, PATTERN};
use crate::limits::MAX_CONTEXT_BYTES;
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
    #[serde(flatten)]
    end: PageEnd,
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, cursor, .. } = question;
    let pattern = shared::patterns(arguments, "pattern")?;
    let query = shared::queries(arguments, &pattern, shared::scope(arguments)?).remove(0);
    let options = SearchOptions::new().context(arguments.number("context")).whole_characters(true);
    let mut passages =
        index.search(&query, &options.limit(arguments.number("limit")))?.after(*cursor)?;

    let (mut found, mut bytes) = (Vec::new(), 0);
    while !question.is_page_full(found.len(), bytes)
        && let Some(passage) = passages.next().transpose()?
    {
        bytes += passage.before.len() + passage.matched.len() + passage.after.len();
        found.push(passage);
    }
    let labels = index.labels(found.iter().map(|passage| passage.document))?;
    let hits = found.iter().map(|passage| {
        let inexact = shared::is_inexact(arguments).then(|| Inexact::new(&passage.hit()));
        Passage::new(labels.get(passage.document), passage, inexact)
    });
    // The total comes first, so that the cursor carries it to the later pages.
    let total = passages.total()?;
    let end = question.page_end(passages.cursor()?, question.advice(total == 0, &[query])?);
    Ok(to_json(&Page { total, hits: hits.collect(), end }))
}
