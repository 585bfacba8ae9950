//! Each query in the words of each interface. All must give the number that a scan gives.

use std::collections::HashSet;
use std::hash::Hash;

use anyhow::Result;
use rosa_index::grep::{GrepOptions, Regex};
use rosa_index::{DocumentQuery, Index, Scope, SearchOptions};
use rosa_pipeline::Export;

use super::interfaces::{Call, Route};
use super::records::{Records, offsets};

/// What stands for `PATTERN`.
pub enum Takes {
    Word,
    Passage,
    Nothing,
}

pub struct Query {
    pub name: &'static str,
    pub takes: Takes,
    pub scan: fn(&Records, &str) -> u64,
    pub rust: fn(&Index, &str) -> Result<u64>,
    pub command: Call,
    pub python: &'static str,
    pub server: Option<Route>,
}

fn number(printed: &[u8]) -> Result<u64> {
    Ok(str::from_utf8(printed)?.trim().parse()?)
}

fn lines(printed: &[u8]) -> Result<u64> {
    Ok(memchr::memchr_iter(b'\n', printed).count() as u64)
}

fn count<T>(mut items: impl Iterator<Item = rosa_index::Result<T>>) -> Result<u64> {
    Ok(items.try_fold(0, |count, item| item.map(|_| count + 1))?)
}

fn distinct(items: impl Iterator<Item: Hash + Eq>) -> u64 {
    items.collect::<HashSet<_>>().len() as u64
}

fn hits(records: &Records, word: &str) -> u64 {
    records.hits(word).count() as u64
}

fn hits_in_rust_files(records: &Records, word: &str) -> u64 {
    records.hits(word).filter(|(record, _)| record.kind == "rs").count() as u64
}

pub const QUERIES: &[Query] = &[
    Query {
        name: "count",
        takes: Takes::Word,
        scan: hits,
        rust: |index, word| Ok(index.count(word)?),
        command: ("count INDEX PATTERN", number),
        python: "index.count(PATTERN)",
        server: Some(("count?pattern=PATTERN", "count")),
    },
    Query {
        name: "count, in any case",
        takes: Takes::Word,
        scan: |records, word| {
            let folded = records.all.iter().map(|record| record.text.to_ascii_lowercase());
            folded.map(|text| offsets(text.as_bytes(), word.as_bytes()).count() as u64).sum()
        },
        rust: |index, word| Ok(index.count(rosa_index::Query::new(word).ignore_case(true))?),
        command: ("count INDEX PATTERN -i", number),
        python: "index.count(PATTERN, ignore_case=True)",
        server: Some(("count?pattern=PATTERN&ignore_case=true", "count")),
    },
    Query {
        name: "count, with a mismatch",
        takes: Takes::Word,
        scan: |records, word| {
            let differing =
                |it: &[u8]| it.iter().zip(word.bytes()).filter(|(a, b)| *a != b).count();
            let windows = records.all.iter().flat_map(|it| it.text.as_bytes().windows(word.len()));
            windows.filter(|window| differing(window) <= 1).count() as u64
        },
        rust: |index, word| Ok(index.count(rosa_index::Query::new(word).mismatches(1))?),
        command: ("count INDEX PATTERN --mismatches 1", number),
        python: "index.count(PATTERN, mismatches=1)",
        server: Some(("count?pattern=PATTERN&mismatches=1", "count")),
    },
    Query {
        name: "count, with a glob",
        takes: Takes::Word,
        scan: hits_in_rust_files,
        rust: |index, word| {
            Ok(index.count(rosa_index::Query::new(word).within(Scope::new().globs(["*.rs"])?))?)
        },
        command: ("count INDEX PATTERN -g *.rs", number),
        python: "index.count(PATTERN, glob='*.rs')",
        server: Some(("count?pattern=PATTERN&glob=*.rs", "count")),
    },
    Query {
        name: "count, with a condition",
        takes: Takes::Word,
        scan: hits_in_rust_files,
        rust: |index, word| {
            let scope = Scope::new().conditions(["kind=rs"])?;
            Ok(index.count(rosa_index::Query::new(word).within(scope))?)
        },
        command: ("count INDEX PATTERN --where kind=rs", number),
        python: "index.count(PATTERN, where='kind=rs')",
        server: Some(("count?pattern=PATTERN&where=kind%3Drs", "count")),
    },
    Query {
        name: "count, by a field",
        takes: Takes::Word,
        scan: |records, word| distinct(records.hits(word).map(|(record, _)| &record.kind)),
        rust: |index, word| Ok(index.count_by(word, "kind")?.len() as u64),
        command: ("count INDEX PATTERN --by kind", lines),
        python: "len(index.count_by(PATTERN, 'kind'))",
        server: Some(("count_by?pattern=PATTERN&by=kind", "total")),
    },
    Query {
        name: "locate, a sample of 50",
        takes: Takes::Word,
        scan: |records, word| hits(records, word).min(50),
        rust: |index, word| count(index.locate(word)?.sample(50, 0)?),
        command: ("locate INDEX PATTERN --sample 50", lines),
        python: "count(index.locate(PATTERN, sample=50))",
        server: Some(("search?pattern=PATTERN&context=0&sample=50", "hits")),
    },
    Query {
        name: "locate",
        takes: Takes::Word,
        scan: hits,
        rust: |index, word| count(index.locate(word)?),
        command: ("locate INDEX PATTERN", lines),
        python: "count(index.locate(PATTERN))",
        server: Some(("search?pattern=PATTERN&context=0&limit=1000", "hits")),
    },
    Query {
        name: "search, 20 hits",
        takes: Takes::Word,
        scan: |records, word| hits(records, word).min(20),
        rust: |index, word| count(index.search(word, &SearchOptions::new().limit(20))?),
        command: ("search INDEX PATTERN", lines),
        python: "count(index.search(PATTERN, limit=20))",
        server: Some(("search?pattern=PATTERN", "hits")),
    },
    Query {
        name: "docs",
        takes: Takes::Word,
        scan: |records, word| records.all.iter().filter(|it| it.text.contains(word)).count() as u64,
        rust: |index, word| {
            Ok(index.names(&index.documents(&DocumentQuery::all_of([word]))?)?.len() as u64)
        },
        command: ("docs INDEX PATTERN", lines),
        python: "len(index.docs(PATTERN))",
        server: Some(("docs?pattern=PATTERN&limit=1000", "documents")),
    },
    Query {
        name: "grep",
        takes: Takes::Word,
        scan: |records, word| {
            let line_of = |text: &str, offset| memchr::memrchr(b'\n', &text.as_bytes()[..offset]);
            let lines = records.hits(word).map(|(it, offset)| (&it.id, line_of(&it.text, offset)));
            distinct(lines)
        },
        rust: |index, word| count(index.grep(&Regex::new(word)?, &GrepOptions::new())?),
        command: ("grep INDEX PATTERN", lines),
        python: "count(index.grep(PATTERN))",
        server: Some(("grep?pattern=PATTERN&limit=1000", "lines")),
    },
    Query {
        name: "next",
        takes: Takes::Word,
        scan: |records, word| {
            let next = records.hits(word).map(|(it, at)| it.text.as_bytes().get(at + word.len()));
            distinct(next)
        },
        rust: |index, word| Ok(index.next_bytes(word)?.len() as u64),
        command: ("next INDEX PATTERN", lines),
        python: "len(index.next(PATTERN))",
        server: Some(("next?pattern=PATTERN", "next")),
    },
    Query {
        name: "overlap, of a copied passage",
        takes: Takes::Passage,
        scan: |records, passage| hits(records, passage).min(1),
        rust: |index, passage| Ok(index.overlap(passage, 50)?.spans.len() as u64),
        command: ("overlap INDEX FILE --format plain", lines),
        python: "len(index.overlap(PATTERN).spans)",
        server: Some(("overlap?text=PATTERN", "spans")),
    },
    Query {
        name: "cat, of one document",
        takes: Takes::Nothing,
        scan: |records, _| records.all[0].text.len() as u64,
        rust: |index, _| Ok(index.extract(0, ..)?.len() as u64),
        command: ("cat INDEX --document 0", |printed| Ok(printed.len() as u64)),
        python: "len(index.extract(0))",
        server: Some(("text?document=0", "end")),
    },
    Query {
        name: "export, of one kind",
        takes: Takes::Nothing,
        scan: |records, _| records.all.iter().filter(|record| record.kind == "toml").count() as u64,
        rust: |index, _| {
            let export = Export::new(index, &Scope::new().conditions(["kind=toml"])?)?;
            Ok(export.write_to(Vec::new())?.documents)
        },
        command: ("export INDEX --where kind=toml", lines),
        python: "index.export(io.BytesIO(), where='kind=toml').documents",
        server: None,
    },
];
