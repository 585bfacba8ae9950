//! One writer at a time: a lock object that its holder keeps rewriting, and others may take once
//! it has been left alone for its term.
//!
//! A holder can always stall past its term. What then keeps the index whole is that the manifest is
//! replaced only if it is still the one that the holder found, and that nothing is deleted on a
//! lease that may have lapsed.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::{Duration, SystemTime};
use std::{io, process};

use bytes::Bytes;
use rosa_index::limits::MAX_MANIFEST_BYTES;
use rosa_index::storage::{LOCK_NAME, MANIFEST_NAME};
use tokio::sync::Mutex;

use crate::client::{Client, Task};
use crate::conditional::Swapper;
use crate::folder::{Folder, Snapshot};

/// Several renewals in a row can fail before the lease lapses.
const RENEWALS_PER_TERM: u32 = 5;
/// A server's clock is read in whole seconds.
const CLOCK_STEP: Duration = Duration::from_secs(1);
const LOCK_BYTES: u64 = 1024;
const TERM_LABEL: &str = "seconds: ";

pub(crate) struct Lease {
    /// How each lock object that we write starts.
    heading: String,
    term: Duration,
    swapper: Swapper,
    state: Mutex<State>,
}

struct State {
    /// Makes each renewal's bytes, and so its entity tag, new.
    renewals: u64,
    /// Wall time, since it goes on while a machine sleeps.
    renewed: SystemTime,
    lost: bool,
    /// Stops the regular renewals, one of which might put a deleted lock back.
    ending: bool,
    /// The manifest that this writer found or last wrote.
    manifest: Option<Vec<u8>>,
    /// Whether the server may have a manifest of ours although we reported a failure.
    in_doubt: bool,
}

impl Lease {
    async fn acquire(folder: &Folder, term: Duration) -> io::Result<Self> {
        let (process, now) = (process::id(), SystemTime::now());
        let holder = RandomState::new().hash_one((process, now));
        let seconds = term.as_secs_f64();
        let heading = format!("holder: {holder:016x}\nprocess: {process}\n{TERM_LABEL}{seconds}\n");

        let seen = folder.look(LOCK_NAME, LOCK_BYTES).await?;
        let is_free = seen
            .as_ref()
            .is_none_or(|lock| lock.age > stated_term(lock).unwrap_or(term) + CLOCK_STEP);
        let (swapper, claim) = (Swapper::default(), heading.clone().into());
        if !is_free || !swapper.swap(folder, LOCK_NAME, seen.as_ref(), claim).await? {
            return Err(io::Error::new(io::ErrorKind::WouldBlock, "another writer holds the lock"));
        }
        let state = State {
            renewals: 0,
            renewed: now,
            lost: false,
            ending: false,
            manifest: None,
            in_doubt: false,
        };
        let lease = Self { heading, term, swapper, state: Mutex::new(state) };
        if let Err(error) = lease.prepare(folder).await {
            let _ = lease.release(folder).await;
            return Err(error);
        }
        Ok(lease)
    }

    async fn prepare(&self, folder: &Folder) -> io::Result<()> {
        let mut state = self.state.lock().await;
        // A store on which a lease cannot be renewed is found out now, and not after the work.
        self.renew(folder, &mut state).await?;
        let found = folder.look(MANIFEST_NAME, MAX_MANIFEST_BYTES).await?;
        state.manifest = found.map(|found| found.bytes);
        Ok(())
    }

    async fn renew(&self, folder: &Folder, state: &mut State) -> io::Result<()> {
        if !state.lost {
            let started = SystemTime::now();
            let seen = folder.look(LOCK_NAME, LOCK_BYTES).await?;
            state.renewals += 1;
            let renewal = format!("{}renewals: {}\n", self.heading, state.renewals);
            let is_ours =
                seen.as_ref().is_some_and(|lock| lock.bytes.starts_with(self.heading.as_bytes()));
            if is_ours
                && self.swapper.swap(folder, LOCK_NAME, seen.as_ref(), renewal.into()).await?
            {
                state.renewed = started;
                return Ok(());
            }
            state.lost = true;
        }
        Err(io::Error::other("this writer's lock was taken over or deleted, so it has stopped"))
    }

    async fn keep_renewing(&self, folder: &Folder) {
        loop {
            tokio::time::sleep(self.term / RENEWALS_PER_TERM).await;
            let mut state = self.state.lock().await;
            if state.ending || self.renew(folder, &mut state).await.is_err() && state.lost {
                return;
            }
        }
    }

    /// Replaces the manifest, unless another writer has the lock or has replaced it.
    pub async fn publish(&self, folder: &Folder, manifest: Bytes) -> io::Result<()> {
        let mut state = self.state.lock().await;
        self.renew(folder, &mut state).await?;
        let seen = folder.look(MANIFEST_NAME, MAX_MANIFEST_BYTES).await?;
        state.in_doubt = true;
        let is_unchanged = seen.as_ref().map(|seen| &seen.bytes) == state.manifest.as_ref();
        if !is_unchanged
            || !self.swapper.swap(folder, MANIFEST_NAME, seen.as_ref(), manifest.clone()).await?
        {
            return Err(io::Error::other(
                "another writer changed the index meanwhile, so this change was not made",
            ));
        }
        (state.manifest, state.in_doubt) = (Some(manifest.into()), false);
        Ok(())
    }

    /// Deletes a file, unless a manifest that this writer does not know of may name it.
    pub async fn remove(&self, folder: &Folder, name: &str) -> io::Result<()> {
        let may_delete = || async {
            let mut state = self.state.lock().await;
            if state.in_doubt {
                return Err(io::Error::other(
                    "not deleted, since the manifest could not be replaced",
                ));
            }
            if state.lost || !state.renewed.elapsed().is_ok_and(|age| age < self.term / 2) {
                self.renew(folder, &mut state).await?;
            }
            if name == MANIFEST_NAME {
                state.manifest = None;
            }
            Ok(())
        };
        folder.remove_if(name, may_delete).await
    }

    async fn release(&self, folder: &Folder) -> io::Result<()> {
        self.state.lock().await.ending = true;
        // Once renewed, the lock cannot become another writer's just before it is deleted.
        let is_ours = || async {
            match self.renew(folder, &mut *self.state.lock().await).await {
                // The lock was ours a moment ago, and the store will not let anyone renew it.
                Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(()),
                renewed => renewed,
            }
        };
        let removed = folder.remove_if(LOCK_NAME, is_ours).await;
        self.state.lock().await.lost = true;
        removed
    }
}

fn stated_term(lock: &Snapshot) -> Option<Duration> {
    let seconds =
        str::from_utf8(&lock.bytes).ok()?.lines().find_map(|line| line.strip_prefix(TERM_LABEL))?;
    Duration::try_from_secs_f64(seconds.parse::<f64>().ok()?.min(u32::MAX.into())).ok()
}

/// Keeps a lease renewed, and gives it up when dropped.
pub(crate) struct LeaseGuard {
    pub lease: Arc<Lease>,
    client: Arc<Client>,
    renewing: Task,
}

impl LeaseGuard {
    pub fn acquire(client: Arc<Client>, term: Duration) -> io::Result<Self> {
        let lease =
            Arc::new(client.run(|folder| async move { Lease::acquire(&folder, term).await })?);
        let held = lease.clone();
        let renewing = client.start(|folder| async move { held.keep_renewing(&folder).await })?;
        Ok(Self { lease, client, renewing })
    }
}

impl Drop for LeaseGuard {
    fn drop(&mut self) {
        if !self.renewing.is_inherited() {
            let lease = self.lease.clone();
            // A lock that cannot be deleted lapses.
            let _ = self.client.run(|folder| async move { lease.release(&folder).await });
        }
    }
}
