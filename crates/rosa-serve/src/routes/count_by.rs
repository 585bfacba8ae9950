use hyper::Method;
use rosa_json::{Described, Group};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Advice, Question, Route};
use super::shared::{self, MATCHING, PATTERN};
use crate::limits::MAX_PAGE_ITEMS;
use crate::parameters::Parameter;
use crate::refusal::Result;
use crate::reply::to_json;

pub(super) const ROUTE: Route = Route {
    name: "count_by",
    method: &Method::GET,
    path: "/api/count_by",
    summary: "Count the occurrences of a pattern for each value of a field",
    parameters: &[
        &[
            PATTERN,
            Parameter::text("by", "name, file or a kept field. FIELD~REGEX is its first capture.")
                .required(),
            Parameter::number("limit", [1, MAX_PAGE_ITEMS], Some(20), "The most groups to list."),
        ],
        MATCHING,
    ],
    lane: shared::lane_for_hits,
    answer,
    schema: Groups::schema,
};

/// The hits for each value of a field.
#[derive(Serialize, JsonSchema)]
struct Groups<'a> {
    /// How many groups there are, listed or not.
    total: u64,
    /// Those with the most hits, most first.
    groups: Vec<Listed<'a>>,
    /// The state of the index that was counted.
    version: String,
    #[serde(flatten)]
    advice: Advice,
}

/// The hits in the documents that have one value.
#[derive(Serialize, JsonSchema)]
struct Listed<'a> {
    #[serde(flatten)]
    group: Group<'a>,
    /// A `where` that selects the documents with this value, or null if there is none.
    condition: Option<String>,
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, .. } = question;
    let pattern = shared::patterns(arguments, "pattern")?;
    let query = shared::queries(arguments, &pattern, shared::scope(arguments)?).remove(0);
    let by = arguments.strings("by")?.pop().unwrap_or_default();
    let (all, mut groups, mut bytes) = (index.count_by(&query, by)?, Vec::new(), 0);
    for group in &all {
        if question.is_page_full(groups.len(), bytes) {
            break;
        }
        bytes += group.value.as_ref().map_or(0, |value| value.as_bytes().len());
        groups.push(Listed { group: Group::new(group), condition: group.condition(by) });
    }
    let advice = question.advice(all.is_empty(), &[query])?;
    Ok(to_json(&Groups {
        total: all.len() as u64,
        groups,
        version: question.version_text(),
        advice,
    }))
}
