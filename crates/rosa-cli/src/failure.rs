//! How a command ends.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use crate::output;

pub type Result<T = Status, E = Failure> = std::result::Result<T, E>;

/// The exit status of an error.
const ERROR: u8 = 2;
/// The exit status that shells give to Ctrl-C.
pub const INTERRUPTED: u8 = 130;

#[derive(Clone, Copy)]
pub enum Status {
    Success = 0,
    NoMatch = 1,
    /// An error that the user has asked not to hear of.
    Failed = ERROR as isize,
}

impl Status {
    pub fn found(any: bool) -> Self {
        if any { Self::Success } else { Self::NoMatch }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error("{0}")]
    Message(String),
    #[error("{}", output::with_flags(.0.message()))]
    Library(#[from] rosa_pipeline::Error),
    /// The only bare I/O error: any other names its file through [`Failure::in_file`].
    #[error("standard output: {0}")]
    Output(#[from] io::Error),
}

impl From<rosa_index::Error> for Failure {
    fn from(error: rosa_index::Error) -> Self {
        Self::Library(error.into())
    }
}

impl From<rosa_corpus::Error> for Failure {
    fn from(error: rosa_corpus::Error) -> Self {
        Self::Library(error.into())
    }
}

impl Failure {
    pub fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Message(format!("{}: {cause}", crate::args::file_label(path)))
    }

    /// Clap's message and tips in one line, without its usage block.
    pub fn usage(error: &clap::Error) -> Self {
        let rendered = error.render().to_string();
        let is_footer = |part: &str| part.starts_with("Usage:") || part.starts_with("For more");
        let parts = rendered.trim_start_matches("error: ").split("\n\n");
        let one_line = |part: &str| part.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        let parts: Vec<String> = parts.filter(|part| !is_footer(part)).map(one_line).collect();
        Self::Message(format!("{} (see --help)", parts.join("; ")))
    }

    pub fn report(self) -> ExitCode {
        match self {
            Self::Output(cause) if cause.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
            Self::Library(error) if error.is_cancelled() => {
                output::note("rosa: interrupted; run the command again to go on");
                ExitCode::from(INTERRUPTED)
            }
            error => {
                output::note(format_args!("rosa: {error}"));
                ExitCode::from(ERROR)
            }
        }
    }
}
