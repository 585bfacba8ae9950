use hyper::Method;
use rosa_index::SearchOptions;
use rosa_json::{Described, Inexact, Passage};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{PageEnd, Question, Route};
use super::shared::{self, MATCHING, PAGING, PATTERN};
use crate::limits::{MAX_CONTEXT_BYTES, MAX_PAGE_ITEMS};
use crate::parameters::{LARGEST_NUMBER, Parameter};
use crate::refusal::{Refusal, Result};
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
            Parameter::number(
                "sample",
                [1, MAX_PAGE_ITEMS],
                None,
                "Give this many of all the hits, chosen at random, on one page.",
            ),
            Parameter::number(
                "seed",
                [0, LARGEST_NUMBER],
                Some(0),
                "The same seed gives the same sample.",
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
    let sample = arguments.given_number("sample");
    let is_paged =
        arguments.given_number("limit").is_some() || shared::cursor(arguments)?.is_some();
    let mut passages = match sample {
        Some(_) if is_paged => {
            return Err(Refusal::bad_request("`sample` goes with neither `limit` nor `cursor`"));
        }
        Some(size) => index.search(&query, &options)?.sample(size, arguments.number("seed"))?,
        None if arguments.given_number("seed").is_some() => {
            return Err(Refusal::bad_request("`seed` needs `sample`"));
        }
        None => index.search(&query, &options.limit(arguments.number("limit")))?.after(*cursor)?,
    };

    // A sample that ended early would favour the first documents.
    let (mut found, mut bytes) = (Vec::new(), 0);
    while (sample.is_some() || !question.is_page_full(found.len(), bytes))
        && let Some(passage) = passages.next().transpose()?
    {
        bytes += passage.before.len() + passage.matched.len() + passage.after.len();
        found.push(passage);
    }
    let labels = index.labels_with_fields(found.iter().map(|passage| passage.document))?;
    let hits = found.iter().map(|passage| {
        let inexact = shared::is_inexact(arguments).then(|| Inexact::new(&passage.hit()));
        Passage::new(labels.get(passage.document), passage, inexact)
    });
    // The total comes first, so that the cursor carries it to the later pages.
    let total = passages.total()?;
    let end = question.page_end(passages.cursor()?, question.advice(total == 0, &[query])?);
    Ok(to_json(&Page { total, hits: hits.collect(), end }))
}
