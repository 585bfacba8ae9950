//! The requests that are made of a remote folder, by file name.

use std::io::{self, Read};
use std::ops::Range;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use flate2::read::MultiGzDecoder;
use futures_util::TryStreamExt;
use http::StatusCode;
use object_store::http::HttpStore;
use object_store::path::Path;
use object_store::{Attribute, GetOptions, ObjectStore, ObjectStoreExt};

use crate::aws::Bucket;
use crate::failure::{Failure, Outlook, status_of, to_io};
use crate::limits::Limits;
use crate::retry::{Gate, Tries};
use crate::transport::{ServerTime, is_gzip};

/// The most by which gzip's headers make a small object longer.
const GZIP_SLACK: u64 = 64 << 10;

pub(crate) struct Folder {
    store: Store,
    prefix: Path,
    pub gate: Gate,
}

enum Store {
    Http(HttpStore),
    S3(Box<Bucket>),
}

/// A small object, read whole.
pub(crate) struct Snapshot {
    pub bytes: Vec<u8>,
    pub tag: Option<String>,
    /// The time since it was written, by the server's clock alone.
    pub age: Duration,
}

/// What is left of a download.
struct Wanted {
    range: Range<u64>,
    /// The object's size, once it is known.
    size: Option<u64>,
}

impl Folder {
    pub fn on_http(store: HttpStore, limits: Limits) -> Self {
        Self { store: Store::Http(store), prefix: Path::default(), gate: Gate::new(limits) }
    }

    pub fn on_s3(bucket: Bucket, prefix: Path, limits: Limits) -> Self {
        Self { store: Store::S3(Box::new(bucket)), prefix, gate: Gate::new(limits) }
    }

    pub fn path(&self, name: &str) -> Path {
        self.prefix.clone().join(name)
    }

    pub fn writable(&self) -> io::Result<&Bucket> {
        match &self.store {
            Store::S3(bucket) => Ok(bucket),
            Store::Http(_) => Err(read_only()),
        }
    }

    fn readable(&self) -> &dyn ObjectStore {
        match &self.store {
            Store::S3(bucket) => &bucket.store,
            Store::Http(store) => store,
        }
    }

    /// Passes on the bytes of `range` as they arrive, and returns the object's size. If that is not
    /// `size`, no byte is passed on.
    ///
    /// Entity tags are not compared, since mirrors of one copy differ in them. The index checks
    /// every byte against a checksum that depends on the shard and the place.
    pub async fn read_range(
        &self,
        name: &str,
        range: Range<u64>,
        size: Option<u64>,
        mut deliver: impl FnMut(Bytes),
    ) -> io::Result<u64> {
        let (path, mut wanted) = (self.path(name), Wanted { range, size });
        let mut tries = self.gate.tries_among_many().await?;
        loop {
            tries.start().await?;
            let result = self.download(&path, &mut wanted, &mut tries, &mut deliver).await;
            if let Some(size) = tries.settle(result).await? {
                return Ok(size);
            }
        }
    }

    /// One try of [`Self::read_range`], which goes on from where the last one was cut.
    async fn download(
        &self,
        path: &Path,
        Wanted { range, size }: &mut Wanted,
        tries: &mut Tries<'_>,
        deliver: &mut impl FnMut(Bytes),
    ) -> io::Result<u64> {
        let options = GetOptions::new().with_range(Some(range.clone()));
        let answer = match self.readable().get_opts(path, options).await.map_err(to_io) {
            Err(error) if status_of(&error) == Some(StatusCode::RANGE_NOT_SATISFIABLE) => {
                let is_empty = range.start == 0 && size.is_none();
                return if is_empty { Ok(0) } else { Err(changed()) };
            }
            answer => answer?,
        };
        let found = answer.meta.size;
        if *size.get_or_insert(found) != found {
            return Err(changed());
        }
        range.end = answer.range.end;
        let mut chunks = answer.into_stream();
        loop {
            match chunks.try_next().await {
                Ok(Some(mut chunk)) => {
                    chunk.truncate((range.end - range.start) as usize);
                    range.start += chunk.len() as u64;
                    if !chunk.is_empty() && !range.is_empty() {
                        tries.note_progress();
                    }
                    deliver(chunk);
                }
                _ if range.is_empty() => return Ok(found),
                Ok(None) => {
                    let message = "the server sent fewer bytes than it promised";
                    return Err(
                        Failure::new(io::ErrorKind::Other, Outlook::Passing, message).into()
                    );
                }
                Err(cause) => return Err(to_io(cause)),
            }
        }
    }

    /// The first `limit` bytes of an object, which the server may have compressed unasked.
    pub async fn read_whole(&self, name: &str, limit: u64) -> io::Result<Snapshot> {
        let path = self.path(name);
        let attempt = || async {
            let answer = self.readable().get(&path).await.map_err(to_io)?;
            let now = answer.extensions.get().map_or_else(SystemTime::now, |&ServerTime(now)| now);
            let age = now.duration_since(answer.meta.last_modified.into()).unwrap_or_default();
            let (mut bytes, tag) = (Vec::new(), answer.meta.e_tag.clone());
            let encoding = answer.attributes.get(&Attribute::ContentEncoding);
            let is_compressed = encoding.is_some_and(|encoding| is_gzip(encoding));
            let most = if is_compressed { limit.saturating_add(GZIP_SLACK) } else { limit };
            let mut chunks = answer.into_stream();
            while let Some(chunk) = chunks.try_next().await.map_err(to_io)?
                && let room @ 1.. = most - bytes.len() as u64
            {
                bytes.extend_from_slice(&chunk[..room.min(chunk.len() as u64) as usize]);
            }
            if is_compressed {
                let compressed = std::mem::take(&mut bytes);
                MultiGzDecoder::new(&compressed[..]).take(limit).read_to_end(&mut bytes)?;
            }
            Ok(Snapshot { bytes, tag, age })
        };
        self.gate.retry(attempt).await
    }

    /// As [`Self::read_whole`], where the object need not exist.
    pub async fn look(&self, name: &str, limit: u64) -> io::Result<Option<Snapshot>> {
        match self.read_whole(name, limit).await {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            found => found.map(Some),
        }
    }

    /// The names of the files and folders directly inside.
    pub async fn list(&self) -> io::Result<Vec<String>> {
        let store = &self.writable()?.store;
        let attempt =
            || async { store.list_with_delimiter(Some(&self.prefix)).await.map_err(to_io) };
        let listing = self.gate.retry(attempt).await?;
        let paths = listing
            .objects
            .into_iter()
            .map(|object| object.location)
            .chain(listing.common_prefixes);
        // S3's console marks a folder with an empty object of the folder's own name.
        let inside = paths.filter(|path| *path != self.prefix);
        Ok(inside.filter_map(|path| path.filename().map(str::to_owned)).collect())
    }

    /// Deletes an object. Before each try, `may_delete` must succeed.
    pub async fn remove_if<F>(&self, name: &str, may_delete: impl Fn() -> F) -> io::Result<()>
    where
        F: Future<Output = io::Result<()>>,
    {
        let (store, path) = (&self.writable()?.store, self.path(name));
        let attempt = || async {
            may_delete().await?;
            match store.delete(&path).await.map_err(to_io) {
                // An earlier try may have deleted it. S3 itself never says whether there was one.
                Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
                result => result,
            }
        };
        self.gate.retry(attempt).await
    }

    pub async fn put(&self, name: &str, bytes: Bytes) -> io::Result<()> {
        let (store, path) = (&self.writable()?.store, self.path(name));
        let attempt = || async { store.put(&path, bytes.clone().into()).await.map_err(to_io) };
        self.gate.retry(attempt).await.map(drop)
    }
}

fn changed() -> io::Error {
    io::Error::other(
        "the object changed on the server since the index was opened: its size is another",
    )
}

pub(crate) fn read_only() -> io::Error {
    io::Error::new(
        io::ErrorKind::Unsupported,
        "an index at an HTTP URL is read-only; write to s3:// or to a folder, and publish that",
    )
}
