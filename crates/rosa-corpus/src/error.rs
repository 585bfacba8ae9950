use crate::left_out::Reason;
use std::path::{Path, PathBuf};
use std::{convert::Infallible, io};

/// Why input could not be read. Each message names the file and the cause.
///
/// A message names an option between backticks, as `Options` spells it: `name_field`, or with a
/// value, `format=raw`.
///
/// ```
/// use rosa_corpus::{Corpus, Error, Options};
///
/// let error = Corpus::discover(["-"], &Options::new().encoding("klingon")).unwrap_err();
/// assert!(matches!(error, Error::InvalidOption(_)));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is unknown, malformed or at odds with another.
    #[error("{0}")]
    InvalidOption(String),
    /// A file is missing or unreadable, or its compression is damaged or cut short.
    #[error("{path}: {cause}")]
    #[non_exhaustive]
    Io {
        /// The file, as the user named it.
        path: PathBuf,
        /// What the system or the decompressor said.
        cause: io::Error,
    },
    /// There is nothing to read.
    #[error("{path}: no files to read{}", left_out_note(*.left_out, .reasons))]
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
    #[error("{path}: {cause}")]
    #[non_exhaustive]
    BadFile {
        /// The file, as the user named it.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// One record is malformed or past a limit. Only this error can be skipped.
    #[error("{path}:{line}: {cause}")]
    #[non_exhaustive]
    BadRecord {
        /// The file, as the user named it.
        path: PathBuf,
        /// The line, or the row in Parquet, counted from 1.
        line: u64,
        /// What is wrong with it.
        cause: String,
    },
    /// A file's size or modification time is not what discovery found.
    #[error("{path}: the file has changed since the input was listed")]
    #[non_exhaustive]
    Changed {
        /// The file, as the user named it.
        path: PathBuf,
    },
    /// A decompressor's window or a table's pages do not fit in the memory budget.
    #[error(
        "{path}: reading it takes {}M, for a decompressor's window or a table's pages; the least \
         `memory` that will do is {}M",
        .bytes.div_ceil(1 << 20),
        .least.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    NeedsMemory {
        /// The file, as the user named it.
        path: PathBuf,
        /// What reading it takes.
        bytes: u64,
        /// The least budget that allows this.
        least: u64,
    },
    /// Every record was bad, or every file damaged, so skipping them has left nothing.
    #[error("nothing could be read, since all was skipped; the first fault is {first}")]
    #[non_exhaustive]
    AllSkipped {
        /// The message of the first that was skipped.
        first: String,
    },
}

fn left_out_note(count: usize, reasons: &[Reason]) -> String {
    let reasons: Vec<_> = reasons.iter().map(Reason::to_string).collect();
    if count == 0 {
        String::new()
    } else {
        format!("; {count} left out: {}", reasons.join(", or "))
    }
}

impl Error {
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
            _ if !self.is_damage() || self.to_string().contains('`') => self,
            Self::Io { path, cause } => {
                Self::io(path, io::Error::new(cause.kind(), format!("{cause}{HINT}")))
            }
            Self::BadFile { path, cause } => Self::BadFile { path, cause: cause + HINT },
            other => other,
        }
    }

    /// Adds the option that reads any file, for one that fails from its first record on.
    pub(crate) fn with_hint_to_read_as_plain(mut self) -> Self {
        if let Self::BadFile { cause, .. } | Self::BadRecord { cause, .. } = &mut self
            && !cause.contains("`format=")
        {
            cause.push_str("; `format=plain` reads any file as it is");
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

/// The cause for a record that lacks a field, with the fields that `option` can take instead.
pub(crate) fn missing_field(field: &str, option: &str, usable: &[String]) -> String {
    format!("no field {field:?}; {}", offer(option, usable))
}

pub(crate) fn offer(option: &str, usable: &[String]) -> String {
    const SHOWN: usize = 40;
    let mut list: Vec<_> = usable.iter().take(SHOWN).map(|name| format!("{name:?}")).collect();
    if usable.len() > SHOWN {
        list.push(format!("and {} more", usable.len() - SHOWN));
    }
    if list.is_empty() {
        return format!("there is no other to choose with `{option}`");
    }
    format!("choose one of {} with `{option}`", list.join(", "))
}
