//! What an index keeps of its inputs, so that it can read them again.

use crate::support::*;
use rosa_corpus::{Corpus, Format, Input, InputKind, Layout, Options, Reason, Sink, Source};
use std::convert::Infallible;

#[derive(Default)]
struct Files(Vec<String>);

impl Sink for Files {
    type Error = Infallible;

    fn start_source(&mut self, source: &Source) -> Result<(), Infallible> {
        self.0.push(format!("input {}", source.input()));
        Ok(())
    }

    fn start_file(&mut self, file: &[u8], _: Layout) -> Result<(), Infallible> {
        self.0.push(String::from_utf8_lossy(file).into());
        Ok(())
    }

    fn begin(&mut self, _: &[u8]) -> Result<(), Infallible> {
        Ok(())
    }

    fn write(&mut self, _: &[u8]) -> Result<(), Infallible> {
        Ok(())
    }
}

#[test]
fn a_sink_learns_each_source_and_its_cleaned_file() {
    let folder = Folder::with(&[("d/a", "text")]);
    folder.write("b.zip", zip(&[("./m//n", b"member")]));
    let corpus = folder.discover(&["./d//", "b.zip"], &Options::new()).unwrap();
    let mut files = Files::default();
    corpus.read(&mut files).unwrap();
    let file = |name| folder.path(name).display().to_string();
    assert_eq!(files.0, ["input 0", &file("d/a"), "input 1", &file("b.zip/m/n")]);
    assert_eq!(corpus.sources().iter().map(Source::is_named).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn every_way_to_a_file_gives_one_path() {
    let folder = Folder::with(&[("d/x", "text")]);
    for input in ["d", "d/x", "d/./x", "d/../d/x"] {
        let corpus = folder.discover(&[input], &Options::new()).unwrap();
        assert_eq!(corpus.sources()[0].path(), Some(&*folder.path("d/x").canonicalize().unwrap()));
    }
}

#[test]
fn a_stored_input_is_read_at_its_absolute_path_and_keeps_its_names() {
    let folder = Folder::with(&[("d/x", "text")]);
    let stored = serde_json::json!({ "given": "far/d", "path": folder.path("d"), "kind": "tree" });
    let input: Input = serde_json::from_value(stored).unwrap();
    let corpus = Corpus::discover_inputs([input], &Options::new()).unwrap();
    let mut documents = Documents::new();
    corpus.read(&mut documents).unwrap();
    assert_eq!(documents, [(b"far/d/x".into(), b"text".into())]);
    assert_eq!(corpus.inputs()[0].kind(), Some(InputKind::Tree));
}

#[test]
fn a_corpus_from_which_all_is_left_out_reads_as_empty() {
    let folder = Folder::with(&[("a", "text")]);
    let mut corpus =
        folder.discover(&[""], &Options::new().require_text(true).field("body")).unwrap();
    corpus.leave_out(|_| Some(Reason::Unchanged));
    assert_eq!(corpus.left_out()[0].reason, Reason::Unchanged);
    assert!(corpus.warnings().is_empty());
    assert_eq!(corpus.read(&mut Documents::new()).unwrap().to_string(), "0 documents from 0 files");
    assert_eq!(corpus.batches(1, 1).unwrap().count(), 0);
}

#[test]
fn only_options_that_are_not_given_are_inherited() {
    let build = Options::new().format(Format::Lines).field("a").exclude("*.pem").memory(1);
    assert_eq!(Options::new().inherit(&build).lasting(), build.lasting());
    let own = Options::new().format(Format::Auto).field("b");
    let json = serde_json::to_string(&own.exclude("*.log").inherit(&build).lasting()).unwrap();
    assert_eq!(json, r#"{"format":"auto","fields":["b"],"excludes":["*.pem","*.log"]}"#);
    // The user did not give them for this file, so it is no surprise that they do not apply.
    assert!(read_with("a", "a", &Options::new().inherit(&build)).unwrap().warnings.is_empty());
}
