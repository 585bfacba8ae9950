//! The bytes of a unit that has been checked.

use std::ops::{Deref, Range};
use std::sync::Arc;

use memmap2::Mmap;

/// Bytes among which some units lie.
pub(super) enum Bytes {
    /// All that one read returned.
    Read(Vec<u8>),
    /// A whole file.
    Mapped(Mmap),
}

impl Deref for Bytes {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Read(bytes) => bytes,
            Self::Mapped(file) => file,
        }
    }
}

/// The payload of a unit whose checksum was right. A clone shares the bytes.
#[derive(Clone)]
pub(crate) struct Unit {
    bytes: Arc<Bytes>,
    payload: Range<usize>,
}

impl Unit {
    #[inline]
    pub(super) fn new(bytes: Arc<Bytes>, payload: Range<usize>) -> Self {
        Self { bytes, payload }
    }

    /// The length of all the bytes that it keeps alive.
    pub(super) fn shared_bytes(&self) -> u64 {
        self.bytes.len() as u64
    }
}

impl Deref for Unit {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.bytes[self.payload.clone()]
    }
}
