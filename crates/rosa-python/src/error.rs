//! The libraries' errors as Python's own exception types.

use std::ffi::OsStr;
use std::io;

use pyo3::exceptions::{
    PyBlockingIOError, PyFileExistsError, PyFileNotFoundError, PyIndexError, PyKeyError, PyOSError,
    PyPermissionError, PyRuntimeError, PyTypeError, PyValueError,
};
use pyo3::prelude::*;
use rosa_pipeline::{Message, hide_secrets};

pub(crate) trait Raise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Into<rosa_pipeline::Error>> Raise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| exception(error.into()))
    }
}

/// The message, with the options that it names as keyword arguments, and no secret of a URL.
pub(crate) fn reworded(message: &Message) -> String {
    hide_secrets(message.spelled(|option, value| match value {
        Some(value) => format!("`{option}={value:?}`"),
        None => format!("`{option}`"),
    }))
}

/// Puts `subject` before the message of a refused value.
pub(crate) fn about(py: Python<'_>, subject: &str, error: PyErr) -> PyErr {
    let message = hide_secrets(format_args!("{subject}: {}", error.value(py)));
    if error.is_instance_of::<PyTypeError>(py) {
        PyTypeError::new_err(message)
    } else if error.is_instance_of::<PyValueError>(py) {
        PyValueError::new_err(message)
    } else {
        error
    }
}

fn exception(error: rosa_pipeline::Error) -> PyErr {
    use rosa_pipeline::Error::*;
    let message = reworded(&error.message());
    match error {
        Index(error) => index_exception(error, message),
        Input(error) => input_exception(error, message),
        Location(cause) if cause.kind() != io::ErrorKind::InvalidInput => {
            io::Error::new(cause.kind(), message).into()
        }
        Location(_) | BadPlan { .. } | TooManyFiles { .. } => PyValueError::new_err(message),
        NoText { .. } | SoftMasked { .. } | AlreadyHeld { .. } => PyValueError::new_err(message),
        File { path, cause, .. } => os_error(path.as_os_str(), &cause, message),
        TooPrivate { .. } => PyPermissionError::new_err(message),
        NoInputs { .. } | UnnamedInput { .. } | MostFilesLost { .. } => {
            PyValueError::new_err(message)
        }
        BadRecipe { .. } => PyOSError::new_err(message),
        MissingTasks { .. } | MissingInput { .. } => PyFileNotFoundError::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

fn index_exception(error: rosa_index::Error, message: String) -> PyErr {
    use rosa_index::Error::*;
    match error {
        Io { location, cause, .. } => os_error(location.as_ref(), &cause, message),
        NotAnIndex { .. } | MissingShard { .. } => PyFileNotFoundError::new_err(message),
        AlreadyExists { .. } | NotEmpty { .. } | NoManifest { .. } | ChangedSince { .. } => {
            PyFileExistsError::new_err(message)
        }
        Locked { .. } => PyBlockingIOError::new_err(message),
        EmptyPattern | OverLimit { .. } | InvalidArgument { .. } | BudgetTooSmall { .. } => {
            PyValueError::new_err(message)
        }
        NoSuchDocument { .. } => PyIndexError::new_err(message),
        NoText { .. } | AmbiguousName { .. } | NameHeld { .. } => PyValueError::new_err(message),
        NoSuchName { .. } | NoSuchFile { .. } => PyKeyError::new_err(message),
        Cancelled | Build { .. } => PyRuntimeError::new_err(message),
        _ => PyOSError::new_err(message),
    }
}

fn input_exception(error: rosa_corpus::Error, message: String) -> PyErr {
    use rosa_corpus::Error::*;
    match error {
        Io { path, cause, .. } => os_error(path.as_os_str(), &cause, message),
        NoFiles { .. } => PyFileNotFoundError::new_err(message),
        Changed { .. } => PyOSError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Given an errno, `OSError` picks its own subclass and fills in `errno` and `filename`.
fn os_error(file: &OsStr, cause: &io::Error, message: String) -> PyErr {
    match cause.raw_os_error().filter(|_| cfg!(unix)) {
        Some(errno) => {
            let reason = cause.to_string().replace(&format!(" (os error {errno})"), "");
            let file = file.to_str().map_or_else(|| file.to_owned(), |it| hide_secrets(it).into());
            PyOSError::new_err((errno, reason, file))
        }
        None => io::Error::new(cause.kind(), message).into(),
    }
}
