//! Token ids, between Python and Rust.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyRange, PyTuple};
use rosa_index::limits::MAX_TOKEN_ID;
use rosa_index::{Builder, Index, OverlapOptions, Query};

use crate::values::Text;

/// A pattern or a document: text, or the token ids in a list, a tuple, a range or an array.
#[derive(IntoPyObject)]
pub(crate) enum Content {
    Text(Vec<u8>),
    Ids(Vec<u32>),
}

impl Content {
    pub fn query(&self) -> Query<'_> {
        match self {
            Self::Text(text) => Query::new(text),
            Self::Ids(ids) => Query::ids(ids),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Text(text) => text.len(),
            Self::Ids(ids) => size_of_val(&ids[..]),
        }
    }

    pub fn push_to(&self, builder: &mut Builder) -> rosa_index::Result<()> {
        match self {
            Self::Text(text) => builder.push_text(text),
            Self::Ids(ids) => builder.push_ids(ids),
        }
    }
}

/// The texts and the options with which `index` finds the overlap of `contents`.
pub(crate) fn comparable(
    index: &Index,
    contents: &[Content],
    options: &OverlapOptions,
) -> rosa_index::Result<(Vec<Vec<u8>>, OverlapOptions)> {
    let text = |content: &Content| match content {
        Content::Text(text) if !index.holds_tokens() => Ok(text.clone()),
        // This is how a missing text comes, and it needs no tokenizer.
        Content::Text(text) if text.is_empty() => Ok(Vec::new()),
        _ => Ok(index
            .token_ids(content.query())?
            .iter()
            .flat_map(|id| format!("{id} ").into_bytes())
            .collect()),
    };
    let texts = contents.iter().map(text).collect::<rosa_index::Result<_>>()?;
    Ok((texts, options.clone().decimal_ids(index.holds_tokens())))
}

impl<'py> FromPyObject<'_, 'py> for Content {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let not_text = match value.extract::<Text>() {
            Ok(text) => return Ok(Self::Text(text.to_vec())),
            Err(error) => error,
        };
        // NumPy, PyTorch and `array` all give their numbers so, and far quicker than one by one.
        let items = match value.getattr_opt("tolist")? {
            Some(to_list) => to_list.call0()?,
            None => value.to_owned(),
        };
        if !(items.is_instance_of::<PyList>()
            || items.is_instance_of::<PyTuple>()
            || items.is_instance_of::<PyRange>())
        {
            return Err(not_text);
        }
        let id = |item: PyResult<Bound<'py, PyAny>>| {
            let item = item?;
            match item.extract::<u32>() {
                Ok(id) if id <= MAX_TOKEN_ID => Ok(id),
                _ if item.hasattr("__index__")? => Err(PyValueError::new_err(format!(
                    "{item} is no token id, which is a whole number from 0 to {MAX_TOKEN_ID}"
                ))),
                _ => Err(PyTypeError::new_err(format!(
                    "expected str, bytes or token ids, not {} of {}",
                    value.get_type().name()?,
                    item.get_type().name()?
                ))),
            }
        };
        items.try_iter()?.map(id).collect::<PyResult<_>>().map(Self::Ids)
    }
}
