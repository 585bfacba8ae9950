//! A new file. Its name is known only at the end, so it waits in a local file until then.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use object_store::ObjectStoreExt;
use object_store::multipart::MultipartStore;
use rosa_index::storage::{MANIFEST_NAME, NewFile};

use crate::client::Client;
use crate::failure::to_io;
use crate::lease::Lease;

/// S3's smallest part. One part is in memory at a time, as a build's memory is budgeted.
const PART_BYTES: u64 = 5 << 20;
const MOST_PARTS: u64 = 10_000;

pub(crate) struct Upload {
    client: Arc<Client>,
    lease: Option<Arc<Lease>>,
    /// Has no name, so it goes when the process does.
    spool: File,
    spool_folder: PathBuf,
    length: u64,
}

impl Upload {
    pub fn new(
        client: Arc<Client>,
        lease: Option<Arc<Lease>>,
        spool_folder: PathBuf,
    ) -> io::Result<Self> {
        let spool = tempfile::tempfile_in(&spool_folder)
            .map_err(|cause| spool_error(&spool_folder, &cause))?;
        Ok(Self { client, lease, spool, spool_folder, length: 0 })
    }

    fn next_bytes(&mut self, count: u64) -> io::Result<Bytes> {
        let mut bytes = vec![0; count as usize];
        self.spool
            .read_exact(&mut bytes)
            .map_err(|cause| spool_error(&self.spool_folder, &cause))?;
        Ok(bytes.into())
    }

    fn send_in_parts(&mut self, name: &str) -> io::Result<()> {
        let (upload, replaced) = self.client.run(|folder| {
            let path = folder.path(name);
            async move {
                let store = folder.writable()?.clone();
                let replaced = store.head(&path).await.ok();
                let id = store.create_multipart(&path).await.map_err(to_io)?;
                Ok((Arc::new((store, path, id)), replaced))
            }
        })?;
        let (client, length) = (self.client.clone(), self.length);
        let part_bytes = PART_BYTES.max(length.div_ceil(MOST_PARTS));

        let parts = (0..length.div_ceil(part_bytes)).map(|number| {
            let bytes = self.next_bytes(part_bytes.min(length - number * part_bytes))?;
            let upload = upload.clone();
            client.run(|_| async move {
                let (store, path, id) = &*upload;
                store.put_part(path, id, number as usize, bytes.into()).await.map_err(to_io)
            })
        });
        let parts: io::Result<Vec<_>> = parts.collect();

        client.run(|_| async move {
            let (store, path, id) = &*upload;
            let error = match parts {
                Err(error) => error,
                Ok(parts) => {
                    let Err(error) = store.complete_multipart(path, id, parts).await else {
                        return Ok(());
                    };
                    // If the answer to a first try was lost, the retry finds the upload gone. Files
                    // this large are named by their content, so a new one of our length will do.
                    let found = store.head(path).await.ok().filter(|found| found.size == length);
                    if found.is_some() && found != replaced {
                        return Ok(());
                    }
                    to_io(error)
                }
            };
            // Parts that are left behind are paid for.
            let _ = store.abort_multipart(path, id).await;
            Err(error)
        })
    }
}

impl Write for Upload {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count =
            self.spool.write(bytes).map_err(|cause| spool_error(&self.spool_folder, &cause))?;
        self.length += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl NewFile for Upload {
    /// An object is durable from the moment that it has a name.
    fn sync(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn rename(mut self: Box<Self>, name: &str) -> io::Result<()> {
        self.spool.rewind()?;
        if name != MANIFEST_NAME && self.length > PART_BYTES {
            return self.send_in_parts(name);
        }
        let (bytes, name) = (self.next_bytes(self.length)?, name.to_owned());
        let lease = self.lease.take().filter(|_| name == MANIFEST_NAME);
        self.client.run(|folder| async move {
            match lease {
                Some(lease) => lease.publish(&folder, bytes).await,
                None => folder.put(&name, bytes).await,
            }
        })
    }
}

fn spool_error(folder: &Path, cause: &io::Error) -> io::Error {
    io::Error::new(
        cause.kind(),
        format!("cannot keep a temporary file in {}: {cause}", folder.display()),
    )
}
