use std::io;

use rosa_message::{Message, message};

/// The result of anything that an index or a builder does.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. A `location` is the path or URL of the file or folder at fault.
///
/// ```
/// # let mut builder = rosa_index::Builder::in_memory(rosa_index::BuildOptions::new())?;
/// # builder.add_document("shore.txt", "she sells sea shells")?;
/// # let index = builder.finish_and_open()?;
/// // The index holds one document, "she sells sea shells".
/// assert!(matches!(index.count(""), Err(rosa_index::Error::EmptyPattern)));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each field is explained by its variant's message")]
pub enum Error {
    /// The storage failed.
    #[error("{location}: {cause}")]
    #[non_exhaustive]
    Io {
        location: String,
        #[source]
        cause: io::Error,
    },

    /// There is no index here.
    #[error("{location}: not an index: {reason}")]
    #[non_exhaustive]
    NotAnIndex { location: String, reason: String },

    /// A later release wrote this file.
    #[error(
        "{location}: format version {found} is too new; this release reads up to {supported}, so upgrade it"
    )]
    #[non_exhaustive]
    TooNew { location: String, found: u64, supported: u32 },

    /// A later release wrote this file, with a feature that this release would misread or lose.
    #[error("{location}: it needs the feature {feature:?} of a later release, so upgrade this one")]
    #[non_exhaustive]
    UnknownFeature { location: String, feature: String },

    /// The file ends early.
    #[error("{location}: cut short: it has {found} bytes, and needs at least {expected}")]
    #[non_exhaustive]
    Truncated { location: String, expected: u64, found: u64 },

    /// The bytes are not those that were written.
    #[error("{location}: damaged {part}: {cause}")]
    #[non_exhaustive]
    Damaged { location: String, part: &'static str, cause: String },

    /// The file is a shard, but not the one that the manifest names.
    #[error("{location}: this shard belongs to another index")]
    #[non_exhaustive]
    ForeignShard { location: String },

    /// The manifest names a shard that is not there.
    #[error("{location}: this shard is missing")]
    #[non_exhaustive]
    MissingShard { location: String },

    /// A writer removed a shard that this reader could not keep open.
    #[error(
        "{location}: the shard is gone: the index changed since it was opened, so open it again"
    )]
    #[non_exhaustive]
    Changed { location: String },

    /// There is an index here already, and [`BuildOptions::force`](crate::BuildOptions::force) is off.
    #[error("{}", self.message())]
    #[non_exhaustive]
    AlreadyExists { location: String },

    /// The destination holds something that is no part of an index.
    #[error("{location}: holds other files, such as {entry:?}; only an index is ever replaced")]
    #[non_exhaustive]
    NotEmpty { location: String, entry: String },

    /// The destination holds what is left of an index, and [`BuildOptions::force`](crate::BuildOptions::force) is off.
    #[error("{}", self.message())]
    #[non_exhaustive]
    NoManifest { location: String },

    /// The index is not the one that [`BuildOptions::only_over`](crate::BuildOptions::only_over) names.
    #[error(
        "{location}: the index has changed since this build was planned, and the build would undo that; plan it again"
    )]
    #[non_exhaustive]
    ChangedSince { location: String },

    /// A build with no text would have replaced an index that has some.
    #[error("{location}: the input holds no text, so the index that is there stays")]
    #[non_exhaustive]
    NoText { location: String },

    /// Another writer is at work.
    #[error("{location}: another writer is changing this index")]
    #[non_exhaustive]
    Locked { location: String },

    /// Some parts of a distributed build are not finished. `missing` has their places in the list.
    #[error("{location}: {} of {expected} parts are not built: {}", .missing.len(), first_few(.missing))]
    #[non_exhaustive]
    MissingParts { location: String, missing: Vec<usize>, expected: usize },

    /// A pattern has no bytes.
    #[error("the pattern is empty")]
    EmptyPattern,

    /// Something is past one of the [`limits`](crate::limits).
    #[error("{what} is {found}, over the limit of {limit}")]
    #[non_exhaustive]
    OverLimit { what: &'static str, found: u64, limit: u64 },

    /// An option or argument makes no sense.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidArgument { reason: Message },

    /// The memory budget is too small. Both figures are bytes.
    #[error(
        "a memory budget of {given} bytes is too small; the least that will do is {}M",
        .least.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    BudgetTooSmall { given: u64, least: u64 },

    /// There is no document with this id.
    #[error("there is no document {id}: the index has {documents}, numbered from 0")]
    #[non_exhaustive]
    NoSuchDocument { id: u64, documents: u64 },

    /// No document has this name, or none of those from `file` does.
    #[error("{location}: no document{} is named {name:?}", from(.file))]
    #[non_exhaustive]
    NoSuchName { location: String, name: String, file: Option<String> },

    /// No document came from this file.
    #[error("{location}: no document came from {file}")]
    #[non_exhaustive]
    NoSuchFile { location: String, file: String },

    /// Several files hold this name. An empty one stands for documents whose file is not known.
    #[error("{}", self.message())]
    #[non_exhaustive]
    AmbiguousName { location: String, name: String, files: Vec<String>, has_more: bool },

    /// A new document from `file` has the name of an earlier one from `holder`, under
    /// [`RepeatedNames::Refuse`](crate::RepeatedNames::Refuse).
    #[error("{}", self.message())]
    #[non_exhaustive]
    NameHeld { location: String, name: String, file: Option<String>, holder: Option<String> },

    /// The build was stopped through [`BuildOptions::cancel_flag`](crate::BuildOptions::cancel_flag).
    #[error("the build was cancelled")]
    Cancelled,

    /// A query was stopped through [`QueryContext::cancel_flag`](crate::QueryContext::cancel_flag).
    #[error("the query was cancelled")]
    QueryCancelled,

    /// A query ran past its [`QueryContext::deadline`](crate::QueryContext::deadline).
    #[error("the query ran past its deadline")]
    DeadlinePassed,

    /// A query needs more than its [`QueryContext::read_budget`](crate::QueryContext::read_budget).
    #[error("the query needs more than its budget of {budget} reads")]
    #[non_exhaustive]
    OverReadBudget { budget: u64 },

    /// A shard could not be computed, for want of memory or threads, say.
    #[error("cannot build a shard: {cause}")]
    #[non_exhaustive]
    Build { cause: String },
}

impl Error {
    /// What `Display` writes, with the options that it names apart.
    pub fn message(&self) -> Message {
        match self {
            Self::Io { location, cause } => message![format!("{location}: "), cause],
            Self::InvalidArgument { reason } => reason.clone(),
            Self::AlreadyExists { location } => message![
                location.clone(),
                ": an index is already there; it is replaced only with `force`",
            ],
            Self::NoManifest { location } => message![
                location.clone(),
                ": holds shards but no manifest.json, so it may be a damaged index; they are \
                 replaced only with `force`",
            ],
            Self::AmbiguousName { location, name, files, has_more } => message![
                format!("{location}: {name:?} names documents of several files: {}", listed(files)),
                if *has_more { " and others" } else { "" },
                "; choose one with `file`, or take them with `all`",
            ],
            Self::NameHeld { location, name, file, holder } => message![
                format!("{location}: a new document{} is named {name:?}", from(file)),
                format!(", as is one{} in the index", from(holder)),
                "; `append` keeps both, and `replace_by_name` keeps only the new one",
            ],
            other => other.to_string().into(),
        }
    }

    pub(crate) fn io(location: impl Into<String>, cause: io::Error) -> Self {
        Self::Io { location: location.into(), cause }
    }

    pub(crate) fn invalid(reason: impl Into<Message>) -> Self {
        Self::InvalidArgument { reason: reason.into() }
    }

    pub(crate) fn build(cause: impl ToString) -> Self {
        Self::Build { cause: cause.to_string() }
    }

    pub(crate) fn damaged(location: &str, part: &'static str, cause: impl ToString) -> Self {
        Self::Damaged { location: location.to_owned(), part, cause: cause.to_string() }
    }
}

/// A name or a path, for a message.
pub(crate) fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn from(file: &Option<String>) -> String {
    file.as_ref().map(|file| format!(" from {file}")).unwrap_or_default()
}

fn listed(files: &[String]) -> String {
    let shown = files.iter().map(|file| if file.is_empty() { "an unknown file" } else { file });
    shown.collect::<Vec<_>>().join(", ")
}

fn first_few(numbers: &[usize]) -> String {
    const SHOWN: usize = 20;
    let shown: Vec<String> = numbers.iter().take(SHOWN).map(usize::to_string).collect();
    shown.join(", ") + if numbers.len() > SHOWN { ", ..." } else { "" }
}

/// Why stored words do not make a structure. The caller knows the file and the part.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Malformed {
    #[error(transparent)]
    Bits(#[from] rosa_bits::LoadError),
    #[error(transparent)]
    Pages(#[from] rosa_bwt::Error),
    #[error("{0}")]
    Inconsistent(&'static str),
}

pub(crate) fn require(holds: bool, otherwise: &'static str) -> Result<(), Malformed> {
    if holds { Ok(()) } else { Err(Malformed::Inconsistent(otherwise)) }
}
