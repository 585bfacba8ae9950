//! How a command opens the index that it reads.

use std::path::Path;

use rosa_index::{Index, OpenOptions, Preload};
use rosa_pipeline::parse_size;

use super::Remote;
use super::values::one_of;
use crate::failure::Result;

const MEMORY: &str = "Memory";

#[derive(clap::Args)]
pub struct Reading {
    /// When to read the shards' directories into memory, which saves a read of each shard for each
    /// question. auto does it once enough questions repay it and memory allows [default: auto]
    #[arg(long, value_name = "WHEN", help_heading = MEMORY)]
    #[arg(value_parser = one_of::<Preload>(Preload::ALL.iter().map(|mode| mode.name())))]
    pub preload: Option<Preload>,

    /// The most memory for keeping what has been read; 0 keeps nothing [default: 64M, for shards
    /// whose directory is not in memory]
    #[arg(long, value_name = "SIZE", help_heading = MEMORY, value_parser = parse_size)]
    pub read_cache: Option<u64>,

    /// Read a local index through a memory map, which is quicker once it is cached. A disk error,
    /// or a shard that is cut short while it is open, then ends the process with a signal
    #[arg(long, help_heading = MEMORY, conflicts_with = "read_cache")]
    pub map: bool,

    #[command(flatten)]
    pub remote: Remote,
}

impl Reading {
    pub fn options(&self) -> OpenOptions {
        let options =
            OpenOptions::new().preload(self.preload.unwrap_or(Preload::Auto)).map(self.map);
        match self.read_cache {
            Some(bytes) => options.cache_bytes(bytes),
            None => options,
        }
    }

    pub fn open(&self, location: &Path) -> Result<Index> {
        Ok(self.options().open_storage(self.remote.options().storage(location)?)?)
    }
}
