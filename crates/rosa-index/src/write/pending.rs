//! The pieces of the shard that is being filled.

use rosa_bits::{EliasFano, WordWriter};
use rosa_suffix::LargeBuffer;

use crate::shard::format::Settings;
use crate::shard::text::{JoinedText, SEPARATOR_STAND_IN};
use crate::storage::ShardId;
use crate::{Error, Result};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Size {
    /// The text, and a separator between each two pieces.
    pub joined_bytes: u64,
    pub name_bytes: u64,
    pub pieces: u64,
}

impl Size {
    pub fn followed_by(self, other: Self) -> Self {
        Self {
            joined_bytes: self.joined_bytes + u64::from(self.pieces > 0) + other.joined_bytes,
            name_bytes: self.name_bytes + other.name_bytes,
            pieces: self.pieces + other.pieces,
        }
    }
}

/// Bytes in memory that goes back to the operating system when it is dropped, as a `Vec`'s may not.
pub(crate) struct Bytes {
    buffer: LargeBuffer<u8>,
    len: usize,
}

impl Bytes {
    fn new() -> Result<Self> {
        Ok(Self { buffer: LargeBuffer::zeroed(0).map_err(Error::build)?, len: 0 })
    }

    fn push(&mut self, bytes: &[u8]) -> Result<()> {
        let end = self.len + bytes.len();
        if end > self.buffer.len() {
            let mut larger = LargeBuffer::zeroed(end.max(2 * self.len)).map_err(Error::build)?;
            larger[..self.len].copy_from_slice(self.as_slice());
            self.buffer = larger;
        }
        self.buffer[self.len..end].copy_from_slice(bytes);
        self.len = end;
        Ok(())
    }

    fn as_slice(&self) -> &[u8] {
        &self.buffer[..self.len]
    }
}

pub(crate) struct Pending {
    text: Bytes,
    names: Bytes,
    starts: Vec<u64>,
    name_starts: Vec<usize>,
}

impl Pending {
    pub fn new() -> Result<Self> {
        Ok(Self {
            text: Bytes::new()?,
            names: Bytes::new()?,
            starts: Vec::new(),
            name_starts: Vec::new(),
        })
    }

    pub fn size(&self) -> Size {
        Size {
            joined_bytes: self.text.len as u64,
            name_bytes: self.names.len as u64,
            pieces: self.starts.len() as u64,
        }
    }

    pub fn start_piece(&mut self, name: &[u8]) -> Result<()> {
        if !self.starts.is_empty() {
            self.text.push(&[SEPARATOR_STAND_IN])?;
        }
        self.starts.push(self.text.len as u64);
        self.name_starts.push(self.names.len);
        self.names.push(name)
    }

    pub fn push_text(&mut self, text: &[u8]) -> Result<()> {
        self.text.push(text)
    }

    pub fn text(&self) -> &[u8] {
        self.text.as_slice()
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        let ends = self.name_starts.iter().copied().skip(1).chain([self.names.len]);
        self.name_starts.iter().zip(ends).map(|(&start, end)| &self.names.as_slice()[start..end])
    }

    /// The last piece's name and text.
    pub fn last_piece(&self) -> (&[u8], &[u8]) {
        let name = &self.names.as_slice()[self.name_starts.last().copied().unwrap_or(0)..];
        (name, &self.text()[self.starts.last().copied().unwrap_or(0) as usize..])
    }

    pub fn drop_last_piece(&mut self) {
        self.text.len = self.starts.pop().unwrap_or(0).saturating_sub(1) as usize;
        self.names.len = self.name_starts.pop().unwrap_or(0);
    }

    /// The start of a BLAKE3 hash of the settings, the pieces' names and starts, and the text.
    pub fn id(&self, settings: &Settings) -> ShardId {
        let mut words = WordWriter::new();
        settings.store(&mut words);
        words.push(self.starts.len() as u64);
        let mut hasher = blake3::Hasher::new();
        hasher.update(&words.into_bytes());
        for (name, start) in self.names().zip(&self.starts) {
            hasher
                .update([*start, name.len() as u64].map(u64::to_le_bytes).as_flattened())
                .update(name);
        }
        let mut id = [0; 16];
        hasher.update(self.text()).finalize_xof().fill(&mut id);
        ShardId(id)
    }

    /// Where each piece starts, and then where one more would.
    pub fn piece_starts(&mut self) -> Result<EliasFano> {
        self.starts.push(self.text.len as u64 + 1);
        let starts = EliasFano::new(&self.starts).map_err(Error::build);
        self.starts.pop();
        starts
    }

    /// Frees the names. `starts` are the [`Self::piece_starts`].
    pub fn into_joined(self, starts: EliasFano) -> JoinedText {
        JoinedText { starts, buffer: self.text.buffer, len: self.text.len }
    }
}
