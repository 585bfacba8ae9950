//! Replaces an object only if it is unchanged, on stores that differ in how they take the condition.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use bytes::Bytes;
use object_store::{ObjectStore, PutMode, UpdateVersion};

use crate::failure::{Failure, status_of, to_io};
use crate::folder::{Folder, Snapshot};

const ADVICE: &str =
    "set AWS_CONDITIONAL_PUT=disabled, and run only one writer at a time on this store";

/// Makes conditional puts, and remembers the form that the store accepts.
#[derive(Default)]
pub(crate) struct Swapper {
    /// Ceph's gateway hands out an entity tag in quotes, but matches it only without them.
    wants_bare_tags: AtomicBool,
}

impl Swapper {
    /// Writes `bytes` if the object is still as `seen`, and returns whether it did. The server
    /// decides if it can. One that cannot just writes, so `seen` should be from a moment ago.
    ///
    /// The error's kind is `Unsupported` if the server refuses a condition that holds.
    pub async fn swap(
        &self,
        folder: &Folder,
        name: &str,
        seen: Option<&Snapshot>,
        bytes: Bytes,
    ) -> io::Result<bool> {
        let (store, path) = (&folder.writable()?.store, folder.path(name));
        let usual = self.wants_bare_tags.load(Ordering::Relaxed);
        for bare in [usual, !usual] {
            let attempt = || async {
                store
                    .put_opts(&path, bytes.clone().into(), mode(seen, bare).into())
                    .await
                    .map_err(to_io)
            };
            let Err(error) = folder.gate.retry(attempt).await else {
                if seen.is_some() {
                    self.wants_bare_tags.store(bare, Ordering::Relaxed);
                }
                return Ok(true);
            };
            match (error.kind(), status_of(&error).map(|status| status.as_u16())) {
                (io::ErrorKind::Unsupported, _) | (_, Some(501)) => {
                    return folder.put(name, bytes).await.map(|()| true);
                }
                (io::ErrorKind::NotFound, _) | (_, Some(304 | 409 | 412)) => {}
                _ if Failure::of(&error).is_some_and(|failure| failure.blames_condition) => {
                    let message = format!("{error}; if it has no conditional puts, {ADVICE}");
                    return Err(io::Error::new(io::ErrorKind::Unsupported, message));
                }
                _ => return Err(error),
            }
            let found = folder.look(name, bytes.len() as u64 + 1).await?;
            // If the answer to a first try was lost, the retry has run into our own write.
            if found.as_ref().is_some_and(|found| found.bytes == bytes) {
                return Ok(true);
            }
            if found.as_ref().map(|found| &found.tag) != seen.map(|seen| &seen.tag) {
                return Ok(false);
            }
        }
        let header = if seen.is_some() { "If-Match" } else { "If-None-Match" };
        let message = format!("the server refuses a put with {header} that should pass; {ADVICE}");
        Err(io::Error::new(io::ErrorKind::Unsupported, message))
    }
}

fn mode(seen: Option<&Snapshot>, bare: bool) -> PutMode {
    let Some(seen) = seen else { return PutMode::Create };
    let Some(tag) = &seen.tag else { return PutMode::Overwrite };
    // A proxy that compresses marks the tag as weak, and a weak tag never matches.
    let tag = tag.trim_start_matches("W/");
    let tag = if bare { tag.trim_matches('"') } else { tag };
    PutMode::Update(UpdateVersion { e_tag: Some(tag.to_owned()), version: None })
}
