//! The storage trait, over a [`Client`].

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;
use std::{fmt, io};

use rosa_index::storage::{MANIFEST_NAME, NewFile, Storage, StoredFile, WriterLock};

use crate::address::Address;
use crate::cache::Cache;
use crate::client::Client;
use crate::file::RemoteFile;
use crate::folder::read_only;
use crate::lease::{Lease, LeaseGuard};
use crate::limits::Limits;
use crate::options::RemoteOptions;
use crate::upload::Upload;

/// An index's folder on S3, or on an HTTP server that honours range requests (read-only).
///
/// Every method blocks, and may be called from any thread, from inside an async runtime, and after
/// a fork. The requests run on two threads that start with the first of them.
///
/// ```no_run
/// use rosa_remote::{RemoteOptions, RemoteStorage};
///
/// let storage = RemoteStorage::new("https://example.org/indexes/poems", &RemoteOptions::new())?;
/// let index = rosa_index::Index::with_storage(std::sync::Arc::new(storage))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct RemoteStorage {
    shown: String,
    client: Arc<Client>,
    cache: Option<Cache>,
    spool: Option<PathBuf>,
    lease_term: Duration,
    grace_period: Duration,
    /// The lease that was taken through this storage, while it is held.
    lease: Mutex<Weak<Lease>>,
}

impl RemoteStorage {
    /// The storage at `url`: `s3://bucket/folder`, `http://host/folder` or `https://host/folder`.
    ///
    /// This reads the settings and makes the cache folder, but sends no request.
    ///
    /// # Errors
    ///
    /// If the URL or a setting is malformed, or a file or profile that a setting names cannot be
    /// used. The message is whole as it is, and holds no secret, so do not add `url` to it.
    pub fn new(url: &str, options: &RemoteOptions) -> io::Result<Self> {
        let address = Address::parse(url)?;
        let located =
            |cause: io::Error| io::Error::new(cause.kind(), format!("{}: {cause}", address.shown));
        let limits = Limits::new(options).map_err(located)?;
        let inherited = || options.environment.expand(&options.environment.get("ROSA_CACHE")?);
        let folder = options.cache.clone().or_else(inherited);
        let cache = folder.map(|folder| Cache::new(&folder, &address.shown));
        Ok(Self {
            client: Arc::new(Client::new(&address, options, limits).map_err(located)?),
            grace_period: limits.grace_period,
            cache: cache.transpose().map_err(located)?,
            spool: options.spool.clone(),
            lease_term: options.lease,
            lease: Mutex::default(),
            shown: address.shown,
        })
    }

    fn lease(&self) -> MutexGuard<'_, Weak<Lease>> {
        self.lease.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn check_writable(&self) -> io::Result<()> {
        if self.client.is_s3() { Ok(()) } else { Err(read_only()) }
    }
}

impl fmt::Debug for RemoteStorage {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("RemoteStorage").field(&self.shown).finish()
    }
}

impl Storage for RemoteStorage {
    /// The URL, without any user name, password or query.
    fn location(&self, name: &str) -> String {
        match name {
            "" => self.shown.clone(),
            _ => format!("{}/{name}", self.shown),
        }
    }

    fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>> {
        let wanted = name.to_owned();
        let read = self
            .client
            .run(|folder| async move { Ok(folder.read_whole(&wanted, limit).await?.bytes) });
        if let Some(cache) = self.cache.as_ref().filter(|_| name == MANIFEST_NAME) {
            match &read {
                Ok(manifest) if (manifest.len() as u64) < limit => cache.keep_only(manifest),
                Err(cause) if cause.kind() == io::ErrorKind::NotFound => cache.keep_only(b""),
                _ => {}
            }
        }
        read
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>> {
        let entry = self.cache.as_ref().and_then(|cache| cache.of_shard(name));
        Ok(Box::new(RemoteFile::open(self.client.clone(), name, entry)?))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        self.client.run(|folder| async move { folder.list().await })
    }

    fn lock(&self) -> io::Result<WriterLock> {
        self.check_writable()?;
        let guard = LeaseGuard::acquire(self.client.clone(), self.lease_term)?;
        *self.lease() = Arc::downgrade(&guard.lease);
        Ok(Box::new(guard))
    }

    fn create(&self) -> io::Result<Box<dyn NewFile>> {
        self.check_writable()?;
        let spool = self.spool.clone().unwrap_or_else(std::env::temp_dir);
        Ok(Box::new(Upload::new(self.client.clone(), self.lease().upgrade(), spool)?))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.cache.iter().for_each(|cache| cache.drop_shards(|shard| shard == name));
        let (name, lease) = (name.to_owned(), self.lease().upgrade());
        self.client.run(|folder| async move {
            match lease {
                Some(lease) => lease.remove(&folder, &name).await,
                None => folder.remove_if(&name, || async { Ok(()) }).await,
            }
        })
    }

    fn sync(&self) -> io::Result<()> {
        self.check_writable()
    }

    fn is_public(&self, _name: &str) -> bool {
        self.client.is_anonymous()
    }

    fn grace_period(&self) -> Duration {
        self.grace_period
    }
}
