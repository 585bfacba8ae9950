//! csearch, of Google Code Search: a trigram index that leads to the files that may match.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

pub const MISSING: &str = "missing: no `csearch` on the path";

pub fn is_installed() -> bool {
    Command::new("csearch").output().is_ok()
}

fn index_in(folder: &Path) -> PathBuf {
    folder.join("index")
}

/// Writes the index of `input` into `folder`.
pub fn build(input: &Path, folder: &Path) -> Result<()> {
    let output =
        Command::new("cindex").env("CSEARCHINDEX", index_in(folder)).arg(input).output()?;
    ensure!(output.status.success(), "cindex ended with {}", output.status);
    Ok(())
}

/// A search of the index in `folder`, which still needs its arguments.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new("csearch");
    command.env("CSEARCHINDEX", index_in(folder));
    command
}
