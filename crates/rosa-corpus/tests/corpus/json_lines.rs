use crate::support::*;
use proptest::prelude::*;
use rosa_corpus::{Format, MAX_JSON_DEPTH, MAX_NAME_BYTES, Options};
use serde_json::json;

#[test]
fn untidy_files_read_as_the_clean_one() {
    let clean = "{\"text\":\"café\"}\n{\"text\":\"😀\"}\n";
    let files = [
        clean.into(),
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        format!("\n{}", clean.replace('\n', "\n \t\n\r\n")),
        clean.trim_end().into(),
        clean.replace('é', "\\u00e9").replace('😀', "\\ud83d\\ude00").replace("xt", "\\u0078t"),
        clean.replace('{', "\u{feff}{"),
        clean.replace('}', ", \"score\": NaN, \"low\": -Infinity}"),
    ];
    for file in &files {
        for name in ["a.jsonl", "a.JSONL", "a.ndjson", "a.json"] {
            let outcome = read(name, file).unwrap();
            assert_eq!(outcome.shown(), [format!("{name}:1=café"), format!("{name}:2=😀")]);
            assert!(outcome.warnings.is_empty(), "{file:?}");
        }
    }
}

#[test]
fn a_missing_field_lists_the_others() {
    let file = r#"{"url":"u","content":"c"}"#;
    assert_fails(read("a.jsonl", file), &["a.jsonl:1: ", "\"url\", \"content\"", "`field`"]);
    let options = Options::new().field("content");
    assert_eq!(read_with("a.jsonl", file, &options).unwrap().shown(), ["a.jsonl:1=c"]);
    assert_fails(read_with("a.jsonl", file, &options.name_field("title")), &["`name_field`"]);
}

#[test]
fn a_broken_line_stops_the_reading_or_is_skipped() {
    let good = "{\"text\":\"a\"}\n";
    for broken in [r#"{"text":"cut"#, r#"{"text":5}"#, r#"{"text":"a"} x"#, "[]", "words", "{}"] {
        let file = format!("{}\n{broken}\n{good}", good.repeat(5));
        assert_fails(read("a.jsonl", &file), &["a.jsonl:7: "]);
        let outcome = read_with("a.jsonl", &file, &Options::new().skip_bad(true)).unwrap();
        assert_eq!((outcome.names.len(), outcome.summary.bad_records), (6, 1));
        assert_eq!(outcome.names[5], "a.jsonl:7");
        outcome.assert_one_warning(&["skipped a.jsonl:7: "]);
    }
    let skipping = Options::new().skip_bad(true);
    assert_fails(
        read_with("a.jsonl", "x\n".repeat(50), &skipping),
        &["all was skipped", "a.jsonl:1: "],
    );
    let many = read_with("a.jsonl", "x\n".repeat(50) + good, &skipping).unwrap();
    assert_eq!((many.warnings.len(), many.summary.bad_records), (20, 50));
}

#[test]
fn a_null_text_is_an_empty_document_and_a_warning() {
    let outcome = read("a.jsonl", "{\"text\":\"\"}\n{\"text\":null}\n{\"text\":null}").unwrap();
    assert_eq!(outcome.texts, [b""; 3]);
    assert_eq!(outcome.summary.null_texts, 2);
    outcome.assert_one_warning(&["a.jsonl:2: ", "null"]);
}

#[test]
fn names_come_from_the_id_or_the_row() {
    let ids = ["\"x\\u00e9\"", "123456789012345678901234567890", "null", "\"\""];
    let file = ids.map(|id| format!("{{\"text\":\"t\",\"id\":{id}}}\n")).concat();
    assert_eq!(read("a.jsonl", file).unwrap().names, ["xé", ids[1], "a.jsonl:3", "a.jsonl:4"]);
}

#[test]
fn dots_reach_into_objects() {
    let file = "{\"a\":{\"b\":\"deep\",\"n\":1}}\n{\"a.b\":\"flat\",\"a.n\":2}";
    let options = Options::new().field("a.b").name_field("a.n");
    assert_eq!(read_with("a.jsonl", file, &options).unwrap().shown(), ["1=deep", "2=flat"]);
}

#[test]
fn no_byte_of_a_doubtful_string_is_lost() {
    let half = read("a.jsonl", r#"{"text":"\ud83d\u0000"}"#).unwrap();
    assert_eq!(half.texts, [b"\xed\xa0\xbd\0"]);
    half.assert_one_warning(&["surrogate"]);
    let legacy = read("a.jsonl", b"{\"id\":\"\xe9\",\"text\":\"caf\xe9\"}").unwrap();
    assert_eq!(legacy.texts, [b"caf\xe9"]);
    legacy.assert_one_warning(&["`encoding`"]);
}

#[test]
fn other_shapes_of_json_are_explained() {
    let array = r#"[ {"text": "a"}, {"text": "b"} ]"#;
    assert_eq!(read("a.json", array).unwrap().texts, [b"a", b"b"]);
    assert_fails(read_with("a.json", array, &Options::new().format(Format::Jsonl)), &["array"]);
    assert_fails(read("a.jsonl", "{\"text\":\"a\"}\r{\"text\":\"b\"}\r"), &["carriage return"]);
}

#[test]
fn limits_are_exact() {
    let nested = |depth: usize| {
        format!("{{\"x\":{}{},\"text\":\"t\"}}", "[".repeat(depth - 1), "]".repeat(depth - 1))
    };
    assert_eq!(read("a.jsonl", nested(MAX_JSON_DEPTH)).unwrap().texts, [b"t"]);
    for depth in [MAX_JSON_DEPTH + 1, 1_000_000] {
        assert_fails(read("a.jsonl", nested(depth)), &["a.jsonl:1: ", "nested", "1024"]);
    }
    let brackets = "\"[".repeat(5000);
    let outcome = read("a.jsonl", json!({ "text": brackets }).to_string()).unwrap();
    assert_eq!(outcome.texts, [brackets.as_bytes()]);

    let named = |length| json!({ "id": "n".repeat(length), "text": "t" }).to_string();
    assert_eq!(read("a.jsonl", named(MAX_NAME_BYTES)).unwrap().names[0].len(), MAX_NAME_BYTES);
    assert_fails(read("a.jsonl", named(MAX_NAME_BYTES + 1)), &["a.jsonl:1: ", "65535"]);

    let sized = |length: usize| format!("{{\"text\":\"{}\"}}\r\n", "x".repeat(length - 11));
    let file = [RECORD_LIMIT, RECORD_LIMIT + 1, RECORD_LIMIT + 900_000, 12].map(sized).concat();
    let options = least_memory(Options::new());
    assert_fails(read_with("a.jsonl", &file, &options), &["a.jsonl:2: ", "4194304 bytes"]);
    let outcome = read_with("a.jsonl", &file, &options.skip_bad(true)).unwrap();
    assert_eq!(outcome.names, ["a.jsonl:1", "a.jsonl:4"]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_strings_come_back(records in prop::collection::vec(("(?s).{1,9}", "(?s).{0,40}", 1..3000usize), 0..6)) {
        let (mut file, mut expected) = (String::new(), Vec::new());
        for (id, text, times) in records {
            let text = text.repeat(times);
            file += &format!("{}\n", json!({ "a": { "text": [id] }, "id": id, "text": text }));
            expected.push(format!("{id}={text}"));
        }
        prop_assert_eq!(read("a.jsonl", file).unwrap().shown(), expected);
    }

    #[test]
    fn each_line_is_a_document_or_a_bad_record(
        lines in prop::collection::vec(r#"\{("text"|"id"|[:,"\\\[\]{}]|"a"|NaN|null|\\u|1){0,9}"#, 0..30)
    ) {
        let outcome = read_with("a.jsonl", lines.join("\n") + "\n{\"text\":\"\"}", &Options::new().skip_bad(true)).unwrap();
        prop_assert_eq!(outcome.summary.documents + outcome.summary.bad_records, lines.len() as u64 + 1);
    }
}
