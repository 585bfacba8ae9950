//! `sync` and deferred changes.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;

use serde_json::{Value, json};

use crate::changes::script;
use crate::support::{Run, Sandbox, text, wait_until};

/// The files that a sync with these arguments adds, changes and removes.
fn sync(s: &Sandbox, arguments: &str) -> [u64; 3] {
    let summary = s.run(&format!("sync ix {arguments} --json")).json().remove(0);
    ["added", "changed", "removed"].map(|kind| summary[format!("files_{kind}")].as_u64().unwrap())
}

fn names(s: &Sandbox, index: &str) -> Vec<String> {
    let mut names: Vec<_> =
        s.run(&format!("docs {index}")).ok().lines().map(String::from).collect();
    names.sort();
    names
}

fn notes(build: &str) -> Sandbox {
    let s = Sandbox::new();
    for name in ["one", "two", "three", "four"] {
        s.write(format!("d/{name}"), format!("note {name}\n"));
    }
    s.run(&format!("build d -o ix {build}")).ok();
    s
}

/// Whether any file of the index has these bytes, as they are or compressed.
fn stores(s: &Sandbox, bytes: &str) -> bool {
    s.contents("ix").values().any(|file| {
        let plain = zstd::decode_all(&file[..]).unwrap_or_else(|_| file.clone());
        plain.windows(bytes.len()).any(|window| window == bytes.as_bytes())
    })
}

#[test]
fn sync_follows_every_kind_of_change_from_any_folder() {
    let s = notes("--exclude '*.pem' --gitignore");
    let untouched = s.contents("ix");
    assert_eq!(sync(&s, ""), [0, 0, 0]);
    assert_eq!(s.contents("ix"), untouched);

    script(&s, "cd d; echo note ONE > one; mv two deux; : > three; touch four; echo key > a.pem")
        .ok();
    let listed = s.run("sync ix --dry-run");
    assert_eq!(listed.ok(), "added\td/deux\nchanged\td/one\nchanged\td/three\nremoved\td/two\n");
    assert_eq!(s.contents("ix"), untouched);
    let told = script(&s, "cd d && rosa sync ../ix");
    assert!(
        told.ok().starts_with("1 file added, 2 changed, 1 removed; 1 left out\n"),
        "{}",
        told.ok()
    );
    s.write("d/.gitignore", "four\n");
    assert_eq!(sync(&s, "d"), [1, 0, 1]);
    s.run("build d -o new --exclude '*.pem' --gitignore").ok();
    assert_eq!(names(&s, "ix"), names(&s, "new"));
    assert_eq!(
        ["ONE", "one", "two", "three", "four", "key"].map(|it| s.count(it)),
        [1, 0, 1, 0, 1, 0]
    );
    assert_eq!(sync(&s, "--exclude deux"), [0, 0, 1]);
    assert_eq!((sync(&s, ""), s.info()["shards"].clone()), ([0, 0, 0], json!(1)));
}

#[test]
fn a_missing_input_or_a_large_loss_needs_force() {
    let s = notes("");
    s.write("extra", "more");
    s.run("add ix extra").ok();
    let before = s.contents("ix");
    s.run("sync ix d").fails(&["extra", "not among those given", "--force"]);
    script(&s, "mv extra away; mv d gone").ok();
    s.run("sync ix").fails(&["missing"]);
    s.run("sync ix --force").fails(&["missing"]);
    script(&s, "mkdir d; mv away extra").ok();
    s.run("sync ix").fails(&["only 1 of its 5 files", "--force"]);
    s.pipe("text", "sync ix -").fails(&["pipe"]);
    assert_eq!(s.contents("ix"), before);
    script(&s, "rm extra; mv gone/* d").ok();
    s.run("sync ix").fails(&["extra", "missing", "--force"]);
    assert_eq!(sync(&s, "--force"), [0, 0, 1]);
    assert_eq!(sync(&s, ""), [0, 0, 0]);

    s.pipe("text", "build - -o ix --force").ok();
    s.run("sync ix").fails(&["name its inputs"]);
}

#[test]
fn a_removed_file_stays_out_until_it_is_added() {
    let s = notes("");
    s.write("named", "note named");
    s.run("add ix named").ok();
    s.run("remove ix d/two named").ok();
    assert!(!stores(&s, "d/two") && !stores(&s, "named"));
    script(&s, "echo new secret >> d/two; rm named").ok();
    assert_eq!(sync(&s, ""), [0, 0, 0]);
    // Neither a move nor another spelling brings it back.
    script(&s, "mv d e").ok();
    assert_eq!(sync(&s, "e"), [3, 0, 3]);
    assert_eq!(names(&s, "ix"), ["e/four", "e/one", "e/three"]);
    s.run("add ix e").ok();
    s.write("e/two", "later");
    assert_eq!((sync(&s, ""), s.count("later")), ([0, 1, 0], 1));
}

#[test]
fn a_removed_record_stays_out_while_its_text_is_the_same() {
    let s = Sandbox::new();
    let write = |file: &str, records: &[Value]| {
        s.write(file, records.iter().map(|record| format!("{record}\n")).collect::<String>());
    };
    let (secret, twin) =
        (json!({"id": "s", "text": "secret"}), json!({"id": "t", "text": "secret"}));
    write("d/ids.jsonl", &[secret.clone(), twin.clone()]);
    write("d/rows.jsonl", &[json!({"text": "hidden"}), json!({"text": "shown"})]);
    write("d/all.jsonl", &[json!({"id": "w", "text": "whole"})]);
    s.run("build d -o ix").ok();
    s.run("remove ix s d/rows.jsonl:1").ok();
    s.run("remove ix --file d/all.jsonl --all").ok();
    write("d/ids.jsonl", &[twin.clone(), secret, json!({"id": "u", "text": "news"})]);
    write("d/rows.jsonl", &["first", "hidden", "shown"].map(|text| json!({"text": text})));
    write("d/all.jsonl", &[json!({"id": "x", "text": "whole again"})]);
    assert_eq!(sync(&s, ""), [0, 2, 0]);
    assert_eq!(names(&s, "ix"), ["d/rows.jsonl:1", "d/rows.jsonl:3", "t", "u"]);
    write("d/ids.jsonl", &[twin, json!({"id": "s", "text": "harmless"})]);
    assert_eq!((sync(&s, ""), s.count("harmless")), ([0, 1, 0], 1));
}

#[test]
fn a_removed_record_stays_out_when_its_file_is_renamed() {
    let s = Sandbox::new();
    let lines = |texts: &[&str]| -> String {
        texts.iter().map(|text| format!("{}\n", json!({"text": text}))).collect()
    };
    s.write("d/log.jsonl", lines(&["secret", "shown"]));
    s.run("build d -o ix").ok();
    s.run("remove ix d/log.jsonl:1").ok();
    // The log grows, and is rotated.
    s.write("d/log.jsonl", lines(&["secret", "shown", "late"]));
    fs::rename(s.path("d/log.jsonl"), s.path("d/log.1.jsonl")).unwrap();
    s.write("d/log.jsonl", lines(&["news"]));
    assert_eq!((sync(&s, ""), s.count("secret"), s.count("late")), ([1, 1, 0], 0, 1));
    fs::copy(s.path("d/log.1.jsonl"), s.path("d/old.jsonl")).unwrap();
    fs::remove_file(s.path("d/log.1.jsonl")).unwrap();
    assert_eq!((sync(&s, ""), s.count("secret"), s.count("late")), ([1, 0, 1], 0, 1));
}

#[test]
fn a_record_with_the_name_of_its_file_is_only_a_record() {
    let s = Sandbox::new();
    s.write("chr1", ">chr1\nAAAA\n>chr2\nCCCC\n");
    script(&s, "rosa build chr1 -o ix; rosa remove ix chr1; printf '>chr3\\nGGGG\\n' >> chr1").ok();
    assert_eq!((sync(&s, ""), names(&s, "ix")), ([0, 1, 0], vec!["chr2".into(), "chr3".into()]));
}

#[test]
fn pipes_and_appended_versions_stay() {
    let s = notes("");
    s.pipe("from a pipe", "add ix -").ok();
    s.write("log.jsonl", "{\"id\": 1, \"text\": \"v1\"}\n{\"id\": 2, \"text\": \"v1\"}\n");
    s.run("add ix log.jsonl").ok();
    s.write("log.jsonl", "{\"id\": 3, \"text\": \"v2\"}\n");
    s.run("add ix log.jsonl --append").ok();
    s.run("remove ix 1").ok();
    s.write("log.jsonl", "{\"id\": 4, \"text\": \"v3\"}\n");
    assert_eq!(sync(&s, ""), [0, 1, 0]);
    assert_eq!(["pipe", "v1", "v2", "v3"].map(|it| s.count(it)), [1, 1, 0, 1]);
    fs::remove_file(s.path("log.jsonl")).unwrap();
    assert_eq!((sync(&s, "--force"), sync(&s, "")), ([0, 0, 1], [0, 0, 0]));
    assert_eq!(["pipe", "v1", "v3"].map(|it| s.count(it)), [1, 1, 0]);
}

#[test]
fn each_input_keeps_its_own_options() {
    let s = Sandbox::new();
    s.write("d/a.c", "c one");
    s.write("d/a.md", "md one");
    s.write("d/a.txt", "never");
    s.write("r.jsonl", "{\"body\": \"record one\", \"text\": \"never\"}\n");
    script(
        &s,
        "rosa build d -g '*.c' -o ix; rosa add ix d -g '*.md'; rosa add ix r.jsonl --field body",
    )
    .ok();
    script(&s, "sed -i.never s/one/two/ d/a.c d/a.md r.jsonl; echo two > d/b.c").ok();
    assert_eq!(sync(&s, ""), [1, 3, 0]);
    assert_eq!(["one", "two", "never"].map(|it| s.count(it)), [0, 4, 0]);
}

#[test]
fn a_file_of_a_tree_that_is_named_later_stays_records() {
    let s = Sandbox::new();
    s.write("d/main.c", text(1, 500));
    s.write("d/log.jsonl", "{\"id\": \"r1\", \"text\": \"one\"}\n");
    script(
        &s,
        "rosa build d -o ix; rosa add ix d/log.jsonl --replace; sed -i.old s/r1/r2/ d/log.jsonl",
    )
    .ok();
    assert_eq!(
        (sync(&s, "--exclude '*.old'"), names(&s, "ix")),
        ([0, 1, 0], vec!["d/main.c".into(), "r2".into()])
    );
}

#[test]
fn a_damaged_file_of_a_tree_stops_no_sync() {
    let s = notes("");
    s.write("d/one", b"\x1f\x8b\x08\0\0\0\0\0\0\x03");
    s.run("sync ix").says("d/one").ok();
    assert_eq!((sync(&s, ""), s.count("one")), ([0, 0, 0], 0));
}

#[test]
fn a_copied_project_is_not_read_again() {
    let s = notes("");
    script(&s, "mkdir copy; cp -R d ix copy; echo changed > copy/d/one").ok();
    let told = script(&s, "cd copy; rosa sync ix d");
    assert!(told.ok().starts_with("0 files added, 1 changed, 0 removed"), "{}", told.ok());
    assert_eq!(script(&s, "rosa grep copy/ix --relative -l changed").ok(), "copy/d/one\n");
}

#[test]
fn an_older_index_is_given_its_inputs() {
    let s = Sandbox::new();
    let fixture =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../rosa-index/tests/fixtures/v2/fast-bwt");
    script(&s, &format!("cp -R '{}' ix", fixture.display())).ok();
    s.run("sync ix").fails(&["name its inputs"]);
    let others =
        |s: &Sandbox| names(s, "ix").into_iter().filter(|name| !name.starts_with("notes/"));
    let before: Vec<_> = others(&s).collect();
    s.write("notes/7", "high water");
    s.write("notes/new", "low water");
    let lost = (names(&s, "ix").len() - before.len() - 1) as u64;
    s.run("sync ix notes").fails(&["would be left"]);
    assert_eq!(sync(&s, "notes --force"), [1, 1, lost]);
    assert_eq!((s.count("water"), names(&s, "ix").len()), (2, before.len() + 2));
    assert!(others(&s).eq(before));
}

#[test]
fn a_file_that_turns_private_leaves_the_index() {
    let s = Sandbox::new();
    let build =
        "umask 022; chmod 755 .; mkdir -p d/sub; for f in a b c d sub/e; do echo text > d/$f; done";
    script(&s, &format!("{build}; rosa build d -o ix; chmod 600 d/a; chmod 700 d/sub")).ok();
    assert_eq!(sync(&s, ""), [0, 0, 2]);
    // A build that was told to show such files goes on showing them.
    script(&s, "rosa build d -o ix --force --mode 644; echo more >> d/a").ok();
    assert_eq!(sync(&s, ""), [0, 1, 0]);
}

#[test]
fn sync_goes_on_until_it_is_interrupted() {
    let s = notes("");
    let mut child = s.spawn("sync ix --every 0.05 --json");
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert!(lines.next().unwrap().unwrap().contains("\"files_added\":0"));
    script(&s, "mv d away; sleep 0.2; echo late > away/five; mv away d").ok();
    wait_until(|| s.count("late") == 1);
    assert!(lines.next().unwrap().unwrap().contains("\"files_added\":1"));
    script(&s, &format!("kill -INT {}", child.id())).ok();
    assert!(matches!(Run::of(child).status, Some(0 | 130)));
}

#[test]
fn a_deferred_change_rewrites_no_large_shard_and_a_merge_erases() {
    let s = Sandbox::new();
    (0..8).for_each(|number| s.write(format!("d/{number}"), text(number, 5000)));
    s.write("d/note", "the first secret");
    s.run("build d -o ix --profile fast").ok();
    let (large, before) = (s.shards("ix"), s.contents("ix"));
    s.write("d/note", "nothing");
    let told = s.run("sync ix --defer");
    assert!(told.ok().contains("stays in its files until a merge"), "{}", told.ok());
    let written = s.contents("ix").into_iter().filter(|(name, _)| !before.contains_key(name));
    assert!(written.map(|(_, bytes)| bytes.len()).sum::<usize>() < 10_000);
    assert!(s.count("secret") == 0 && stores(&s, "first secret"));
    s.run("grep ix secret").exits(1);
    assert!(!s.run("export ix").ok().contains("secret"));
    assert_eq!([&s.info()["deferred_documents"], &s.info()["deferred_bytes"]], [1, 16]);

    s.run("remove ix d/0 --defer").ok();
    assert!(s.shards("ix").contains(&large[0]));
    s.run("verify ix --deep").ok();
    script(&s, "cp -R ix copy; rosa remove copy d/1 d/2 --defer").ok();
    assert!(!s.shards("copy").contains(&large[0]), "a quarter of it is dead");
    // A removal that is not deferred also erases what an earlier one has left of that name.
    for name in ["d/note", "d/0"] {
        script(&s, &format!("rm -r copy; cp -R ix copy; rosa remove copy {name}")).ok();
        assert!(!s.shards("copy").contains(&large[0]));
    }
    s.run("remove ix nobody").fails(&["nobody"]);
    s.run("merge ix").ok();
    assert!(!stores(&s, "first secret") && !stores(&s, "d/0"));
    assert_eq!([&s.info()["deferred_documents"], &s.info()["shards"]], [0, 1]);
}

#[test]
fn remove_takes_lists_and_selections() {
    let s = Sandbox::new();
    let record =
        |id: u8| format!("{}\n", json!({"id": format!("r{id}"), "text": "text", "year": id}));
    s.write("a.jsonl", (1..=6).map(record).collect::<String>());
    s.run("build a.jsonl -o ix --keep year").ok();
    s.run("remove ix").fails(&["required"]);
    s.run("remove ix --file a.jsonl").fails(&["--all"]);
    assert_eq!(s.run("remove ix --where 'year>4' --dry-run").ok(), "r5\nr6\n");
    s.pipe("", "remove ix -f - --where 'year>4'").ok();
    s.pipe("r1\nnobody\n", "remove ix -f -").fails(&["nobody"]);
    assert_eq!(s.count("text"), 6);
    s.pipe("r1\nnobody\n", "remove ix -f - --ignore-missing").ok();
    script(
        &s,
        "rosa docs ix -g r2 --json | rosa remove ix -f -; rosa remove ix --where 'year>4' -g '!r6'",
    )
    .ok();
    assert_eq!(names(&s, "ix"), ["r3", "r4", "r6"]);
}
