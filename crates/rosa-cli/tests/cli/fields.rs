//! Kept fields: `--where`, `count --by`, `--sample` and `export`.

use serde_json::{Value, json};

use crate::support::{Sandbox, utf16};

const CRAWL: &str = r#"{"id":7,"text":"whale, whale","url":"https://a.org/1","meta":{"year":1851},"tags":["sea"]}
{"id":8,"text":"Wal or whale","url":"https://b.de/","meta":{"year":2020},"lang":"de"}
{"id":9,"text":"a \"whale\"\n\u202e","url":"https://a.org/2","lang":"en"}
"#;

fn crawl(options: &str) -> Sandbox {
    Sandbox::indexed(&[("crawl.jsonl", CRAWL.as_bytes())], options)
}

#[test]
fn every_query_takes_conditions_and_shows_fields() {
    let s = crawl("--keep-all");
    assert_eq!(s.run("count ix whale --where 'meta.year<2000'").ok(), "2\n");
    assert_eq!(s.run("locate ix whale --where lang!=de --where 'url~/2'").ok(), "9\t3\n");
    assert_eq!(s.run("search ix whale --where lang=de").ok(), "8:7:Wal or whale\n");
    assert_eq!(s.run("grep ix 'wh.le' --where tags=sea").ok(), "7:1:whale, whale\n");
    assert_eq!(s.run("docs ix --where 'id>7' -g '!9'").ok(), "8\n");
    assert_eq!(s.run("docs ix").ok(), "7\n8\n9\n");
    s.run("exists ix whale --where lang=fr").says("select no document").exits(1);
    let fields = json!({"id": 9, "url": "https://a.org/2", "lang": "en"});
    for command in ["locate ix whale", "search ix whale", "docs ix"] {
        let row = s.run(&format!("{command} --where lang=en --json")).json().remove(0);
        assert_eq!((&row["file"], &row["fields"]), (&json!("crawl.jsonl"), &fields));
    }
    assert_eq!(s.info()["fields"], json!(["id", "lang", "meta.year", "tags", "url"]));
    assert!(s.run("info ix").ok().contains("id, lang, meta.year, tags, url"));
    for command in ["count ix absent", "grep ix absent", "docs ix", "export ix"] {
        s.run(&format!("{command} --where year=1")).fails(&["no field 'year'", "meta.year"]);
    }
    s.run("count ix a --where lang").fails(&["FIELD OP VALUE"]);
    crawl("").run("count ix a --by lang").fails(&["no field 'lang'", "--keep"]);
}

#[test]
fn hits_are_counted_by_a_field() {
    let s = crawl("--keep url --keep meta");
    assert_eq!(s.run("count ix whale --by 'url~://([^/]+)'").ok(), "3\ta.org\n1\tb.de\n");
    assert_eq!(s.run("count ix whale --by name").ok(), "2\t7\n1\t8\n1\t9\n");
    assert_eq!(s.run("count ix whale --by file").ok(), "4\tcrawl.jsonl\n");
    assert_eq!(
        s.run("count ix whale --by meta.year --where name!=8 --json").json(),
        [
            json!({"value": 1851, "count": 2, "documents": 1}),
            json!({"value": null, "count": 1, "documents": 1})
        ]
    );
    s.run("count ix a b --by url").fails(&["one pattern"]);
}

#[test]
fn a_sample_depends_on_its_seed() {
    let s = Sandbox::indexed(&[("a", &b"ab".repeat(500))], "");
    let drawn = |command: &str, seed: u64| {
        let run = s.run(&format!("{command} ix a --sample 30 --seed {seed} --json"));
        let rows = run.says("30 of 500 hits, chosen at random").json();
        rows.iter().map(|row| row["offset"].clone()).collect::<Vec<Value>>()
    };
    assert_eq!((drawn("locate", 1).len(), drawn("locate", 1)), (30, drawn("search", 1)));
    assert_ne!(drawn("locate", 1), drawn("locate", 2));
    s.run("search ix a --seed 1").fails(&["--sample"]);
    s.run("search ix a --sample 1 --limit 1").fails(&["--limit"]);
    s.run("locate ix -f a --sample 1").fails(&["--sample"]);
}

#[test]
fn an_export_gives_the_records_back_and_builds_again() {
    let s = crawl("--keep-all --shard-size 8");
    let records: Vec<Value> = CRAWL.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(s.run("export ix").ok(), CRAWL);
    assert_eq!(s.run("export ix --where lang=de").json(), records[1..2]);
    let rows = s.run("search ix Wal --json");
    let rest = [records[0].clone(), records[2].clone()];
    assert_eq!(s.pipe(rows.ok(), "export ix --without -").says("2 of 3 documents").json(), rest);
    assert_eq!(s.pipe(utf16("8\r\n"), "export ix --without -").json(), rest);
    let packed = zstd::encode_all(&b"8\n"[..], 0).unwrap();
    s.pipe(packed, "export ix --without - --ignore-missing").fails(&["not text"]);
    s.pipe("80\n", "export ix --without -").fails(&["no document is named \"80\""]);
    assert_eq!(s.pipe("80\n8\n", "export ix --without - --ignore-missing").json(), rest);

    s.run("export ix -o out --file-size 100").says("2 files").ok();
    assert_eq!(s.names("out"), ["part-00000.jsonl.zst", "part-00001.jsonl.zst"]);
    s.run("export ix -o out").fails(&["out", "new or empty folder"]);
    s.run("export ix -o s3://bucket/out").fails(&["local folder"]);
    s.run("build out -o again --keep-all").ok();
    assert_eq!(s.run("export again").json(), records);
}

#[test]
fn an_export_loses_no_byte_and_no_field() {
    // The cuts between shards fall inside characters.
    let s = Sandbox::indexed(
        &[("good", "añ€😀".as_bytes()), ("bad", b"a\xff\xe2\x82")],
        "--shard-size 2",
    );
    let bad = json!({"id": "bad", "text": "a\u{fffd}\u{fffd}", "text_hex": "61ffe282"});
    let rows = s.run("export ix").says("1 document").json();
    assert_eq!(rows, [json!({"id": "good", "text": "añ€😀"}), bad]);
    s.run("export ix -o out").ok();
    s.run("build out -o again --keep-all").ok();
    assert_eq!(s.run("cat again --name bad").stdout, b"a\xff\xe2\x82");
    assert_eq!(s.run("export again").ok(), s.run("export ix").ok());

    let record = br#"{"id":"a","content":"long","text":"short"}"#;
    let s = Sandbox::indexed(&[("a.jsonl", record)], "--field content --keep text");
    assert_eq!(
        s.run("export ix").json(),
        [json!({"id": "a", "text": "long", "kept_text": "short"})]
    );
}

#[cfg(unix)]
#[test]
fn an_export_is_no_more_readable_than_its_index() {
    use std::os::unix::fs::PermissionsExt;

    let s = crawl("--mode 600");
    s.run("export ix -o out").ok();
    let file = std::fs::metadata(s.path("out/part-00000.jsonl.zst")).unwrap();
    assert_eq!(file.permissions().mode() & 0o077, 0);
}

#[test]
fn fields_survive_a_cluster_build_and_changes() {
    let s = Sandbox::new();
    s.write("in/crawl.jsonl", CRAWL);
    s.write("more.jsonl", r#"{"id":10,"text":"whale","lang":"de","url":"unkept"}"#);
    let tasks = s.run("plan in -o ix --plan job --task-size 100 --keep lang --json").json().len();
    for task in 0..tasks {
        s.run(&format!("build-part job {task}")).ok();
    }
    for change in [
        "commit job",
        "add ix more.jsonl",
        "remove ix 9",
        "merge ix --profile tiny",
        "verify ix --deep",
    ] {
        s.run(change).ok();
    }
    assert_eq!(s.run("count ix whale --by lang").ok(), "2\tde\n2\tnull\n");
}
