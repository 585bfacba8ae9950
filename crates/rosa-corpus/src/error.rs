use crate::left_out::Reason;
use rosa_message::{Message, message};
use std::path::{Path, PathBuf};
use std::{convert::Infallible, io};

/// Why input could not be read. Each message names the file and the cause.
///
/// ```
/// use rosa_corpus::{Corpus, Error, Options};
///
/// let error = Corpus::discover(["-"], &Options::new().encoding("klingon")).unwrap_err();
/// assert!(matches!(error, Error::InvalidOption(_)));
/// ```
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message())]
#[non_exhaustive]
pub enum Error {
    /// An option is unknown, malformed or at odds with another.
    InvalidOption(Message),
    /// A file is missing or unreadable, or its compression is damaged or cut short.
    #[non_exhaustive]
    Io {
        /// The file, as the user named it.
        path: PathBuf,
        /// What the system or the decompressor said.
        cause: io::Error,
    },
    /// There is nothing to read.
    #[non_exhaustive]
    NoFiles {
        /// The input that gave no files.
        path: PathBuf,
        /// How many files and folders were left out.
        left_out: usize,
        /// The reasons for that, each once.
        reasons: Vec<Reason>,
    },
    /// A file as a whole cannot be read in its format.
    #[non_exhaustive]
    BadFile {
        /// The file, as the user named it.
        path: PathBuf,
        /// What is wrong with it.
        cause: Message,
    },
    /// One record is malformed or past a limit. Only this error can be skipped.
    #[non_exhaustive]
    BadRecord {
        /// The file, as the user named it.
        path: PathBuf,
        /// The line, or the row in Parquet, counted from 1.
        line: u64,
        /// What is wrong with it.
        cause: Message,
    },
    /// A file's size or modification time is not what discovery found.
    #[non_exhaustive]
    Changed {
        /// The file, as the user named it.
        path: PathBuf,
    },
    /// A decompressor's window or a table's pages do not fit in the memory budget.
    NeedsMemory {
        /// The file, as the user named it.
        path: PathBuf,
        /// What reading it takes.
        bytes: u64,
        /// The least budget that allows this.
        least: u64,
    },
    /// Every record was bad, or every file damaged, so skipping them has left nothing.
    #[non_exhaustive]
    AllSkipped {
        /// The message of the first that was skipped.
        first: Message,
    },
}

impl Error {
    /// What `Display` writes, with the options that it names apart.
    pub fn message(&self) -> Message {
        match self {
            Self::InvalidOption(cause) => cause.clone(),
            Self::Io { path, cause } => about(path, cause),
            Self::NoFiles { path, left_out, reasons } => {
                let lead = |number| match number {
                    0 => format!("; {left_out} left out: "),
                    _ => ", or ".into(),
                };
                let reasons = (0..).zip(reasons).map(|(it, why)| message![lead(it), why.message()]);
                reasons.fold(about(path, "no files to read"), Message::and)
            }
            Self::BadFile { path, cause } => about(path, cause.clone()),
            Self::BadRecord { path, line, cause } => about_line(path, *line, cause.clone()),
            Self::Changed { path } => {
                about(path, "the file has changed since the input was listed")
            }
            Self::NeedsMemory { path, bytes, least } => message![
                about(path, format!("reading it takes {}M", bytes.div_ceil(1 << 20))),
                ", for a decompressor's window or a table's pages; the least `memory` that will do",
                format!(" is {}M", least.div_ceil(1 << 20)),
            ],
            Self::AllSkipped { first } => message![
                "nothing could be read, since all was skipped; the first fault is ",
                first.clone(),
            ],
        }
    }

    /// Whether a file or a folder was not there.
    pub fn is_missing_file(&self) -> bool {
        matches!(self, Self::Io { cause, .. } if cause.kind() == io::ErrorKind::NotFound)
    }

    pub(crate) fn io(path: impl Into<PathBuf>, cause: io::Error) -> Self {
        Self::Io { path: path.into(), cause }
    }

    /// Adds to damage the option that goes on after it, unless a better one is named already.
    pub(crate) fn with_hint_to_go_on(self) -> Self {
        const HINT: &str = "; `skip_damaged` goes on with the other files";
        match self {
            _ if !self.is_damage() || self.message().options().next().is_some() => self,
            Self::Io { path, cause } => {
                Self::io(path, io::Error::new(cause.kind(), message![&cause, HINT]))
            }
            Self::BadFile { path, cause } => Self::BadFile { path, cause: cause.and(HINT) },
            other => other,
        }
    }

    /// Adds the option that reads any file, for one that fails from its first record on.
    pub(crate) fn with_hint_to_read_as_plain(mut self) -> Self {
        if let Self::BadFile { cause, .. } | Self::BadRecord { cause, .. } = &mut self
            && !cause.options().any(|option| option == "format")
        {
            *cause = cause.clone().and("; `format=plain` reads any file as it is");
        }
        self
    }

    /// Whether this is damage to `file` itself, and not to one of its members.
    pub(crate) fn is_about(&self, file: &Path) -> bool {
        matches!(self, Self::Io { path, .. } | Self::BadFile { path, .. } if path == file)
    }

    /// Whether the fault lies in one file's bytes, and not in the system or the options.
    pub(crate) fn is_damage(&self) -> bool {
        match self {
            Self::Io { cause, .. } => cause.raw_os_error().is_none(),
            Self::BadFile { .. } => true,
            _ => false,
        }
    }
}

/// Why reading stopped: the input's fault, or the sink's own error, untouched.
///
/// ```
/// use rosa_corpus::{Corpus, Format, Options, ReadError};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("input");
/// std::fs::write(&path, "not JSON")?;
/// let corpus = Corpus::discover([&path], &Options::new().format(Format::Jsonl))?;
/// assert!(matches!(corpus.read(&mut Vec::new()), Err(ReadError::Input(_))));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, thiserror::Error)]
pub enum ReadError<E> {
    /// The input could not be read.
    #[error(transparent)]
    Input(#[from] Error),
    /// The sink returned this error.
    #[error(transparent)]
    Sink(E),
}

impl From<ReadError<Infallible>> for Error {
    fn from(error: ReadError<Infallible>) -> Self {
        let ReadError::Input(error) = error;
        error
    }
}

pub(crate) fn about(path: &Path, cause: impl Into<Message>) -> Message {
    message![format!("{}: ", path.display()), cause]
}

pub(crate) fn about_line(path: &Path, line: u64, cause: impl Into<Message>) -> Message {
    message![format!("{}:{line}: ", path.display()), cause]
}

/// The cause for a record that lacks a field, with the fields that `option` can take instead.
pub(crate) fn missing_field(field: &str, option: &'static str, usable: &[String]) -> Message {
    message![format!("no field {field:?}; "), offer(option, usable)]
}

pub(crate) fn offer(option: &'static str, usable: &[String]) -> Message {
    const SHOWN: usize = 40;
    let mut list: Vec<_> = usable.iter().take(SHOWN).map(|name| format!("{name:?}")).collect();
    if usable.len() > SHOWN {
        list.push(format!("and {} more", usable.len() - SHOWN));
    }
    let choice = match list.is_empty() {
        true => "there is no other to choose with ".into(),
        false => format!("choose one of {} with ", list.join(", ")),
    };
    message![choice, Message::option(option, None)]
}
