//! Text and numbers, between Python and Rust.

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyString};

/// The bytes of a `str`, `bytes` or `bytearray`.
///
/// A `str` is UTF-8. U+DC80 to U+DCFF stand for the bytes that [`decode`] escaped, and any other
/// lone surrogate takes three bytes, as it does when it is read from JSON.
pub(crate) struct Text(PyBackedBytes);

impl AsRef<[u8]> for Text {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Text {
    /// A copy, which is cheaper than this to drop without the GIL.
    pub fn to_vec(&self) -> Vec<u8> {
        self.0.to_vec()
    }
}

impl<'py> FromPyObject<'_, 'py> for Text {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let Ok(string) = value.cast::<PyString>() else {
            return value.extract().map(Self).map_err(|_| wrong_type("str or bytes", &value));
        };
        if let Ok(bytes) = string.encode_utf8() {
            return Ok(Self(bytes.into()));
        }
        let encoded = with_surrogates(&string)?;
        let mut bytes = Vec::with_capacity(encoded.len());
        for character in characters(&encoded) {
            match escaped_byte(character) {
                Some(byte) => bytes.push(byte),
                None => bytes.extend(character),
            }
        }
        Ok(Self(PyBytes::new(value.py(), &bytes).into()))
    }
}

/// UTF-8 in which every lone surrogate takes three bytes.
pub(crate) fn with_surrogates(string: &Bound<'_, PyString>) -> PyResult<PyBackedBytes> {
    Ok(string.call_method1("encode", ("utf-8", "surrogatepass"))?.extract()?)
}

/// How many bytes of its [`Text`] each character takes. `encoded` is from [`with_surrogates`].
pub(crate) fn character_widths(encoded: &[u8]) -> impl Iterator<Item = usize> {
    characters(encoded).map(|character| escaped_byte(character).map_or(character.len(), |_| 1))
}

fn characters(encoded: &[u8]) -> impl Iterator<Item = &[u8]> {
    encoded.chunk_by(|_, next| next & 0xC0 == 0x80)
}

fn escaped_byte(character: &[u8]) -> Option<u8> {
    match *character {
        [0xED, high @ (0xB2 | 0xB3), low] => Some(high << 6 | low & 0x3F),
        _ => None,
    }
}

/// A `str` that loses nothing: bytes that are not UTF-8 become surrogate escapes.
pub(crate) fn decode<'py>(py: Python<'py>, bytes: &[u8]) -> PyResult<Bound<'py, PyAny>> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Ok(PyString::new(py, text).into_any()),
        Err(_) => PyBytes::new(py, bytes).call_method1("decode", ("utf-8", "surrogateescape")),
    }
}

pub(crate) fn wrong_type(expected: &str, value: &Bound<'_, PyAny>) -> PyErr {
    match value.get_type().name() {
        Ok(found) => PyTypeError::new_err(format!("expected {expected}, not {found}")),
        Err(error) => error,
    }
}

/// An integer from 0 up. Any other is a `ValueError`, where PyO3 would raise `OverflowError`.
#[derive(Clone, Copy)]
pub(crate) struct Whole(pub u64);

impl<'py> FromPyObject<'_, 'py> for Whole {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        value.extract().map(Self).map_err(|error: PyErr| {
            match error.is_instance_of::<PyOverflowError>(value.py()) {
                true => PyValueError::new_err(format!("{} is negative or too large", &*value)),
                false => error,
            }
        })
    }
}
