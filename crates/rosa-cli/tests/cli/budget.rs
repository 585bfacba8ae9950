//! Shards that are too long to sort in memory, and their scratch file.

use crate::support::Sandbox;

/// Over an eighth of what 96 MiB leave, and under two fifths. A run sorts quickly.
fn long_text() -> Vec<u8> {
    [&vec![b'x'; 10 << 20][..], b"needle"].concat()
}

#[test]
fn a_long_shard_is_built_and_checked_within_the_budget() {
    let s = Sandbox::new();
    s.write("a", long_text());
    let run = s.run("build a -o ix --memory 96M --profile fast --directory blind");
    run.says("1 shard").says("of scratch disk").ok();
    assert_eq!((s.count("xneedle"), s.names("ix").len()), (1, 3));
    s.run("verify ix --deep --memory 96M").says("of scratch disk").ok();
    s.run("verify ix --deep --memory 64M").fails(&["the least that will do is"]);
    s.run("verify ix --deep --scratch absent").fails(&["absent", "--scratch"]);
}

#[test]
fn a_full_scratch_disk_is_named_and_nothing_is_lost() {
    let s = Sandbox::indexed(&[("old", b"earlier"), ("spare/keep", b"")], "");
    s.write("a", long_text());
    s.run_limited("-f 1500", "build a -o ix --force --memory 96M --scratch spare").fails(&[
        "spare",
        "scratch file",
        "File too large",
        "--scratch",
    ]);
    assert_eq!((s.count("earlier"), s.names("ix").len()), (1, 3));
    assert_eq!(s.names("spare"), ["keep"]);
}

#[test]
fn a_task_can_use_another_scratch_folder_than_its_plan() {
    let s = Sandbox::new();
    s.write("a", "some text");
    s.run("plan a -o ix --plan job --scratch elsewhere").ok();
    s.run("build-part job 0").fails(&["elsewhere", "--scratch"]);
    s.run("build-part job 0 --scratch .").ok();
    s.run("commit job").ok();
    assert_eq!(s.count("text"), 1);
}
