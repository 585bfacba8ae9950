//! Warns of the likely reason why a search found nothing.

use std::ffi::CString;

use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use rosa_index::{Hint, Index, Query, Result, Scope};

/// An answer, and a hint if nothing was found.
pub(crate) struct Hinted<T> {
    answer: T,
    hint: Option<Hint>,
}

impl<T> Hinted<T> {
    /// `absent` has the queries that found nothing in `scope`, or is `None` if none needs a hint.
    pub fn new(answer: T, index: &Index, scope: &Scope, absent: Option<&[Query]>) -> Result<Self> {
        let hint = absent.map(|queries| index.hint(scope, queries)).transpose()?.flatten();
        Ok(Self { answer, hint })
    }

    /// The answer, after a warning with the hint.
    pub fn warn(self, py: Python<'_>) -> PyResult<T> {
        if let Some(hint) = self.hint {
            let message = CString::new(hint.to_string().replace('\0', "\\0"))?;
            PyErr::warn(py, &py.get_type::<PyUserWarning>(), &message, 2)?;
        }
        Ok(self.answer)
    }
}
