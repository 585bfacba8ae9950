use std::io::Write;

use clap_complete::Shell;

use crate::failure::{Result, Status};
use crate::output::Output;

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa completions bash > ~/.local/share/bash-completion/completions/rosa
  rosa completions zsh > ~/.zfunc/_rosa
  rosa completions fish > ~/.config/fish/completions/rosa.fish")]
pub struct Args {
    /// The shell
    shell: Shell,
}

impl Args {
    pub fn run(self, mut rosa: clap::Command, out: &mut Output) -> Result {
        // The generator panics if a write fails, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut rosa, "rosa", &mut script);
        out.write_all(&script)?;
        Ok(Status::Success)
    }
}
