use std::{convert::Infallible, io, path::PathBuf};

/// Why input could not be read. Each message names the file and the cause.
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
    #[error("{path}: no files to read{}", left_out_note(*.left_out))]
    #[non_exhaustive]
    NoFiles {
        /// The input that gave no files.
        path: PathBuf,
        /// How many files and folders were left out.
        left_out: usize,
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
}

fn left_out_note(count: usize) -> String {
    match count {
        0 => String::new(),
        _ => format!(
            " ({count} left out as links, as special files, as the index, or by --glob, --exclude or --gitignore)"
        ),
    }
}

impl Error {
    pub(crate) fn io(path: impl Into<PathBuf>, cause: io::Error) -> Self {
        Self::Io { path: path.into(), cause }
    }
}

/// Why reading stopped: the input's fault, or the sink's own error, untouched.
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

/// The cause for a record that lacks a field, with the fields that it has.
pub(crate) fn missing_field(field: &str, flag: &str, found: &[String]) -> String {
    const SHOWN: usize = 40;
    let mut list: Vec<_> = found.iter().take(SHOWN).map(|name| format!("{name:?}")).collect();
    if found.len() > SHOWN {
        list.push(format!("and {} more", found.len() - SHOWN));
    }
    if list.is_empty() {
        return format!("no field {field:?}, nor any other to choose with {flag}");
    }
    format!("no field {field:?}; choose one of {} with {flag}", list.join(", "))
}

pub(crate) fn record_too_long(limit: usize) -> String {
    let hint = if limit < crate::MAX_RECORD_BYTES { ", which more --memory raises" } else { "" };
    format!("the record is longer than the limit of {limit} bytes{hint}")
}
