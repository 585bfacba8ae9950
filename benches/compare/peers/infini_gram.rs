//! infini-gram on bytes, through the driver beside this file.

use std::io::{Seek, Write};
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::latency::{Pass, check_counts};
use crate::queries::Query;
use crate::results::Row;

const DRIVER: &str = include_str!("infini_gram_driver.py");
/// infini-gram puts this before each document.
const SEPARATOR: u8 = 0xFF;

pub fn is_installed(python: &Path) -> bool {
    let imports = "import infini_gram.engine, infini_gram.indexing";
    Command::new(python).args(["-c", imports]).output().is_ok_and(|output| output.status.success())
}

fn driver(python: &Path, action: &str) -> Command {
    let mut command = Command::new(python);
    command.args(["-c", DRIVER, action]);
    command
}

/// The driver's answer is the last line, after whatever infini-gram prints.
fn answer<T: DeserializeOwned>(command: &mut Command) -> Result<T> {
    let output = command.output()?;
    let (printed, errors) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    ensure!(output.status.success(), "infini-gram ended with {}: {errors}", output.status);
    Ok(serde_json::from_str(printed.lines().last().unwrap_or_default())?)
}

pub fn build(python: &Path, input: &Path, folder: &Path) -> Result<Row> {
    let figures = answer(driver(python, "build").arg(folder).arg(input))?;
    Ok(Row { figures, ..Row::default() })
}

/// The last of `rounds` passes over `set`. An earlier one maps the pages that it needs.
pub fn time(
    python: &Path,
    folder: &Path,
    prefetch: bool,
    rounds: usize,
    set: &[Query],
    text: &[u8],
) -> Result<Pass> {
    #[derive(Deserialize)]
    struct Answers {
        counts: Vec<u64>,
        seconds: Vec<f64>,
        faults: f64,
    }
    let mut patterns = tempfile::tempfile()?;
    let listed: Vec<_> = set.iter().map(|query| &query.pattern).collect();
    patterns.write_all(&serde_json::to_vec(&listed)?)?;
    patterns.rewind()?;
    let action = if prefetch { "count" } else { "count-no-prefetch" };
    let mut command = driver(python, action);
    let answers: Answers = answer(command.arg(folder).arg(rounds.to_string()).stdin(patterns))?;
    let in_text = answers.counts.iter().zip(set).map(|(count, Query { pattern, .. })| {
        count - u64::from(pattern[0] == SEPARATOR && text.starts_with(&pattern[1..]))
    });
    check_counts(set, in_text)?;
    // A prefetched page is read with no fault that waits.
    Ok(Pass { seconds: answers.seconds, reads: (!prefetch).then_some(answers.faults) })
}
