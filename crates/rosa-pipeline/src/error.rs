use std::io;
use std::path::PathBuf;

use rosa_corpus::ReadError;

/// The result of anything that a pipeline does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. Each message is one line that names the file and the cause.
///
/// ```
/// use rosa_pipeline::{Error, Plan};
///
/// assert!(matches!(Plan::from_json("not a plan"), Err(Error::BadPlan { .. })));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each field is explained by its variant's message")]
pub enum Error {
    /// The index could not be opened, built or changed, or the build was cancelled.
    #[error(transparent)]
    Index(#[from] rosa_index::Error),

    /// The input could not be read.
    #[error("{}", crate::hide_secrets(.0))]
    Input(#[from] rosa_corpus::Error),

    /// A location, or a setting for reaching it, cannot be used.
    #[error(transparent)]
    Location(io::Error),

    /// A plan's file could not be read or written.
    #[error("{}: {cause}", crate::hide_secrets(.path.display()))]
    #[non_exhaustive]
    PlanFile { path: PathBuf, cause: io::Error },

    /// This is no plan, or not one that this release can run.
    #[error("{origin}: {reason}")]
    #[non_exhaustive]
    BadPlan { origin: String, reason: String },

    /// The plan has no task with this number.
    #[error("there is no task {task}: the plan has {tasks}, numbered from 0")]
    #[non_exhaustive]
    NoSuchTask { task: usize, tasks: usize },

    /// Some tasks are not done. `missing` has the number and the description of each.
    #[error("{location}: {} of {tasks} tasks not built: {}", .missing.len(), list_tasks(.missing))]
    #[non_exhaustive]
    MissingTasks { location: String, missing: Vec<(usize, String)>, tasks: usize },

    /// The list of files leaves too little of the memory budget. `least` is in bytes.
    #[error(
        "the memory budget is too small for {files} files; the least that will do is {}M",
        .least.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    TooManyFiles { files: usize, least: u64 },

    /// A decompressor's window or a table's pages leave too little of the memory budget. Both
    /// figures are bytes.
    #[error(
        "{file}: reading it takes {}M, for a decompressor's window or a table's pages; the least \
         `memory` that will do is {}M",
        .bytes.div_ceil(1 << 20),
        .least.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    InputNeedsMemory { file: String, bytes: u64, least: u64 },

    /// The system has no thread to spare.
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
}

impl Error {
    /// Whether the work was stopped through [`Pipeline::cancel_flag`](crate::Pipeline::cancel_flag).
    pub fn is_cancelled(&self) -> bool {
        matches!(self, Self::Index(rosa_index::Error::Cancelled))
    }
}

impl From<ReadError<rosa_index::Error>> for Error {
    fn from(error: ReadError<rosa_index::Error>) -> Self {
        match error {
            ReadError::Input(error) => error.into(),
            ReadError::Sink(error) => error.into(),
        }
    }
}

/// The first few with their inputs, and then all the numbers as a scheduler takes them: `0-3,7`.
fn list_tasks(missing: &[(usize, String)]) -> String {
    const DESCRIBED: usize = 5;
    let describe = |(task, inputs): &(usize, String)| format!("task {task} ({inputs})");
    let described = missing.iter().take(DESCRIBED).map(describe).collect::<Vec<_>>().join("; ");
    if missing.len() <= DESCRIBED {
        return described;
    }
    let range = |run: &[(usize, String)]| match run {
        [(first, _), .., (last, _)] => format!("{first}-{last}"),
        _ => run[0].0.to_string(),
    };
    let ranges: Vec<String> = missing.chunk_by(|a, b| a.0 + 1 == b.0).map(range).collect();
    format!("{described}; in all, tasks {}", ranges.join(","))
}
