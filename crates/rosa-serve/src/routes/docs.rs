use hyper::Method;
use rosa_index::{DocumentQuery, Scope};
use rosa_json::{Described, Document};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{PageEnd, Question, Route};
use super::shared::{self, MATCHING, PAGING};
use crate::limits::MAX_LIST_ITEMS;
use crate::parameters::Parameter;
use crate::refusal::Result;
use crate::reply::to_json;

pub(super) const ROUTE: Route = Route {
    name: "docs",
    method: &Method::GET,
    path: "/api/docs",
    summary: "List the documents that hold all of some patterns, or any",
    parameters: &[
        &[
            Parameter::texts(
                "pattern",
                MAX_LIST_ITEMS,
                "What a document must hold. With none, all are candidates.",
            ),
            Parameter::flag("any", "One of the patterns is enough."),
            Parameter::texts("not", MAX_LIST_ITEMS, "Leave out the documents that hold this."),
        ],
        MATCHING,
        PAGING,
    ],
    lane: shared::lane_for_hits,
    answer,
    schema: Page::schema,
};

/// A page of documents.
#[derive(Serialize, JsonSchema)]
struct Page<'a> {
    /// The documents on all pages.
    total: u64,
    /// In order of their ids.
    documents: Vec<Document<'a>>,
    #[serde(flatten)]
    end: PageEnd,
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, cursor, .. } = question;
    let patterns = [shared::patterns(arguments, "pattern")?, shared::patterns(arguments, "not")?];
    let [wanted, excluded] =
        patterns.each_ref().map(|it| shared::queries(arguments, it, Scope::new()));
    let query = match arguments.flag("any") {
        true => DocumentQuery::any_of(&wanted),
        false => DocumentQuery::all_of(&wanted),
    };
    let all = index.documents(&query.none_of(excluded).within(shared::scope(arguments)?))?;

    let rest = &all[all.partition_point(|&document| document < cursor.document())..];
    let (page, later) = rest.split_at(rest.len().min(arguments.number("limit") as usize));
    let labels = index.labels_with_fields(page.iter().copied())?;
    Ok(to_json(&Page {
        total: all.len() as u64,
        documents: page.iter().map(|&id| Document::new(id, labels.get(id))).collect(),
        end: question.page_end(
            later.first().map(|&next| index.cursor_at(next, 0)),
            question.advice(all.is_empty(), &wanted)?,
        ),
    }))
}
