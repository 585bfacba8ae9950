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
        assert_eq!(Run::of(sandbox.spawn_script(&script)).ok().trim_end(), expected, "{command}");
    }
}
