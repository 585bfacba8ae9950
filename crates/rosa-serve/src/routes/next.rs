use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hyper::Method;
use rosa_index::Index;
use rosa_json::text::Text;
use rosa_json::{Described, NextByte};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Question, Route};
use super::shared::{self, HEX, PATTERN};
use crate::lanes::Lane;
use crate::parameters::Parameter;
use crate::refusal::Result;
use crate::reply::to_json;

/// Enough for the commonest characters of Chinese, whose first bytes say little.
const MOST_EXPANSIONS: usize = 1000;

pub(super) const ROUTE: Route = Route {
    name: "next",
    method: &Method::GET,
    path: "/api/next",
    summary: "Count what follows a pattern",
    parameters: &[&[
        PATTERN,
        HEX,
        Parameter::number(
            "characters",
            [1, 100],
            None,
            "Also list this many of the commonest whole characters.",
        ),
    ]],
    lane: |_| Lane::Listing,
    answer,
    schema: Followers::schema,
};

/// What follows a pattern.
#[derive(Serialize, JsonSchema)]
struct Followers<'a> {
    /// The occurrences of the pattern, which the counts in `next` add up to.
    total: u64,
    /// Each byte that follows it, the most frequent first.
    next: Vec<NextByte>,
    /// The commonest UTF-8 characters that follow it, if they were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    characters: Option<Vec<Character<'a>>>,
}

/// A character that follows a pattern; or bytes that are not one; or no text, for a document's end.
#[derive(Serialize, JsonSchema)]
struct Character<'a> {
    #[serde(flatten)]
    text: Text<'a>,
    /// How many occurrences it follows.
    count: u64,
}

impl<'a> Character<'a> {
    fn new((bytes, count): &'a (Vec<u8>, u64)) -> Self {
        Self { text: Text::new(bytes), count: *count }
    }
}

fn answer(Question { index, arguments, .. }: &Question) -> Result<Vec<u8>> {
    let pattern = shared::pattern(arguments, "pattern")?;
    let next = index.next_bytes(&pattern)?;
    let wanted = arguments.given_number("characters");
    let characters =
        wanted.map(|most| characters(index, &pattern, &next, most as usize)).transpose()?;
    Ok(to_json(&Followers {
        total: next.iter().map(|follower| follower.count).sum(),
        next: next.iter().map(NextByte::new).collect(),
        characters: characters.as_deref().map(|all| all.iter().map(Character::new).collect()),
    }))
}

/// A string is never more frequent than its start, so the most frequent start is extended first.
fn characters(
    index: &Index,
    pattern: &[u8],
    first_bytes: &[rosa_index::NextByte],
    most: usize,
) -> Result<Vec<(Vec<u8>, u64)>> {
    let extended = |start: &[u8], next: &rosa_index::NextByte| {
        let bytes = [start, next.byte.as_slice()].concat();
        let is_unfinished = str::from_utf8(&bytes).is_err_and(|cause| cause.error_len().is_none());
        (next.count, Reverse(bytes), is_unfinished && next.byte.is_some())
    };
    let mut starts: BinaryHeap<_> = first_bytes.iter().map(|next| extended(&[], next)).collect();
    let (mut found, mut expansions) = (Vec::new(), 0..MOST_EXPANSIONS);
    while found.len() < most
        && let Some((count, Reverse(bytes), is_unfinished)) = starts.pop()
    {
        if is_unfinished && expansions.next().is_some() {
            let followers = index.next_bytes([pattern, &bytes].concat())?;
            starts.extend(followers.iter().map(|next| extended(&bytes, next)));
        } else {
            found.push((bytes, count));
        }
    }
    Ok(found)
}
