//! A storage that counts its reads, each of which has to be waited for.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rosa_index::storage::{MemoryStorage, PendingRead, Storage, StoredFile};
use rosa_index::{BuildOptions, Index, OpenOptions, Result};

use crate::checks::build_in;

#[derive(Default)]
pub struct Counters {
    is_remote: bool,
    reads: AtomicU64,
    /// The time, if each read takes one unit of it and nothing else takes any.
    clock: AtomicU64,
    in_flight: AtomicU64,
    pub most_in_flight: AtomicU64,
}

impl Counters {
    /// The answer of `query`, and the reads that it made.
    pub fn during<T>(&self, query: impl FnOnce() -> T) -> (T, u64) {
        let before = self.reads.load(Relaxed);
        (query(), self.reads.load(Relaxed) - before)
    }

    /// The answer of `query`, and how many reads it waited for in turn.
    pub fn rounds_of<T>(&self, query: impl FnOnce() -> T) -> (T, u64) {
        let before = self.clock.load(Relaxed);
        (query(), self.clock.load(Relaxed) - before)
    }
}

pub fn build_counted(
    documents: &[impl AsRef<[u8]>],
    options: BuildOptions,
) -> (Index, Arc<Counters>) {
    let files = MemoryStorage::new();
    build_in(Arc::new(files.clone()), documents, options);
    open_counted(&files, &OpenOptions::new(), true).unwrap()
}

pub fn open_counted(
    files: &MemoryStorage,
    options: &OpenOptions,
    is_remote: bool,
) -> Result<(Index, Arc<Counters>)> {
    let counters = Arc::new(Counters { is_remote, ..Counters::default() });
    Ok((options.open_storage(Arc::new(Counted(files.clone(), counters.clone())))?, counters))
}

struct Counted<T>(T, Arc<Counters>);

impl Storage for Counted<MemoryStorage> {
    fn location(&self, name: &str) -> String {
        self.0.location(name)
    }

    fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>> {
        self.0.read_whole(name, limit)
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>> {
        Ok(Box::new(Counted(self.0.open(name)?, self.1.clone())))
    }
}

impl StoredFile for Counted<Box<dyn StoredFile>> {
    fn size(&self) -> u64 {
        self.0.size()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.reads.fetch_add(1, Relaxed);
        self.1.clock.fetch_add(1, Relaxed);
        self.0.read_at(offset, buffer)
    }

    fn is_remote(&self) -> bool {
        self.1.is_remote
    }

    fn start_read(&self, range: Range<u64>) -> PendingRead<'_> {
        self.1.reads.fetch_add(1, Relaxed);
        self.1.most_in_flight.fetch_max(self.1.in_flight.fetch_add(1, Relaxed) + 1, Relaxed);
        let (pending, arrival) = (self.0.start_read(range), self.1.clock.load(Relaxed) + 1);
        Box::new(move || {
            self.1.in_flight.fetch_sub(1, Relaxed);
            self.1.clock.fetch_max(arrival, Relaxed);
            pending()
        })
    }
}
