//! The fields that `keep` and `keep_all` pass on, in every format.

use crate::support::*;
use rosa_corpus::Options;

fn keeping(fields: &[&str]) -> Options {
    fields.iter().copied().fold(Options::new(), Options::keep)
}

fn all() -> Options {
    Options::new().keep_all(true)
}

#[track_caller]
fn kept(name: &str, bytes: impl AsRef<[u8]>, options: Options) -> Vec<String> {
    read_with(name, bytes, &options).unwrap().fields
}

#[test]
fn json_fields_stay_where_they_were() {
    let file = r#"{"id": 7, "text": "hi", "m": [ {"role": "a", "n": 1.10}, {"n": 2}, 3], "a.b": null}
        {"text": "yo"}"#;
    for (options, expected) in [
        (keeping(&["id", "text"]), r#"{"id":7,"text":"hi"}"#),
        (keeping(&["m.role"]), r#"{"m":[{"role":"a"},{},null]}"#),
        (keeping(&["a.b"]), r#"{"a.b":null}"#),
        (keeping(&["m", "m.n"]), r#"{"m":[{"role":"a","n":1.10},{"n":2},3]}"#),
        (all(), r#"{"id":7,"m":[{"role":"a","n":1.10},{"n":2},3],"a.b":null}"#),
    ] {
        assert_eq!(kept("a.jsonl", file, options)[0], expected);
    }
    assert_eq!(kept("a.jsonl", file, all())[1], "");
    let chat = r#"[{"m": [{"role": "a", "content": "hi"}],
        "text": 1}]"#;
    assert_eq!(
        kept("a.json", chat, all().field("m.content")),
        [r#"{"m":[{"role":"a"}],"text":1}"#]
    );
}

#[test]
fn lax_json_becomes_strict() {
    let file = b"{\"text\": \"a\tb\", \"n\": [NaN, -Infinity, -1E2], \"s\": [\"\\u00e9\", \"\\ud83d\\ude00\"]}
        {\"text\": \"\", \"s\": {\"k\\u00e9\": \"\\ud83d\"}}";
    let outcome = read_with("a.jsonl", file, &all()).unwrap();
    assert_eq!(outcome.fields[0], r#"{"n":[null,null,-1E2],"s":["é","😀"]}"#);
    assert_mentions(&outcome.fields[1], &["{\"s\":{\"ké\":\"\u{fffd}"]);
    outcome.assert_one_warning(&["a.jsonl:2: a kept field is not UTF-8"]);
    let deep = format!(r#"{{"text": "", "x": {}{}}}"#, "[".repeat(100), "]".repeat(100));
    assert_fails(read_with("a.jsonl", deep, &all()), &["a.jsonl:1: ", "nested deeper"]);
}

#[test]
fn a_field_that_no_record_has_is_an_error() {
    let late = r#"{"text": "a", "meta": {"url": "u"}}
        {"text": "b", "rare": 1}"#;
    let folder = Folder::with(&[("a.jsonl", late), ("b.csv", "text,year\na,1\n"), ("c.txt", "c")]);
    assert_eq!(
        folder.read(&["a.jsonl"], &keeping(&["rare"])).unwrap().fields,
        ["", r#"{"rare":1}"#]
    );
    let options = keeping(&["rare", "url"]).field("text");
    let error = folder.discover(&[""], &options).unwrap_err().to_string();
    assert_mentions(&error, &["no record has the field \"url\"", "\"meta.url\"", "\"year\""]);
    assert_fails(folder.read(&["c.txt"], &keeping(&["url"])), &["no record has the field"]);
    folder.read(&["c.txt"], &all()).unwrap().assert_one_warning(&["applies to no file"]);
    // An addition need not have what the build kept.
    let inherited = keeping(&["rare"]).inherit(&keeping(&["year"]));
    assert_eq!(inherited.lasting(), keeping(&["year", "rare"]));
    folder.read(&["a.jsonl"], &inherited).unwrap();
    #[cfg(unix)]
    assert_fails(read_piped_with("p", late.into(), &keeping(&["url"])), &["\"meta.url\""]);
}

#[test]
fn a_csv_column_has_one_type() {
    let file = ",Text,zip,n,ok,n,\n0,a,007,1.5,True,x,\n1,b,12,NA,false,,\n";
    assert_eq!(
        kept("a.csv", file, all().field("text")),
        [
            r#"{"column_1":0,"zip":"007","n":1.5,"ok":true,"n_6":"x"}"#,
            r#"{"column_1":1,"zip":"12","n":null,"ok":false,"n_6":""}"#
        ]
    );
    assert_eq!(kept("a.csv", file, keeping(&["ZIP"]).field("text"))[0], r#"{"ZIP":"007"}"#);
}

#[test]
fn sequences_and_pages_have_a_few_fields() {
    let description = r#"{"description":"E. coli  \"K-12\""}"#;
    let fasta = ">a E. coli  \"K-12\"\r\nACGT\r\n>b\r\nAC\r\n";
    assert_eq!(kept("a.fa", fasta, all()), [description, r#"{"description":""}"#]);
    let fastq = "@a\tE. coli  \"K-12\"\nACGT\n+\nIIII\n";
    assert_eq!(kept("a.fq", fastq, keeping(&["description"])), [description]);
    let warc = "WARC/1.0\r\nWARC-Type: conversion\r\nWARC-Target-URI: <http://a.example/>\r\n\
        WARC-Date: 2024-02-29T12:30:00Z\r\nContent-Length: 2\r\n\r\nhi\r\n\r\n";
    let expected = r#"{"url":"http://a.example/","date":"2024-02-29T12:30:00Z"}"#;
    assert_eq!(kept("a.wet", warc, all()), [expected]);
    assert_fails(read_with("a.wet", warc, &keeping(&["time"])), &["\"date\", \"url\""]);
}

#[cfg(feature = "parquet")]
#[test]
fn tables_give_nested_values_with_their_types() {
    let types: [&[u8]; 2] =
        [include_bytes!("../data/types.parquet"), include_bytes!("../data/types.arrow")];
    for table in types {
        let rows = kept("t", table, all());
        let expected = concat!(
            r#"{"score":0.5,"nothing":null,"flags":[true],"view":"café","coded":"café","messages":"#,
            r#"[{"role":"user","content":"hi"},{"role":"assistant","content":"yo"}],"large":"café","#,
            r#""choices":["x","y"],"pair":["a","b"],"meta":{"url":"u0"},"id":-1,"#,
            r#""unsigned":18446744073709551615,"price":26.01,"wide_price":26.01,"#,
            r#""day":"2024-02-29","time":"2024-02-29T12:30:00"}"#
        );
        assert_eq!(rows[0], expected);
        let turns =
            r#""messages":[{"role":"tool","content":null},null,{"role":"user","content":"ok"}]"#;
        assert_mentions(&rows[2], &[turns, r#""flags":null"#]);
        assert_mentions(&rows[3], &[r#""messages":[]"#, r#""id":null"#]);
        let roles = kept("t", table, keeping(&["messages.role"]).field("messages.content"));
        assert_eq!(roles[2], r#"{"messages":[{"role":"tool"},null,{"role":"user"}]}"#);
        assert_fails(read_with("t", table, &keeping(&["url"])), &["\"meta.url\""]);
    }
    let nested: [&[u8]; 2] =
        [include_bytes!("../data/nested.parquet"), include_bytes!("../data/nested.arrow")];
    for table in nested {
        let expected = [
            concat!(
                r#"{"map":{"en":[1],"de":[]},"numbered":{"1":"x","2":null},"grid":[[1,2],[],null,[3]],"#,
                r#""single":0.1,"half":1.5,"bytes":"ok","clock":"12:00:01.500000"}"#
            ),
            r#"{"map":null,"numbered":{},"grid":[[null]],"single":null,"half":null,"bytes":"ff00","clock":null}"#,
        ];
        assert_eq!(kept("t", table, all()), expected);
        assert_eq!(kept("t", table, keeping(&["map.en"])), [r#"{"map":{"en":[1]}}"#, ""]);
    }
    let rare = include_bytes!("../data/rare.arrow");
    assert_fails(read_with("t", rare, &all()), &["\"sparse\"", "cannot be kept"]);
    let expected = r#"{"runs":"café","json":{"key":["café",1,"a \"b\""]}}"#;
    assert_eq!(kept("t", rare, keeping(&["runs", "json.key"])), [expected]);
}

#[test]
fn kept_fields_count_against_the_limit_on_a_record() {
    // JSON writes each of these bytes as six.
    let file = format!("text,note\na,b\nc,{}\n", "\x01".repeat(RECORD_LIMIT / 5));
    let options = least_memory(Options::new().field("text"));
    assert_eq!(read_with("a.csv", &file, &options).unwrap().texts.len(), 2);
    assert_fails(read_with("a.csv", &file, &options.keep("note")), &["a.csv:3: ", "longer"]);
}
