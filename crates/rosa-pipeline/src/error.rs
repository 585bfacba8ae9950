use std::io;
use std::path::PathBuf;

use rosa_corpus::ReadError;
use rosa_message::{Message, message};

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

    /// An input could not be examined.
    #[error("{}: {cause}", .path.display())]
    #[non_exhaustive]
    File { path: PathBuf, cause: io::Error },

    /// A pipe gave no text, or all the inputs together gave none.
    #[error("{input} holds no text, so nothing is indexed")]
    #[non_exhaustive]
    NoText { input: String },

    /// The index holds documents of this file and of `more` others, which may be of other versions.
    #[error("{}", self.message())]
    #[non_exhaustive]
    AlreadyHeld { file: String, more: usize },

    /// Some who can read the index cannot read this input.
    #[error(
        "{}: fewer users may read this than may read the index; narrow the index's permissions \
         with chmod, or widen these",
        .path.display()
    )]
    #[non_exhaustive]
    TooPrivate { path: PathBuf },

    /// These sequences have lower-case letters, and the index does not fold case.
    #[error("{}", self.message())]
    #[non_exhaustive]
    SoftMasked { file: String },

    /// The index's recipe is not one that this release wrote.
    #[error("{location}: cannot read its recipe: {reason}")]
    #[non_exhaustive]
    BadRecipe { location: String, reason: String },

    /// The index has no recipe, so it does not know where its files are.
    #[error("{location} does not know where its files are; give it its inputs with sync")]
    #[non_exhaustive]
    NoLocations { location: String },

    /// A sync was given no input, and the index remembers none that can be read again.
    #[error(
        "{location}: the index does not know of any file or folder to read again; name its inputs"
    )]
    #[non_exhaustive]
    NoInputs { location: String },

    /// An input of the index is not there. `is_last` tells that no other is left.
    #[error("{}", self.message())]
    #[non_exhaustive]
    MissingInput { path: PathBuf, is_last: bool },

    /// A sync was given inputs, and this one of the index is not among them.
    #[error("{}", self.message())]
    #[non_exhaustive]
    UnnamedInput { path: PathBuf },

    /// A sync would leave fewer than half of the files.
    #[error("{}", self.message())]
    #[non_exhaustive]
    MostFilesLost { location: String, before: usize, after: usize },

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

    /// An export could not be written.
    #[error("cannot write the export: {0}")]
    Output(io::Error),

    /// The system has no thread to spare.
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
}

impl Error {
    /// What `Display` writes, with the options that it names apart. Before it is shown, it should
    /// pass through [`hide_secrets`](crate::hide_secrets).
    pub fn message(&self) -> Message {
        match self {
            Self::Index(error) => error.message(),
            Self::Input(error) => error.message(),
            Self::AlreadyHeld { file, more } => message![
                if *more > 0 { format!("{file} and {more} more") } else { file.clone() },
                ": in the index already, but changed or read in another way, as far as it can \
                 tell; `append` keeps the earlier documents too, and `replace` removes them",
            ],
            Self::SoftMasked { file } => message![
                file.clone(),
                ": it has bases in lower case, which queries in upper case would miss since the \
                 index does not fold case; build the index again with `fold_case`, or accept that \
                 with `no_fold_case`",
            ],
            Self::MissingInput { path, is_last } => message![
                path.display().to_string(),
                ": this input of the index is missing; if it has moved, name the inputs as they \
                 are now",
                if *is_last {
                    ""
                } else {
                    ", and if it is gone for good, `force` removes its documents"
                },
            ],
            Self::UnnamedInput { path } => message![
                path.display().to_string(),
                ": this input of the index is not among those given; name it too, or let `force` \
                 remove its documents",
            ],
            Self::MostFilesLost { location, before, after } => message![
                format!("{location}: only {after} of its {before} files would be left"),
                "; `force` accepts that",
            ],
            other => other.to_string().into(),
        }
    }

    pub(crate) fn file(path: impl Into<PathBuf>, cause: io::Error) -> Self {
        Self::File { path: path.into(), cause }
    }

    /// Whether the work was stopped through [`Pipeline::cancel_flag`](crate::Pipeline::cancel_flag).
    pub fn is_cancelled(&self) -> bool {
        matches!(self, Self::Index(rosa_index::Error::Cancelled))
    }
}

impl From<ReadError<Error>> for Error {
    fn from(error: ReadError<Error>) -> Self {
        match error {
            ReadError::Input(error) => error.into(),
            ReadError::Sink(error) => error,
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
