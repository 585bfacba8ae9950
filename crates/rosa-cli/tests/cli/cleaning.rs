//! Checking a test set against a normalised index, and writing the clean corpus.

use serde_json::{Value, json};

use crate::support::Sandbox;

const QUESTION: &str = "A train leaves the station at noon and goes north at sixty miles an hour. When does it reach the sea?";

fn lines(rows: &[Value]) -> String {
    rows.iter().map(|row| format!("{row}\n")).collect()
}

fn dirty_corpus() -> (Sandbox, Vec<Value>) {
    let texts = [
        format!("Homework:\r\n  {}", QUESTION.to_uppercase()),
        "“Nothing” to see\u{ad} here — at all.\n".into(),
        "a train leaves the station at noon,and goes north at sixty miles a day".into(),
        "Quiz. What is the capital of Australia? Canberra.".into(),
        "Yes, C++ and bob@example".into(),
    ];
    let row = |(number, text)| json!({"id": format!("d{number}"), "text": text, "meta": {"year": 2020 + number}});
    let (s, rows) = (Sandbox::new(), (0..).zip(texts).map(row).collect::<Vec<_>>());
    s.write("train/a.jsonl", lines(&rows));
    let questions =
        [&QUESTION.replace("noon", "noon,"), "What is the capital of Australia?", "Yes"];
    s.write("test.jsonl", lines(&questions.map(|question| json!({ "question": question }))));
    s.run("build train -o ix --normalize --profile tiny --keep-all").ok();
    (s, rows)
}

#[test]
fn a_corpus_without_its_pairs_is_clean_and_otherwise_unchanged() {
    let (s, rows) = dirty_corpus();
    let run = s.run("overlap ix test.jsonl --field question --min-words 13 --pairs --json");
    let pairs = run.says("3 pairs").says("1 short, of which 1 found whole; 1 too short").json();
    let named: Vec<_> = pairs.iter().map(|pair| json!([pair["record"], pair["name"]])).collect();
    assert_eq!(
        json!(named),
        json!([["test.jsonl:1", "d0"], ["test.jsonl:1", "d2"], ["test.jsonl:2", "d3"]])
    );
    assert_eq!(
        (&pairs[2]["covered_bytes"], &pairs[2]["fields"]["meta"]),
        (&json!(33), &rows[3]["meta"])
    );

    s.write("dirty.jsonl", run.ok());
    assert_eq!(s.run("export ix --without dirty.jsonl").json(), [rows[1].clone(), rows[4].clone()]);
    s.run("export ix --without dirty.jsonl -o clean").ok();
    s.run("build clean -o clean.rosa --normalize").ok();
    assert_eq!(s.run("overlap clean.rosa test.jsonl --field question --min-words 13").ok(), "");
}

#[test]
fn a_report_says_what_was_short_cut_or_set_aside() {
    let (s, _) = dirty_corpus();
    let report =
        s.run("overlap ix test.jsonl --field question --min-words 13 --report --json").json();
    let flags: Vec<_> = report.iter().map(|row| json!([row["short"], row["too_short"]])).collect();
    assert_eq!(json!(flags), json!([[null, null], [true, null], [true, true]]));

    s.write("start", "A train leaves the station at");
    let spans = |options: &str| s.run(&format!("overlap ix start --min-words 5 --json {options}"));
    assert_eq!(spans("--sources 1").says("1 source list cut short").json()[0]["more_sources"], 1);
    assert_eq!(spans("--sources 0").json()[0]["sources"][0]["offset"], 13);
    assert_eq!(spans("--max-count 1").says("set aside 1 stretch of 29 bytes").ok(), "");
    assert_eq!(spans("--pairs --where meta.year=2020").json().len(), 1);
    assert_eq!(spans("--pairs -g d0").json()[0]["name"], "d0");
    spans("--where meta.year=1900").fails(&["no document is selected"]);
}

#[test]
fn a_normalised_index_shows_the_original_and_says_what_it_counted() {
    let (s, rows) = dirty_corpus();
    assert!(s.run("cat ix --name d1").ok().starts_with(rows[1]["text"].as_str().unwrap()));
    assert_eq!(
        s.run("search ix 'nothing to see here' --json").json()[0]["match"],
        "Nothing” to see\u{ad} here"
    );
    assert_eq!(s.run("grep ix -oIN '\\w+@\\w+'").ok(), "bob@example\n");
    assert_eq!(s.run("locate ix 'c and' --json").json()[0]["length"], "C++ and".len());
    s.run("count ix C++").says("this counts 'c'").ok();
    assert_eq!(s.run("count ix 'C++ and' Quiz").ok(), "1\tC++ and\tc and\n1\tQuiz\n");
    assert_eq!(s.run("count ix C++ --json").json()[0]["normalized"], "c");

    s.run("build train -o bare --normalize --drop-original").ok();
    assert!(s.run("cat bare --name d4").ok().starts_with("yes c and bobexample"));
    s.run("grep bare -o '\\w+@\\w+'").fails(&["'@'", "--drop-original"]);
}

#[test]
fn a_read_from_the_minus_strand_is_found() {
    let s = Sandbox::indexed(&[("g.fa", b">g\nTTGATTACAGGCATCCGATAGGCTTAACC\n")], "");
    s.write("r.fa", ">r\nAAGCCTATCGGATGCCTGTAATC\n");
    assert_eq!(
        s.run("overlap ix r.fa --sources 1").ok(),
        "r\t0\t23\t1\tAAGCCTATCGGATGCCTGTAATC\tg\t2\t-\n"
    );
    assert_eq!(s.run("overlap ix r.fa --min-length 20 --json").json()[0]["strand"], "-");
    assert_eq!(s.run("overlap ix r.fa --one-strand").ok(), "");
}
