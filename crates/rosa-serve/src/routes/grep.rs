use std::ops::Range;

use hyper::Method;
use rosa_index::grep::{Case, GrepOptions, Line, Regex, RegexOptions};
use rosa_index::{Error, Index, PageCursor, Scope};
use rosa_json::grep::LineData;
use rosa_json::{Described, Document};
use schemars::JsonSchema;
use serde::Serialize;

use super::route::{PageEnd, Question, Route};
use super::shared::{self, GLOB, IGNORE_CASE, PAGING, WHERE};
use super::text::character_start;
use crate::arguments::Arguments;
use crate::lanes::Lane;
use crate::limits::{MAX_CONTEXT_LINES, MAX_LINE_BYTES, MAX_LINE_MATCHES, MAX_LIST_ITEMS};
use crate::parameters::Parameter;
use crate::refusal::{Refusal, Result};
use crate::reply::to_json;

const CONTEXT: [u64; 2] = [0, MAX_CONTEXT_LINES];
/// How much of a line that is cut comes before its first match.
const LEAD_BYTES: u64 = 200;

/// The parameters that say which lines match.
pub(super) const MATCHING: &[Parameter] = &[
    Parameter::texts(
        "pattern",
        MAX_LIST_ITEMS,
        "Regular expressions, as ripgrep takes them. A line may match any.",
    )
    .required(),
    Parameter::flag("fixed_strings", "The patterns are plain text."),
    IGNORE_CASE,
    Parameter::flag("smart_case", "Ignore case unless a pattern has a capital."),
    Parameter::flag("case_sensitive", "Tell case apart even if the index folds it."),
    Parameter::flag("word_regexp", "A match is a whole word."),
    Parameter::flag("line_regexp", "A match is a whole line."),
    Parameter::flag("invert_match", "Select the lines that do not match."),
    Parameter::flag("crlf", "Take \\r\\n for a line end too, so that $ matches before it."),
    GLOB,
    WHERE,
    Parameter::texts("path", MAX_LIST_ITEMS, "Search only the files at or under these paths."),
    Parameter::texts(
        "type",
        MAX_LIST_ITEMS,
        "Search only the files of ripgrep's types, such as rust. A leading ! leaves one out.",
    ),
];

pub(super) const ROUTE: Route = Route {
    name: "grep",
    method: &Method::GET,
    path: "/api/grep",
    summary: "List the lines that match a regular expression",
    parameters: &[
        MATCHING,
        &[
            Parameter::number(
                "context",
                CONTEXT,
                Some(0),
                "Also give this many lines on each side.",
            ),
            Parameter::number("before_context", CONTEXT, None, "The same, before a matching line."),
            Parameter::number("after_context", CONTEXT, None, "The same, after it."),
            Parameter::number(
                "max_count",
                [1, 100],
                None,
                "Leave a document after this many matching lines.",
            ),
            Parameter::flag(
                "count",
                "Also count the matching lines of the whole index, which searches all of it.",
            ),
        ],
        PAGING,
    ],
    lane: |_| Lane::Scan,
    answer,
    schema: Page::schema,
};

/// A page of lines.
#[derive(Serialize, JsonSchema)]
struct Page<'a> {
    /// With `count`.
    #[serde(flatten)]
    totals: Option<Totals>,
    /// In order of document and line. `limit` counts only those that match.
    lines: Vec<ShownLine>,
    /// The name, file and fields of each document that has a line on this page.
    labels: Vec<Document<'a>>,
    #[serde(flatten)]
    end: PageEnd,
}

/// How much matches in the whole index.
#[derive(Serialize, JsonSchema)]
struct Totals {
    /// With `count`, the matching lines on all pages.
    total: u64,
    /// With `count`, the documents that hold them.
    documents: u64,
}

/// One of the messages of `rosa grep --json`.
#[derive(Serialize, JsonSchema)]
struct ShownLine {
    /// `match` or `context`.
    r#type: &'static str,
    /// The line.
    data: LineData,
    /// The document's id.
    document: u64,
    /// If the line was cut, its whole length. `data` then describes only the part that is given.
    #[serde(skip_serializing_if = "Option::is_none")]
    line_bytes: Option<u64>,
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, cursor, .. } = question;
    let (regex, scope) = (regex(index, arguments)?, scope(arguments)?);
    let options = options(arguments);
    let mut totals = arguments.flag("count").then_some(Totals { total: 0, documents: 0 });
    if let Some(totals) = &mut totals {
        for counted in index.grep_counts(&regex, &options.clone().scope(scope.clone()))? {
            totals.total += counted?.1;
            totals.documents += 1;
        }
    }
    let rest = scope.clone().start_at(cursor.document(), cursor.offset());
    let (lines, next) = match totals {
        Some(Totals { total: 0, .. }) => (Vec::new(), None),
        _ => page(question, &regex, options.scope(rest))?,
    };
    let end = question.page_end(next, question.advice(lines.is_empty(), &[])?);
    let mut ids: Vec<u64> = lines.iter().map(|line| line.document).collect();
    ids.dedup();
    let found = index.labels_with_fields(ids.iter().copied())?;
    let labels = ids.iter().map(|&id| Document::new(id, found.get(id))).collect();
    Ok(to_json(&Page { totals, lines, labels, end }))
}

pub(super) fn scope(arguments: &Arguments) -> Result<Scope> {
    let scope = shared::scope(arguments)?.paths(arguments.texts("path"));
    Ok(scope.types(arguments.strings("type")?)?)
}

pub(super) fn options(arguments: &Arguments) -> GrepOptions {
    let max_count = arguments.given_number("max_count").unwrap_or(u64::MAX);
    GrepOptions::new().invert(arguments.flag("invert_match")).max_count(max_count)
}

pub(super) fn regex(index: &Index, arguments: &Arguments) -> Result<Regex> {
    let flags = ["ignore_case", "smart_case", "case_sensitive"];
    let case = match flags.map(|name| arguments.flag(name)) {
        [false, false, false] => Case::AsIndexed,
        [true, false, false] => Case::Insensitive,
        [false, true, false] => Case::Smart,
        [false, false, true] => Case::Sensitive,
        _ => {
            let message = "give only one of `ignore_case`, `smart_case` and `case_sensitive`";
            return Err(Refusal::bad_request(message));
        }
    };
    let options = RegexOptions::new()
        .case(case)
        .fixed_strings(arguments.flag("fixed_strings"))
        .whole_words(arguments.flag("word_regexp"))
        .whole_lines(arguments.flag("line_regexp"))
        .crlf(arguments.flag("crlf"));
    Ok(index.regex(&arguments.strings("pattern")?, &options)?)
}

/// The lines from the question's cursor on, and where the next page starts.
///
/// A page ends just before a matching line, so the pages together are the lines of one search. With
/// `max_count` that line must start a document, since the next page would count from 0 again.
fn page(
    question: &Question,
    regex: &Regex,
    options: GrepOptions,
) -> Result<(Vec<ShownLine>, Option<PageCursor>)> {
    let Question { index, arguments, cursor, .. } = question;
    let [before, after] = ["before_context", "after_context"]
        .map(|side| arguments.given_number(side).unwrap_or(arguments.number("context")));
    let keeps_documents_whole = arguments.given_number("max_count").is_some();
    let (mut shown, mut matches, mut bytes) = (Vec::new(), 0, 0);
    let mut last_match = None;
    let options = options.before(before).after(after).expected_lines(arguments.number("limit"));
    let mut lines = index.grep(regex, &options.in_parts(true))?;
    while let Some(line) = lines.next() {
        let mut line = match (line, last_match) {
            // A slow search gives what it has found, and goes on with the next request.
            (Err(Error::DeadlinePassed), Some((document, offset)))
                if before + after == 0 && !keeps_documents_whole =>
            {
                return Ok((shown, Some(index.cursor_at(document, offset + 1))));
            }
            (line, _) => line?,
        };
        let place = (line.document, line.offset);
        if line.skipped > 0 || place < (cursor.document(), cursor.offset()) {
            continue;
        }
        if line.is_match {
            let is_full = question.is_page_full(matches, bytes);
            let is_within = last_match.is_some_and(|(document, _)| document == line.document);
            if is_full && !(keeps_documents_whole && is_within) {
                return Ok((shown, Some(index.cursor_at(line.document, line.offset))));
            }
            (matches, last_match) = (matches + 1, Some(place));
            // The first match of a very long line may be in a later part.
            while line.matches.is_empty()
                && !arguments.flag("invert_match")
                && !line.is_finished()
                && let Some(part) = lines.next()
            {
                line = part?;
            }
        }
        bytes += line.name.len() + line.length.min(MAX_LINE_BYTES) as usize;
        shown.push(show(index, &line)?);
    }
    Ok((shown, None))
}

fn show(index: &Index, line: &Line) -> Result<ShownLine> {
    let is_cut = line.length > MAX_LINE_BYTES;
    let (skipped, mut text) = match is_cut {
        true => around_first_match(index, line)?,
        false => (0, line.text.clone()),
    };
    let end = skipped + text.len() as u64;
    let within = |found: &Range<u64>| found.start - skipped..found.end.min(end) - skipped;
    let matches = line
        .matches
        .iter()
        .filter(|found| found.start < end || found.is_empty() && found.start == end);
    let matches: Vec<_> = matches.take(MAX_LINE_MATCHES).map(within).collect();
    if end == line.length && line.has_line_end {
        text.push(b'\n');
    }
    Ok(ShownLine {
        r#type: if line.is_match { "match" } else { "context" },
        data: LineData::new(&line.name, &text, line.number, line.offset + skipped, &matches),
        document: line.document,
        line_bytes: is_cut.then_some(line.length),
    })
}

/// Some whole characters of a long line, and how many bytes of the line come before them.
fn around_first_match(index: &Index, line: &Line) -> Result<(u64, Vec<u8>)> {
    let first = line.matches.first().map_or(0, |found| found.start).saturating_sub(LEAD_BYTES);
    let end = line.length.min(first + MAX_LINE_BYTES + 1);
    let bytes = index.extract(line.document, line.offset + first..line.offset + end)?;
    let from = if first == 0 { 0 } else { character_start(&bytes, 3) };
    let to = character_start(&bytes, bytes.len().min(MAX_LINE_BYTES as usize));
    Ok((first + from as u64, bytes[from..to].to_vec()))
}
