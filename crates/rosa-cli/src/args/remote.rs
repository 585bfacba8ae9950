//! The arguments that say how to reach an index.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ValueHint, value_parser};
use rosa_pipeline::StorageOptions;

use super::values::{positive_seconds, seconds};
use crate::failure::Result;

#[derive(clap::Args)]
#[command(next_help_heading = "Indexes at URLs")]
pub struct Remote {
    /// Keep the shards' directories in DIR, so that each is fetched once [env: ROSA_CACHE]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    cache: Option<PathBuf>,

    /// Ask EC2 instance metadata if there are no other S3 credentials [env: ROSA_INSTANCE_METADATA]
    #[arg(long)]
    instance_metadata: bool,

    /// The most requests a second [default: what the server grants] [env: ROSA_MAX_RATE]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    max_rate: Option<u32>,

    /// The most requests in flight at once [default: 256] [env: ROSA_MAX_IN_FLIGHT]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    max_in_flight: Option<u32>,

    /// How long a server may fail or refuse before the command gives up [default: 120]
    /// [env: ROSA_RETRY_TIME]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    retry_time: Option<Duration>,

    /// How long a server may stay silent [default: 30] [env: ROSA_REQUEST_TIMEOUT]
    #[arg(long, value_name = "SECONDS", value_parser = positive_seconds)]
    request_timeout: Option<Duration>,
}

impl Remote {
    pub fn options(&self) -> StorageOptions {
        let mut options = self.cache.iter().fold(StorageOptions::new(), StorageOptions::cache);
        options = self.max_rate.into_iter().fold(options, StorageOptions::max_rate);
        options = self.max_in_flight.into_iter().fold(options, StorageOptions::max_in_flight);
        options = self.retry_time.into_iter().fold(options, StorageOptions::retry_time);
        options = self.request_timeout.into_iter().fold(options, StorageOptions::request_timeout);
        if self.instance_metadata { options.instance_metadata(true) } else { options }
    }

    /// `location` for a message: without the password or the query of a URL.
    pub fn label(&self, location: impl AsRef<Path>) -> Result<String> {
        Ok(self.options().storage(location)?.location(""))
    }
}

/// For the commands that can replace shards.
#[derive(clap::Args)]
pub struct Grace {
    /// Keep replaced shards this long, for readers that are still open; a later change deletes them
    /// [default: 3600 on S3, 0 in a folder] [env: ROSA_GRACE]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    grace: Option<Duration>,
}

impl Grace {
    pub fn options(&self, remote: &Remote) -> StorageOptions {
        self.grace.into_iter().fold(remote.options(), StorageOptions::grace_period)
    }
}
