use hyper::Method;
use rosa_json::{Count, Described};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Advice, Question, Route};
use super::shared::{self, MATCHING, PATTERN};
use crate::lanes::Lane;
use crate::limits::MAX_BATCH_PATTERNS;
use crate::parameters::Parameter;
use crate::refusal::Result;
use crate::reply::to_json;

/// In some profiles each byte of a pattern is a read.
const LONGEST_LOOKUP: usize = 1024;

pub(super) const ONE: Route = Route {
    name: "count",
    method: &Method::GET,
    path: "/api/count",
    summary: "Count the occurrences of a pattern",
    parameters: &[&[PATTERN], MATCHING],
    lane: |arguments| match arguments.text("pattern").map_or(0, <[u8]>::len) {
        ..=LONGEST_LOOKUP if !shared::is_inexact(arguments) && !shared::is_filtered(arguments) => {
            Lane::Lookup
        }
        _ => shared::lane_for_hits(arguments),
    },
    answer: |question| {
        let patterns = shared::patterns(question.arguments, "pattern")?;
        let Counts { mut counts, advice } = count(question, &patterns)?;
        Ok(to_json(&OneCount { count: counts.remove(0), advice }))
    },
    schema: OneCount::schema,
};

pub(super) const MANY: Route = Route {
    name: "count_many",
    method: &Method::POST,
    path: "/api/count",
    summary: "Count the occurrences of many patterns",
    parameters: &[
        &[Parameter::texts("patterns", MAX_BATCH_PATTERNS, "The patterns to count.").required()],
        MATCHING,
    ],
    lane: shared::lane_for_hits,
    answer: |question| {
        let patterns = shared::patterns(question.arguments, "patterns")?;
        Ok(to_json(&count(question, &patterns)?))
    },
    schema: Counts::schema,
};

/// How often a pattern occurs.
#[derive(Serialize, JsonSchema)]
struct OneCount<'a> {
    #[serde(flatten)]
    count: Count<'a>,
    #[serde(flatten)]
    advice: Advice,
}

/// The counts of a batch.
#[derive(Serialize, JsonSchema)]
struct Counts<'a> {
    /// One for each pattern, in their order.
    counts: Vec<Count<'a>>,
    #[serde(flatten)]
    advice: Advice,
}

fn count<'a>(question: &Question, patterns: &'a [Vec<u8>]) -> Result<Counts<'a>> {
    let Question { index, arguments, .. } = question;
    let queries = shared::queries(arguments, patterns, shared::scope(arguments)?);
    let counts = index.count_many_with_reads(&queries)?;
    let absent = queries.into_iter().zip(&counts).filter(|(_, answer)| answer.count == 0);
    let absent: Vec<_> = absent.map(|(query, _)| query).collect();
    let counts = patterns
        .iter()
        .zip(&counts)
        .map(|(pattern, count)| Count::new(pattern, count).normalized(index, pattern));
    Ok(Counts { counts: counts.collect(), advice: question.advice(!absent.is_empty(), &absent)? })
}
