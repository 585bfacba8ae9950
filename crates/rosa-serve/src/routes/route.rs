//! What a route consists of.

use hyper::Method;
use rosa_index::Index;
use serde_json::Value;

use crate::arguments::{Arguments, Parameters};
use crate::lanes::Lane;
use crate::refusal::Result;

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
}

impl Question<'_> {
    /// As clients see it.
    pub fn version_text(&self) -> String {
        format!("{:x}", self.version)
    }
}
