use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use hyper::Method;
use rosa_index::{Index, Passages, Query, SearchOptions};
use rosa_json::text::Text;
use rosa_json::{Described, NextByte, NextToken};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Question, Route};
use super::shared::{self, GLOB, HEX, IDS, IGNORE_CASE, PATTERN, WHERE};
use crate::parameters::Parameter;
use crate::refusal::{Refusal, Result};
use crate::reply::to_json;

/// Enough for the commonest characters of Chinese, whose first bytes say little.
const MOST_EXPANSIONS: usize = 1000;
/// How many hits suggest the characters of a query that is not plain.
const SUGGESTING_HITS: u64 = 500;
/// Up to this many hits, those are a random sample, which lists them all. Beyond, they are the first.
const MOST_SAMPLED_HITS: u64 = 100_000;
/// The text after a hit that is read. Normalising may delete much of it.
const FOLLOWING_BYTES: u64 = 32;

pub(super) const ROUTE: Route = Route {
    name: "next",
    method: &Method::GET,
    path: "/api/next",
    summary: "Count what follows a pattern",
    parameters: &[&[
        PATTERN,
        HEX,
        IDS,
        Parameter::flag("backoff", "In an index of tokens, follow the longest suffix that occurs."),
        IGNORE_CASE,
        GLOB,
        WHERE,
        Parameter::number(
            "characters",
            [1, 100],
            None,
            "Also list this many of the commonest whole characters.",
        ),
    ]],
    lane: shared::lane_for_hits,
    answer,
    schema: Followers::schema,
};

/// What follows a pattern.
#[derive(Serialize, JsonSchema)]
struct Followers<'a> {
    /// The occurrences of the pattern, which the counts in `next` add up to.
    total: u64,
    /// Each byte or token that follows it, the most frequent first. Only for an exact pattern in all
    /// documents.
    #[serde(skip_serializing_if = "Option::is_none")]
    next: Option<Vec<Next>>,
    /// With `backoff`, how many of the pattern's last tokens are followed.
    #[serde(skip_serializing_if = "Option::is_none")]
    suffix_length: Option<u64>,
    /// The commonest UTF-8 characters that follow it, if they were asked for. Where there is no
    /// `next`, they are chosen from 500 hits, and then counted in all.
    #[serde(skip_serializing_if = "Option::is_none")]
    characters: Option<Vec<Character<'a>>>,
    /// The state of the index that was counted.
    version: String,
}

/// A byte, or in an index of tokens a token.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Next {
    Byte(NextByte),
    Token(NextToken),
}

/// A character that follows a pattern; or bytes that are not one; or no text, for a document's end.
/// A normalised pattern cannot end in a space, so there a space comes with the character after it.
#[derive(Serialize, JsonSchema)]
struct Character<'a> {
    #[serde(flatten)]
    text: Text<'a>,
    /// The count of the pattern with this text after it.
    count: u64,
}

impl<'a> Character<'a> {
    fn new((bytes, count): &'a (Vec<u8>, u64)) -> Self {
        Self { text: Text::new(bytes), count: *count }
    }
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, .. } = question;
    let patterns = shared::patterns(arguments, "pattern")?;
    let query = shared::queries(arguments, &patterns, shared::scope(arguments)?).remove(0);
    let (pattern, wanted) = (&patterns[0], arguments.given_number("characters"));
    if index.holds_tokens() || arguments.flag("ids") || arguments.flag("backoff") {
        let (next, total, suffix_length) =
            super::tokens::next(index, &query, arguments.flag("backoff"))?;
        if wanted.is_some() {
            return Err(Refusal::bad_request("the index holds tokens, and has no `characters`"));
        }
        let (next, version) =
            (Some(next.into_iter().map(Next::Token).collect()), question.version_text());
        return Ok(to_json(&Followers { total, next, suffix_length, characters: None, version }));
    }
    let most = wanted.unwrap_or(0) as usize;
    let (total, next, characters) = if query.is_plain() {
        let next = index.next_bytes(pattern)?;
        let characters = commonest(index, pattern, &next, most)?;
        (next.iter().map(|follower| follower.count).sum(), Some(next), characters)
    } else if wanted.is_some() {
        let total = index.count(&query)?;
        let hits = index.search(
            &query,
            &SearchOptions::new().context(FOLLOWING_BYTES).limit(SUGGESTING_HITS),
        )?;
        let hits = if total <= MOST_SAMPLED_HITS { hits.sample(SUGGESTING_HITS, 0)? } else { hits };
        let suggested = suggested(index, hits, pattern, arguments.flag("ignore_case"), most)?;
        (total, None, counted(index, &query, pattern, suggested)?)
    } else {
        let message =
            "give `characters`: bytes are counted only for an exact pattern in all documents";
        return Err(Refusal::bad_request(message));
    };
    Ok(to_json(&Followers {
        total,
        next: next.map(|next| next.iter().map(NextByte::new).map(Next::Byte).collect()),
        suffix_length: None,
        characters: wanted.map(|_| characters.iter().map(Character::new).collect()),
        version: question.version_text(),
    }))
}

/// Whether `bytes` are less than a character that can be added to a pattern.
fn is_unfinished(index: &Index, bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_err_and(|cause| cause.error_len().is_none())
        || index.normalizes() && bytes == b" "
}

/// The characters that follow some `hits` of `pattern`, the most frequent first.
fn suggested(
    index: &Index,
    hits: Passages,
    pattern: &[u8],
    ignores_case: bool,
    most: usize,
) -> Result<Vec<Vec<u8>>> {
    // The digit keeps a space at the pattern's end, which normalising would drop.
    let mut compared = index.normalized(&[pattern, b"0"].concat()).into_owned();
    compared.pop();
    let mut tally = HashMap::<Vec<u8>, u64>::new();
    for passage in hits {
        let passage = passage?;
        let mut after = passage.after;
        if index.normalizes() {
            let text = [passage.matched, after].concat();
            after = index.normalized(&text).strip_prefix(&compared[..]).unwrap_or(&[]).to_vec();
        }
        let mut starts = (1..=after.len()).map(|length| &after[..length]);
        let Some(character) = starts.find(|start| !is_unfinished(index, start)) else { continue };
        let character = match str::from_utf8(character) {
            Ok(text) if ignores_case => text.chars().map(lower_case).collect::<String>().into(),
            _ if index.folds_case() => character.to_ascii_lowercase(),
            _ => character.to_vec(),
        };
        *tally.entry(character).or_default() += 1;
    }
    let mut tally: Vec<_> = tally.into_iter().map(|(text, hits)| (Reverse(hits), text)).collect();
    tally.sort_unstable();
    Ok(tally.into_iter().take(most).map(|(_, text)| text).collect())
}

/// Simple case folding never turns one character into several.
fn lower_case(character: char) -> char {
    let mut lower = character.to_lowercase();
    if lower.len() == 1 { lower.next().unwrap_or(character) } else { character }
}

/// Each of `characters` with the count of `query` once it is added, the most frequent first.
fn counted(
    index: &Index,
    query: &Query,
    pattern: &[u8],
    characters: Vec<Vec<u8>>,
) -> Result<Vec<(Vec<u8>, u64)>> {
    let longer = |character: &Vec<u8>| query.with_pattern([pattern, character].concat());
    let counts = index.count_many(&characters.iter().map(longer).collect::<Vec<_>>())?;
    let mut found: Vec<_> = characters.into_iter().zip(counts).collect();
    found.sort_by_key(|&(_, count)| Reverse(count));
    Ok(found)
}

/// A string is never more frequent than its start, so the most frequent start is extended first.
fn commonest(
    index: &Index,
    pattern: &[u8],
    first_bytes: &[rosa_index::NextByte],
    most: usize,
) -> Result<Vec<(Vec<u8>, u64)>> {
    let extended = |start: &[u8], next: &rosa_index::NextByte| {
        let bytes = [start, next.byte.as_slice()].concat();
        let is_unfinished = next.byte.is_some() && is_unfinished(index, &bytes);
        (next.count, Reverse(bytes), is_unfinished)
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
