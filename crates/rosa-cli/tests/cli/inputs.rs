//! Files as people have them, seen through the command.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Run, Sandbox, text, utf16};

#[test]
fn long_lines_zero_bytes_and_hidden_files_are_indexed() {
    let s = Sandbox::new();
    s.write("in/long", [text(1, 3 << 20), b"needle".to_vec()].concat());
    s.write("in/zeros", b"\0\0needle\0");
    s.write("in/.hidden", "needle");
    s.run("build in -o ix --profile fast").says("expect 1 shard and").ok();
    assert_eq!(s.run("locate ix needle").ok(), "in/.hidden\t0\nin/long\t3145728\nin/zeros\t2\n");
}

#[test]
fn whatever_is_left_out_is_reported() {
    let s = Sandbox::new();
    for name in ["a.c", "b.c", "c.h", "old/d.c", "1.o", "2.o", "3.o", "4.o", "5.o", "6.o", "7.o"] {
        s.write(format!("in/{name}"), "x");
    }
    s.write("in/.gitignore", "b.c\n");
    let run = s.run("build in -o ix --glob '*.[ch]' --exclude old/ --gitignore");
    run.says("in/old: matched by --exclude").says("in/b.c: ignored").says("left out 3 more");
    assert!(run.ok().contains("10 left out"));
    assert_eq!(s.run("docs ix x").ok(), "in/a.c\nin/c.h\n");
    s.run("build in -o ix --force --glob '*.c' --verbose").says("in/7.o: not chosen").ok();
}

#[test]
fn links_are_followed_only_on_request_and_never_in_a_loop() {
    let s = Sandbox::new();
    s.write("in/a", "x");
    s.write("outside", "x");
    symlink(".", s.path("in/self")).unwrap();
    symlink("../outside", s.path("in/out")).unwrap();
    s.run("build in -o ix").says("in/out: a symbolic link").says("in/self: a symbolic link").ok();
    assert_eq!(s.run("docs ix x").ok(), "in/a\n");
    s.run("build in -o ix --force --follow-links").says("in/self: a link back").ok();
    assert_eq!(s.run("docs ix x").ok(), "in/a\nin/out\n");
}

#[test]
fn an_unreadable_file_is_an_error() {
    let s = Sandbox::new();
    s.write("in/a", "x");
    s.write("in/secret", "x");
    fs::set_permissions(s.path("in/secret"), fs::Permissions::from_mode(0o0)).unwrap();
    if fs::read(s.path("in/secret")).is_ok() {
        // Permissions do not bind root, but nobody can read a process's memory at address 0.
        fs::remove_file(s.path("in/secret")).unwrap();
        symlink("/proc/self/mem", s.path("in/secret")).unwrap();
    }
    s.run("build in in/secret -o ix").fails(&["in/secret: "]);
    assert!(!s.path("ix").exists());
}

#[test]
fn a_folder_with_no_files_is_an_error() {
    let s = Sandbox::new();
    fs::create_dir_all(s.path("in/empty")).unwrap();
    s.run("build in -o ix").fails(&["in: no files"]);
}

#[test]
fn an_index_inside_its_input_is_not_indexed() {
    let s = Sandbox::new();
    s.write("a", "x");
    s.run("build . -o ix").ok();
    s.run("build . -o ix --force").says("the index itself").ok();
    assert_eq!(s.info()["documents"], 1);
    s.write("b", "y");
    s.run("add ix .").says("the index itself").ok();
    assert_eq!(s.info()["documents"], 2);
}

#[test]
fn untidy_json_lines_give_the_index_of_the_clean_file() {
    let clean = "{\"id\":1,\"text\":\"café\"}\n{\"id\":2,\"text\":\"tea\"}\n";
    let untidy = "\u{feff}{\"id\":1,\"text\":\"caf\\u00e9\"}\r\n\r\n{\"id\":2,\"text\":\"tea\"}";
    let expected = Sandbox::indexed(&[("a.jsonl", clean.as_bytes())], "");
    assert_eq!(expected.run("locate ix é").ok(), "1\t3\n");
    for name in ["a.jsonl", "a.JSONL", "a.ndjson"] {
        let s = Sandbox::indexed(&[(name, untidy.as_bytes())], "");
        for query in ["cat ix", "locate ix é", "locate ix tea"] {
            assert_eq!(s.run(query).ok(), expected.run(query).ok(), "{name}");
        }
    }
}

#[test]
fn other_fields_bad_records_and_null_texts() {
    let s = Sandbox::new();
    s.write("a.jsonl", "{\"url\":\"u\",\"content\":\"x\"}\n");
    s.run("build a.jsonl -o ix").fails(&["a.jsonl:1", "\"url\"", "\"content\"", "--field"]);
    s.run("build a.jsonl -o ix --field content --name-field url").ok();
    assert_eq!(s.run("docs ix x").ok(), "u\n");

    s.write("b.jsonl", "{\"text\":\"x\"}\n".repeat(6) + "{\"text\":\n{\"text\":null}\n");
    s.run("build b.jsonl -o ix --force").fails(&["b.jsonl:7: "]);
    let run = s.run("build b.jsonl -o ix --force --skip-bad");
    run.says("warning: skipped b.jsonl:7").says("warning: b.jsonl:8: the text is null");
    assert!(run.ok().contains("1 bad record skipped"));
    assert_eq!(s.run("docs ix --not x").ok(), "b.jsonl:8\n");
}

#[test]
fn a_record_must_suit_the_memory_budget() {
    let s = Sandbox::new();
    s.write("a.jsonl", format!("{{\"text\":\"x\",\"other\":\"{}\"}}\n", "y".repeat(5 << 20)));
    s.run("build a.jsonl -o ix --memory 64M").fails(&["a.jsonl:1", "--memory"]);
    s.run("build a.jsonl -o ix --memory 256M").ok();
}

#[test]
fn compressed_files_are_read_whole_or_refused() {
    fn gzip(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    }
    fn long_zstd(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
        encoder.window_log(28).unwrap();
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    }
    fn xz(bytes: &[u8]) -> Vec<u8> {
        liblzma::encode_all(bytes, 1).unwrap()
    }
    fn bzip2(bytes: &[u8]) -> Vec<u8> {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap()
    }
    let whole = text(2, 4000);
    let compressors = [gzip, long_zstd, xz, bzip2];
    for (name, compress) in ["a.gz", "a.zst", "a.xz", "a.bz2"].into_iter().zip(compressors) {
        let packed = [compress(&whole[..1500]), compress(&whole[1500..])].concat();
        let s = Sandbox::indexed(&[(name, &packed)], "");
        assert_eq!(s.run("cat ix").stdout, whole, "{name}");
        s.run(&format!("build {name} -o raw --format raw")).ok();
        assert_eq!(s.run("cat raw").stdout, packed, "{name}");
        s.write(name, &packed[..packed.len() - 20]);
        s.run(&format!("build {name} -o cut")).fails(&[name]);
    }
}

#[test]
fn utf16_is_found_by_utf8_patterns() {
    let s = Sandbox::indexed(&[("a", &utf16("naïve café\r\n"))], "");
    assert_eq!(s.count("café"), 1);
    for patterns in [utf16("café\r\n\r\nï"), "\u{feff}café\r\n\r\nï".into()] {
        s.write("patterns", patterns);
        assert_eq!(s.run("count ix -f patterns").ok(), "1\tcafé\n1\tï\n");
    }
    assert_eq!(
        s.run("overlap ix a --min-length 5").says("UTF-16").ok(),
        "0\t14\t1\tnaïve café\\r\\n\n"
    );
}

#[test]
fn windows_1252_needs_its_option() {
    let s = Sandbox::indexed(&[("a", b"caf\xe9"), ("b", b"th\xe9")], "--encoding windows-1252");
    assert_eq!(s.count("é"), 2);
    let run = s.run("build a b -o ix --force");
    assert_eq!(run.stderr.matches("--encoding").count(), 1, "{}", run.stderr);
    assert_eq!((s.count("é"), s.count("--hex e9")), (0, 2));
}

#[test]
fn wrapped_fasta_folds_case_unless_told_not_to() {
    let fasta =
        format!(">chr1 first\r\n{}GAT\r\n\r\ntacaCC\r\n>chr2\r\nGATTACA\r\n", "C".repeat(57));
    let s = Sandbox::indexed(&[("a.fa", fasta.as_bytes())], "");
    for motif in ["GATTACA", "gattaca"] {
        assert_eq!(s.run(&format!("locate ix {motif}")).ok(), "chr1\t57\nchr2\t0\n");
    }
    s.run("build a.fa -o ix --force --no-fold-case").ok();
    assert_eq!(s.run("locate ix GATTACA").ok(), "chr2\t0\n");
    s.write("notes", "x");
    assert!(s.run("build a.fa notes -o ix --force").ok().contains("case is folded"));
    assert!(s.run("build - -o ix --force < a.fa").ok().contains("case is folded"));
    assert_eq!(s.count("gattaca"), 2);
    s.write("notes", "x".repeat(200));
    assert!(s.run("build a.fa notes -o ix --force").ok().contains("case is not folded"));
    assert_eq!(s.info()["fold_case"], false);
}

#[test]
fn standard_input() {
    let s = Sandbox::new();
    s.pipe("one\ntwo\n", "build - --format lines -o ix").says("unknown size").ok();
    assert_eq!(s.run("locate ix o").ok(), "-:1\t0\n-:2\t2\n");
}

#[test]
fn each_hint_works_when_it_is_followed() {
    let s = Sandbox::new();
    s.write("t.csv", "id;body\n1;\"x\ny\"\n");
    s.write("old", b"x\ny, caf\xe9");
    s.write("tree/main.c", "code ".repeat(999));
    s.write(
        "tree/a.wet",
        "WARC/1.0\r\nWARC-Type: conversion\r\nContent-Length: 3\r\n\r\nx\ny\r\n\r\n",
    );
    for (file, hint, flags) in [
        ("t.csv", "\"body\" with --field", "--field body"),
        ("old", "--encoding names", "--encoding windows-1252"),
        ("tree", "use --unpack", "--unpack"),
    ] {
        s.run(&format!("build {file} -o ix --force")).says(hint).ok();
        let run = s.run(&format!("build {file} -o ix --force {flags}"));
        assert!(!run.stderr.contains("warning"), "{}", run.stderr);
        assert!(s.run("cat ix").ok().starts_with("x\ny"), "{file}");
    }
    s.write("t.tsv", "text\n\"x\ny\"\n");
    s.run("build t.tsv -o ix --force --field text").fails(&["--quotes double or --quotes none"]);
    s.run("build t.tsv -o ix --force --field text --quotes double").ok();
    assert_eq!(s.run("cat ix").ok(), "x\ny");
    s.run("build old -o ix --force --field a --field b").says("--field applies to no file").ok();
}

#[test]
fn a_window_that_does_not_fit_is_refused_at_once_with_the_budget_that_will_do() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(27).unwrap();
    let record = format!("{{\"text\":\"x\",\"pad\":\"{}\"}}\n", "y".repeat(1 << 20));
    encoder.write_all(record.repeat(40).as_bytes()).unwrap();
    let s = Sandbox::new();
    s.write("a.zst", encoder.finish().unwrap());
    let run = s.run("build a.zst -o ix --memory 64M");
    let least =
        run.fails(&["a.zst: reading it takes 129M", "--memory"]).stderr.split(' ').next_back();
    assert!(!s.path("ix").exists());
    s.run(&format!("build a.zst -o ix --memory {}", least.unwrap().trim())).ok();
    assert_eq!(s.count("x"), 40);
}

#[test]
fn adding_a_folder_again_appends_or_replaces() {
    let s = Sandbox::new();
    s.write("in/a", "old text");
    s.write("in/b", "same text");
    s.run("build in in/a -o ix").says("in/a: the same file as one that is read").ok();
    s.write("in/a", "new text");
    s.run("add ix in --append").ok();
    assert_eq!(s.run("cat ix --name in/a --end 4").ok(), "old new ");
    assert!(s.run("add ix in --replace").ok().starts_with("replaced 2 documents"));
    assert_eq!(s.run("locate ix text").ok(), "in/b\t5\nin/a\t4\n");
    assert_eq!(s.run("cat ix --name in/a").ok(), "new text");
    s.run("cat ix --name in/c").fails(&["no document is named \"in/c\""]);
}

#[test]
fn a_checkout_is_indexed_without_its_secrets() {
    let s = Sandbox::new();
    s.write("home/git/ignore", "*.pem\n");
    s.write("in/.gitignore", ".env\ndata/\n");
    for name in [".env", ".git/config", "key.pem", "data/a", "main.c"] {
        s.write(format!("in/{name}"), "token");
    }
    let build = |flags: &str| {
        let script = format!("XDG_CONFIG_HOME=$PWD/home $ROSA build in -o ix --force {flags}");
        Run::of(s.spawn_script(&script)).ok().to_owned()
    };
    let summary = build("");
    assert!(summary.contains("4 left out") && summary.contains("is a tree"), "{summary}");
    assert!(summary.contains("ignored folders: in/data"), "{summary}");
    assert_eq!(s.run("docs ix token").ok(), "in/main.c\n");
    build("--no-ignore");
    assert_eq!(s.count("token"), 5);
    s.run("build in -o other --no-ignore --gitignore").fails(&["--no-ignore"]);
}

#[test]
fn an_older_index_in_the_input_gives_away_no_deleted_text() {
    let s = Sandbox::new();
    s.write("a", "public");
    s.write("secret.txt", "password");
    s.run("build . -o old.rosa --profile fast").ok();
    fs::remove_file(s.path("secret.txt")).unwrap();
    s.run("build . -o new.rosa").says("old.rosa: a RoSA index").ok();
    assert_eq!(s.run("cat new.rosa").ok(), "public");
}

#[test]
fn a_test_set_in_json_is_checked_by_its_records() {
    let s = Sandbox::indexed(&[("a", "Он сказал \"да\".".as_bytes())], "");
    let question = r#""\u041e\u043d \u0441\u043a\u0430\u0437\u0430\u043b \"\u0434\u0430\".""#;
    s.write("test.json", format!("[{{\"text\": {question}}}]"));
    assert!(s.run("overlap ix test.json --min-length 20").ok().starts_with("test.json:1\t0\t25\t"));
    s.write("test.json", format!("[{{\"question\": {question}}}]"));
    s.run("overlap ix test.json --report").fails(&["\"question\" with --field", "--format plain"]);
}

#[cfg(feature = "parquet")]
#[test]
fn damage_that_makes_a_parser_panic_gets_one_line_that_names_the_file() {
    let s = Sandbox::new();
    let mut table = include_bytes!("../../../rosa-corpus/tests/data/types.parquet").to_vec();
    // A string of a dictionary page becomes so long that no room is left for the next one.
    table[1037] = 6;
    s.write("a.parquet", table);
    s.run("build a.parquet -o ix --field view --keep-all").fails(&["a.parquet", "damaged"]);
}
