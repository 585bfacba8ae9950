//! The requests that are made of a remote folder, by file name.

use std::io;
use std::ops::Range;
use std::time::{Duration, SystemTime};

use bytes::Bytes;
use futures_util::TryStreamExt;
use http::StatusCode;
use object_store::aws::AmazonS3;
use object_store::http::HttpStore;
use object_store::path::Path;
use object_store::{GetOptions, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode, UpdateVersion};
use tokio::sync::Semaphore;

use crate::failure::{status_of, to_io};
use crate::transport::ServerTime;

/// Each read in flight is a connection. More would wait on the CPU rather than on the network.
const MOST_READS: u64 = 256;
const PAUSE_AFTER_CUT: Duration = Duration::from_millis(100);

pub(crate) struct Folder {
    store: Store,
    prefix: Path,
    retries: usize,
    reads: Semaphore,
}

enum Store {
    Http(HttpStore),
    S3(AmazonS3),
}

/// What tells one content of an object from another.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Version {
    pub size: u64,
    /// The entity tag, or for want of one the time of the last change.
    pub tag: String,
}

impl Version {
    fn of(meta: &ObjectMeta) -> Self {
        let tag = meta.e_tag.as_deref().map(|tag| tag.trim_start_matches("W/").to_owned());
        Self {
            size: meta.size,
            tag: tag.unwrap_or_else(|| meta.last_modified.timestamp().to_string()),
        }
    }
}

/// A small object, read whole.
pub(crate) struct Snapshot {
    pub bytes: Vec<u8>,
    pub tag: Option<String>,
    /// The time since it was written, by the server's clock alone.
    pub age: Duration,
}

impl Folder {
    pub fn on_http(store: HttpStore, retries: usize) -> Self {
        Self { store: Store::Http(store), prefix: Path::default(), retries, reads: read_permits() }
    }

    pub fn on_s3(store: AmazonS3, prefix: Path, retries: usize) -> Self {
        Self { store: Store::S3(store), prefix, retries, reads: read_permits() }
    }

    pub fn path(&self, name: &str) -> Path {
        self.prefix.clone().join(name)
    }

    pub fn writable(&self) -> io::Result<&AmazonS3> {
        match &self.store {
            Store::S3(store) => Ok(store),
            Store::Http(_) => Err(read_only()),
        }
    }

    fn readable(&self) -> &dyn ObjectStore {
        match &self.store {
            Store::S3(store) => store,
            Store::Http(store) => store,
        }
    }

    /// Passes on the bytes of `range` as they arrive, and returns the version that they are from.
    /// If that is not `expected`, no byte is passed on.
    pub async fn read_range(
        &self,
        name: &str,
        mut range: Range<u64>,
        mut expected: Option<Version>,
        mut deliver: impl FnMut(Bytes),
    ) -> io::Result<Version> {
        let _permit = self.reads.acquire().await.map_err(io::Error::other)?;
        let mut cuts = 0;
        loop {
            let options = GetOptions::new().with_range(Some(range.clone()));
            let answer =
                match self.readable().get_opts(&self.path(name), options).await.map_err(to_io) {
                    Err(error) if status_of(&error) == Some(StatusCode::RANGE_NOT_SATISFIABLE) => {
                        let is_empty = range.start == 0 && expected.is_none();
                        return if is_empty { Ok(Version::default()) } else { Err(changed()) };
                    }
                    answer => answer?,
                };
            let (version, tagged) = (Version::of(&answer.meta), answer.meta.e_tag.is_some());
            if *expected.get_or_insert_with(|| version.clone()) != version {
                return Err(changed());
            }
            range.end = answer.range.end;
            let mut chunks = answer.into_stream();
            let cause = loop {
                match chunks.try_next().await {
                    Ok(Some(mut chunk)) => {
                        chunk.truncate((range.end - range.start) as usize);
                        range.start += chunk.len() as u64;
                        deliver(chunk);
                    }
                    _ if range.is_empty() => return Ok(version),
                    Ok(None) => {
                        break io::Error::other("the server sent fewer bytes than it promised");
                    }
                    Err(cause) => break to_io(cause),
                }
            };
            self.pause_or_fail(&mut cuts, tagged, cause).await?;
        }
    }

    /// The first `limit` bytes of an object.
    pub async fn read_whole(&self, name: &str, limit: u64) -> io::Result<Snapshot> {
        let mut cuts = 0;
        loop {
            let answer = self.readable().get(&self.path(name)).await.map_err(to_io)?;
            let now = answer.extensions.get().map_or_else(SystemTime::now, |&ServerTime(now)| now);
            let age = now.duration_since(answer.meta.last_modified.into()).unwrap_or_default();
            let mut snapshot = Snapshot { bytes: Vec::new(), tag: answer.meta.e_tag.clone(), age };
            let mut chunks = answer.into_stream();
            let cause = loop {
                let room = limit - snapshot.bytes.len() as u64;
                match chunks.try_next().await {
                    Ok(Some(chunk)) if room > 0 => {
                        snapshot
                            .bytes
                            .extend_from_slice(&chunk[..room.min(chunk.len() as u64) as usize]);
                    }
                    Ok(_) => return Ok(snapshot),
                    Err(cause) => break to_io(cause),
                }
            };
            self.pause_or_fail(&mut cuts, snapshot.tag.is_some(), cause).await?;
        }
    }

    /// As [`Self::read_whole`], where the object need not exist.
    pub async fn look(&self, name: &str, limit: u64) -> io::Result<Option<Snapshot>> {
        match self.read_whole(name, limit).await {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            found => found.map(Some),
        }
    }

    /// `object_store` retries a body that is cut short only if it has a tag. This does the rest.
    async fn pause_or_fail(
        &self,
        cuts: &mut usize,
        tagged: bool,
        cause: io::Error,
    ) -> io::Result<()> {
        *cuts += 1;
        if tagged || *cuts > self.retries {
            return Err(cause);
        }
        tokio::time::sleep(PAUSE_AFTER_CUT).await;
        Ok(())
    }

    /// The names of the files and folders directly inside.
    pub async fn list(&self) -> io::Result<Vec<String>> {
        let listing =
            self.writable()?.list_with_delimiter(Some(&self.prefix)).await.map_err(to_io)?;
        let paths = listing
            .objects
            .into_iter()
            .map(|object| object.location)
            .chain(listing.common_prefixes);
        // S3's console marks a folder with an empty object of the folder's own name.
        let inside = paths.filter(|path| *path != self.prefix);
        Ok(inside.filter_map(|path| path.filename().map(str::to_owned)).collect())
    }

    pub async fn remove(&self, name: &str) -> io::Result<()> {
        match self.writable()?.delete(&self.path(name)).await.map_err(to_io) {
            // An earlier try may have deleted it. S3 itself never says whether there was an object.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            result => result,
        }
    }

    pub async fn put(&self, name: &str, bytes: Bytes) -> io::Result<()> {
        self.writable()?.put(&self.path(name), bytes.into()).await.map(drop).map_err(to_io)
    }

    /// Writes `bytes` if the object is still as `seen`, and returns whether it did. The server
    /// decides if it can. One that cannot just writes, so `seen` should be from a moment ago.
    pub async fn swap(
        &self,
        name: &str,
        seen: Option<&Snapshot>,
        bytes: Bytes,
    ) -> io::Result<bool> {
        let mode = match seen.map(|seen| seen.tag.clone()) {
            None => PutMode::Create,
            Some(None) => PutMode::Overwrite,
            Some(e_tag) => PutMode::Update(UpdateVersion { e_tag, version: None }),
        };
        let put =
            self.writable()?.put_opts(&self.path(name), bytes.clone().into(), mode.into()).await;
        let Err(error) = put.map_err(to_io) else { return Ok(true) };
        match (error.kind(), status_of(&error).map(|status| status.as_u16())) {
            (io::ErrorKind::Unsupported, _) | (_, Some(501)) => {
                self.put(name, bytes).await.map(|()| true)
            }
            // If the answer to a first try was lost, the retry has run into our own write.
            (io::ErrorKind::NotFound, _) | (_, Some(304 | 409 | 412)) => {
                let found = self.look(name, bytes.len() as u64 + 1).await?;
                Ok(found.is_some_and(|found| found.bytes == bytes))
            }
            _ => Err(error),
        }
    }
}

/// Leaves most of a low descriptor limit to the rest of the program.
fn read_permits() -> Semaphore {
    #[cfg(unix)]
    let descriptors = rustix::process::getrlimit(rustix::process::Resource::Nofile).current;
    #[cfg(not(unix))]
    let descriptors: Option<u64> = None;
    Semaphore::new(descriptors.map_or(MOST_READS, |limit| (limit / 4).clamp(1, MOST_READS)) as usize)
}

fn changed() -> io::Error {
    io::Error::other(
        "the object changed on the server since the index was opened, so open it again",
    )
}

pub(crate) fn read_only() -> io::Error {
    io::Error::new(
        io::ErrorKind::Unsupported,
        "an index at an HTTP URL is read-only; write to s3:// or to a folder, and publish that",
    )
}
