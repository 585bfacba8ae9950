//! The units that open a shard, kept on the local disk.
//!
//! An entry is one unit's bytes, in a file named after the shard, its size and the unit's offset. It
//! is used only if it passes the checksum that the shard's writer gave it. So nothing sticks that was
//! damaged, whether on the server, on the way or here, and entries need no lock, rename or sync.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use rosa_index::storage::{is_shard_name, is_sound_unit};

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

    /// The entries of the file `name`, if that is a shard's name.
    pub fn of_shard(&self, name: &str) -> Option<ShardCache> {
        is_shard_name(name).then(|| ShardCache { folder: self.folder.clone(), name: name.into() })
    }
}

pub(crate) struct ShardCache {
    folder: PathBuf,
    name: String,
}

impl ShardCache {
    /// Returns whether `buffer` now holds the unit.
    pub fn load(&self, shard_size: u64, offset: u64, buffer: &mut [u8]) -> bool {
        File::open(self.path(shard_size, offset))
            .and_then(|mut file| file.read_exact(buffer))
            .is_ok()
            && is_sound_unit(&self.name, offset, buffer)
    }

    /// A cache that is full or read-only only makes the next opening slower, so errors are dropped.
    pub fn store(&self, shard_size: u64, offset: u64, unit: &[u8]) {
        let path = self.path(shard_size, offset);
        if is_sound_unit(&self.name, offset, unit) && fs::write(&path, unit).is_err() {
            let _ = fs::remove_file(path);
        }
    }

    fn path(&self, shard_size: u64, offset: u64) -> PathBuf {
        self.folder.join(format!("{}-{shard_size}-{offset}", self.name))
    }
}
