use hyper::Method;
use rosa_index::DocumentQuery;
use rosa_json::{Described, Document};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Question, Route};
use super::shared::{self, MATCHING, PAGING};
use crate::cursor::Cursor;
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
    /// Where the next page starts, or null on the last.
    cursor: Option<String>,
    /// The state of the index that the document ids belong to.
    version: String,
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, version, .. } = question;
    let wanted = shared::patterns(arguments, "pattern")?;
    let query = match arguments.flag("any") {
        true => DocumentQuery::any_of(wanted),
        false => DocumentQuery::all_of(wanted),
    };
    let query = query.none_of(shared::patterns(arguments, "not")?);
    let all =
        index.matching_documents(&query, &shared::match_options(arguments, Cursor::default())?)?;

    let start = question.cursor.unwrap_or_default().document;
    let rest = &all[all.partition_point(|&document| document < start)..];
    let (page, later) = rest.split_at(rest.len().min(arguments.number("limit") as usize));
    let names = index.names(page)?;
    let cursor =
        |&document| Cursor { version: *version, document, ..Cursor::default() }.to_string();
    Ok(to_json(&Page {
        total: all.len() as u64,
        documents: page.iter().zip(&names).map(|(&id, name)| Document::new(id, name)).collect(),
        cursor: later.first().map(cursor),
        version: question.version_text(),
    }))
}
