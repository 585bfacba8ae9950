//! From a path or a URL to an index's storage.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rosa_index::Index;
use rosa_index::storage::{LocalStorage, Storage};

use crate::{Error, Result};

/// How to reach an index. Only the grace period matters for a local folder.
///
/// ```
/// use rosa_pipeline::{Pipeline, StorageOptions};
///
/// let folder = tempfile::tempdir()?;
/// let (input, location) = (folder.path().join("shore.txt"), folder.path().join("shore.rosa"));
/// std::fs::write(&input, "she sells sea shells")?;
/// Pipeline::new().build([&input], &location)?;
///
/// // The location may also be a URL.
/// assert_eq!(StorageOptions::new().open(&location)?.count("ells")?, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct StorageOptions {
    cache: Option<PathBuf>,
    instance_metadata: Option<bool>,
    grace_period: Option<Duration>,
    retry_time: Option<Duration>,
    request_timeout: Option<Duration>,
    max_in_flight: Option<u32>,
    max_rate: Option<u32>,
    #[cfg(feature = "remote")]
    remote: rosa_remote::RemoteOptions,
}

impl StorageOptions {
    /// The defaults: S3 settings from the environment, and the cache in `ROSA_CACHE` if that is set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the directories of remote shards in `folder`, so that each is fetched once.
    pub fn cache(self, folder: impl Into<PathBuf>) -> Self {
        Self { cache: Some(folder.into()), ..self }
    }

    /// Whether to ask the EC2 instance metadata service if there are no other credentials.
    pub fn instance_metadata(self, ask: bool) -> Self {
        Self { instance_metadata: Some(ask), ..self }
    }

    /// How long a change keeps the shards that it replaces, for readers that are still open.
    /// Overrides `ROSA_GRACE`. The default is an hour on S3, and zero in a folder.
    pub fn grace_period(self, period: Duration) -> Self {
        Self { grace_period: Some(period), ..self }
    }

    /// How long a server may fail or refuse before a request gives up. Overrides `ROSA_RETRY_TIME`.
    pub fn retry_time(self, time: Duration) -> Self {
        Self { retry_time: Some(time), ..self }
    }

    /// How long a server may stay silent. Overrides `ROSA_REQUEST_TIMEOUT`.
    pub fn request_timeout(self, timeout: Duration) -> Self {
        Self { request_timeout: Some(timeout), ..self }
    }

    /// The most requests in flight at once. Overrides `ROSA_MAX_IN_FLIGHT`.
    pub fn max_in_flight(self, requests: u32) -> Self {
        Self { max_in_flight: Some(requests), ..self }
    }

    /// The most requests a second. Overrides `ROSA_MAX_RATE`.
    pub fn max_rate(self, requests_a_second: u32) -> Self {
        Self { max_rate: Some(requests_a_second), ..self }
    }

    /// Every other setting for URLs, such as an endpoint or keys.
    #[cfg(feature = "remote")]
    pub fn remote(self, remote: rosa_remote::RemoteOptions) -> Self {
        Self { remote, ..self }
    }

    /// Opens the index at a folder or a URL.
    ///
    /// # Errors
    ///
    /// As for [`Self::storage`], or if there is no sound index there.
    pub fn open(&self, location: impl AsRef<Path>) -> Result<Index> {
        Ok(Index::with_storage(self.storage(location)?)?)
    }

    /// The storage at a folder or a URL. Nothing is read or written there yet.
    ///
    /// # Errors
    ///
    /// If the URL or the remote settings are wrong, or a URL needs the feature `remote`.
    pub fn storage(&self, location: impl AsRef<Path>) -> Result<Arc<dyn Storage>> {
        let location = location.as_ref();
        match location.to_str() {
            Some("") => Err(unusable("the index's location is empty")),
            Some(url) if is_url(url) => self.at_url(url),
            _ => {
                let period = self.grace_period.map_or_else(inherited_grace_period, Ok)?;
                Ok(Arc::new(LocalStorage::new(location).with_grace_period(period)))
            }
        }
    }

    #[cfg(feature = "remote")]
    fn at_url(&self, url: &str) -> Result<Arc<dyn Storage>> {
        use rosa_remote::RemoteOptions;

        fn with<T>(
            options: RemoteOptions,
            value: Option<T>,
            set: fn(RemoteOptions, T) -> RemoteOptions,
        ) -> RemoteOptions {
            value.into_iter().fold(options, set)
        }

        let inherited = std::env::var_os("ROSA_CACHE").filter(|folder| !folder.is_empty());
        let cache = self.cache.clone().or(inherited.map(PathBuf::from));
        let mut options = with(self.remote.clone(), cache, RemoteOptions::cache);
        options = with(options, self.instance_metadata, RemoteOptions::instance_metadata);
        options = with(options, self.grace_period, RemoteOptions::grace_period);
        options = with(options, self.retry_time, RemoteOptions::retry_time);
        options = with(options, self.request_timeout, RemoteOptions::timeout);
        options = with(options, self.max_in_flight, RemoteOptions::max_in_flight);
        options = with(options, self.max_rate, RemoteOptions::max_rate);
        Ok(Arc::new(rosa_remote::RemoteStorage::new(url, &options).map_err(Error::Location)?))
    }

    #[cfg(not(feature = "remote"))]
    fn at_url(&self, _url: &str) -> Result<Arc<dyn Storage>> {
        let _unused = (&self.cache, self.instance_metadata, self.retry_time);
        let _unused = (self.request_timeout, self.max_in_flight, self.max_rate);
        Err(unusable("this program was compiled without the feature \"remote\", which URLs need"))
    }
}

fn inherited_grace_period() -> Result<Duration> {
    let value = std::env::var_os("ROSA_GRACE").unwrap_or_default();
    match value.to_string_lossy().trim() {
        "" => Ok(Duration::ZERO),
        text => (text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()))
            .ok_or_else(|| unusable("ROSA_GRACE must be a number of seconds")),
    }
}

/// Whether `location` is a URL, and not the path of a folder.
pub fn is_url(location: impl AsRef<Path>) -> bool {
    #[cfg(feature = "remote")]
    let has_scheme = rosa_remote::is_url;
    #[cfg(not(feature = "remote"))]
    let has_scheme = |location: &str| location.contains("://");
    location.as_ref().to_str().is_some_and(has_scheme)
}

pub(crate) fn unusable(reason: impl Into<String>) -> Error {
    Error::Location(io::Error::new(io::ErrorKind::InvalidInput, reason.into()))
}
