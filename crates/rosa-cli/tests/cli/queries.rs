//! Query files, the overlap report and normalised text, seen through the command.

use std::io::Write;

use serde_json::json;

use crate::support::{Sandbox, text};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
}

#[test]
fn the_file_that_was_indexed_is_wholly_covered() {
    let record = |number| json!({ "text": format!("say \"{number}\"\nand \"go\"\n").repeat(5) });
    let records = format!("{}\n{}\n", record(1), record(2));
    let s = Sandbox::indexed(&[("a.jsonl", records.as_bytes())], "");
    s.write("in/packed", gzip(records.as_bytes()));
    s.write("plain.gz", gzip(record(1)["text"].as_str().unwrap().as_bytes()));
    for files in ["a.jsonl", "in a.jsonl", "- < in/packed", "plain.gz"] {
        s.run(&format!("overlap ix {files}")).says("(100.0%)").ok();
    }
    assert!(s.run("overlap ix a.jsonl").ok().starts_with("a.jsonl:1\t0\t85\t1\tsay"));
    assert_eq!(
        s.run("overlap ix plain.gz --json").json(),
        [json!({ "start": 0, "end": 85, "count": 1 })]
    );
    s.run("overlap ix a.jsonl --format raw").says("(0.0%)").ok();
}

#[test]
fn a_read_is_mapped_onto_a_genome() {
    let bases =
        String::from_utf8(text(3, 300)).unwrap().replace(|c: char| !c.is_ascii_alphabetic(), "N");
    let wrapped = |bases: &str| bases.as_bytes().chunks(60).collect::<Vec<_>>().join(&b'\n');
    let genome = [b">one\n", &wrapped(&bases)[..], b"\n>two\n", &wrapped(&bases[50..])].concat();
    let s = Sandbox::indexed(&[("g.fa", &genome)], "");
    s.write("q.fa", [b">read\n", &wrapped(&bases[100..250])[..]].concat());
    let sources = json!([{ "name": "one", "file": "g.fa", "offset": 100 }, { "name": "two", "file": "g.fa", "offset": 50 }]);
    assert_eq!(
        s.run("overlap ix q.fa --min-length 100 --sources 5 --json").json(),
        [json!({ "record": "read", "start": 0, "end": 150, "count": 2, "sources": sources })]
    );
    assert_eq!(
        s.run("overlap ix q.fa --report --sources 5").ok(),
        "read\t150\t150\t150\tone\t100\ttwo\t50\n"
    );
}

#[test]
fn the_report_has_a_line_for_each_record() {
    let s = Sandbox::indexed(
        &[("train", b"Well: the QUICK brown\r\nfox jumps over the lazy dog.")],
        "--normalize",
    );
    assert_eq!(s.info()["normalize"], true);
    s.write("t.csv", "q\nThe quick brown fox!\nhe quick brown\n\"A long preamble, then: over the lazy dog\"\n\"\"\n");
    let run = s.run("overlap ix t.csv --field q --report --min-words 3 --json");
    run.says("4 records: 1 untouched, 1 partly covered, 1 mostly covered; 1 too short to judge");
    let rows = run.json();
    assert_eq!(
        rows[0],
        json!({ "record": "t.csv:1", "bytes": 20, "covered_bytes": 20, "longest": 20, "name": "train", "file": "train", "offset": 6 })
    );
    assert_eq!(
        rows[1],
        json!({ "record": "t.csv:2", "bytes": 14, "covered_bytes": 0, "longest": 0 })
    );
    assert_eq!(rows[2]["longest"], 17);
}

#[test]
fn normalising_is_inherited_and_holds_for_a_cluster() {
    let s = Sandbox::new();
    s.write("in/a", "It's  a -- TEST, cafe\u{301}.\r\n".repeat(40));
    s.run("build in -o ix --normalize").ok();
    let tasks = s.run("plan in -o parts --normalize --plan p --task-size 97").ok().lines().count();
    assert!(tasks > 5);
    (0..tasks).for_each(|task| _ = s.run(&format!("build-part p {task}")).ok());
    s.run("commit p").ok();
    assert_eq!(s.run("cat parts").ok(), s.run("cat ix").ok());
    s.pipe("A Test!", "add ix -").ok();
    assert_eq!(s.count("'A TEST'"), 41);
    assert!(s.run("info ix").ok().contains("normalised"));
    assert_eq!(
        s.pipe("Test.\n--\nCAFÉ\n", "count ix -f -").says("standard input:2").ok(),
        "41\tTest.\ttest\n40\tCAFÉ\tcafé\n"
    );
    s.run("count ix '?'").fails(&["normalised"]);
}

#[test]
fn a_query_file_without_text_or_with_a_bad_record_is_an_error() {
    let s = Sandbox::indexed(&[("a", b"text")], "");
    s.write("empty.jsonl", "\n");
    s.write("bad.jsonl", "{\"text\":\"text\"}\n{\"question\":\"x\"}\n");
    s.run("overlap ix a empty.jsonl").fails(&["empty.jsonl: it holds no text"]);
    s.run("overlap ix bad.jsonl").fails(&["bad.jsonl:2: ", "--field"]);
    s.run("overlap ix bad.jsonl --skip-bad --report").says("1 bad record skipped").ok();
}

#[test]
fn pattern_files_are_read_as_inputs_are() {
    let s = Sandbox::indexed(&[("a", "GATTACA café >= 0".as_bytes())], "");
    s.write("packed", gzip(b"GAT\nA\n"));
    s.write("returns", "GAT\rA\r");
    s.write("in/p.fa", ">first\nGA\nT\n>second\nA\n");
    s.write("p.jsonl", "{\"p\":\"GAT\"}\n{\"p\":\"A\"}\n");
    for file in ["packed", "returns", "in", "- < packed", "- < in/p.fa", "p.jsonl --field p"] {
        assert_eq!(s.run(&format!("count ix -f {file}")).ok(), "1\tGAT\n3\tA\n", "{file}");
    }
    assert_eq!(s.run("count ix -f in --json").json()[1]["pattern_name"], "second");
    s.write("odd", ">= 0\n@param\n{\"text\": 1}\n");
    assert_eq!(s.run("count ix -f odd").ok(), "1\t>= 0\n0\t@param\n0\t{\"text\": 1}\n");
    s.write("latin", b"caf\xe9\n");
    s.run("count ix -f latin").says("--encoding").ok();
    assert_eq!(s.run("count ix -f latin --encoding latin1").ok(), "1\tcafé\n");
    s.run("count ix A --encoding latin1").fails(&["-f"]);
}

#[test]
fn json_escapes_what_a_terminal_would_obey() {
    let s = Sandbox::indexed(&[("a\u{9b}", "x\u{202e}é\u{7f}".as_bytes())], "");
    let run = s.run("search ix x --json");
    assert!(run.ok().contains("a\\u009b") && run.ok().contains("\\u202eé\\u007f"), "{}", run.ok());
    assert_eq!(run.json()[0]["name"], "a\u{9b}");
}
