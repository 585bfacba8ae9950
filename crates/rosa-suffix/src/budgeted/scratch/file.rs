//! The scratch file, and which of its pages are free.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::SortError;

/// A merge writes into the pages that it has finished reading, so its input and its output together
/// take little more room than one of them.
pub(crate) struct ScratchFile {
    file: File,
    folder: PathBuf,
    pub page_bytes: u64,
    pages: Mutex<Pages>,
}

#[derive(Default)]
struct Pages {
    count: u64,
    free: Vec<u64>,
}

impl ScratchFile {
    pub fn new(folder: &Path, page_bytes: u64) -> Result<Self, SortError> {
        let file = tempfile::tempfile_in(folder).map_err(|cause| failure(folder, &cause))?;
        Ok(Self { file, folder: folder.to_owned(), page_bytes, pages: Mutex::default() })
    }

    fn pages(&self) -> MutexGuard<'_, Pages> {
        self.pages.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The length that the file has reached, or will when its pages are written.
    pub fn len(&self) -> u64 {
        self.pages().count * self.page_bytes
    }

    /// Rising, so that neighbours can be read together.
    pub fn take_pages(&self, wanted: usize) -> Vec<u64> {
        let mut pages = self.pages();
        let kept = pages.free.len().saturating_sub(wanted);
        let mut taken = pages.free.split_off(kept);
        taken.sort_unstable();
        let first_new = pages.count;
        pages.count += (wanted - taken.len()) as u64;
        taken.extend(first_new..pages.count);
        taken
    }

    pub fn give_back(&self, pages: &[u64]) {
        self.pages().free.extend_from_slice(pages);
    }

    pub fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<(), SortError> {
        read_at(&self.file, offset, bytes).map_err(|cause| failure(&self.folder, &cause))
    }

    pub fn write(&self, offset: u64, bytes: &[u8]) -> Result<(), SortError> {
        write_at(&self.file, offset, bytes).map_err(|cause| failure(&self.folder, &cause))
    }

    pub fn will_read(&self, _bytes: Range<u64>) {
        #[cfg(target_os = "linux")]
        if let Some(len) = std::num::NonZeroU64::new(_bytes.end - _bytes.start) {
            // Only a hint: the read that follows reports any fault.
            let advice = rustix::fs::Advice::WillNeed;
            let _ = rustix::fs::fadvise(&self.file, _bytes.start, Some(len), advice);
        }
    }
}

fn failure(folder: &Path, cause: &io::Error) -> SortError {
    SortError::Scratch { folder: folder.to_owned(), kind: cause.kind(), cause: cause.to_string() }
}

#[cfg(unix)]
fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(unix)]
fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

/// Elsewhere a transfer moves the file's cursor, so they take turns.
#[cfg(not(unix))]
fn at_offset(
    mut file: &File,
    offset: u64,
    transfer: impl FnOnce(&mut &File) -> io::Result<()>,
) -> io::Result<()> {
    static CURSOR: Mutex<()> = Mutex::new(());
    let _turn = CURSOR.lock().unwrap_or_else(PoisonError::into_inner);
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    transfer(&mut file)
}

#[cfg(not(unix))]
fn read_at(file: &File, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    at_offset(file, offset, |file| io::Read::read_exact(file, bytes))
}

#[cfg(not(unix))]
fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    at_offset(file, offset, |file| io::Write::write_all(file, bytes))
}
