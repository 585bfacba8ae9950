//! An open shard.

use std::io;
use std::ops::Range;
use std::sync::{Arc, mpsc};

use bytes::Bytes;
use rosa_index::storage::{PendingRead, StoredFile};

use crate::cache::ShardCache;
use crate::client::{Client, Task, abandoned};

/// Opening asks for this many bytes where a HEAD would do. They cover the shard's header, which
/// saves a round trip, and show at once whether the server honours ranges.
const START_BYTES: u64 = 128;

pub(crate) struct RemoteFile {
    client: Arc<Client>,
    name: Arc<str>,
    size: u64,
    start: Vec<u8>,
    cache: Option<ShardCache>,
}

impl RemoteFile {
    pub fn open(client: Arc<Client>, name: &str, cache: Option<ShardCache>) -> io::Result<Self> {
        let name: Arc<str> = name.into();
        let wanted = name.clone();
        let (size, start) = client.run(|folder| async move {
            let mut start = Vec::new();
            let keep = |chunk: Bytes| start.extend_from_slice(&chunk);
            let size = folder.read_range(&wanted, 0..START_BYTES, None, keep).await?;
            Ok((size, start))
        })?;
        Ok(Self { client, name, size, start, cache })
    }

    fn within(&self, offset: u64, length: u64) -> Range<u64> {
        offset.min(self.size())..offset.saturating_add(length).min(self.size())
    }

    fn download(&self, range: Range<u64>) -> io::Result<Download> {
        let (sender, chunks) = mpsc::channel();
        let (name, size) = (self.name.clone(), self.size);
        let task = self.client.start(|folder| async move {
            let deliver = |chunk| drop(sender.send(Ok(Some(chunk))));
            let result = folder.read_range(&name, range, Some(size), deliver).await;
            let _ = sender.send(result.map(|_| None));
        })?;
        Ok(Download { chunks, task })
    }
}

/// A range on its way. It comes in chunks, so that a large one is never in memory twice.
struct Download {
    /// Ends with `None` or an error.
    chunks: mpsc::Receiver<io::Result<Option<Bytes>>>,
    task: Task,
}

impl Download {
    /// `buffer` is as long as the range.
    fn copy_to(self, mut buffer: &mut [u8]) -> io::Result<()> {
        if self.task.is_inherited() {
            return Err(abandoned());
        }
        while let Some(chunk) = self.chunks.recv().map_err(|_| abandoned())?? {
            io::Write::write_all(&mut buffer, &chunk)?;
        }
        Ok(())
    }
}

impl StoredFile for RemoteFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let range = self.within(offset, buffer.len() as u64);
        let buffer = &mut buffer[..(range.end - range.start) as usize];
        match self.start.get(..buffer.len()) {
            Some(known) if offset == 0 || known.is_empty() => buffer.copy_from_slice(known),
            _ => self.download(range)?.copy_to(buffer)?,
        }
        Ok(buffer.len())
    }

    fn read_directory_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(cache) = &self.cache else { return self.read_at(offset, buffer) };
        if cache.load(self.size, offset, buffer) {
            return Ok(buffer.len());
        }
        let count = self.read_at(offset, buffer)?;
        cache.store(self.size, offset, &buffer[..count]);
        Ok(count)
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn start_read(&self, range: Range<u64>) -> PendingRead<'_> {
        let range = self.within(range.start, range.end.saturating_sub(range.start));
        let length = (range.end - range.start) as usize;
        let download = (length > 0).then(|| self.download(range));
        Box::new(move || {
            let mut bytes = vec![0; length];
            if let Some(download) = download {
                download?.copy_to(&mut bytes)?;
            }
            Ok(bytes)
        })
    }
}
