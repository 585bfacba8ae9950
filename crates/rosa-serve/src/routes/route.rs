//! What a route consists of.

use hyper::{Method, StatusCode};
use rosa_index::Index;
use serde_json::Value;

use super::shared;
use crate::arguments::{Arguments, Parameters};
use crate::cursor::Cursor;
use crate::lanes::Lane;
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
    pub version: u64,
    pub arguments: &'a Arguments,
    /// The parameter `cursor`, as a place in `index`. Its `version` and `total` are as they came.
    pub cursor: Option<Cursor>,
    /// The parameter `document`, as an id in `index`.
    pub document: Option<u64>,
}

impl<'a> Question<'a> {
    /// Translates the ids in `arguments`, which may be those of an earlier state.
    pub fn new(state: State, arguments: &'a Arguments) -> Result<Self> {
        let cursor = shared::cursor(arguments)?.map(|cursor| -> Result<_> {
            Ok(match state.find(cursor.document)? {
                Whereabouts::At(document) => Cursor { document, ..cursor },
                Whereabouts::Removed { next } => {
                    Cursor { document: next, offset: 0, is_reverse: false, ..cursor }
                }
            })
        });
        let document = arguments.given_number("document").map(|id| match state.find(id)? {
            Whereabouts::At(document) => Ok(document),
            Whereabouts::Removed { .. } => {
                Err(Refusal::new(StatusCode::GONE, "that document has been removed"))
            }
        });
        Ok(Self {
            cursor: cursor.transpose()?,
            document: document.transpose()?,
            version: state.index.fingerprint(),
            index: state.index,
            arguments,
        })
    }

    /// As clients see it.
    pub fn version_text(&self) -> String {
        format!("{:x}", self.version)
    }
}
