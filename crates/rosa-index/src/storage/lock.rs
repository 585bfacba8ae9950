//! One writer at a time in a folder, whether or not its file system has `flock`.
//!
//! The writer that *created* the lock file holds the lock. A file that is there already must be
//! deleted first, which takes proof that its holder is gone: a free `flock`, a process that has
//! ended, or a whole term without a renewal. A holder that stalled for that long finds its file
//! gone, and stops before it changes anything.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, SystemTime};

use super::{LOCK_NAME, UNFINISHED_PREFIX, system};

/// Twice the minute for which an NFS client may remember a file's time.
const TERM: Duration = Duration::from_secs(120);
const RENEWAL: Duration = Duration::from_secs(10);
const ATTEMPTS: usize = 100;
/// How the file starts if its holder has no `flock` on it. Its process and machine follow.
const WITHOUT_FLOCK: &str = "no flock: process ";

/// `File::try_lock`, or a stand-in for a file system that has none.
pub(super) type TryLock = fn(&File) -> Result<(), TryLockError>;

/// A lock file that this process created.
#[derive(Debug)]
pub(super) struct Claim {
    path: PathBuf,
    file: File,
    text: String,
}

impl Claim {
    /// Fails if another writer has taken the lock over.
    pub fn check(&self) -> io::Result<()> {
        match system::is_at(&self.file, &self.path)? {
            true => Ok(()),
            false => Err(io::Error::other(
                "this writer's lock was taken over or deleted, so it has stopped",
            )),
        }
    }

    /// A write, unlike setting the time, is stamped by the file server's clock.
    fn renew(&self) -> io::Result<()> {
        let mut file = &self.file;
        file.rewind()?;
        file.write_all(self.text.as_bytes())
    }
}

/// Keeps a claim renewed, and gives it up when dropped.
pub(super) struct FolderLock {
    pub claim: Arc<Claim>,
    made_folder: bool,
    _stop_renewing: mpsc::Sender<()>,
}

impl FolderLock {
    /// `make_folder` returns whether the folder had to be made.
    pub fn acquire(
        folder: &Path,
        make_folder: impl Fn() -> io::Result<bool>,
        try_lock: TryLock,
    ) -> io::Result<Self> {
        let (path, mut made_folder) = (folder.join(LOCK_NAME), false);
        let mut failure = io::ErrorKind::WouldBlock.into();
        for _ in 0..ATTEMPTS {
            let claimed = make_folder().and_then(|made| {
                made_folder |= made;
                claim(&path, try_lock)
            });
            // The last writer may be taking away its lock, or the empty folder that it made.
            let races = [io::ErrorKind::NotFound, io::ErrorKind::AlreadyExists];
            match claimed {
                Ok(Some(claim)) => return Self::hold(claim, made_folder),
                Ok(None) => {}
                Err(cause) if races.contains(&cause.kind()) => failure = cause,
                Err(cause) => return Err(cause),
            }
        }
        Err(failure)
    }

    fn hold(claim: Claim, made_folder: bool) -> io::Result<Self> {
        let (sender, stopped) = mpsc::channel();
        let lock = Self { claim: Arc::new(claim), made_folder, _stop_renewing: sender };
        let claim = Arc::downgrade(&lock.claim);
        // A holder with `flock` renews too, for the writers that cannot see it.
        let renewing = thread::Builder::new().name("rosa-lock".into()).spawn(move || {
            while stopped.recv_timeout(RENEWAL) == Err(mpsc::RecvTimeoutError::Timeout)
                && let Some(claim) = claim.upgrade()
            {
                let _ = claim.renew().and_then(|()| claim.file.sync_data());
            }
        });
        if lock.claim.text.starts_with(WITHOUT_FLOCK) {
            renewing?;
            lock.claim.renew()?;
            lock.claim.file.sync_data()?;
        }
        Ok(lock)
    }
}

impl Drop for FolderLock {
    fn drop(&mut self) {
        if self.claim.check().is_ok() {
            let _ = fs::remove_file(&self.claim.path);
        }
        if let (true, Some(folder)) = (self.made_folder, self.claim.path.parent()) {
            // Succeeds only if the writer left nothing there.
            let _ = fs::remove_dir(folder);
        }
    }
}

/// Gives `None` if it is worth trying again.
fn claim(path: &Path, try_lock: TryLock) -> io::Result<Option<Claim>> {
    let file = match File::create_new(path) {
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
            return clear_abandoned(path, try_lock).map(|()| None);
        }
        created => created?,
    };
    let text = match flock(&file, try_lock)? {
        true => "flock\n".into(),
        false => format!("{WITHOUT_FLOCK}{} on {}\n", std::process::id(), system::machine()),
    };
    // Another writer may have found the file with no `flock` yet, and deleted it.
    Ok(system::is_at(&file, path)?.then(|| Claim { path: path.into(), file, text }))
}

/// Returns false if the file system has no `flock`.
fn flock(file: &File, try_lock: TryLock) -> io::Result<bool> {
    match try_lock(file) {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Err(io::ErrorKind::WouldBlock.into()),
        Err(TryLockError::Error(cause)) if system::is_unsupported(&cause) => Ok(false),
        Err(TryLockError::Error(cause)) => Err(cause),
    }
}

/// Deletes the lock file if its holder is gone, and otherwise fails with `WouldBlock`.
fn clear_abandoned(path: &Path, try_lock: TryLock) -> io::Result<()> {
    let file = File::options().read(true).write(true).open(path)?;
    let has_flock = flock(&file, try_lock)?;
    let mut bytes = Vec::new();
    (&file).take(1024).read_to_end(&mut bytes)?;
    let text = String::from_utf8_lossy(&bytes);
    let holder = text.strip_prefix(WITHOUT_FLOCK);
    let _turn = if has_flock && holder.is_none() {
        None
    } else {
        let turn = Turn::take(path)?;
        let idle = turn.now.duration_since(file.metadata()?.modified()?).unwrap_or_default();
        if idle <= TERM && !holder.is_some_and(has_ended) {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        Some(turn)
    };
    if system::is_at(&file, path)? { fs::remove_file(path) } else { Ok(()) }
}

/// Only a process of this machine can be seen to have ended.
fn has_ended(holder: &str) -> bool {
    holder.strip_suffix('\n').and_then(|line| line.split_once(" on ")).is_some_and(
        |(process, machine)| {
            machine == system::machine() && process.parse().is_ok_and(system::has_ended)
        },
    )
}

/// The right to judge a lock file, so that two writers do not both delete it and the second delete
/// the first one's new file.
struct Turn {
    path: PathBuf,
    /// By the file server's clock.
    now: SystemTime,
}

impl Turn {
    fn take(lock: &Path) -> io::Result<Self> {
        let path = lock.with_file_name(format!("{UNFINISHED_PREFIX}lock"));
        match File::create_new(&path) {
            Ok(file) => {
                let mut turn = Self { path, now: SystemTime::UNIX_EPOCH };
                turn.now = file.metadata()?.modified()?;
                Ok(turn)
            }
            Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
                if path.metadata()?.modified()?.elapsed().is_ok_and(|age| age > TERM) {
                    // A writer died in its turn.
                    return fs::remove_file(&path).and(Err(cause));
                }
                Err(io::ErrorKind::WouldBlock.into())
            }
            Err(cause) => Err(cause),
        }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::sync::Barrier;

    use rustix::io::Errno;

    use super::*;

    const LUSTRE: TryLock = |_| Err(TryLockError::Error(Errno::NOSYS.into()));
    const NFS: TryLock = |_| Err(TryLockError::Error(Errno::NOLCK.into()));
    const KINDS: [TryLock; 3] = [File::try_lock, LUSTRE, NFS];

    fn acquire(folder: &Path, try_lock: TryLock) -> Result<FolderLock, io::ErrorKind> {
        FolderLock::acquire(folder, || Ok(false), try_lock).map_err(|error| error.kind())
    }

    fn age(path: &Path, age: Duration) {
        File::options()
            .write(true)
            .open(path)
            .unwrap()
            .set_modified(SystemTime::now() - age)
            .unwrap();
    }

    #[test]
    fn a_second_writer_is_refused_whichever_of_them_has_flock() {
        let folder = tempfile::tempdir().unwrap();
        for first in KINDS {
            for second in KINDS {
                let held = acquire(folder.path(), first).unwrap();
                assert_eq!(acquire(folder.path(), second).err(), Some(io::ErrorKind::WouldBlock));
                held.claim.check().unwrap();
                drop(held);
                drop(acquire(folder.path(), second).unwrap());
                assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
            }
        }
    }

    #[test]
    fn a_lock_is_free_once_its_process_has_ended_or_its_term_has() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(LOCK_NAME);
        let mut child = std::process::Command::new("true").spawn().unwrap();
        child.wait().unwrap();
        for kind in KINDS {
            fs::write(&path, format!("{WITHOUT_FLOCK}{} on {}\n", child.id(), system::machine()))
                .unwrap();
            drop(acquire(folder.path(), kind).unwrap());

            fs::write(&path, format!("{WITHOUT_FLOCK}{} on another\n", child.id())).unwrap();
            age(&path, TERM / 2);
            assert_eq!(acquire(folder.path(), kind).err(), Some(io::ErrorKind::WouldBlock));
            age(&path, TERM * 2);
            let turn = folder.path().join(format!("{UNFINISHED_PREFIX}lock"));
            fs::write(&turn, "").unwrap();
            age(&turn, TERM * 2);
            drop(acquire(folder.path(), kind).unwrap());
        }
    }

    #[test]
    fn a_stalled_holder_learns_of_its_loss_and_leaves_the_new_lock() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(LOCK_NAME);
        let stalled = acquire(folder.path(), NFS).unwrap();
        age(&path, TERM * 2);
        stalled.claim.renew().unwrap();
        assert!(acquire(folder.path(), NFS).is_err());
        age(&path, TERM * 2);
        let next = acquire(folder.path(), NFS).unwrap();
        assert!(stalled.claim.check().unwrap_err().to_string().contains("taken over"));
        drop(stalled);
        next.claim.check().unwrap();
    }

    #[test]
    fn of_writers_that_find_a_stale_lock_together_one_wins() {
        let folder = tempfile::tempdir().unwrap();
        let (folder, start) = (folder.path(), &Barrier::new(4));
        for _ in 0..50 {
            fs::write(folder.join(LOCK_NAME), "").unwrap();
            age(&folder.join(LOCK_NAME), TERM * 2);
            let contend = move || (start.wait(), acquire(folder, LUSTRE)).1;
            let locks = thread::scope(|scope| {
                [(); 4].map(|()| scope.spawn(contend)).map(|ran| ran.join().unwrap())
            });
            assert_eq!(locks.iter().flatten().count(), 1);
        }
    }
}
