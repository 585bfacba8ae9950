use crate::support::*;
use rosa_corpus::{Format, Options};

const FASTA: &str = ">a one\nACGT\nacgt\n>b\nNNAC\n";
const RECORDS: &str =
    "{\"text\":\"caf\\u00e9\",\"body\":\"b\"}\n{\"text\":\"tea\",\"body\":\"c\"}\n";
const POINTER: &str = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a\nsize 12345\n";

#[test]
fn content_decides_under_any_name() {
    for (file, expected) in [
        (FASTA, &["ACGTacgt", "NNAC"][..]),
        (">sp|P1|X name\nMKVLAAGIVG\nLLLAQ*\n", &["MKVLAAGIVGLLLAQ*"]),
        ("@r 1\nACGT\n+\n@III\n", &["ACGT"]),
        (RECORDS, &["café", "tea"]),
    ] {
        for name in ["p.fa.txt", "nt.gz", "reads.txt", "x.fsa", "app.jsonl.2.gz", "a.fq", "a.jsonl"]
        {
            let folder = Folder::with(&[("README", &"words ".repeat(99))]);
            folder.write(
                name,
                if name.ends_with("gz") { gzip(file.as_bytes()) } else { file.into() },
            );
            let expected: Vec<_> = expected.iter().map(|text| text.as_bytes()).collect();
            assert_eq!(folder.read(&[name], &Options::new()).unwrap().texts, expected, "{name}");
            assert_eq!(folder.read(&[""], &Options::new()).unwrap().texts[1..], expected, "{name}");
        }
    }
    let dump = zstd::encode_all(RECORDS.as_bytes(), 1).unwrap();
    assert_eq!(
        read_with("dump.zst", dump, &Options::new().field("body")).unwrap().texts,
        [b"b", b"c"]
    );
}

#[test]
fn text_that_only_resembles_records_stays_as_it_is() {
    for file in [
        "> quoted\nThanks\n",
        "> Note\nTODO\n",
        ">>> import os\nNone\n",
        ">= 0\n@param\n{\"text\": 1}\n",
        "> a\n> b\n> c\ncat\n",
        "@echo off\nset\n+\nabc\n",
        "@@ -1 +1 @@\n-a\n+b\n",
        "{\"text\":\"a\"}\nthen prose\nand more\n",
        "{\n  \"text\": \"pretty\"\n}\n",
        "[1, 2]\n",
        "PAR1 is a gene\n",
        "ARROW1 points left\n",
    ] {
        let outcome = read("a.txt", file).unwrap();
        assert_eq!((outcome.texts, outcome.warnings), (vec![file.into()], vec![]), "{file:?}");
    }
    let asked = read_with("a.fa.gz", gzip(FASTA.as_bytes()), &Options::new().format(Format::Plain));
    assert_eq!(asked.unwrap().texts, [FASTA.as_bytes()]);
}

#[test]
fn records_without_the_text_field_get_a_hint_that_works() {
    let log = "{\"level\":1,\"msg\":\"a\"}\n{\"level\":2,\"msg\":\"b\"}\n";
    read("app.log", log).unwrap().assert_one_warning(&["one of \"msg\" with `field`"]);
    assert_eq!(
        read_with("app.log", log, &Options::new().field("msg")).unwrap().texts,
        [b"a", b"b"]
    );
    assert_fails(read_with("app.log", log, &Options::new().field("body")), &["\"msg\""]);
}

#[test]
fn no_stray_stops_a_source_tree_or_changes_its_neighbours() {
    let late_fault = FASTA.repeat(2000) + "and then; prose\n";
    let strays: [(&str, &[u8]); 9] = [
        ("a.gz", &gzip(b"some text")[..15]),
        ("a.zip", b"PK\x03\x04 broken"),
        ("a.jsonl", b"{\"text\":\"a\"}\nbroken\n"),
        ("a.parquet", b"PAR1\x15 broken"),
        ("a.arrow", b"ARROW1\0\0 broken"),
        ("a.fq", b"@r\nACGT\n+\nI\n"),
        ("a.txt", late_fault.as_bytes()),
        ("a.json.gz", POINTER.as_bytes()),
        ("a.xz", b"\xfd7z"),
    ];
    let code = "int main;\n".repeat(9000);
    for (name, bytes) in strays {
        let folder = Folder::with(&[("main.c", &code)]);
        folder.write(name, bytes);
        let outcome = folder.read(&[""], &Options::new()).unwrap();
        assert_eq!(outcome.names, [name, "main.c"]);
        assert!(outcome.texts == [bytes, code.as_bytes()], "{name}");
        outcome.assert_one_warning(&[name]);
    }
}

#[test]
fn placeholders_are_named_and_a_data_set_of_them_is_an_error() {
    for name in ["a.parquet", "a.json.gz", "a.jsonl", "a.zip"] {
        assert_fails(read(name, POINTER), &[name, "Git LFS pointer"]);
        let clone = Folder::with(&[
            (name, POINTER),
            ("README.md", &"card ".repeat(99)),
            (".gitattributes", "x"),
        ]);
        assert_fails(clone.read(&[""], &Options::new()), &[name, "Git LFS pointer"]);
    }
    read("model.bin", POINTER).unwrap().assert_one_warning(&["Git LFS pointer"]);
    let folder = Folder::with(&[("b.jsonl.gz", "")]);
    assert_fails(folder.read(&[""], &Options::new()), &["b.jsonl.gz: the file is empty"]);
    folder.write("a.jsonl.gz", gzip(RECORDS.as_bytes()));
    folder
        .read(&[""], &Options::new())
        .unwrap()
        .assert_one_warning(&["b.jsonl.gz: the file is empty"]);
    folder.write("b.jsonl.gz", POINTER);
    assert_fails(folder.read(&[""], &Options::new()), &["b.jsonl.gz: ", "Git LFS"]);
    assert_eq!(folder.read(&[""], &Options::new().skip_damaged(true)).unwrap().names.len(), 2);
}
