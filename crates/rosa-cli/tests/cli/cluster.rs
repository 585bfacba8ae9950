//! `plan`, `build-part` and `commit`.

use std::fs;

use crate::support::{Run, Sandbox, text};

/// A large plain file, JSON Lines and small files, planned as several tasks. Gives their number.
fn planned(s: &Sandbox, options: &str) -> usize {
    let record =
        |seed| format!("{{\"text\":\"{}\"}}\n", String::from_utf8(text(seed, 90)).unwrap());
    s.write("in/a.txt", text(1, 10_000));
    s.write("in/b.jsonl", (0..60).map(record).collect::<String>());
    (0..5).for_each(|seed| s.write(format!("in/c{seed}"), text(seed, 200)));
    s.run(&format!("plan in -o ix --plan job --task-size 4K --json {options}")).json().len()
}

fn build_parts(s: &Sandbox, tasks: impl Iterator<Item = usize>) {
    let running: Vec<_> = tasks.map(|task| s.spawn(&format!("build-part job {task}"))).collect();
    for child in running {
        assert!(Run::of(child).ok().contains("\ntask "));
    }
}

#[test]
fn the_parts_make_the_index_of_one_build() {
    ["--profile small", "--profile tiny"].into_iter().for_each(compare_parts_with_one_build);
}

fn compare_parts_with_one_build(profile: &str) {
    let s = Sandbox::new();
    let tasks = planned(&s, profile);
    assert!(tasks >= 4);
    // All at once, and each twice.
    build_parts(&s, (0..tasks).rev().chain(0..tasks));
    s.run("count ix a").fails(&["not an index"]);
    assert!(s.run("commit job").ok().contains("66 documents"));
    assert_eq!(s.names("ix").len(), tasks + 2, "only shards, the recipe and the manifest");

    s.run(&format!("build in -o one {profile}")).ok();
    for query in ["locate --json", "search --limit 0", "next"] {
        let answer = |index| s.run(&format!("{query} {index} ab")).ok().to_owned();
        assert_eq!(answer("ix"), answer("one"));
    }
    assert_eq!(s.run("overlap ix in/a.txt --json").json()[0]["end"], 10_000);
    s.run("merge ix").ok();
    assert_eq!(s.shard_contents("ix"), s.shard_contents("one"));
}

#[test]
fn a_plan_runs_from_any_folder_and_repeating_a_step_does_no_harm() {
    let s = Sandbox::new();
    for task in 0..planned(&s, "") {
        Run::of(s.spawn_script(&format!("cd in && \"$ROSA\" build-part ../job {task}"))).ok();
    }
    let first = s.run("commit job");
    let published = s.contents("ix");
    assert_eq!(s.run("commit job").ok(), first.ok());
    s.run("build-part job 0").says("already committed").ok();
    assert_eq!(s.contents("ix"), published);

    s.pipe("more", "add ix -").ok();
    let grown = s.contents("ix");
    s.run("commit job").fails(&["changed since"]);
    s.run("commit job --force").fails(&["changed since"]);
    assert_eq!(s.contents("ix"), grown);
}

#[test]
fn an_early_commit_names_the_missing_tasks_and_disturbs_none() {
    let s = Sandbox::new();
    let tasks = planned(&s, "");
    build_parts(&s, (0..tasks).filter(|&task| task != 1));
    s.write("ix/.rosa-unfinished-task", "a running task's file");
    let before = s.contents("ix");
    s.run("commit job").fails(&["1 of", "task 1 (in/a.txt from byte 4096)"]);
    assert_eq!(s.contents("ix"), before);

    build_parts(&s, 1..2);
    let shard = s.shards("ix").into_iter().find(|shard| !before.contains_key(shard)).unwrap();
    fs::remove_file(s.path("ix").join(shard)).unwrap();
    s.run("commit job").fails(&["task 1 ("]);
    s.run("plan in -o other --plan many --task-size 1K").ok();
    s.run("commit many").fails(&["task 0 (in/a.txt)", "in all, tasks 0-"]);
}

#[test]
fn changed_input_and_the_parts_of_another_plan_are_never_used() {
    let s = Sandbox::new();
    s.write("a", "first");
    s.run("plan a -o ix --plan job").says("1 task, 0-0").ok();
    build_parts(&s, 0..1);
    s.run("plan a -o ix --plan other --fold-case").ok();
    s.run("commit other").fails(&["task 0 (a)"]);

    s.write("a", "the second");
    s.run("build-part job 0").fails(&["a: the file has changed"]);
    s.run("plan a -o ix --plan job").ok();
    s.run("commit job").fails(&["task 0 (a)"]);
    build_parts(&s, 0..1);
    s.run("commit job").ok();
    assert_eq!((s.run("cat ix").ok(), s.names("ix").len()), ("the second", 3));
}

#[test]
fn tasks_follow_the_memory_budget() {
    let s = Sandbox::new();
    s.write("a", vec![b'x'; 10 << 20]);
    let tasks = s.run("plan a -o ix --plan job --memory 64M --json").json();
    let memory: Vec<_> = tasks.iter().map(|task| task["memory_bytes"].as_u64().unwrap()).collect();
    assert_eq!(memory[..3], [64 << 20; 3]);
    assert!(memory.len() == 4 && memory[3] < 64 << 20, "the last task is small: {memory:?}");
    assert_eq!(s.run("plan a -o ix --plan job --tasks 7").ok().lines().count(), 7);
}

#[test]
fn bad_plans_are_refused() {
    let s = Sandbox::indexed(&[("a", b"text")], "");
    s.run("plan a -o ix --plan job").fails(&["--force"]);
    s.run("plan - -o new --plan job").fails(&["standard input", "pipe"]);
    s.run("plan a -o new --plan new/job").fails(&["index's folder"]);
    s.write("b", "more");
    s.run("plan b -o new --plan a").fails(&["a: ", "only a plan"]);
    assert_eq!(fs::read(s.path("a")).unwrap(), b"text");

    s.run("plan a -o new --plan job").ok();
    s.run("build-part job 1").fails(&["no task 1"]);
    let plan = fs::read_to_string(s.path("job")).unwrap();
    s.write("job", plan.replace("\"version\": 2", "\"version\": 3"));
    s.run("commit job").fails(&["job: ", "version 3"]);
    s.write("job", &plan[..plan.len() / 2]);
    s.run("commit job").fails(&["job: not a plan"]);
}
