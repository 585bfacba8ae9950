//! `--preload`, `--read-cache`, `--map` and `merge --profile`.

use crate::support::{Sandbox, scan, text};

#[test]
fn every_reading_command_answers_alike_in_each_mode() {
    let (first, second) = (text(1, 30_000), text(2, 9000));
    let sandbox = Sandbox::indexed(&[("a", &first), ("b", &second)], "--shard-size 16K");
    sandbox.write("query", &first[5000..5400]);
    for command in [
        "count ix abc h",
        "exists ix abc",
        "locate ix abcd",
        "search ix 'a b'",
        "docs ix abcd",
        "overlap ix query",
        "next ix a",
        "cat ix --document 1",
        "verify ix",
    ] {
        let expected = sandbox.run(command).ok().to_owned();
        for mode in ["auto", "always", "never", "never --read-cache 0", "auto --map"] {
            assert_eq!(sandbox.run(&format!("{command} --preload {mode}")).ok(), expected);
        }
    }
    sandbox.run("verify ix --preload never").says("no effect");
    sandbox.run("count ix a --map --read-cache 1M").fails(&["--map", "--read-cache"]);
    sandbox.run("count http://127.0.0.1:9/ix a --map").fails(&["cannot be mapped"]);
    sandbox.run("count ix a --preload sometimes").fails(&["auto", "always", "never"]);
}

#[test]
fn one_question_leaves_the_directory_on_disk_and_a_batch_loads_it() {
    let sandbox = Sandbox::indexed(&[("a", &text(1, 100_000))], "");
    let reads = |arguments: &str| {
        let answers = sandbox.run(&format!("count ix --json {arguments}")).json();
        answers.last().unwrap()["reads"].as_u64().unwrap()
    };
    assert_eq!([reads("a"), reads("a --preload always")], [3, 0]);
    sandbox.write("batch", "a\n".repeat(1000));
    assert_eq!(reads("-f batch --read-cache 0"), 0);
    assert_eq!(reads("-f batch --read-cache 0 --preload never"), 3);
    assert_eq!(reads("-f batch --preload never --threads 1"), 0);
}

#[test]
fn info_gives_the_memory_of_each_mode() {
    let sandbox = Sandbox::indexed(&[("a", &text(1, 100_000))], "--block-size 64");
    let info = |mode: &str| sandbox.run(&format!("info ix --json {mode}")).json().remove(0);
    let (always, never) = (info("--preload always"), info("--preload never"));
    assert_eq!(info("")["memory_bytes"], always["memory_bytes"]);
    assert_eq!(always["memory_bytes"], always["memory_by_preload"]["always"]);
    assert_eq!(never["memory_bytes"], always["memory_by_preload"]["never"]);
    assert!(never["memory_bytes"].as_u64().unwrap() * 4 < always["memory_bytes"].as_u64().unwrap());
    assert!(sandbox.run("info ix").ok().contains("--preload never"));
}

#[test]
fn merge_converts_to_each_profile() {
    let text = text(1, 20_000);
    let sandbox = Sandbox::indexed(&[("a", &text)], "--shard-size 8K");
    for profile in rosa_index::Profile::ALL {
        sandbox.run(&format!("merge ix --profile {profile}")).ok();
        let info = sandbox.info();
        assert_eq!((&info["profile"], &info["shards"]), (&profile.name().into(), &1.into()));
        assert_eq!(
            (sandbox.count("abc"), sandbox.shards("ix").len()),
            (scan(&text, "abc").len(), 1)
        );
    }
}
