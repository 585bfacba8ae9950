//! Crashes, signals, full disks, damage and rival writers.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command};

use crate::support::{Run, Sandbox, scan, text, wait_until};

const FROM_PIPE: &str = "build - -o ix --force --format raw --shard-size 100K --profile fast";
const SHARD: usize = 100 << 10;

/// A build that has finished two shards, and waits for the rest of its input.
fn stalled_build(s: &Sandbox) -> Child {
    let before = s.shards("ix").len();
    let mut child = s.spawn(FROM_PIPE);
    child.stdin.as_mut().unwrap().write_all(&text(1, 3 * SHARD - 1)).unwrap();
    wait_until(|| s.shards("ix").len() == before + 2);
    child
}

/// Keeps the child's input open, so that only the signal can end it.
fn signal(mut child: Child, name: &str) -> Run {
    let _input = child.stdin.take();
    let kill = format!("kill -{name} {}", child.id());
    assert!(Command::new("/bin/sh").args(["-c", &kill]).status().unwrap().success());
    Run::of(child)
}

#[test]
fn a_killed_build_leaves_nothing_in_the_next_index() {
    let s = Sandbox::new();
    assert_eq!(signal(stalled_build(&s), "KILL").status, None);
    s.run("count ix a").fails(&["not an index"]);
    s.write("small", "abab");
    s.run("build small -o ix").ok();
    s.run("build small -o fresh").ok();
    assert_eq!((s.count("ab"), s.contents("ix")), (2, s.contents("fresh")));
}

#[test]
fn an_interrupted_build_tidies_up_and_resumes() {
    for name in ["INT", "TERM"] {
        let s = Sandbox::indexed(&[("old", b"earlier")], "");
        signal(stalled_build(&s), name).says("interrupted").exits(130);
        assert_eq!(s.count("earlier"), 1);
        assert_eq!(
            s.names("ix").len(),
            5,
            "the manifest, the recipe and three shards: {:?}",
            s.names("ix")
        );

        let whole = text(1, 4 * SHARD);
        let summary = s.pipe(&whole, &format!("{FROM_PIPE} --json")).json().remove(0);
        assert!(summary["shards_reused"] == 2 && summary["shards_built"] == 2, "{summary}");
        assert_eq!(s.count("abc"), scan(&whole, "abc").len());
    }
}

#[test]
fn an_interrupt_before_any_input_leaves_no_folder() {
    let s = Sandbox::new();
    let child = s.spawn(FROM_PIPE);
    wait_until(|| !s.names("ix").is_empty());
    signal(child, "INT").exits(130);
    assert!(!s.path("ix").exists());
}

#[test]
fn a_full_disk_leaves_the_earlier_index_or_none() {
    // Each record makes a shard, and only the one with the long name is past the limit.
    let record = |name: &[u8]| [b">", name, b"\n", &[b'A'; 100], b"\n"].concat();
    let name: Vec<u8> = text(2, 65_000).into_iter().map(|byte| byte.max(b'_')).collect();
    let (short, long) = (record(b"short"), record(&name));
    for (records, finished) in [([&long[..], &short], 0), ([&short[..], &long], 1)] {
        let s = Sandbox::indexed(&[("old", b"earlier")], "");
        s.write("a.fa", records.concat());
        for change in
            ["build a.fa -o ix --force --no-fold-case", "add ix a.fa", "build a.fa -o new"]
        {
            s.run_limited("-f 16", &format!("{change} --shard-size 100"))
                .fails(&["File too large"]);
        }
        assert_eq!((s.count("earlier"), s.names("ix").len()), (1, 3 + finished));
        assert_eq!(s.shards("new").len(), finished);
        s.run("count new a").fails(&["not an index"]);
    }
}

#[test]
fn two_hundred_shards_with_few_descriptors() {
    let (s, whole) = (Sandbox::new(), text(5, 20_000));
    s.write("a", &whole);
    s.write("patterns", "abc\n".repeat(300));
    let run = |arguments: &str| s.run_limited("-n 64", arguments);
    assert_eq!(
        run("build a -o ix --shard-size 100 --profile fast --json").json()[0]["shards"],
        200
    );
    let hits = scan(&whole, "abc");
    assert_eq!(run("count ix -f patterns").ok(), format!("{}\tabc\n", hits.len()).repeat(300));
    let lines: String = hits.iter().map(|offset| format!("a\t{offset}\n")).collect();
    assert_eq!(run("locate ix abc").ok(), lines);
    assert_eq!(run("search ix abc --limit 0").ok().lines().count(), hits.len());
    assert_eq!(run("cat ix").stdout, whole);
    run("verify ix").ok();
    assert_eq!(run("merge ix --json").json()[0]["shards"], 1);
}

#[test]
fn a_folder_with_other_files_is_never_replaced() {
    let s = Sandbox::indexed(&[("a", b"text"), ("mine/thesis.tex", b"years of work")], "");
    s.write("ix/notes.txt", "mine too");
    for (folder, entry) in [("mine", "thesis.tex"), ("ix", "notes.txt")] {
        let before = s.contents(folder);
        s.run(&format!("build a -o {folder} --force")).fails(&[folder, entry]);
        assert_eq!(s.contents(folder), before);
    }
}

#[test]
fn damage_gives_the_right_answer_or_an_error_that_names_the_file() {
    let s = Sandbox::indexed(&[("a", &text(6, 20_000))], "--block-size 64");
    let queries = ["count ix abca", "locate ix ab", "search ix hgf", "cat ix"];
    let right = queries.map(|query| s.run(query).stdout);
    for (name, sound) in s.contents("ix") {
        let changed = |place: usize| {
            let mut bytes = sound.clone();
            bytes[place] ^= 0x10;
            bytes
        };
        let cut = [Vec::new(), sound[..sound.len() / 2].to_vec()];
        for damaged in cut.into_iter().chain((0..=4).map(|n| changed((sound.len() - 1) * n / 4))) {
            s.write(format!("ix/{name}"), damaged);
            for (query, right) in queries.iter().zip(&right) {
                let run = s.run(query);
                if run.status != Some(0) {
                    assert!(right.starts_with(&run.fails(&[&name]).stdout), "{query}");
                } else {
                    assert!(run.stdout == *right, "{query}");
                }
            }
            s.run("verify ix").fails(&[&name]);
        }
        s.write(format!("ix/{name}"), sound);
    }
}

#[test]
fn a_second_writer_is_refused() {
    let s = Sandbox::indexed(&[("old", b"earlier")], "");
    let first = stalled_build(&s);
    for second in ["build old -o ix --force", "add ix old", "remove ix old", "merge ix"] {
        s.run(second).fails(&["ix: another writer"]);
    }
    assert_eq!(s.count("earlier"), 1);
    Run::of(first).ok();
    assert_eq!((s.count("earlier"), s.shards("ix").len()), (0, 3));
}

#[test]
fn an_open_reader_keeps_answering_through_changes() {
    let s = Sandbox::indexed(&[("a", b"one word")], "");
    let mut reader = s.spawn("count ix -f -");
    let mut answers = BufReader::new(reader.stdout.take().unwrap()).lines();
    for change in ["info ix", "add ix a", "merge ix", "remove ix a"] {
        writeln!(reader.stdin.as_mut().unwrap(), "word").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), "1\tword");
        s.run(change).ok();
    }
    assert_eq!(s.count("word"), 0);
    Run::of(reader).ok();
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    let files = [("a", &text(7, 250_000)[..]), ("b", &text(8, 50_000))];
    let build = |threads| {
        let options = format!("--memory 1G --shard-size 200K --threads {threads}");
        Sandbox::indexed(&files, &options).shard_contents("ix")
    };
    let expected = build(1);
    assert!([2, 3, 7].into_iter().all(|threads| build(threads) == expected));
}
