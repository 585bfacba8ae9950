//! Shard directories, kept on the local disk.
//!
//! An entry is a line that says which bytes of which version it has, and then those bytes. It is
//! used only if they pass the checksum that the shard's writer gave them. So nothing sticks that was
//! damaged, whether on the server, on the way or here, and entries need no lock, rename or sync.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use crate::folder::Version;

pub(crate) struct Cache {
    folder: PathBuf,
}

impl Cache {
    pub fn new(folder: &Path) -> io::Result<Self> {
        let made = fs::create_dir_all(folder).and_then(|()| std::path::absolute(folder));
        made.map(|folder| Self { folder }).map_err(|cause| {
            io::Error::new(
                cause.kind(),
                format!("cannot make the cache folder {}: {cause}", folder.display()),
            )
        })
    }

    /// The place for the directory of `name`, if that is a shard's name.
    pub fn entry(&self, name: &str) -> Option<CacheEntry> {
        let id = u128::from_str_radix(name.strip_suffix(".shard")?, 16).ok()?;
        Some(CacheEntry {
            path: self.folder.join(format!("{id:032x}.directory")),
            salt: id.swap_bytes() as u32,
        })
    }
}

pub(crate) struct CacheEntry {
    path: PathBuf,
    salt: u32,
}

impl CacheEntry {
    /// Returns whether `buffer` now holds the directory.
    pub fn load(&self, version: &Version, offset: u64, buffer: &mut [u8]) -> bool {
        let label = label(version, offset, buffer.len());
        let mut found = vec![0; label.len()];
        File::open(&self.path).is_ok_and(|mut file| {
            file.read_exact(&mut found).is_ok()
                && found == label.as_bytes()
                && file.read_exact(buffer).is_ok()
        }) && self.is_sound(offset, buffer)
    }

    /// A cache that is full or read-only only makes the next opening slower, so errors are dropped.
    pub fn store(&self, version: &Version, offset: u64, bytes: &[u8]) {
        if self.is_sound(offset, bytes)
            && let Ok(mut file) = File::create(&self.path)
        {
            let label = label(version, offset, bytes.len());
            if file.write_all(label.as_bytes()).and_then(|()| file.write_all(bytes)).is_err() {
                let _ = fs::remove_file(&self.path);
            }
        }
    }

    /// Each unit of a shard ends in its CRC-32, XORed with its offset and the start of the shard's id.
    fn is_sound(&self, offset: u64, unit: &[u8]) -> bool {
        unit.split_last_chunk().is_some_and(|(payload, checksum)| {
            crc32fast::hash(payload) ^ offset as u32 ^ self.salt == u32::from_le_bytes(*checksum)
        })
    }
}

fn label(version: &Version, offset: u64, length: usize) -> String {
    format!(
        "rosa directory: {length} bytes at {offset} of {}, version {}\n",
        version.size, version.tag
    )
}
