//! Where an index's files are kept.
//!
//! Every read and write goes through [`Storage`]. Implement it to keep an index somewhere else, to
//! count reads, or to inject faults. Checksums are added and checked above it.

mod cache;
mod checksum;
pub(crate) mod context;
mod local;
mod location;
mod lock;
#[allow(unsafe_code, reason = "a file cannot be mapped without it")]
mod map;
mod memory;
mod pages;
pub(crate) mod parallel;
mod permissions;
pub(crate) mod reads;
mod system;
mod unit;
mod units;

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;
use std::time::Duration;

pub(crate) use cache::UnitCache;
pub(crate) use checksum::{CHECKSUM_BYTES, ShardId};
pub use checksum::{is_shard_name, is_sound_unit};
pub use local::LocalStorage;
pub use location::Location;
pub use map::FileMap;
pub use memory::MemoryStorage;
pub use permissions::{Permissions, Readers};
pub use system::descriptor_limit;
pub(crate) use system::free_bytes;
pub(crate) use unit::Unit;
pub(crate) use units::{MAP_SAVING, Section, UnitReader, UnitWriter};

/// The file that names an index's shards. It is the only one whose bytes ever change.
pub const MANIFEST_NAME: &str = "manifest.json";
/// The name that a storage may give a file that serves as its writer's lock.
pub const LOCK_NAME: &str = "writer.lock";
/// How the name of a [`NewFile`] starts, where one shows in [`Storage::list`].
pub const UNFINISHED_PREFIX: &str = ".rosa-unfinished-";

/// A read that is under way. Calling it waits for the bytes, which may be fewer than were asked for.
pub type PendingRead<'a> = Box<dyn FnOnce() -> io::Result<Vec<u8>> + 'a>;

/// The right to change an index, until it is dropped.
pub type WriterLock = Box<dyn Send + Sync>;

/// One flat folder of files. A read-only storage needs only the first three methods.
///
/// ```
/// use std::io;
/// use rosa_index::storage::{LocalStorage, Storage, StoredFile};
///
/// struct ReadOnly(LocalStorage);
///
/// impl Storage for ReadOnly {
///     fn location(&self, name: &str) -> String {
///         self.0.location(name)
///     }
///
///     fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>> {
///         self.0.read_whole(name, limit)
///     }
///
///     fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>> {
///         self.0.open(name)
///     }
/// }
///
/// assert!(ReadOnly(LocalStorage::new("books.rosa")).create().is_err());
/// ```
pub trait Storage: Send + Sync {
    /// The path or URL of the file `name`, or of the folder if `name` is empty, for messages.
    fn location(&self, name: &str) -> String;

    /// The present bytes of a small file, but no more than `limit` of them.
    ///
    /// # Errors
    ///
    /// [`io::ErrorKind::NotFound`] if there is no such file, or the cause of a failed read.
    fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>>;

    /// Opens a file that never changes.
    ///
    /// # Errors
    ///
    /// [`io::ErrorKind::NotFound`] if there is no such file, or why else it cannot be opened.
    fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>>;

    /// The names of all entries. A folder that does not exist has none.
    ///
    /// # Errors
    ///
    /// If the folder cannot be listed, or the storage is read-only.
    fn list(&self) -> io::Result<Vec<String>> {
        Err(read_only())
    }

    /// Shuts out other writers.
    ///
    /// # Errors
    ///
    /// [`io::ErrorKind::WouldBlock`], at once, if there is one. Also if the storage is read-only.
    fn lock(&self) -> io::Result<WriterLock> {
        Err(read_only())
    }

    /// Starts a file that readers cannot open yet.
    ///
    /// # Errors
    ///
    /// If the file cannot be made, or the storage is read-only.
    fn create(&self) -> io::Result<Box<dyn NewFile>> {
        Err(read_only())
    }

    /// As [`Self::create`], for a file that must have `permissions` from the start. It is called only
    /// if there is a [`local_folder`](Self::local_folder).
    ///
    /// # Errors
    ///
    /// As for [`Self::create`], or if the file cannot be given those permissions.
    fn create_with(&self, _permissions: &Permissions) -> io::Result<Box<dyn NewFile>> {
        self.create()
    }

    /// Deletes a file.
    ///
    /// # Errors
    ///
    /// If the file cannot be deleted, or the storage is read-only.
    fn remove(&self, _name: &str) -> io::Result<()> {
        Err(read_only())
    }

    /// Makes the renames and removals so far survive a crash.
    ///
    /// # Errors
    ///
    /// If the storage fails, or is read-only.
    fn sync(&self) -> io::Result<()> {
        Err(read_only())
    }

    /// The folder, if it is on a file system of this machine.
    fn local_folder(&self) -> Option<&Path> {
        None
    }

    /// Whether every user of this machine could read the file `name`, with no key of their own. A
    /// server shows any other index only to those who have a token.
    fn is_public(&self, _name: &str) -> bool {
        false
    }

    /// How long a change keeps the shards that it replaces, for readers that are still open. A
    /// change that drops any text deletes them at once.
    fn grace_period(&self) -> Duration {
        Duration::ZERO
    }
}

/// An open file that never changes.
///
/// ```
/// use rosa_index::storage::{LocalStorage, Storage};
///
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("notes"), "sea shells")?;
/// let file = LocalStorage::new(folder.path()).open("notes")?;
/// assert_eq!((file.size(), file.start_read(4..10)()?), (10, b"shells".to_vec()));
/// # Ok::<(), std::io::Error>(())
/// ```
pub trait StoredFile: Send + Sync {
    /// Its length when it was opened.
    fn size(&self) -> u64;

    /// Reads at `offset`, and returns how many bytes were read: 0 only at the end of the file.
    ///
    /// # Errors
    ///
    /// [`io::ErrorKind::NotFound`] if the file is gone, or the cause of a failed read.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize>;

    /// As [`Self::read_at`], for a shard's directory and for the units that open it. These are
    /// worth caching if remote.
    ///
    /// # Errors
    ///
    /// As for [`Self::read_at`].
    fn read_directory_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        self.read_at(offset, buffer)
    }

    /// Fills `buffer` from `offset` and returns true, if that needs no wait. A query that gets its
    /// bytes this way goes straight on, while they are still in the CPU's cache.
    fn read_if_cached(&self, _offset: u64, _buffer: &mut [u8]) -> bool {
        false
    }

    /// Whether each read takes a round trip over a network. Opening such a `tiny` shard also
    /// fetches its fence keys, with which even the first search starts all its reads at once.
    fn is_remote(&self) -> bool {
        false
    }

    /// Whether its name has passed to another file, while reads still go to the one that was opened.
    fn is_replaced(&self) -> bool {
        false
    }

    /// Maps it into memory, for [`OpenOptions::map`](crate::OpenOptions::map). A file that wraps a
    /// local one can pass this call on.
    ///
    /// # Errors
    ///
    /// If it is not a local file, or the system refuses.
    fn map(&self) -> io::Result<FileMap> {
        Err(io::Error::new(io::ErrorKind::Unsupported, "this storage cannot map its files"))
    }

    /// Starts a read without waiting for it. The index reads many ranges, of one file or several,
    /// by starting them all and then waiting for each. By default the read happens in the wait.
    fn start_read(&self, range: Range<u64>) -> PendingRead<'_> {
        read_in_the_wait(self, range)
    }
}

fn read_in_the_wait(file: &(impl StoredFile + ?Sized), range: Range<u64>) -> PendingRead<'_> {
    Box::new(move || {
        let mut bytes = vec![0; range.end.saturating_sub(range.start) as usize];
        let read = file.read_at(range.start, &mut bytes)?;
        bytes.truncate(read);
        Ok(bytes)
    })
}

/// A file that is being written. Dropping it discards it.
///
/// ```
/// use std::io::Write;
/// use rosa_index::storage::{LocalStorage, Storage};
///
/// let folder = tempfile::tempdir()?;
/// let storage = LocalStorage::new(folder.path());
/// let mut file = storage.create()?;
/// file.write_all(b"sea shells")?;
/// file.sync()?;
/// file.rename("notes")?;
/// assert_eq!(storage.read_whole("notes", 3)?, b"sea");
/// # Ok::<(), std::io::Error>(())
/// ```
pub trait NewFile: Write + Send {
    /// Makes the bytes written so far survive a crash.
    ///
    /// # Errors
    ///
    /// If they cannot be written, as on a full disk.
    fn sync(&mut self) -> io::Result<()>;

    /// Gives the file its name in one step, replacing any file of that name.
    ///
    /// # Errors
    ///
    /// If the file cannot be given that name.
    fn rename(self: Box<Self>, name: &str) -> io::Result<()>;
}

fn read_only() -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, "this storage is read-only")
}
