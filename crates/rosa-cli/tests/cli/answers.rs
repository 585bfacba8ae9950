//! Small inputs on which substring tools often go wrong.

use serde_json::json;

use crate::support::Sandbox;

const PROFILES: [&str; 4] =
    ["--profile fast", "--profile balanced", "--profile small", "--profile tiny"];

#[test]
fn patterns_at_the_ends_of_the_suffix_order_and_overlapping_ones() {
    for profile in PROFILES {
        let s = Sandbox::indexed(&[("a", b"xxxyyy"), ("b", b"oooo")], profile);
        let counts = "3\ty\n2\tyy\n1\tyyy\n0\tyyyy\n0\tz\n0\t!\n3\too\n";
        assert_eq!(s.run("count ix y yy yyy yyyy z '!' oo").ok(), counts);
    }
}

#[test]
fn nothing_matches_across_documents() {
    for profile in PROFILES {
        let s = Sandbox::indexed(&[("a", b"ho"), ("b", b"me")], profile);
        assert_eq!(s.count("om"), 0);
        let joined: String = (0..=255).map(|byte| format!("6f{byte:02x}6d\n")).collect();
        let counts = s.pipe(joined, "count ix --hex -f - --json").json();
        assert_eq!(counts.len(), 256);
        assert!(counts.iter().all(|answer| answer["count"] == 0));
        assert_eq!(s.run("search ix o").ok(), "a:1:ho\n");
        assert_eq!(s.run("search ix m").ok(), "b:0:me\n");
    }
}

#[test]
fn every_byte_value() {
    let bytes: Vec<u8> = (0..=255).chain(0..=255).collect();
    for profile in PROFILES {
        let s = Sandbox::indexed(&[("all", &bytes)], profile);
        let patterns: String = (0..=255).map(|byte| format!("{byte:02x}\n")).collect();
        let expected: String = patterns.lines().map(|hex| format!("2\t{hex}\n")).collect();
        assert_eq!(s.pipe(&patterns, "count ix --hex -f -").ok(), expected);
        assert_eq!(s.count("--hex ff00"), 1);
        assert_eq!(s.run("cat ix").stdout, bytes);
    }
}

#[test]
fn empty_and_tiny_documents() {
    let s = Sandbox::indexed(&[("empty", b""), ("gone", b"a")], "");
    s.run("remove ix gone").ok();
    assert_eq!((s.count("a"), &s.info()["documents"]), (0, &json!(1)));
    assert!(s.run("info ix").ok().starts_with("ix: 1 document, 0 B of text"));
    assert_eq!(Sandbox::indexed(&[("one", b"a")], "--threads 64").count("a"), 1);

    let s = Sandbox::indexed(&[("a", b""), ("b", b"xy"), ("c", b""), ("d", b"x"), ("e", b"")], "");
    assert_eq!(s.run("locate ix x").ok(), "b\t0\nd\t0\n");
    assert_eq!(s.run("docs ix --not x").ok(), "a\nc\ne\n");
}

#[test]
fn context_has_whole_characters() {
    let s = Sandbox::indexed(&[("a", "Καλημέρα".as_bytes())], "");
    assert_eq!(s.run("search ix ημ -C 1").ok(), "a:6:λημέ\n");
    let hit = json!({"document": 0, "name": "a", "file": "a", "offset": 6, "before": "λ", "match": "ημ", "after": "έ"});
    assert_eq!(s.run("search ix ημ -C 1 --json").json(), [hit]);
}

#[test]
fn control_bytes_are_escaped_and_json_keeps_them() {
    let s = Sandbox::new();
    s.write("in/\x1b[2J\t\n", b"\x1b[31m\n\xc2\x9b\xe2\x80\xaehit\xff\xfe\0");
    s.run("build in -o ix").ok();
    let name = r"in/\x1b[2J\t\n";
    let line = format!(r"{name}:11:\x1b[31m\n\u{{9b}}\u{{202e}}hit\xff\xfe\x00");
    assert_eq!(s.run("search ix hit").ok(), line + "\n");
    assert_eq!(s.run("locate ix hit").ok(), format!("{name}\t11\n"));
    assert_eq!(s.run("docs ix hit").ok(), format!("{name}\n"));
    let hit = json!({
        "document": 0, "name": "in/\x1b[2J\t\n", "file": "in/\x1b[2J\t\n", "offset": 11,
        "before": "\x1b[31m\n\u{9b}\u{202e}", "match": "hit",
        "after": "\u{fffd}\u{fffd}\0", "after_hex": "fffe00",
    });
    assert_eq!(s.run("search ix hit --json").json(), [hit]);
    assert_eq!(s.run("count ix --hex fffe --json").json()[0]["pattern_hex"], "fffe");
    s.run("build 'no\x1b\nfile' -o other").fails(&[r"no\x1b\nfile"]);
}

#[test]
fn names_that_are_not_utf8() {
    let s = Sandbox::indexed(&[("a.fa", b">caf\xe9\nACGT\n>b\nACGT\n")], "");
    assert_eq!(s.run("docs ix CG").ok(), "caf\\xe9\nb\n");
    let hit = json!({
        "document": 0, "name": "caf\u{fffd}", "name_hex": "636166e9", "offset": 1,
        "file": "a.fa",
    });
    assert_eq!(s.run("locate ix CG --json").json()[0], hit);
    s.run(r#"remove ix "$(printf 'caf\351')""#).ok();
    assert_eq!(s.run("docs ix CG").ok(), "b\n");
}

#[test]
fn case_is_folded_only_on_request() {
    assert_eq!(Sandbox::indexed(&[("a", b"Dog dog hotdog")], "").count("dog"), 2);
    let s = Sandbox::indexed(&[("a", b"Dog dog hotdog")], "--fold-case");
    assert_eq!((s.count("dog"), s.count("DOG")), (3, 3));
    assert_eq!(s.run("search ix DOG -C 1").ok(), "a:0:Dog \na:4: dog \na:11:tdog\n");
}

#[test]
fn the_one_document_with_a_rare_pattern_among_many() {
    let lines: String = (1..=100_000).map(|n| if n == 77_777 { "pq\n" } else { "p\n" }).collect();
    let s = Sandbox::indexed(&[("a", lines.as_bytes())], "--format lines");
    assert_eq!(s.run("docs ix p q").ok(), "a:77777\n");
    assert_eq!(s.run("docs ix p --not q --count").ok(), "99999\n");
    let hits: String = (1..=100_000).map(|line| format!("a:{line}\t0\n")).collect();
    assert!(s.run("locate ix p").ok() == hits);
}

#[test]
fn overlap_finds_the_maximal_span() {
    let s = Sandbox::indexed(&[("a", b"klmno")], "");
    let spans = s.pipe("zlmnz", "overlap ix - --min-length 2 --json").json();
    assert_eq!(spans, [json!({"start": 1, "end": 4, "count": 1})]);
}

#[test]
fn a_limit_keeps_the_true_total() {
    let s = Sandbox::indexed(&[("a", "hit ".repeat(500).as_bytes())], "");
    for command in ["search", "locate"] {
        let run = s.run(&format!("{command} ix hit --limit 50"));
        assert_eq!(run.says("50 of 500 hits").ok().lines().count(), 50);
        assert_eq!(s.run(&format!("{command} ix hit --limit 0")).ok().lines().count(), 500);
    }
    assert_eq!(s.run("search ix hit").says("20 of 500 hits").ok().lines().count(), 20);
}

#[test]
fn a_pattern_is_always_text() {
    let s = Sandbox::indexed(&[("notes", b"see notes, or --help or -f")], "");
    assert_eq!(s.run("count ix notes -- --help -f -").ok(), "1\tnotes\n1\t--help\n1\t-f\n3\t-\n");
    assert_eq!(s.run("locate ix -- -f").ok(), "notes\t24\n");
    assert_eq!(s.run("docs ix see --not --help").exits(1), "");
}
