use hyper::Method;
use rosa_index::Index;
use rosa_json::{Described, Document};
use schemars::JsonSchema;
use serde::Serialize;

use super::grep;
use super::route::{PageEnd, Question, Route};
use super::shared::PAGING;
use crate::lanes::Lane;
use crate::parameters::Parameter;
use crate::refusal::Result;
use crate::reply::to_json;

pub(super) const ROUTE: Route = Route {
    name: "grep_counts",
    method: &Method::GET,
    path: "/api/grep_counts",
    summary: "Count the lines that match a regular expression, in each document",
    parameters: &[
        grep::MATCHING,
        &[
            Parameter::number(
                "max_count",
                [1, u32::MAX as u64],
                None,
                "Leave a document after this many matching lines. 1 only lists the documents.",
            ),
            Parameter::flag("count_matches", "Count each match in those lines."),
            Parameter::flag("include_zero", "Also list the documents whose count is 0."),
            Parameter::flag("files_without_match", "List only those."),
        ],
        PAGING,
    ],
    lane: |_| Lane::Scan,
    answer,
    schema: Page::schema,
};

/// A page of documents with their counts.
#[derive(Serialize, JsonSchema)]
struct Page<'a> {
    /// In order of their ids.
    documents: Vec<Counted<'a>>,
    #[serde(flatten)]
    end: PageEnd,
}

/// How much of one document matches.
#[derive(Serialize, JsonSchema)]
struct Counted<'a> {
    #[serde(flatten)]
    document: Document<'a>,
    /// Its matching lines or, with `count_matches`, its matches.
    count: u64,
}

fn answer(question: &Question) -> Result<Vec<u8>> {
    let Question { index, arguments, cursor, .. } = question;
    let only_zero = arguments.flag("files_without_match");
    let options = grep::options(arguments)
        .scope(grep::scope(arguments)?.start_at(cursor.document(), 0))
        .include_zero(only_zero || arguments.flag("include_zero"));
    let options = if only_zero { options.max_count(1) } else { options };
    let count = match arguments.flag("count_matches") {
        true => Index::grep_match_counts,
        false => Index::grep_counts,
    };
    let counts = count(index, &grep::regex(index, arguments)?, &options)?;
    let listed = counts.filter(|counted| !(only_zero && matches!(counted, Ok((_, 1..)))));
    let limit = arguments.number("limit") as usize;
    let mut page = listed.take(limit + 1).collect::<Result<Vec<_>, _>>()?;
    let next = page.get(limit).map(|&(document, _)| index.cursor_at(document, 0));
    page.truncate(limit);

    let labels = index.labels_with_fields(page.iter().map(|&(document, _)| document))?;
    let counted = |&(id, count)| Counted { document: Document::new(id, labels.get(id)), count };
    Ok(to_json(&Page {
        documents: page.iter().map(counted).collect(),
        end: question.page_end(next, question.advice(page.is_empty(), &[])?),
    }))
}
