//! A copy of an archive's member, which can be read more than once.

use super::seekable::Seekable;
use std::io::{self, Read};

/// A longer member is copied to a nameless file.
pub(crate) const MOST_BYTES_IN_MEMORY: u64 = 2 << 20;

pub(crate) enum Held {
    InMemory(Vec<u8>),
    OnDisk(Seekable),
}

impl Held {
    /// Copies a member that claims to have `size` bytes.
    pub fn new(member: &mut dyn Read, size: u64) -> io::Result<Self> {
        // Asking for one byte more makes the archive check the member's end.
        let mut member = member.take(size.max(MOST_BYTES_IN_MEMORY) + 1);
        if size <= MOST_BYTES_IN_MEMORY {
            let mut bytes = Vec::new();
            return member.read_to_end(&mut bytes).map(|_| Self::InMemory(bytes));
        }
        let mut file = tempfile::tempfile()?;
        io::copy(&mut member, &mut file)?;
        Seekable::new(file, None).map(Self::OnDisk)
    }

    pub fn reader(&self) -> Box<dyn Read + '_> {
        match self {
            Self::InMemory(bytes) => Box::new(&bytes[..]),
            Self::OnDisk(file) => Box::new(file.whole()),
        }
    }
}
