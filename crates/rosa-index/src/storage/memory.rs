use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{NewFile, Storage, StoredFile, WriterLock};

/// Files held in memory. Clones share the same files.
///
/// ```
/// use rosa_index::{BuildOptions, Builder, Index, storage::MemoryStorage};
/// use std::sync::Arc;
///
/// let storage = Arc::new(MemoryStorage::new());
/// let mut builder = Builder::with_storage(storage.clone(), BuildOptions::new())?;
/// builder.add_document("shore.txt", "she sells sea shells")?;
/// builder.finish()?;
/// assert_eq!(Index::with_storage(storage)?.count("sea")?, 1);
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct MemoryStorage(Arc<Mutex<Folder>>);

#[derive(Default)]
struct Folder {
    files: BTreeMap<String, Arc<Vec<u8>>>,
    locked: bool,
}

impl MemoryStorage {
    /// An empty folder.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds or replaces a file, to load an index from bytes.
    pub fn insert(&self, name: &str, bytes: Vec<u8>) {
        self.folder().files.insert(name.to_owned(), Arc::new(bytes));
    }

    fn folder(&self) -> MutexGuard<'_, Folder> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn file(&self, name: &str) -> io::Result<Arc<Vec<u8>>> {
        self.folder().files.get(name).cloned().ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

impl fmt::Debug for MemoryStorage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self.folder().files.keys()).finish()
    }
}

impl Storage for MemoryStorage {
    fn location(&self, name: &str) -> String {
        format!("memory:{name}")
    }

    fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>> {
        let bytes = self.file(name)?;
        Ok(bytes[..limit.min(bytes.len() as u64) as usize].to_vec())
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>> {
        Ok(Box::new(MemoryFile(self.file(name)?)))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        Ok(self.folder().files.keys().cloned().collect())
    }

    fn lock(&self) -> io::Result<WriterLock> {
        match std::mem::replace(&mut self.folder().locked, true) {
            true => Err(io::ErrorKind::WouldBlock.into()),
            false => Ok(Box::new(MemoryLock(self.clone()))),
        }
    }

    fn create(&self) -> io::Result<Box<dyn NewFile>> {
        Ok(Box::new(NewMemoryFile { storage: self.clone(), bytes: Vec::new() }))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.folder().files.remove(name).map(drop).ok_or_else(|| io::ErrorKind::NotFound.into())
    }

    fn sync(&self) -> io::Result<()> {
        Ok(())
    }
}

struct MemoryFile(Arc<Vec<u8>>);

impl StoredFile for MemoryFile {
    fn size(&self) -> u64 {
        self.0.len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        io::Read::read(&mut self.0.get(offset as usize..).unwrap_or(&[]), buffer)
    }

    fn read_if_cached(&self, offset: u64, buffer: &mut [u8]) -> bool {
        self.read_at(offset, buffer).is_ok_and(|read| read == buffer.len())
    }
}

struct MemoryLock(MemoryStorage);

impl Drop for MemoryLock {
    fn drop(&mut self) {
        self.0.folder().locked = false;
    }
}

struct NewMemoryFile {
    storage: MemoryStorage,
    bytes: Vec<u8>,
}

impl Write for NewMemoryFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl NewFile for NewMemoryFile {
    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn rename(mut self: Box<Self>, name: &str) -> io::Result<()> {
        self.bytes.shrink_to_fit();
        self.storage.insert(name, self.bytes);
        Ok(())
    }
}
