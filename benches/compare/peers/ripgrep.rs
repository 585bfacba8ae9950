//! ripgrep: no index, and a whole scan for each pattern.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::{Result, ensure};

use crate::latency::{Pass, check_counts};
use crate::queries::Query;

pub fn is_installed() -> bool {
    Command::new("rg").arg("--version").output().is_ok_and(|output| output.status.success())
}

/// Times one query of the set, since the first scan brings the whole text into the cache.
pub fn time(text: &Path, set: &[Query]) -> Result<Pass> {
    // ripgrep leaves out overlapping matches, and is fastest within a line.
    let suits = |Query { pattern, .. }: &&Query| {
        !pattern.contains(&b'\n') && !(1..pattern.len()).any(|n| pattern.ends_with(&pattern[..n]))
    };
    let Some(query) = set.iter().find(suits) else { return Ok(Pass::default()) };
    Ok(vec![scan(text, query)?].into())
}

fn scan(text: &Path, query: &Query) -> Result<f64> {
    let pattern: String = query.pattern.iter().map(|byte| format!("\\x{byte:02x}")).collect();
    let mut command = Command::new("rg");
    command.args(["--no-config", "--count-matches", "--text", "--no-unicode", "--encoding=none"]);
    command.arg("--regexp").arg(pattern).arg(text);
    let start = Instant::now();
    let output = command.output()?;
    let seconds = start.elapsed().as_secs_f64();
    ensure!(output.status.success(), "rg failed: {}", String::from_utf8_lossy(&output.stderr));
    let count = String::from_utf8(output.stdout)?.trim().parse()?;
    check_counts(std::slice::from_ref(query), [count].into_iter())?;
    Ok(seconds)
}
