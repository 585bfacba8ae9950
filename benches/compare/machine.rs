//! The operating system: its page cache, mappings and counters.
//!
//! Cold times, peak memory and page faults need Linux, and are left out elsewhere.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use memmap2::{Mmap, MmapOptions};

pub const CAN_EVICT: bool = cfg!(target_os = "linux");

/// Drops each file of `folder` from the page cache. Pages that are mapped would stay.
pub fn evict(folder: &Path) -> Result<()> {
    #[cfg(target_os = "linux")]
    for entry in fs::read_dir(folder)? {
        let file = File::open(entry?.path())?;
        // Dirty pages would stay too.
        file.sync_all()?;
        rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed)?;
    }
    #[cfg(not(target_os = "linux"))]
    let _ = folder;
    Ok(())
}

/// Reads each file of `folder` into the page cache afresh, so that earlier passes leave no trace.
pub fn warm(folder: &Path) -> Result<()> {
    evict(folder)?;
    for entry in fs::read_dir(folder)? {
        let mut file = io::BufReader::with_capacity(4 << 20, File::open(entry?.path())?);
        io::copy(&mut file, &mut io::sink())?;
    }
    Ok(())
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Read in whole, at once.
    Whole,
    /// A page at a time, with no read-ahead.
    Random,
}

#[allow(unsafe_code)]
pub fn map(path: &Path, access: Access) -> Result<Mmap> {
    let file = File::open(path).with_context(|| path.display().to_string())?;
    let mut options = MmapOptions::new();
    if access == Access::Whole {
        options.populate();
    }
    // SAFETY: the mapping is sound while the file stays as it is. The benchmark writes its own
    // files before it maps them, and its inputs must not change during a run.
    let mapping = unsafe { options.map(&file) }?;
    #[cfg(unix)]
    if access == Access::Random {
        mapping.advise(memmap2::Advice::Random)?;
    }
    Ok(mapping)
}

pub fn open_for_random_reads(path: &Path) -> Result<File> {
    let file = File::open(path).with_context(|| path.display().to_string())?;
    #[cfg(target_os = "linux")]
    rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::Random)?;
    Ok(file)
}

pub fn read_at(file: &File, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset);
    #[cfg(not(unix))]
    {
        let mut file = file;
        io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
        io::Read::read_exact(&mut file, buffer)
    }
}

pub fn folder_bytes(folder: &Path) -> Result<u64> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.metadata()?.len())).sum()
}

/// The path and length of each file under `folder`, in order. Links are not followed.
pub fn files_under(folder: &Path) -> Result<Vec<(PathBuf, u64)>> {
    let (mut files, mut waiting) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = waiting.pop() {
        for entry in fs::read_dir(&folder).with_context(|| folder.display().to_string())? {
            let entry = entry?;
            match entry.metadata()? {
                metadata if metadata.is_dir() => waiting.push(entry.path()),
                metadata if metadata.is_file() => files.push((entry.path(), metadata.len())),
                _ => {}
            }
        }
    }
    files.sort();
    Ok(files)
}

fn field(file: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    let line = text.lines().find(|line| line.starts_with(name))?;
    Some(line.split_once(':')?.1.trim().to_owned())
}

pub fn bytes_field(file: &str, name: &str) -> Option<f64> {
    Some(field(file, name)?.strip_suffix(" kB")?.parse::<f64>().ok()? * 1024.0)
}

/// The most memory that this process has held.
pub fn peak_bytes() -> Option<f64> {
    bytes_field("/proc/self/status", "VmHWM")
}

/// The most memory that a running process has held.
pub fn peak_bytes_of(process: u32) -> Option<f64> {
    bytes_field(&format!("/proc/{process}/status"), "VmHWM")
}

/// Starts the peak again from what this process holds now, and returns that.
pub fn reset_peak() -> Option<f64> {
    fs::write("/proc/self/clear_refs", "5").ok()?;
    peak_bytes()
}

/// The page faults of this process that waited for the disk.
pub fn major_faults() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    status.rsplit_once(')')?.1.split_whitespace().nth(9)?.parse().ok()
}

pub fn describe() -> String {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let processor = field("/proc/cpuinfo", "model name");
    let mut parts = vec![format!(
        "{cores} cores of {}",
        processor.as_deref().unwrap_or(std::env::consts::ARCH)
    )];
    let memory = bytes_field("/proc/meminfo", "MemTotal");
    parts.extend(memory.map(|bytes| format!("{:.0} GiB of memory", bytes / f64::from(1 << 30))));
    parts.push(match fs::read_to_string("/proc/sys/kernel/osrelease") {
        Ok(release) => format!("Linux {}", release.trim().split('-').next().unwrap_or_default()),
        Err(_) => std::env::consts::OS.to_owned(),
    });
    parts.join(", ")
}
