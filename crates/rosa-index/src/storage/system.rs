//! The file calls that differ between operating systems.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

pub use hints::{advise_random, read_if_cached, start_reading, start_writing_back};

#[cfg(any(target_os = "linux", target_os = "android"))]
mod hints {
    use std::io::IoSliceMut;
    use std::num::NonZeroU64;

    use rustix::fs::{Advice, fadvise};
    use rustix::io::{ReadWriteFlags, preadv2};

    use super::{File, Range};

    // A hint that fails changes only the speed, so errors are dropped.
    fn advise(file: &File, range: Range<u64>, advice: Advice) {
        let _ = fadvise(file, range.start, NonZeroU64::new(range.end - range.start), advice);
    }

    /// Turns read-ahead off, which can otherwise fetch megabytes for each small read.
    pub fn advise_random(file: &File) {
        advise(file, 0..0, Advice::Random);
    }

    pub fn start_reading(file: &File, range: Range<u64>) {
        advise(file, range, Advice::WillNeed);
    }

    /// Sends dirty pages to the disk now, so that the final sync has little to wait for.
    pub fn start_writing_back(file: &File, range: Range<u64>) {
        advise(file, range, Advice::DontNeed);
    }

    /// Fills `buffer`, unless that would wait for the disk.
    pub fn read_if_cached(file: &File, offset: u64, buffer: &mut [u8]) -> bool {
        let wanted = buffer.len();
        preadv2(file, &mut [IoSliceMut::new(buffer)], offset, ReadWriteFlags::NOWAIT) == Ok(wanted)
    }
}

#[cfg(not(any(target_os = "linux", target_os = "android")))]
mod hints {
    use super::{File, Range};

    pub fn advise_random(_file: &File) {}

    pub fn start_reading(_file: &File, _range: Range<u64>) {
        #[cfg(target_vendor = "apple")]
        let _ = rustix::fs::fcntl_rdadvise(_file, _range.start, _range.end - _range.start);
    }

    pub fn start_writing_back(_file: &File, _range: Range<u64>) {}

    pub fn read_if_cached(_file: &File, _offset: u64, _buffer: &mut [u8]) -> bool {
        false
    }
}

pub fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
}

pub fn sync_folder(folder: &Path) -> io::Result<()> {
    // Windows cannot open a folder, and journals its renames.
    if cfg!(windows) { Ok(()) } else { sync_where_supported(&File::open(folder)?) }
}

/// CIFS and many FUSE file systems cannot sync a folder. Their servers decide when a rename lasts.
fn sync_where_supported(folder: &File) -> io::Result<()> {
    folder.sync_all().or_else(|cause| if is_unsupported(&cause) { Ok(()) } else { Err(cause) })
}

/// Whether `flock` or `fsync` failed because the file system does not offer it.
pub fn is_unsupported(error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        use rustix::io::Errno;
        /// The kernel's own "not supported", which NFS and Cray's DVS let out.
        const ENOTSUPP: Errno = Errno::from_raw_os_error(524);
        let known =
            [Errno::NOSYS, Errno::NOLCK, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, ENOTSUPP];
        if Errno::from_io_error(error).is_some_and(|number| known.contains(&number)) {
            return true;
        }
    }
    error.kind() == io::ErrorKind::Unsupported
}

/// Names the machine, and the container in it, within which a process's number has a meaning.
pub fn machine() -> String {
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    let space = std::fs::read_link("/proc/self/ns/pid").unwrap_or_default();
    let host = sysinfo::System::host_name().unwrap_or_default();
    format!("{host} {} {}", boot.trim(), space.display())
}

/// Whether this machine is known to have no such process.
pub fn has_ended(_process: i32) -> bool {
    #[cfg(unix)]
    return rustix::process::Pid::from_raw(_process.max(0)).is_some_and(|process| {
        rustix::process::test_kill_process(process) == Err(rustix::io::Errno::SRCH)
    });
    #[cfg(windows)]
    return false;
}

/// How many files this process may have open.
pub fn descriptor_limit() -> u64 {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::Nofile)
        .current
        .unwrap_or(u64::MAX);
    #[cfg(windows)]
    return u64::MAX;
}

/// The space that is left for this user on the disk of `folder`, if the system says.
pub fn free_bytes(_folder: &Path) -> Option<u64> {
    #[cfg(unix)]
    return rustix::fs::statvfs(_folder)
        .ok()
        .map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize));
    #[cfg(windows)]
    return None;
}

/// Whether `path` still names `file`.
pub fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    let named = match path.metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
        other => other?,
    };
    let open = match file.metadata() {
        // Another NFS client has deleted it.
        Err(error) if error.kind() == io::ErrorKind::StaleNetworkFileHandle => return Ok(false),
        other => other?,
    };
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        Ok((open.dev(), open.ino()) == (named.dev(), named.ino()))
    }
    #[cfg(windows)]
    Ok(open.created()? == named.created()?)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_folder_that_cannot_be_synced_is_no_error() {
        // As on CIFS, `fsync` of a folder fails here with EINVAL.
        let folder = Path::new("/proc/self");
        assert_eq!(File::open(folder).unwrap().sync_all().unwrap_err().raw_os_error(), Some(22));
        sync_folder(folder).unwrap();
        assert!(!is_unsupported(&rustix::io::Errno::IO.into()));
    }
}
