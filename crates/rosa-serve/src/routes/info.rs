use hyper::Method;
use rosa_index::Info;
use rosa_json::Described;
use schemars::JsonSchema;
use serde::Serialize;

use super::route::Route;
use crate::lanes::Lane;
use crate::reply::to_json;

pub(super) const ROUTE: Route = Route {
    name: "info",
    method: &Method::GET,
    path: "/api/info",
    summary: "Give the index's sizes and options",
    parameters: &[],
    lane: |_| Lane::Lookup,
    answer: |question| {
        Ok(to_json(&Versioned { info: question.index.info(), version: question.version_text() }))
    },
    schema: MainFields::schema,
};

#[derive(Serialize)]
struct Versioned {
    #[serde(flatten)]
    info: Info,
    version: String,
}

/// What `rosa info --json` prints, and `version`. These are its main fields.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "only its schema is used")]
struct MainFields {
    /// The number of documents.
    documents: u64,
    /// Their total length.
    text_bytes: u64,
    /// The number of shards.
    shards: u64,
    /// The length of all the index's files.
    total_bytes: u64,
    /// The memory that the open index holds.
    memory_bytes: u64,
    /// How size was traded for time.
    profile: String,
    /// Whether queries ignore the case of ASCII letters.
    fold_case: bool,
    /// The dotted paths of the kept fields.
    fields: Vec<String>,
    /// Whether queries ignore case, punctuation and spacing.
    normalize: bool,
    /// In an index of tokens, how many it holds.
    tokens: Option<u64>,
    /// In an index of tokens, whether patterns may be text.
    tokenizer: Option<bool>,
    /// Whether it is normalised, and yet gives the text and offsets of the documents as they came.
    keeps_original: bool,
    /// The present state of the index. It differs after any change.
    version: String,
}
