//! From a path or a URL to an index's storage.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use rosa_index::Index;
use rosa_index::storage::{LocalStorage, Storage};
#[cfg(feature = "remote")]
use rosa_remote::RemoteOptions;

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
    grace_period: Option<Duration>,
    #[cfg(feature = "remote")]
    remote: RemoteOptions,
}

impl StorageOptions {
    /// The defaults: the settings in the environment.
    pub fn new() -> Self {
        Self::default()
    }

    /// How long a merge keeps the shards that it replaces, for readers that are still open.
    /// Overrides `ROSA_GRACE`. The default is an hour on S3, and zero in a folder.
    pub fn grace_period(mut self, period: Duration) -> Self {
        self.grace_period = Some(period);
        self
    }

    /// The settings for URLs, such as an endpoint, keys, a cache or a rate.
    #[cfg(feature = "remote")]
    pub fn remote(self, remote: RemoteOptions) -> Self {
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
        let options =
            self.grace_period.into_iter().fold(self.remote.clone(), RemoteOptions::grace_period);
        Ok(Arc::new(rosa_remote::RemoteStorage::new(url, &options).map_err(Error::Location)?))
    }

    #[cfg(not(feature = "remote"))]
    fn at_url(&self, _url: &str) -> Result<Arc<dyn Storage>> {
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
