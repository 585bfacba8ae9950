//! An index is no more readable than its input, and a change keeps its modes.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::{Run, Sandbox};

/// Runs `script` under the usual umask, in a folder with the files `d/a` and `d/sub/b`.
fn after(script: &str) -> (Sandbox, Run) {
    let s = Sandbox::new();
    then(&s, "mkdir -p d/sub; echo alpha > d/a; echo beta > d/sub/b").ok();
    let run = then(&s, script);
    (s, run)
}

fn then(s: &Sandbox, script: &str) -> Run {
    Run::of(s.spawn_script(&format!("set -e; umask 022; rosa() {{ \"$ROSA\" \"$@\"; }}; {script}")))
}

/// The mode that all the index's files have, and that of its folder.
#[track_caller]
fn modes(s: &Sandbox) -> (u32, u32) {
    let mode = |path: &str| fs::metadata(s.path(path)).unwrap().permissions().mode() & 0o777;
    let files: BTreeSet<_> = s.names("ix").iter().map(|name| mode(&format!("ix/{name}"))).collect();
    assert_eq!(files.len(), 1, "{files:?}");
    (*files.first().unwrap(), mode("ix"))
}

#[test]
fn a_new_index_is_no_more_readable_than_its_input() {
    for (narrowing, expected) in [
        ("chmod 600 d/a", (0o600, 0o700)),
        ("chmod 700 d/sub", (0o600, 0o700)),
        ("chmod 700 d", (0o600, 0o700)),
        ("chmod 640 d/a", (0o640, 0o750)),
    ] {
        let (s, run) = after(&format!("{narrowing}; rosa build d -o ix"));
        run.says("only its owner").says(&narrowing["chmod 600 ".len()..]).says("--mode").ok();
        assert_eq!(modes(&s), expected, "{narrowing}");
    }
    for (script, expected) in [
        ("rosa build d -o ix", (0o644, 0o755)),
        ("echo text | rosa build - -o ix", (0o644, 0o755)),
        ("chmod 600 d/a; rosa build - -o ix < d/a", (0o600, 0o700)),
        ("chmod 600 d/a; umask 077; rosa build d -o ix --mode 644", (0o644, 0o755)),
        // The second build reuses the first one's shard.
        ("rosa build d -o ix; chmod 600 d/a; rosa build d -o ix --force", (0o600, 0o700)),
        (
            "chmod 600 d/a; rosa plan d -o ix --plan p; rosa build-part p 0; rosa commit p",
            (0o600, 0o700),
        ),
    ] {
        let (s, run) = after(script);
        run.ok();
        assert_eq!(modes(&s), expected, "{script}");
    }
    after("rosa build d -o ix --mode 1777").1.fails(&["1777"]);
}

#[test]
fn a_change_keeps_the_modes_of_the_index() {
    for (setting, mode) in
        [("chmod 600 ix/*", 0o600), ("umask 077", 0o644), ("chmod 664 ix/*", 0o664)]
    {
        let (s, _) = after("rosa build d -o ix; echo c > c");
        for change in ["add ix c", "remove ix d/a", "merge ix", "build d -o ix --force"] {
            then(&s, &format!("{setting}; rosa {change}")).ok();
            assert_eq!(modes(&s).0, mode, "{setting}; {change}");
        }
    }
}

#[test]
fn a_private_file_does_not_go_into_a_wider_index() {
    let (s, _) =
        after("rosa build d -o ix; echo secret > d/key; chmod 600 d/key; echo new > d/new");
    s.run("add ix d/key").fails(&["d/key: ", "fewer users"]);
    assert_eq!(s.run("add ix d --json").says("left out d/key").json()[0]["documents_added"], 1);
    then(&s, "mkdir -m 700 own; echo secret > own/a; rosa add ix own").fails(&["own: "]);
    assert_eq!(s.count("secret"), 0);
    then(&s, "chmod 600 ix/*; rosa add ix d own").ok();
    assert_eq!(s.count("secret"), 2);
}
