//! Each command's output, JSON and exit status.

use std::io::{BufRead, BufReader, Write};

use serde_json::json;

use crate::support::{Run, Sandbox, scan, text};

fn shore() -> Sandbox {
    Sandbox::indexed(&[("a", b"she sells sea shells"), ("b", b"he sells bells\n")], "")
}

#[test]
fn build_says_what_to_expect_and_what_it_did() {
    let s = Sandbox::new();
    s.write("a", text(1, 5000));
    let run = s.run("build a -o ix --memory 1.5GiB --shard-size 2K");
    assert!(run.ok().starts_with("read 1 document from 1 file"), "{}", run.ok());
    assert!(run.ok().ends_with("on disk in 3 shards\n"), "{}", run.ok());
    run.says("expect 3 shards").says("within 1.5 GiB");
    assert_eq!(run.stderr.lines().count(), 1, "no progress without a terminal");

    let options = "--profile small --block-size 64 --bitvectors rrr --wavelet-bitvectors rrr";
    let summary = s.run(&format!("build a -o ix --force --json {options}")).json().remove(0);
    assert_eq!((&summary["text_bytes"], &summary["input"]["documents"]), (&json!(5000), &json!(1)));
    let info = s.info();
    let chosen =
        ["profile", "block_size", "bitvectors", "wavelet_bitvectors"].map(|key| &info[key]);
    assert_eq!(json!(chosen), json!(["small", 64, "rrr", "rrr"]));
    s.run("build a -o ix --force --directory blind").ok();
    assert_eq!(s.info()["directory"], "blind");
}

#[test]
fn count() {
    let s = shore();
    assert_eq!(s.run("count ix ells").ok(), "4\n");
    assert_eq!(s.run("count ix absent").ok(), "0\n");
    assert_eq!(s.pipe("ells\n", "count ix -f -").ok(), "4\tells\n");
    assert_eq!(s.pipe("\n \n\n", "count ix -f -").ok(), "5\t \n");
    assert_eq!(s.run("count ix --hex 6865 '73 0A'").ok(), "3\t6865\n1\t73 0A\n");
    let answer = s.run("count ix ells --json --preload always").json().remove(0);
    assert_eq!((&answer["pattern"], &answer["count"]), (&json!("ells"), &json!(4)));
    assert!(answer["reads"].as_u64().unwrap() <= 2 && answer["bytes_read"].is_u64());
}

#[test]
fn a_large_file_of_patterns_is_answered_in_order_on_any_threads() {
    let whole = text(2, 3000);
    let s = Sandbox::indexed(&[("a", &whole)], "--block-size 16 --profile fast");
    let source = String::from_utf8(text(3, 1000)).unwrap();
    let patterns = (0..997).map(|start| &source[start..=start + start % 4]);
    let lines: String = patterns.clone().map(|pattern| format!("{pattern}\n")).collect();
    let counts: String = patterns.map(|p| format!("{}\t{p}\n", scan(&whole, p).len())).collect();
    s.write("patterns", lines.repeat(20));
    for arguments in ["patterns", "patterns --threads 1", "patterns --threads 7", "- < patterns"] {
        assert!(
            s.run(&format!("count ix -f {arguments}")).ok() == counts.repeat(20),
            "{arguments}"
        );
    }
}

#[test]
fn patterns_from_a_pipe_are_answered_as_they_come() {
    let s = shore();
    let mut child = s.spawn("count ix -f -");
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (sent, expected) in [("s\n", "9\ts"), ("\nells\r\nse", "4\tells"), ("a\n", "1\tsea")] {
        child.stdin.as_mut().unwrap().write_all(sent.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), expected);
    }
    Run::of(child).ok();
}

#[test]
fn no_match_is_status_1() {
    let s = shore();
    let found = s.run("exists ix sea --threads 1");
    assert_eq!((found.ok(), &*found.stderr), ("", ""));
    for command in ["exists", "locate", "search", "docs", "locate --json", "search --json"] {
        assert_eq!(s.run(&format!("{command} ix absent")).exits(1), "");
    }
    assert_eq!(s.run("docs ix absent --count").exits(1), "0\n");
    assert_eq!(s.run("next ix absent").ok(), "");
}

#[test]
fn locate_and_search() {
    let s = shore();
    assert_eq!(s.run("locate ix sells").ok(), "a\t4\nb\t3\n");
    assert_eq!(
        s.run("locate ix bell --json").ok(),
        "{\"document\":1,\"name\":\"b\",\"file\":\"b\",\"offset\":9}\n"
    );
    let run = s.run("search ix sells -C 3");
    assert_eq!((run.ok(), &*run.stderr), ("a:4:he sells se\nb:3:he sells be\n", "2 hits\n"));
    assert!(s.run("search ix sea --color always").ok().contains("\x1b[31msea\x1b[0m shells"));
    assert_eq!(s.run("search ix sea -C 18446744073709551615").ok(), "a:10:she sells sea shells\n");
}

#[test]
fn docs() {
    let s = shore();
    assert_eq!(s.run("docs ix sells sea").ok(), "a\n");
    assert_eq!(s.run("docs ix --any bells sea").ok(), "a\nb\n");
    assert_eq!(
        s.run("docs ix sells --not sea --json").json(),
        [json!({"document": 1, "name": "b", "file": "b"})]
    );
    assert_eq!(s.run("docs ix sells --count --json").json(), [json!({"count": 2})]);
}

#[test]
fn overlap() {
    let whole = text(4, 500);
    let s = Sandbox::indexed(&[("a", &whole)], "");
    s.write("essay", [b"X", &whole[100..200], b"Y", &whole[300..349], &[b'Z'; 49]].concat());
    let run = s.run("overlap ix essay");
    assert_eq!(run.ok(), format!("1\t101\t1\t{}...\n", str::from_utf8(&whole[100..160]).unwrap()));
    assert_eq!(run.stderr, "1 span, covering 100 of 200 bytes (50.0%)\n");
    assert_eq!(s.run("overlap ix essay --min-length 49 --json").json()[1]["start"], 102);
    assert_eq!(s.pipe("short", "overlap ix -").says("0 spans").ok(), "");
    s.pipe("", "overlap ix -").fails(&["standard input: it holds no text"]);
    assert_eq!(
        shore().pipe("00 736561\n", "overlap ix - --hex --min-length 3").ok(),
        "1\t4\t1\tsea\n"
    );
}

#[test]
fn next() {
    let s = shore();
    assert_eq!(s.run("next ix ells").ok(), "(space)\t2\n\\n\t1\n(end)\t1\n");
    let expected = [(json!(32), 2), (json!(10), 1), (json!(null), 1)];
    let expected = expected.map(|(byte, count)| json!({"byte": byte, "count": count}));
    assert_eq!(s.run("next ix ells --json").json(), expected);
}

#[test]
fn cat() {
    let s = shore();
    assert_eq!(s.run("cat ix").ok(), "she sells sea shellshe sells bells\n");
    assert_eq!(s.run("cat ix --document 1").ok(), "he sells bells\n");
    assert_eq!(s.run("cat ix --document 0 --start 10 --end 13").ok(), "sea");
    assert_eq!(s.run("cat ix --document 0 --start 14 --end 999").ok(), "shells");
}

#[test]
fn info_and_verify() {
    let s = shore();
    let info = s.info();
    let on_disk: usize = s.contents("ix").values().map(Vec::len).sum();
    let keys = ["format_version", "documents", "text_bytes", "shards", "total_bytes"];
    assert_eq!(json!(keys.map(|key| &info[key])), json!([3, 2, 35, 1, on_disk]));
    assert!(info["memory_bytes"].is_u64() && info["stored_pointers"].is_u64());
    let shown = s.run("info ix");
    for kind in ["singleton", "reducible", "irreducible"] {
        assert!(info["blocks"][kind].is_u64() && shown.ok().contains(kind));
    }
    assert!(shown.ok().contains("\nOn disk") && shown.ok().contains("\nIn memory"));
    assert!(s.run("verify ix --deep").ok().starts_with("ix: no damage"));
    assert_eq!(s.run("verify ix --json").json()[0]["problems"], json!([]));
}

#[test]
fn add_remove_and_merge_give_the_index_of_one_build() {
    let s = Sandbox::indexed(&[("a", b"One"), ("b", b"secret")], "--fold-case --profile fast");
    s.write("c", "oNE more");
    assert!(s.run("add ix c --memory 64M").ok().ends_with("in 1 shard\n"));
    assert_eq!(s.run("locate ix one").ok(), "a\t0\nc\t0\n");
    assert!(s.run("remove ix b --shard-size 8").ok().starts_with("removed 1 document\n"));
    assert_eq!(s.run("docs ix more --json").json()[0]["document"], 1);
    s.run("merge ix --shard-size 5").says("nothing was joined").ok();
    assert_eq!(s.run("merge ix --json").json()[0]["shards"], 1);
    s.run("build a c -o fresh --fold-case --profile fast").ok();
    assert_eq!(s.shard_contents("ix"), s.shard_contents("fresh"));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let s = Sandbox::indexed(&[("a", &text(5, 200_000))], "--profile fast");
    s.write("patterns", "a\n".repeat(50_000));
    for arguments in ["locate ix a", "search ix a --limit 0", "cat ix", "count ix -f - < patterns"]
    {
        let mut child = s.spawn(arguments);
        drop(child.stdout.take());
        let run = Run::of(child);
        assert_eq!((run.status, &*run.stderr), (Some(0), ""), "{arguments}");
    }
}

#[test]
fn every_command_has_examples_completions_and_a_manual() {
    let s = Sandbox::new();
    let (help, manual, completions) = (s.run("--help"), s.run("man"), s.run("completions bash"));
    assert!(help.ok().contains("Add documents to an index"));
    let listed = help.ok().lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<&str> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.len() >= 21, "{commands:?}");
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = s.run(&format!("{command} --help"));
        let (_, examples) = help.ok().split_once("Examples:").unwrap();
        assert!(examples.contains(&format!("rosa {command}")), "{command}");
        assert!(manual.ok().contains(&format!(".SH \"ROSA {}\"", command.to_uppercase())));
        assert!(completions.ok().contains(&format!("rosa,{command})")), "{command}");
    }
    assert_eq!(s.run("--version").ok(), concat!("rosa ", env!("CARGO_PKG_VERSION"), "\n"));
}
