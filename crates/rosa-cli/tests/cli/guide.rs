//! The guide's commands print what it says they do.

use std::path::Path;

use crate::support::{Run, Sandbox};

#[test]
fn each_command_of_the_guide_prints_the_lines_below_it() {
    let guide = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/guide.md");
    let (guide, sandbox) = (std::fs::read_to_string(guide).unwrap(), Sandbox::new());
    let sessions = guide.split("```console").skip(1).filter_map(|rest| rest.split("\n```").next());
    let steps: Vec<&str> = sessions.flat_map(|session| session.split("\n$ ").skip(1)).collect();
    assert!(steps.len() > 10);
    for step in steps {
        let (command, expected) = step.split_once('\n').unwrap_or((step, ""));
        let script = format!("rosa() {{ \"$ROSA\" \"$@\"; }}; {command}");
        let run = Run::of(sandbox.spawn_script(&format!("umask 022; {script}")));
        assert_eq!(without_sizes(run.ok()), without_sizes(expected), "{command}");
    }
}

/// The size on disk depends on where the input lies, since the recipe holds its path.
fn without_sizes(output: &str) -> Vec<String> {
    let masked = |line: &str| {
        let (before, rest) = line.split_once(" of text; ").or(line.split_once(" tokens; "))?;
        Some(format!("{before} {}", rest.split_once(" on disk")?.1))
    };
    output.trim_end().lines().map(|line| masked(line).unwrap_or(line.into())).collect()
}
