//! The arguments that say how to reach an index.

use std::path::Path;
use std::time::Duration;

use rosa_pipeline::StorageOptions;

use super::values::seconds;
use crate::failure::Result;

#[cfg(not(feature = "remote"))]
#[derive(clap::Args)]
pub struct Remote {}

#[cfg(feature = "remote")]
#[derive(clap::Args)]
#[command(next_help_heading = "Indexes at URLs")]
pub struct Remote {
    /// Keep the shards' directories in DIR, so that each is fetched once [env: ROSA_CACHE]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    cache: Option<std::path::PathBuf>,

    /// Ask EC2 instance metadata if there are no other S3 credentials [env: ROSA_INSTANCE_METADATA]
    #[arg(long)]
    instance_metadata: bool,

    /// The most requests a second [default: what the server grants] [env: ROSA_MAX_RATE]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_rate: Option<u32>,

    /// The most requests in flight at once [default: 256] [env: ROSA_MAX_IN_FLIGHT]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    max_in_flight: Option<u32>,

    /// How long a server may fail or refuse before the command gives up [default: 120]
    /// [env: ROSA_RETRY_TIME]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    retry_time: Option<Duration>,

    /// How long a server may stay silent [default: 30] [env: ROSA_REQUEST_TIMEOUT]
    #[arg(long, value_name = "SECONDS", value_parser = super::values::positive_seconds)]
    request_timeout: Option<Duration>,
}

impl Remote {
    #[cfg(feature = "remote")]
    pub fn options(&self) -> StorageOptions {
        use rosa_pipeline::RemoteOptions;

        let mut options = self.cache.iter().fold(RemoteOptions::new(), RemoteOptions::cache);
        options = self.max_rate.into_iter().fold(options, RemoteOptions::max_rate);
        options = self.max_in_flight.into_iter().fold(options, RemoteOptions::max_in_flight);
        options = self.retry_time.into_iter().fold(options, RemoteOptions::retry_time);
        options = self.request_timeout.into_iter().fold(options, RemoteOptions::timeout);
        if self.instance_metadata {
            options = options.instance_metadata(true);
        }
        StorageOptions::new().remote(options)
    }

    #[cfg(not(feature = "remote"))]
    pub fn options(&self) -> StorageOptions {
        StorageOptions::new()
    }

    /// `location` for a message: without the password or the query of a URL.
    pub fn label(&self, location: impl AsRef<Path>) -> Result<String> {
        Ok(self.options().storage(location)?.location(""))
    }
}

/// For the commands that can replace shards.
#[derive(clap::Args)]
pub struct Grace {
    /// Keep the shards that a merge replaces this long, for readers that are still open. A change that
    /// can drop text keeps none [default: 3600 on S3, 0 in a folder] [env: ROSA_GRACE]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    grace: Option<Duration>,
}

impl Grace {
    pub fn options(&self, remote: &Remote) -> StorageOptions {
        self.grace.into_iter().fold(remote.options(), StorageOptions::grace_period)
    }

    /// For a command that can drop text.
    pub fn warn_unless_zero(&self) {
        if self.grace.is_some_and(|period| !period.is_zero()) {
            crate::output::warn(
                "--grace has no effect here: text that is dropped is erased at once",
            );
        }
    }
}
