use crate::support::*;
use proptest::prelude::*;
use rosa_corpus::{Format, Options};
use serde_json::json;

const CHAT: &str = r#"{"n":1,"messages":[{"role":"user","content":"hi"},{"role":"tool"},{"role":"assistant","content":"yo"}]}"#;

fn text_of(record: &str, fields: &[&str]) -> Result<String, String> {
    let outcome = read_with("a.jsonl", record, &Options::new().fields(fields.iter().copied()))?;
    Ok(String::from_utf8(outcome.texts.concat()).unwrap())
}

#[test]
fn a_path_passes_through_lists_and_fields_are_joined_in_order() {
    assert_eq!(text_of(CHAT, &["messages.content"]).unwrap(), "hi\nyo");
    let quiz = r#"{"choices":[["a",null],["b"]],"note":null,"question":"q","answer":2}"#;
    assert_eq!(text_of(quiz, &["question", "note", "choices", "answer"]).unwrap(), "q\na\nb\n2");
    assert_mentions(&text_of(quiz, &["question", "hint"]).unwrap_err(), &["no field \"hint\""]);
    assert_eq!(text_of(r#"{"text":"a","text":"b"}"#, &["text"]).unwrap(), "b");
    assert_eq!(text_of(r#"{"messages":[]}"#, &["messages.content"]).unwrap(), "");
}

#[test]
fn errors_offer_only_paths_that_work() {
    for wrong in ["text", "messages", "n", "messages.text", "messages.role.x"] {
        let offer = "choose one of \"messages.role\", \"messages.content\" with `field`";
        assert_mentions(&text_of(CHAT, &[wrong]).unwrap_err(), &[wrong, offer]);
    }
    let parts = r#"{"m":[{"content":"hi"},{"content":[{"type":"text","text":"yo"}]}]}"#;
    for half in ["m.content", "m.content.text"] {
        assert_mentions(
            &text_of(parts, &[half]).unwrap_err(),
            &["`field=m.content` and `field=m.content.text`"],
        );
    }
    assert_eq!(text_of(parts, &["m.content", "m.content.text"]).unwrap(), "hi\nyo");
}

#[test]
fn arrays_and_objects_that_span_lines_are_records() {
    let records = json!([{ "text": "a]\"}\\", "x": [{}] }, { "id": "b", "text": "é" }]);
    let pretty = |value| serde_json::to_string_pretty(value).unwrap();
    for file in [records.to_string(), pretty(&records), pretty(&records[0]) + &pretty(&records[1])]
    {
        for options in [Options::new().field("text"), Options::new().format(Format::Json)] {
            assert_eq!(read_with("a", &file, &options).unwrap().shown(), ["a:1=a]\"}\\", "b=é"]);
        }
    }
    assert!(
        read_with("a", " [ ] ", &Options::new().format(Format::Json)).unwrap().names.is_empty()
    );
}

#[test]
fn a_broken_array_names_its_line() {
    let options = || Options::new().field("text");
    for bad in [
        "{\"text\":}",
        "\"a, b\"",
        "[1]",
        "{}",
        &json!({ "text": "x".repeat(RECORD_LIMIT + 200_000) }).to_string(),
    ] {
        let file = format!("[{{\"text\":\n\"a\"}},\n{bad},\n{{\"text\":\"b\"}}]");
        assert_fails(read_with("a.json", &file, &least_memory(options())), &["a.json:3: "]);
        let outcome = read_with("a.json", &file, &least_memory(options()).skip_bad(true));
        assert_eq!(outcome.unwrap().shown(), ["a.json:1=a", "a.json:3=b"]);
    }
    let whole = r#"[{"text":"a"},{"text":"b"}]"#;
    for length in 13..whole.len() {
        assert_fails(
            read_with("a.json", &whole[..length], &options().skip_bad(true)),
            &["cut short"],
        );
    }
    assert_fails(read_with("a.json", whole.replace(',', " "), &options()), &["unexpected '{'"]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_turns_come_back_from_an_array(chats in prop::collection::vec(prop::collection::vec(("[a\\\\\"\\]}é]{0,9}", 1..5000usize), 1..3), 1..5)) {
        let turns = |chat: &Vec<(String, usize)>| chat.iter().map(|(part, times)| part.repeat(*times)).collect::<Vec<_>>();
        let record = |chat| json!({ "m": turns(chat).iter().map(|turn| json!({ "c": turn })).collect::<Vec<_>>() });
        let file = json!(chats.iter().map(record).collect::<Vec<_>>()).to_string();
        let expected: Vec<_> = chats.iter().map(|chat| turns(chat).join("\n").into_bytes()).collect();
        prop_assert_eq!(read_with("a.json", file, &Options::new().field("m.c")).unwrap().texts, expected);
    }
}
