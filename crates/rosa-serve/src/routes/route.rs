//! What a route consists of.

use hyper::{Method, StatusCode};
use rosa_index::{Index, PageCursor, Query};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::shared;
use crate::arguments::{Arguments, Parameters};
use crate::lanes::Lane;
use crate::limits::PAGE_TEXT_BYTES;
use crate::refusal::{Refusal, Result};
use crate::states::{State, Whereabouts};

pub(crate) struct Route {
    pub name: &'static str,
    pub method: &'static Method,
    pub path: &'static str,
    pub summary: &'static str,
    pub parameters: Parameters,
    pub lane: fn(&Arguments) -> Lane,
    /// Gives the JSON that `schema` describes.
    pub answer: fn(&Question) -> Result<Vec<u8>>,
    pub schema: fn() -> Value,
}

pub(crate) struct Question<'a> {
    /// Its queries end at the request's deadline, or when the client leaves.
    pub index: Index,
    pub arguments: &'a Arguments,
    /// The parameter `cursor`, as a place in `index`.
    pub cursor: PageCursor,
    /// The parameter `document`, as an id in `index`.
    pub document: Option<u64>,
}

impl<'a> Question<'a> {
    /// Translates the ids in `arguments`, which may be those of an earlier state.
    pub fn new(state: State, arguments: &'a Arguments) -> Result<Self> {
        let cursor = shared::cursor(arguments)?.map(|cursor| -> Result<_> {
            Ok(match state.find(cursor.document())? {
                Whereabouts::At(document) => cursor.moved_to(&state.index, document),
                Whereabouts::Removed { next } => state.index.cursor_at(next, 0),
            })
        });
        let document = arguments.given_number("document").map(|id| match state.find(id)? {
            Whereabouts::At(document) => Ok(document),
            Whereabouts::Removed { .. } => {
                Err(Refusal::new(StatusCode::GONE, "that document has been removed"))
            }
        });
        Ok(Self {
            cursor: cursor.transpose()?.unwrap_or_default(),
            document: document.transpose()?,
            index: state.index,
            arguments,
        })
    }

    /// As clients see it.
    pub fn version_text(&self) -> String {
        format!("{:x}", self.index.fingerprint())
    }

    /// Whether a page with so many results and bytes of text has no room for another.
    pub fn is_page_full(&self, results: usize, bytes: usize) -> bool {
        results as u64 >= self.arguments.number("limit") || bytes >= PAGE_TEXT_BYTES
    }

    /// The end of a page after which the results go on at `next`.
    pub fn page_end(&self, next: Option<PageCursor>, advice: Advice) -> PageEnd {
        PageEnd { cursor: next.map(|it| it.to_string()), version: self.version_text(), advice }
    }

    /// The likely reason, if `queries` have `found_nothing`.
    pub fn advice(&self, found_nothing: bool, queries: &[Query]) -> Result<Advice> {
        let hint = if found_nothing {
            self.index.hint(&shared::scope(self.arguments)?, queries)?
        } else {
            None
        };
        Ok(Advice { hint: hint.map(|hint| hint.to_string()) })
    }
}

#[derive(Serialize, JsonSchema)]
pub(crate) struct Advice {
    /// If nothing was found, a likely reason: the filters select no document, or `iupac` is missing.
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<String>,
}

/// The last fields of every page.
#[derive(Serialize, JsonSchema)]
pub(crate) struct PageEnd {
    /// Where the next page starts, or null on the last.
    cursor: Option<String>,
    /// The state of the index that the document ids belong to.
    version: String,
    #[serde(flatten)]
    advice: Advice,
}
