//! The units that open a shard, kept on the local disk.
//!
//! An entry is one unit's bytes, in a file named `SHARD-INDEX-SIZE-OFFSET`, where `INDEX` is a hash
//! of the index's URL. It is used only if it passes the checksum that the shard's writer gave it. So
//! nothing sticks that was damaged, whether on the server, on the way or here, and entries need no
//! lock, rename or sync.
//!
//! These units hold some of the text. So only their owner can read them, and they go when the
//! manifest no longer names their shard.

use std::collections::HashSet;
use std::fs::{self, DirBuilder, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use ring::digest::{SHA256, digest};
use rosa_index::storage::{is_shard_name, is_sound_unit};

pub(crate) struct Cache {
    folder: PathBuf,
    /// Tells this index's entries from those of others in the folder.
    index: String,
    /// The hash of the last manifest, so that a server's reloads do not each list the folder.
    last_manifest: Mutex<String>,
}

impl Cache {
    pub fn new(folder: &Path, url: &str) -> io::Result<Self> {
        let mut builder = DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
        let made =
            builder.recursive(true).create(folder).and_then(|()| std::path::absolute(folder));
        let folder = made.map_err(|cause| {
            let message = format!("cannot make the cache folder {}: {cause}", folder.display());
            io::Error::new(cause.kind(), message)
        })?;
        Ok(Self { folder, index: short_hash(url.as_bytes()), last_manifest: Mutex::default() })
    }

    /// The entries of the file `name`, if that is a shard's name.
    pub fn of_shard(&self, name: &str) -> Option<ShardCache> {
        is_shard_name(name).then(|| ShardCache {
            folder: self.folder.clone(),
            index: self.index.clone(),
            name: name.into(),
        })
    }

    /// Drops the entries of the shards that `manifest` does not name.
    pub fn keep_only(&self, manifest: &[u8]) {
        let hash = short_hash(manifest);
        let mut last = self.last_manifest.lock().unwrap_or_else(PoisonError::into_inner);
        if std::mem::replace(&mut *last, hash) != *last {
            drop(last);
            let manifest = String::from_utf8_lossy(manifest);
            let named: HashSet<_> = manifest.split('"').collect();
            self.drop_shards(|shard| !named.contains(shard));
        }
    }

    /// Drops this index's entries for the shards that `is_gone` picks. Entries that name no index
    /// go too, since nothing else would ever drop them.
    pub fn drop_shards(&self, is_gone: impl Fn(&str) -> bool) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let is_number = |part: &str| part.parse::<u64>().is_ok();
            let name = entry.file_name().to_string_lossy().into_owned();
            let goes = match name.split('-').collect::<Vec<_>>()[..] {
                [shard, ..] if !is_shard_name(shard) => false,
                [shard, index, _, _] => index == self.index && is_gone(shard),
                [_, size, offset] => is_number(size) && is_number(offset),
                _ => false,
            };
            if goes {
                let _ = fs::remove_file(entry.path());
            }
        }
    }
}

fn short_hash(bytes: &[u8]) -> String {
    digest(&SHA256, bytes).as_ref()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}

pub(crate) struct ShardCache {
    folder: PathBuf,
    index: String,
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
        if !is_sound_unit(&self.name, offset, unit) {
            return;
        }
        let (path, mut options) = (self.path(shard_size, offset), File::options());
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        // A file that is there already may be a link, or another user's.
        let _ = fs::remove_file(&path);
        let file = options.write(true).create_new(true).open(&path);
        if file.is_ok_and(|mut file| file.write_all(unit).is_err()) {
            let _ = fs::remove_file(path);
        }
    }

    fn path(&self, shard_size: u64, offset: u64) -> PathBuf {
        self.folder.join(format!("{}-{}-{shard_size}-{offset}", self.name, self.index))
    }
}
