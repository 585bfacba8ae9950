use hyper::Method;
use rosa_index::{Hit, OverlapOptions, Query};
use rosa_json::text::Text;
use rosa_json::{Caveats, Described, Pair, Source, Span};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{Question, Route};
use super::shared::{self, GLOB, HEX, IDS, WHERE};
use super::tokens::Ids;
use crate::arguments::Arguments;
use crate::lanes::Lane;
use crate::limits::{MAX_SOURCES, MAX_SPANS};
use crate::parameters::{LARGEST_NUMBER, Parameter};
use crate::refusal::{Refusal, Result};
use crate::reply::to_json;

pub(super) const IN_BODY: Route = Route {
    name: "overlap",
    method: &Method::POST,
    path: "/api/overlap",
    summary: "Find the stretches of a text that also occur in the index",
    parameters: &[&[
        Parameter::text("text", "The text to compare.").required(),
        HEX,
        IDS,
        Parameter::number(
            "min_length",
            [1, LARGEST_NUMBER],
            Some(50),
            "The shortest span to report, in bytes or tokens.",
        ),
        Parameter::number(
            "min_words",
            [1, LARGEST_NUMBER],
            None,
            "In place of `min_length`: the fewest whole words.",
        ),
        Parameter::number(
            "sources",
            [0, MAX_SOURCES],
            Some(0),
            "List up to this many occurrences of each span.",
        ),
        Parameter::flag("pairs", "List the documents that share a span with the text."),
        Parameter::number(
            "max_count",
            [1, LARGEST_NUMBER],
            None,
            "Set aside the stretches that occur more often.",
        ),
        Parameter::flag(
            "one_strand",
            "Check a read only as it is, and not its reverse complement too.",
        ),
        GLOB,
        WHERE,
    ]],
    lane: |_| Lane::Listing,
    answer,
    schema: Overlap::schema,
};

pub(super) const IN_URL: Route =
    Route { name: "overlap_of_short_text", method: &Method::GET, ..IN_BODY };

/// What a text shares with the index. If the index normalises and has no original, `text` is the text
/// as it was compared, and offsets count that. Otherwise they count the text as it was sent.
#[derive(Serialize, JsonSchema)]
struct Overlap<'a> {
    /// The number of spans, of which the first 1,000 are listed.
    total: u64,
    /// The maximal spans, in order. They may overlap, but none holds another of its strand.
    spans: Vec<Span<'a>>,
    /// The length of the text.
    bytes: u64,
    /// The bytes of the text that lie in at least one span.
    covered_bytes: u64,
    #[serde(flatten)]
    caveats: Caveats,
    /// With `pairs`: the first 1,000 documents that share a span with the text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pairs: Option<Vec<Pair<'a>>>,
    /// With `pairs`: whether there are more.
    #[serde(skip_serializing_if = "Option::is_none")]
    more_pairs: Option<bool>,
    #[serde(flatten)]
    text: Option<Text<'a>>,
    /// In an index of tokens, offsets and lengths count these, and `text` shows them.
    #[serde(flatten)]
    ids: Option<Ids>,
    /// The state of the index that the document ids belong to.
    version: String,
}

fn options(arguments: &Arguments) -> Result<OverlapOptions> {
    let options = OverlapOptions::new()
        .threads(1)
        .sources(arguments.number("sources"))
        .spans_with_sources(MAX_SPANS as usize)
        .max_count(arguments.given_number("max_count").unwrap_or(u64::MAX))
        .decimal_ids(arguments.flag("ids"))
        .one_strand(arguments.flag("one_strand"))
        .within(shared::scope(arguments)?);
    match (arguments.given_number("min_length"), arguments.given_number("min_words")) {
        (Some(_), Some(_)) => {
            Err(Refusal::bad_request("give `min_length` or `min_words`, not both"))
        }
        (_, Some(words)) => Ok(options.min_words(words)),
        (_, None) => Ok(options.min_length(arguments.number("min_length"))),
    }
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, .. } = question;
    let (options, text) = (options(arguments)?, shared::pattern(arguments, "text")?);
    let (most, lists_pairs) = (MAX_SPANS as usize, arguments.flag("pairs"));
    let (overlap, pairs) = if lists_pairs {
        let pairs = index.overlap_pairs(&[&text], &options)?;
        (pairs.overlaps()[0].clone(), pairs.take(most + 1).collect::<rosa_index::Result<_>>()?)
    } else {
        (index.overlap_many(&[&text], &options)?.swap_remove(0), Vec::new())
    };

    let paired = pairs.iter().map(|pair: &rosa_index::Pair| pair.document);
    let labels = index.labels_with_fields(overlap.source_documents().chain(paired))?;
    let source = |hit: &Hit| Source::new(labels.get(hit.document), hit.offset).with_extent(hit);
    let span = |place: usize| {
        let sources = overlap.sources.get(place).map(|hits| hits.iter().map(source).collect());
        Span::new(&overlap, place, sources)
    };
    let listed = pairs.iter().take(most).map(|pair| Pair::new(pair, labels.get(pair.document)));
    let query = Query::new(&text).decimal_ids(arguments.flag("ids"));
    let (ids, compared) = match index.holds_tokens() {
        true => Ids::of_query(index, query).map(|(ids, shown)| (Some(ids), shown.into()))?,
        false => (None, index.as_shown(&text)),
    };
    let is_rewritten = ids.is_some() || (index.normalizes() && !index.keeps_original());
    Ok(to_json(&Overlap {
        total: overlap.spans.len() as u64,
        spans: (0..overlap.spans.len().min(most)).map(span).collect(),
        bytes: overlap.text_bytes,
        covered_bytes: overlap.covered_bytes,
        caveats: Caveats::new(&overlap),
        pairs: lists_pairs.then(|| listed.collect()),
        more_pairs: lists_pairs.then_some(pairs.len() > most),
        text: is_rewritten.then(|| Text::new(&compared)),
        ids,
        version: question.version_text(),
    }))
}
