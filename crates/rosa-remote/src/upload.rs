//! A new file. Its name is known only at the end, so it waits in a local file until then.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rosa_index::storage::{MANIFEST_NAME, NewFile};

use crate::client::Client;
use crate::lease::Lease;
use crate::multipart::{self, PART_BYTES};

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

    fn rename(self: Box<Self>, name: &str) -> io::Result<()> {
        let Self { client, lease, mut spool, spool_folder, length } = *self;
        let name = name.to_owned();
        if name != MANIFEST_NAME && length > PART_BYTES {
            return client.run(|folder| async move {
                multipart::upload(&folder, &name, spool, length).await
            });
        }
        let mut bytes = vec![0; length as usize];
        let read = spool.rewind().and_then(|()| spool.read_exact(&mut bytes));
        read.map_err(|cause| spool_error(&spool_folder, &cause))?;
        let (bytes, lease) = (bytes.into(), lease.filter(|_| name == MANIFEST_NAME));
        client.run(|folder| async move {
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
