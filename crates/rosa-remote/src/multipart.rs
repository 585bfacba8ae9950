//! Uploads a large file in parts, several at a time.

use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex};

use futures_util::{StreamExt, TryStreamExt, future, stream};
use object_store::ObjectStoreExt;
use object_store::multipart::{MultipartStore, PartId};
use object_store::path::Path;

use crate::failure::to_io;
use crate::folder::Folder;
use crate::payload::Payload;

/// S3's smallest part.
pub(crate) const PART_BYTES: u64 = 5 << 20;
const MOST_PARTS: u64 = 10_000;
/// Each is read from the file as it is sent, so together they take a few MiB whatever their size.
const PARTS_IN_FLIGHT: usize = 8;

pub(crate) async fn upload(folder: &Folder, name: &str, file: File, length: u64) -> io::Result<()> {
    let (store, path, gate) = (&folder.writable()?.store, folder.path(name), &folder.gate);
    let head = || gate.retry(|| async { store.head(&path).await.map_err(to_io) });
    let create = gate.retry(|| async { store.create_multipart(&path).await.map_err(to_io) });
    let (replaced, id) = future::join(head(), create).await;
    let (replaced, id) = (replaced.ok(), id?);

    let error = match send_parts(folder, &path, &id, file, length).await {
        Err(error) => error,
        Ok(parts) => {
            let complete = || async {
                store.complete_multipart(&path, &id, parts.clone()).await.map_err(to_io)
            };
            let Err(error) = gate.retry(complete).await else { return Ok(()) };
            // If the answer to a first try was lost, the retry finds the upload gone. Files this
            // large are named by their content, so a new one of our length will do.
            let found = head().await.ok().filter(|found| found.size == length);
            if found.is_some() && found != replaced {
                return Ok(());
            }
            error
        }
    };
    // Parts that are left behind are paid for.
    let _ = gate.retry(|| async { store.abort_multipart(&path, &id).await.map_err(to_io) }).await;
    Err(error)
}

async fn send_parts(
    folder: &Folder,
    path: &Path,
    id: &str,
    file: File,
    length: u64,
) -> io::Result<Vec<PartId>> {
    let (bucket, file) = (folder.writable()?, &Arc::new(Mutex::new(file)));
    let part_bytes = PART_BYTES.max(length.div_ceil(MOST_PARTS));
    let send = |place: u64| async move {
        let range = place * part_bytes..length.min((place + 1) * part_bytes);
        let payload = Payload::in_file(file.clone(), range);
        let hashed = payload.clone();
        let hash = tokio::task::spawn_blocking(|| hashed.sha256()).await??;
        let attempt = || bucket.put_part(path, id, place + 1, payload.clone(), hash.as_ref());
        io::Result::Ok((place, folder.gate.tries_among_many().await?.run(attempt).await?))
    };
    let sending = stream::iter(0..length.div_ceil(part_bytes)).map(send);
    let mut parts: Vec<_> = sending.buffer_unordered(PARTS_IN_FLIGHT).try_collect().await?;
    parts.sort_by_key(|&(place, _)| place);
    Ok(parts.into_iter().map(|(_, part)| part).collect())
}
