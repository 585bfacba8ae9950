//! Any bytes as each kind of text that a user gives beside a pattern, which the first byte picks.
//!
//! It may be refused, but must not panic. As a document or its fields, it must come back as it was.

#![no_main]

use std::sync::LazyLock;

use rosa_fuzz::featured;
use rosa_fuzz::support::{allocation, folder};
use rosa_index::{
    BuildOptions, Builder, DocumentNames, Index, PageCursor, Query, Result, Scope, inspect,
};
use rosa_pipeline::{Export, Plan};
use serde_json::value::RawValue;

/// A longer regular expression can rightly take much time and memory.
const MOST_BYTES: usize = 200;

static INDEXES: LazyLock<Vec<Index>> =
    LazyLock::new(|| featured::indexes().iter().map(|it| folder::open(it).unwrap()).collect());

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("arguments", seeds()), |input: &[u8]| {
    if let Some((kind, bytes)) = input.split_first() {
        let _ = give(*kind, bytes, &String::from_utf8_lossy(&bytes[..bytes.len().min(MOST_BYTES)]));
    }
});

fn give(kind: u8, bytes: &[u8], text: &str) -> Result<()> {
    let (index, tokens, scope) = (&INDEXES[0], &INDEXES[2], Scope::new().threads(1));
    match kind % 9 {
        0 => index.selected(&scope.conditions([text])?).map(drop),
        1 => index.count_by("t", text).map(drop),
        2 => index.selected(&scope.paths([bytes]).globs([text])?).map(drop),
        3 => index.named(DocumentNames::new([""; 0]).read_list(bytes, "the list")?).map(drop),
        4 => index.locate("t")?.after(text.parse::<PageCursor>()?)?.try_for_each(|it| it.map(drop)),
        5 => tokens.next_tokens(Query::new(bytes).decimal_ids(true)).map(drop),
        6 => {
            let _ = Plan::from_json(bytes).map(|plan| plan.to_json());
            Ok(())
        }
        7 => give_fields(bytes),
        _ => give_document(bytes),
    }
}

fn builder(options: BuildOptions) -> Builder {
    Builder::in_memory(inspect::miniature(options).threads(1)).unwrap()
}

fn give_fields(object: &[u8]) -> Result<()> {
    let mut builder = builder(BuildOptions::new());
    builder.add_document("name", "text")?;
    builder.set_fields(object)?;
    let (index, mut line) = (builder.finish_and_open().unwrap(), Vec::new());
    for field in index.field_names() {
        let _ = index.count_by("t", &field);
    }
    Export::new(&index, &Scope::new()).unwrap().write_to(&mut line).unwrap();
    serde_json::from_slice::<&RawValue>(&line).unwrap();
    allocation::assert_modest();
    Ok(())
}

fn give_document(text: &[u8]) -> Result<()> {
    let mut builder = builder(BuildOptions::new().normalize(true));
    builder.add_document("name", text).unwrap();
    let index = builder.finish_and_open().unwrap();
    assert_eq!(index.extract(0, ..).unwrap(), text);
    let mut hits = index.locate(text)?.map(Result::unwrap);
    assert!(hits.any(|hit| hit.offset + hit.length <= text.len() as u64));
    Ok(())
}

fn seeds() -> Vec<Vec<u8>> {
    let place = tempfile::tempdir().unwrap();
    let [input, index] = ["input", "index"].map(|name| place.path().join(name));
    std::fs::write(&input, "sea").unwrap();
    let plan = rosa_pipeline::Pipeline::new().plan([input], index, Default::default()).unwrap();
    let texts: [&str; 9] = [
        r#""m".n >= 1.5e0"#,
        r"l.k~v(\d)",
        "!d/**/[0-2].{txt,md}",
        "7\n{\"name\":\"8\",\"file\":\"d/0.txt\"}\n",
        &INDEXES[0].cursor_at(3, 4).to_string(),
        "1, 2",
        &plan.to_json(),
        r#"{"id":1e400, "text":[{"a.b":null},"\u00e9"],"a":{"b":-0.0}}"#,
        "Straße  İKİ, e\u{301}\u{ad}ﬁ 한 3y+7\r\n",
    ];
    (0..).zip(texts).map(|(kind, text)| [&[kind], text.as_bytes()].concat()).collect()
}
