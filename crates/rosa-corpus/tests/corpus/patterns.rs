use crate::support::*;
use rosa_corpus::{Error, Options};

fn patterns(name: &str, bytes: impl AsRef<[u8]>, options: Options) -> Outcome {
    read_with(name, bytes, &options.patterns(true)).unwrap()
}

#[test]
fn lines_are_patterns_however_they_are_saved() {
    let lines = ">= 0\n@param\n{\"text\": 1}\n";
    for name in ["p", "p.fa", "p.jsonl", "p.gz"] {
        for file in [
            lines.into(),
            gzip(lines.as_bytes()),
            zip(&[("p", lines.as_bytes())]),
            lines.replace('\n', "\r").into(),
            utf16(&lines.replace('\n', "\r\n"), u16::to_le_bytes),
        ] {
            let outcome = patterns(name, file, Options::new());
            assert_eq!(outcome.texts, lines.lines().map(str::as_bytes).collect::<Vec<_>>());
            assert!(outcome.warnings.is_empty(), "{:?}", outcome.warnings);
        }
    }
}

#[test]
fn sequences_are_records_and_json_is_on_request() {
    assert_eq!(patterns("p", ">f\nAC\nG\n>r\nT\n", Options::new()).shown(), ["f=ACG", "r=T"]);
    let json = "{\"text\":\"a\"}\n{\"text\":\"b\"}\n";
    let as_lines = patterns("p.jsonl", json, Options::new());
    assert_eq!(as_lines.texts[0], b"{\"text\":\"a\"}");
    as_lines.assert_one_warning(&["\"text\" with `field`"]);
    assert_eq!(patterns("p.jsonl", json, Options::new().field("text")).texts, [b"a", b"b"]);
}

#[test]
fn a_query_file_with_no_text_is_an_error() {
    let folder = Folder::with(&[
        ("in/a", "text"),
        ("in/empty", ""),
        ("none/nulls.jsonl", "{\"text\":null}"),
    ]);
    let read = |inputs: &[&str]| folder.read(inputs, &Options::new().require_text(true));
    assert_eq!(read(&["in"]).unwrap().names.len(), 2);
    assert_fails(read(&["in/a", "in/empty"]), &["in/empty: it holds no text"]);
    assert_fails(read(&["none"]), &["nulls.jsonl: ", "holds text"]);
}

#[test]
fn batches_give_every_document_before_an_error() {
    let folder = Folder::with(&[("a.jsonl", &("{\"text\":\"x\"}\n".repeat(7) + "broken\n"))]);
    let mut batches =
        folder.discover(&[""], &Options::new()).unwrap().batches(3, usize::MAX).unwrap();
    for count in [3, 3, 1] {
        assert_eq!(batches.next().unwrap().unwrap().documents.len(), count);
    }
    assert!(matches!(batches.next(), Some(Err(Error::BadRecord { line: 8, .. }))));
    assert!(batches.next().is_none() && batches.summary().is_none());
}

#[cfg(unix)]
#[test]
fn each_line_of_a_pipe_comes_without_waiting_for_the_next() {
    use std::io::Write;
    let folder = Folder::new();
    assert!(std::process::Command::new("mkfifo").arg(folder.path("p")).status().unwrap().success());
    let corpus = folder.discover(&["p"], &Options::new().patterns(true)).unwrap();
    let mut batches = corpus.batches(100, usize::MAX).unwrap();
    let mut pipe = std::fs::File::create(folder.path("p")).unwrap();
    for line in [">a", "", "b", "{\"c\""] {
        pipe.write_all(format!("{line}\n").as_bytes()).unwrap();
        assert_eq!(batches.next().unwrap().unwrap().documents[0].text, line.as_bytes());
    }
    drop(pipe);
    assert!(batches.next().is_none());
}
