use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use tempfile::NamedTempFile;

use super::{
    LOCK_NAME, NewFile, PendingRead, Storage, StoredFile, UNFINISHED_PREFIX, WriterLock, system,
};

const WRITE_BACK_BYTES: u64 = 16 << 20;
const LOCK_ATTEMPTS: usize = 100;

/// Shard files that this process keeps open, over all its indexes.
static KEPT_OPEN: AtomicU64 = AtomicU64::new(0);

/// A folder on a local or network file system.
///
/// Reads are positioned reads, never a memory map, so a file that is cut short gives an error and
/// not a signal. Shards stay open, up to half of the process's descriptor limit; any further ones
/// are opened for each read.
#[derive(Debug, Clone)]
pub struct LocalStorage {
    /// As the user gave it, for messages.
    shown: PathBuf,
    /// Absolute, so that a change of working directory does not move the index.
    folder: PathBuf,
}

impl LocalStorage {
    /// The storage at `folder`, which is made when something is first written.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        let shown = folder.as_ref().to_owned();
        Self { folder: std::path::absolute(&shown).unwrap_or_else(|_| shown.clone()), shown }
    }

    /// Returns whether the folder had to be made.
    fn make_folder(&self) -> io::Result<bool> {
        let missing = self.folder.ancestors().take_while(|folder| !folder.exists()).count();
        fs::create_dir_all(&self.folder)?;
        self.folder.ancestors().skip(1).take(missing).try_for_each(system::sync_folder)?;
        Ok(missing > 0)
    }
}

impl Storage for LocalStorage {
    fn location(&self, name: &str) -> String {
        match name {
            "" => self.shown.display().to_string(),
            _ => self.shown.join(name).display().to_string(),
        }
    }

    fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(4096);
        File::open(self.folder.join(name))?.take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>> {
        let path = self.folder.join(name);
        let file = open_for_random_reads(&path)?;
        let size = file.metadata()?.len();
        let allowed = system::descriptor_limit() / 2;
        let one_more = |kept| (kept < allowed).then_some(kept + 1);
        let keep = KEPT_OPEN.fetch_update(Ordering::Relaxed, Ordering::Relaxed, one_more).is_ok();
        Ok(Box::new(LocalFile { path, size, kept: keep.then_some(file) }))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            entries => {
                entries?.map(|entry| Ok(entry?.file_name().to_string_lossy().into())).collect()
            }
        }
    }

    fn lock(&self) -> io::Result<WriterLock> {
        let path = self.folder.join(LOCK_NAME);
        let mut attempts = 1..LOCK_ATTEMPTS;
        loop {
            let opened = self.make_folder().and_then(|made_folder| {
                let file = File::options().write(true).create(true).truncate(false).open(&path)?;
                Ok((made_folder, file))
            });
            // The last writer may be taking away the empty folder that it made.
            let races = [io::ErrorKind::NotFound, io::ErrorKind::AlreadyExists];
            let (made_folder, file) = match opened {
                Err(cause) if races.contains(&cause.kind()) && attempts.next().is_some() => {
                    continue;
                }
                other => other?,
            };
            file.try_lock().map_err(|error| match error {
                TryLockError::WouldBlock => io::ErrorKind::WouldBlock.into(),
                TryLockError::Error(cause) => cause,
            })?;
            // The last writer may have deleted the file between our opening and our locking it.
            if system::is_at(&file, &path)? {
                return Ok(Box::new(LockFile { path, made_folder, _file: file }));
            }
        }
    }

    fn create(&self) -> io::Result<Box<dyn NewFile>> {
        self.make_folder()?;
        // Made by hand so that it gets the usual permissions, not a temporary file's private ones.
        let file = tempfile::Builder::new()
            .prefix(UNFINISHED_PREFIX)
            .rand_bytes(12)
            .make_in(&self.folder, |path| File::create_new(path))?;
        Ok(Box::new(NewLocalFile { file, folder: self.folder.clone(), written: 0, sent: 0 }))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.folder.join(name))
    }

    fn sync(&self) -> io::Result<()> {
        system::sync_folder(&self.folder)
    }
}

fn open_for_random_reads(path: &Path) -> io::Result<File> {
    let file = File::open(path)?;
    system::advise_random(&file);
    Ok(file)
}

struct LocalFile {
    path: PathBuf,
    size: u64,
    kept: Option<File>,
}

impl LocalFile {
    fn with_file<T>(&self, action: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
        match &self.kept {
            Some(file) => action(file),
            None => action(&open_for_random_reads(&self.path)?),
        }
    }
}

impl StoredFile for LocalFile {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.with_file(|file| system::read_at(file, offset, buffer))
    }

    fn read_if_cached(&self, offset: u64, buffer: &mut [u8]) -> bool {
        self.with_file(|file| Ok(system::read_if_cached(file, offset, buffer))).unwrap_or(false)
    }

    /// The kernel keeps the reads in flight, so no threads are needed.
    fn start_read(&self, range: Range<u64>) -> PendingRead<'_> {
        // Only a hint: if the file cannot be opened, the read itself says so.
        let _ = self.with_file(|file| {
            system::start_reading(file, range.clone());
            Ok(())
        });
        super::read_in_the_wait(self, range)
    }
}

impl Drop for LocalFile {
    fn drop(&mut self) {
        KEPT_OPEN.fetch_sub(u64::from(self.kept.is_some()), Ordering::Relaxed);
    }
}

/// The operating system releases the lock if the process dies, so a leftover file locks nothing.
struct LockFile {
    path: PathBuf,
    made_folder: bool,
    _file: File,
}

impl Drop for LockFile {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
        if let (true, Some(folder)) = (self.made_folder, self.path.parent()) {
            // Succeeds only if the writer left nothing there.
            let _ = fs::remove_dir(folder);
        }
    }
}

struct NewLocalFile {
    file: NamedTempFile,
    folder: PathBuf,
    written: u64,
    sent: u64,
}

impl Write for NewLocalFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = self.file.as_file_mut().write(bytes)?;
        self.written += count as u64;
        if self.written - self.sent >= WRITE_BACK_BYTES {
            system::start_writing_back(self.file.as_file(), self.sent..self.written);
            self.sent = self.written;
        }
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl NewFile for NewLocalFile {
    fn sync(&mut self) -> io::Result<()> {
        self.file.as_file().sync_all()
    }

    fn rename(self: Box<Self>, name: &str) -> io::Result<()> {
        self.file.persist(self.folder.join(name)).map(drop).map_err(|failure| failure.error)
    }
}
