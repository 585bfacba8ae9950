use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::Duration;

use tempfile::NamedTempFile;

use super::lock::{Claim, FolderLock};
use super::{
    FileMap, MANIFEST_NAME, NewFile, PendingRead, Permissions, Storage, StoredFile,
    UNFINISHED_PREFIX, WriterLock, system,
};

const WRITE_BACK_BYTES: u64 = 16 << 20;
/// NFS keeps a deleted file under such a name for as long as it is open.
const NFS_PREFIX: &str = ".nfs";

/// Shard files that this process keeps open, over all its indexes.
static KEPT_OPEN: AtomicU64 = AtomicU64::new(0);

/// A folder on a local or network file system.
///
/// Reads are positioned reads, unless [`OpenOptions::map`](crate::OpenOptions::map) asks for a map,
/// so a file that is cut short gives an error and not a signal. Shards stay open, up to half of the
/// process's descriptor limit; any further ones are opened for each read.
///
/// ```
/// use std::sync::Arc;
/// use rosa_index::{BuildOptions, Builder, Index, storage::LocalStorage};
///
/// let folder = tempfile::tempdir()?;
/// let storage = Arc::new(LocalStorage::new(folder.path()));
/// let mut builder = Builder::with_storage(storage.clone(), BuildOptions::new())?;
/// builder.add_document("shore.txt", "she sells sea shells")?;
/// builder.finish()?;
/// assert_eq!(Index::with_storage(storage)?.count("ells")?, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct LocalStorage {
    /// As the user gave it, for messages.
    shown: PathBuf,
    /// Absolute, so that a change of working directory does not move the index.
    folder: PathBuf,
    grace_period: Duration,
    /// The lock that was taken through this storage, while it is held.
    claim: Arc<Mutex<Weak<Claim>>>,
}

impl LocalStorage {
    /// The storage at `folder`, which is made when something is first written.
    pub fn new(folder: impl AsRef<Path>) -> Self {
        let shown = folder.as_ref().to_owned();
        let folder = std::path::absolute(&shown).unwrap_or_else(|_| shown.clone());
        Self { folder, shown, grace_period: Duration::ZERO, claim: Arc::default() }
    }

    /// Makes a merge keep the shards that it replaces for `period`. The default is zero, since a
    /// file system keeps a deleted file for those who have it open. Readers on other machines, or
    /// behind a web server, have no such protection.
    #[must_use]
    pub fn with_grace_period(self, period: Duration) -> Self {
        Self { grace_period: period, ..self }
    }

    fn claim(&self) -> Option<Arc<Claim>> {
        self.claim.lock().unwrap_or_else(PoisonError::into_inner).upgrade()
    }

    /// The file is made by `open`, since a temporary file's own permissions are always private.
    fn create_by(&self, open: impl Fn(&Path) -> io::Result<File>) -> io::Result<Box<dyn NewFile>> {
        self.make_folder()?;
        let mut builder = tempfile::Builder::new();
        let file = builder.prefix(UNFINISHED_PREFIX).rand_bytes(12).make_in(&self.folder, open)?;
        Ok(Box::new(NewLocalFile { file, storage: self.clone(), written: 0, sent: 0 }))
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
                let names = entries?.map(|entry| Ok(entry?.file_name().to_string_lossy().into()));
                names
                    .filter(|name| {
                        !name.as_ref().is_ok_and(|name: &String| is_deleted_on_nfs(name))
                    })
                    .collect()
            }
        }
    }

    fn lock(&self) -> io::Result<WriterLock> {
        let lock = FolderLock::acquire(&self.folder, || self.make_folder(), File::try_lock)?;
        *self.claim.lock().unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(&lock.claim);
        Ok(Box::new(lock))
    }

    fn create(&self) -> io::Result<Box<dyn NewFile>> {
        self.create_by(|path| File::create_new(path))
    }

    fn create_with(&self, permissions: &Permissions) -> io::Result<Box<dyn NewFile>> {
        self.create_by(|path| permissions.create_new(path))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.claim().map_or(Ok(()), |claim| claim.check())?;
        fs::remove_file(self.folder.join(name))
    }

    fn sync(&self) -> io::Result<()> {
        system::sync_folder(&self.folder)
    }

    fn local_folder(&self) -> Option<&Path> {
        Some(&self.folder)
    }

    /// Others must have the right to read the file, and to enter each folder above it.
    #[cfg(unix)]
    fn is_public(&self, name: &str) -> bool {
        use std::os::unix::fs::MetadataExt;

        let grants = |path: &Path, right| fs::metadata(path).map(|it| it.mode() & right != 0);
        let found = fs::canonicalize(self.folder.join(name)).and_then(|file| {
            let mut folders = file.ancestors().skip(1);
            folders.try_fold(grants(&file, 0o004)?, |all, folder| Ok(all && grants(folder, 0o001)?))
        });
        // A file that a writer has just deleted hides nothing.
        found.unwrap_or_else(|cause| cause.kind() == io::ErrorKind::NotFound)
    }

    fn grace_period(&self) -> Duration {
        self.grace_period
    }
}

fn is_deleted_on_nfs(name: &str) -> bool {
    let number = name.strip_prefix(NFS_PREFIX).unwrap_or_default();
    number.len() >= 16 && number.bytes().all(|digit| digit.is_ascii_hexdigit())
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
        self.with_file(|file| system::read_at(file, offset, buffer)).map_err(|cause| {
            // A writer on another NFS client has deleted the shard.
            let is_gone = cause.kind() == io::ErrorKind::StaleNetworkFileHandle;
            if is_gone { io::ErrorKind::NotFound.into() } else { cause }
        })
    }

    fn read_if_cached(&self, offset: u64, buffer: &mut [u8]) -> bool {
        self.with_file(|file| Ok(system::read_if_cached(file, offset, buffer))).unwrap_or(false)
    }

    #[cfg(unix)]
    fn is_replaced(&self) -> bool {
        use std::os::unix::fs::MetadataExt;

        let identity = |found: io::Result<fs::Metadata>| found.ok().map(|it| (it.dev(), it.ino()));
        let Some(kept) = &self.kept else { return false };
        let named = identity(fs::metadata(&self.path));
        named.is_some() && named != identity(kept.metadata())
    }

    fn map(&self) -> io::Result<FileMap> {
        self.with_file(FileMap::new)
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

struct NewLocalFile {
    file: NamedTempFile,
    storage: LocalStorage,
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
        if let Some(claim) = self.storage.claim().filter(|_| name == MANIFEST_NAME) {
            claim.check()?;
        }
        self.file.persist(self.storage.folder.join(name)).map(drop).map_err(|failure| failure.error)
    }
}
