//! The body of a request. One that lies in a file is sent from there, a chunk at a time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::pin::Pin;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll};

use bytes::Bytes;
use http_body::{Body, Frame, SizeHint};
use ring::digest;

use crate::failure::{Failure, Outlook};

const CHUNK_BYTES: u64 = 64 << 10;

#[derive(Clone)]
enum Backing {
    Memory(Bytes),
    File(Arc<Mutex<File>>),
}

#[derive(Clone)]
pub(crate) struct Payload {
    backing: Backing,
    /// What is still to be sent.
    range: Range<u64>,
    /// Counts the chunks that have left, so that a slow upload is told from a stalled one.
    progress: Arc<AtomicU64>,
}

impl Payload {
    pub fn in_memory(bytes: Bytes) -> Self {
        let range = 0..bytes.len() as u64;
        Self { backing: Backing::Memory(bytes), range, progress: Arc::default() }
    }

    pub fn in_file(file: Arc<Mutex<File>>, range: Range<u64>) -> Self {
        Self { backing: Backing::File(file), range, progress: Arc::default() }
    }

    pub fn progress(&self) -> Arc<AtomicU64> {
        self.progress.clone()
    }

    /// The hash that a signature covers.
    pub fn sha256(mut self) -> Result<digest::Digest, Failure> {
        let mut hash = digest::Context::new(&digest::SHA256);
        while let Some(chunk) = self.next_chunk()? {
            hash.update(&chunk);
        }
        Ok(hash.finish())
    }

    fn next_chunk(&mut self) -> Result<Option<Bytes>, Failure> {
        if self.range.is_empty() {
            return Ok(None);
        }
        let (start, end) = (self.range.start, self.range.end.min(self.range.start + CHUNK_BYTES));
        let chunk = match &self.backing {
            Backing::Memory(bytes) => bytes.slice(start as usize..end as usize),
            Backing::File(file) => read(file, start..end).map_err(|cause| {
                let message = format!("cannot read the temporary file back: {cause}");
                Failure::new(cause.kind(), Outlook::Lasting, message)
            })?,
        };
        self.range.start = end;
        self.progress.fetch_add(1, Ordering::Relaxed);
        Ok(Some(chunk))
    }
}

fn read(file: &Mutex<File>, range: Range<u64>) -> io::Result<Bytes> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
    file.seek(SeekFrom::Start(range.start))?;
    file.read_exact(&mut bytes)?;
    Ok(bytes.into())
}

impl Body for Payload {
    type Data = Bytes;
    type Error = Failure;

    /// Blocks only briefly: hashing has just brought the file's bytes into the page cache.
    fn poll_frame(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Failure>>> {
        Poll::Ready(self.next_chunk().map(|chunk| chunk.map(Frame::data)).transpose())
    }

    fn is_end_stream(&self) -> bool {
        self.range.is_empty()
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.range.end - self.range.start)
    }
}
