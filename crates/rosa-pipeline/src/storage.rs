//! From a path or a URL to an index's storage.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rosa_index::Index;
use rosa_index::storage::{LocalStorage, Storage};

use crate::{Error, Result};

/// How to reach an index. None of it matters for a local folder.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct StorageOptions {
    cache: Option<PathBuf>,
    instance_metadata: Option<bool>,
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

    /// Every other setting for URLs, such as an endpoint or keys.
    #[cfg(feature = "remote")]
    pub fn remote(self, remote: rosa_remote::RemoteOptions) -> Self {
        Self { remote, ..self }
    }

    /// Opens the index at a folder or a URL.
    pub fn open(&self, location: impl AsRef<Path>) -> Result<Index> {
        Ok(Index::with_storage(self.storage(location)?)?)
    }

    /// The storage at a folder or a URL. Nothing is read or written there yet.
    pub fn storage(&self, location: impl AsRef<Path>) -> Result<Arc<dyn Storage>> {
        let location = location.as_ref();
        match location.to_str() {
            Some("") => Err(unusable("the index's location is empty")),
            Some(url) if is_url(url) => self.at_url(url),
            _ => Ok(Arc::new(LocalStorage::new(location))),
        }
    }

    #[cfg(feature = "remote")]
    fn at_url(&self, url: &str) -> Result<Arc<dyn Storage>> {
        let mut options = self.remote.clone();
        let inherited = std::env::var_os("ROSA_CACHE").filter(|folder| !folder.is_empty());
        if let Some(folder) = self.cache.clone().or(inherited.map(PathBuf::from)) {
            options = options.cache(folder);
        }
        if let Some(ask) = self.instance_metadata {
            options = options.instance_metadata(ask);
        }
        Ok(Arc::new(rosa_remote::RemoteStorage::new(url, &options).map_err(Error::Location)?))
    }

    #[cfg(not(feature = "remote"))]
    fn at_url(&self, _url: &str) -> Result<Arc<dyn Storage>> {
        let _unused = (&self.cache, self.instance_metadata);
        Err(unusable("this program was compiled without the feature \"remote\", which URLs need"))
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
