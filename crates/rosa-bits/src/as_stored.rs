//! `serde` for anything that implements [`Store`], as the bytes of its stored form.
//!
//! With the `serde` feature, this crate's structures implement `Serialize` and `Deserialize`
//! through these functions. For a field of another [`Store`] type, write
//! `#[serde(with = "rosa_bits::as_stored")]`.
//!
//! ```
//! use rosa_bits::EliasFano;
//!
//! let values = EliasFano::new(&[3, 3, 40])?;
//! let json = serde_json::to_string(&values)?;
//! assert_eq!(serde_json::from_str::<EliasFano>(&json)?, values);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::store::load_whole;
use crate::{Store, WordReader, WordWriter};
use serde::de::{Error, SeqAccess, Visitor};
use serde::{Deserializer, Serializer};
use std::fmt;
use std::marker::PhantomData;

/// Writes the stored form as bytes.
///
/// # Errors
///
/// If the serializer fails.
pub fn serialize<T: Store, S: Serializer>(value: &T, serializer: S) -> Result<S::Ok, S::Error> {
    let mut out = WordWriter::new();
    value.store(&mut out);
    serializer.serialize_bytes(&out.into_bytes())
}

/// Reads what [`serialize`] wrote, and checks it.
///
/// # Errors
///
/// If the deserializer fails, or the bytes are not one whole structure of this type.
pub fn deserialize<'de, T: Store, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    // Some formats limit the size of bytes that they lend, but not of bytes that they hand over.
    deserializer.deserialize_byte_buf(StoredBytes(PhantomData))
}

struct StoredBytes<T>(PhantomData<T>);

impl<'de, T: Store> Visitor<'de> for StoredBytes<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the bytes of a stored structure")
    }

    fn visit_bytes<E: Error>(self, bytes: &[u8]) -> Result<T, E> {
        WordReader::from_bytes(bytes).and_then(load_whole).map_err(E::custom)
    }

    /// For formats such as JSON, which write bytes as a list of numbers.
    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Result<T, A::Error> {
        let bytes = std::iter::from_fn(|| numbers.next_element::<u8>().transpose());
        self.visit_bytes(&bytes.collect::<Result<Vec<_>, _>>()?)
    }
}
