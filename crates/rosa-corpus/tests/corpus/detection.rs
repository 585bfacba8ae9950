use crate::support::*;
use rosa_corpus::{Corpus, Format, Input, InputKind, Layout, Options};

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
            let folder = Folder::with(&[("README", "words")]);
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
        "[section]\n",
        "[\"quoted\" words]\n",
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
fn in_a_tree_every_text_file_is_plain() {
    let late_fault = FASTA.repeat(200) + "and then; prose\n";
    let code = "int main;\n".repeat(9000);
    let files = [
        ("a.fa", FASTA),
        ("a.fq", "@r\nACGT\n+\nI\n"),
        ("a.json", "[{\"text\": \"Save\"}]"),
        ("a.jsonl", "{\"text\":\"a\"}\nbroken\n"),
        ("a.txt", &late_fault),
        ("app.log", RECORDS),
        ("main.c", &code),
    ];
    let outcome = Folder::with(&files).read(&[""], &Options::new()).unwrap();
    assert_eq!(outcome.names, files.map(|file| file.0));
    assert!(outcome.texts == files.map(|file| file.1.as_bytes()) && outcome.warnings.is_empty());
    assert_eq!(outcome.summary.folders.to_string(), "1 input is a tree, whose files are documents");
}

#[test]
fn in_a_tree_a_damaged_file_keeps_what_was_read_and_stops_nothing() {
    let too_deep = (0..9).fold(b"x".to_vec(), |inner, _| gzip(&inner));
    let damaged: [(&str, &[u8], &[&str]); 6] = [
        ("a.gz", &[gzip(b"kept"), gzip(b"lost")[..10].into()].concat(), &["kept"]),
        ("a.zip", b"PK\x03\x04 broken", &[]),
        ("a.parquet", b"PAR1\x15 broken", &[]),
        ("a.arrow", b"ARROW1\0\0 broken", &[]),
        ("a.xz", b"\xfd7z", &[]),
        ("deep.gz", &too_deep, &[]),
    ];
    let code = "int main;\n".repeat(99);
    for (name, bytes, kept) in damaged {
        let folder = Folder::with(&[("main.c", &code)]);
        folder.write(name, bytes);
        let outcome = folder.read(&[""], &Options::new()).unwrap();
        let expected = kept.iter().copied().chain([&*code]).map(str::as_bytes);
        assert!(outcome.texts.iter().eq(expected), "{name}");
        outcome.assert_one_warning(&["skipped", name]);
    }
}

#[test]
fn records_make_a_data_set_from_a_tenth_of_the_text() {
    let kind = |folder: &Folder, options: Options| {
        folder.discover(&[""], &options).unwrap().inputs()[0].kind().unwrap()
    };
    let folder = Folder::with(&[("a", FASTA), ("notes", &"x".repeat(9 * FASTA.len()))]);
    folder.write("picture", [0; 9000]);
    assert_eq!(kind(&folder, Options::new()), InputKind::DataSet);
    folder.write("one more byte", "x");
    assert_eq!(kind(&folder, Options::new()), InputKind::Tree);
    assert_eq!(kind(&folder, Options::new().field("body")), InputKind::DataSet);

    let settled = Input::new(folder.path("")).unwrap().with_kind(InputKind::DataSet);
    let corpus = Corpus::discover_inputs([settled], &Options::new()).unwrap();
    assert_eq!(corpus.sources()[0].layout(), Layout::Fasta);

    folder.write("packed", zip(&[("inner", &gzip(&tar(&[("records", RECORDS.as_bytes())])))]));
    assert_eq!(kind(&folder, Options::new()), InputKind::DataSet);
}

#[test]
fn a_named_archive_keeps_a_kind_that_is_settled() {
    let path = Folder::new();
    let input = Input::new(path.write("a.zip", zip(&[("a.fa", FASTA.as_bytes())]))).unwrap();
    for (kind, documents) in [(InputKind::Tree, 1), (InputKind::DataSet, 2)] {
        let corpus =
            Corpus::discover_inputs([input.clone().with_kind(kind)], &Options::new()).unwrap();
        assert_eq!(corpus.read(&mut Documents::new()).unwrap().documents, documents);
    }
}

#[test]
fn a_field_that_no_file_of_a_folder_has_is_an_error() {
    let folder = Folder::with(&[("a.csv", "id,body\n1,x\n"), ("labels.csv", "id,label\n1,y\n")]);
    assert_fails(folder.read(&[""], &Options::new().field("bdoy")), &["a.csv: ", "\"body\""]);
    assert_eq!(
        folder.read(&[""], &Options::new().field("body")).unwrap().names,
        ["1", "labels.csv"]
    );
}

#[test]
fn a_test_set_is_never_checked_as_its_own_markup() {
    let checking = || Options::new().require_text(true);
    let question = "Кто сказал \"да\"?";
    let escaped = r#""\u041a\u0442\u043e \u0441\u043a\u0430\u0437\u0430\u043b \"\u0434\u0430\"?""#;
    let files = |key: &str| {
        [
            ("json", format!("[{{\"{key}\": {escaped}}}]")),
            ("json", format!("{{\n \"{key}\": {escaped}\n}}")),
            ("csv", format!("n,{key}\n1,\"Кто сказал \"\"да\"\"?\"\n")),
        ]
    };
    for (ending, file) in files("text").into_iter().chain([("json", format!("[{escaped}]"))]) {
        assert_eq!(read_with("test", &file, &checking()).unwrap().texts, [question.as_bytes()]);
        let folder = Folder::with(&[(&format!("test.{ending}"), &file)]);
        assert_eq!(folder.read(&[""], &checking()).unwrap().texts, [question.as_bytes()]);
    }
    for (ending, file) in files("question") {
        let name = format!("test.{ending}");
        let folder = Folder::with(&[(&name, &file)]);
        for input in [&*name, ""] {
            assert_fails(
                folder.read(&[input], &checking()),
                &[&name, "\"question\"", "`format=plain`"],
            );
        }
        assert_eq!(
            folder.read(&[&name], &checking().format(Format::Plain)).unwrap().texts,
            [file.as_bytes()]
        );
        // A build treats named JSON alike, and keeps CSV plain.
        assert_eq!(read(&name, &file).is_err(), ending == "json");
    }
    assert_fails(read_with("test.json", "// A comment\n[]", &checking()), &["test.json:1: "]);
    let unmarked = &utf16("n,text\n1,a\n", u16::to_le_bytes)[2..];
    assert_fails(read_with("test.csv", unmarked, &checking()), &["test.csv: "]);
    let folder = Folder::with(&[("test.pdf", "%PDF-1.7\n1 0 obj\n")]);
    for input in ["test.pdf", ""] {
        assert_fails(folder.read(&[input], &checking()), &["test.pdf: ", "PDF"]);
    }
}

#[test]
fn placeholders_are_named_and_a_data_set_of_them_is_an_error() {
    for name in ["a.parquet", "a.json.gz", "a.jsonl", "a.zip"] {
        assert_fails(read(name, POINTER), &[name, "Git LFS pointer"]);
        let clone = Folder::with(&[
            (name, POINTER),
            ("README.md", &"card ".repeat(50)),
            (".gitattributes", "x"),
        ]);
        assert_fails(clone.read(&[""], &Options::new()), &[name, "Git LFS pointer"]);
    }
    read("model.bin", POINTER).unwrap().assert_one_warning(&["Git LFS pointer"]);
    let folder = Folder::with(&[("b.jsonl.gz", "")]);
    assert_fails(folder.read(&["b.jsonl.gz"], &Options::new()), &["b.jsonl.gz: the file is empty"]);
    folder.write("a.jsonl.gz", gzip(RECORDS.as_bytes()));
    folder
        .read(&[""], &Options::new())
        .unwrap()
        .assert_one_warning(&["b.jsonl.gz: the file is empty"]);
    folder.write("b.jsonl.gz", POINTER);
    assert_fails(folder.read(&[""], &Options::new()), &["b.jsonl.gz: ", "Git LFS"]);
    assert_eq!(folder.read(&[""], &Options::new().skip_damaged(true)).unwrap().names.len(), 2);
}
