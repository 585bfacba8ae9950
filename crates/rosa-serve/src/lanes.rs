//! Where queries run, so that costly ones cannot hold up cheap ones.
//!
//! Each lane has its own places and its own line. The two costly lanes run at a lower priority than
//! the rest of the server, so a count takes a core from a scan at once.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use hyper::StatusCode;
use tokio::sync::{Semaphore, oneshot};
use tokio::time::timeout;

use crate::access::is_loopback;
use crate::refusal::{Refusal, Result};

/// This many lookups at once keep a disk or an object store busy.
pub(crate) const LOOKUP_PLACES: usize = 64;
const WAITING_LOOKUPS: usize = 1024;
const LONGEST_WAIT: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lane {
    /// A few reads for each shard.
    Lookup,
    /// Work that grows with the hits or with the request.
    Listing,
    /// A regular expression or an inexact pattern, which may read the whole text.
    Scan,
}

pub(crate) struct Lanes {
    lookups: Places,
    listings: Places,
    scans: Places,
}

struct Places {
    running: Arc<Semaphore>,
    /// Has a permit for each query that may run or wait.
    admitted: Semaphore,
    /// Counts the queries of each client on another machine, so that none takes the whole lane.
    clients: Mutex<HashMap<IpAddr, usize>>,
    most_for_one_client: usize,
}

impl Lanes {
    pub fn new() -> Self {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let places = |running: usize, waiting: usize, most_for_one_client| Places {
            running: Arc::new(Semaphore::new(running)),
            admitted: Semaphore::new(running + waiting),
            clients: Mutex::default(),
            most_for_one_client,
        };
        let (listings, scans) = ((2 * cores).max(16), cores.max(8));
        Self {
            lookups: places(LOOKUP_PLACES, WAITING_LOOKUPS, WAITING_LOOKUPS / 2),
            listings: places(listings, 4 * listings, listings / 2),
            scans: places(scans, scans, scans / 2),
        }
    }

    /// Runs `work` on another thread. It keeps its place until it ends, even if nobody waits for it.
    pub async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        client: IpAddr,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let places = match lane {
            Lane::Lookup => &self.lookups,
            Lane::Listing => &self.listings,
            Lane::Scan => &self.scans,
        };
        let _share = places.share_of(client)?;
        let _admitted = places.admitted.try_acquire().map_err(|_| Refusal::busy())?;
        let place = timeout(LONGEST_WAIT, places.running.clone().acquire_owned()).await;
        let place = place.ok().and_then(Result::ok).ok_or_else(Refusal::busy)?;

        let (sender, answer) = oneshot::channel();
        let job = move || {
            let value = work();
            drop(place);
            let _ = sender.send(value);
        };
        if lane == Lane::Lookup {
            tokio::task::spawn_blocking(job);
        } else {
            // The query gets a new thread, since one that gave up its priority cannot get it back.
            let started = thread::Builder::new().name("rosa-query".into()).spawn(|| {
                lower_priority();
                job();
            });
            started.map_err(|_| Refusal::busy())?;
        }
        answer.await.map_err(|_| {
            Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, "the query failed because of a bug")
        })
    }
}

impl Places {
    /// A client on loopback is not limited, since it may be a reverse proxy with many users.
    fn share_of(&self, client: IpAddr) -> Result<Option<Share<'_>>> {
        if is_loopback(client) {
            return Ok(None);
        }
        let mut clients = self.clients.lock().unwrap_or_else(PoisonError::into_inner);
        let queries = clients.entry(client).or_default();
        if *queries >= self.most_for_one_client {
            let message = "you have too many queries of this kind under way; wait for some to end";
            return Err(Refusal::new(StatusCode::TOO_MANY_REQUESTS, message));
        }
        *queries += 1;
        Ok(Some(Share { places: self, client }))
    }
}

struct Share<'a> {
    places: &'a Places,
    client: IpAddr,
}

impl Drop for Share<'_> {
    fn drop(&mut self) {
        let mut clients = self.places.clients.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(queries @ 2..) = clients.remove(&self.client) {
            clients.insert(self.client, queries - 1);
        }
    }
}

/// Only on Linux does a thread have a priority of its own. The threads that it starts inherit it.
fn lower_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_client_gets_half_of_a_lane() {
        let lanes = Lanes::new();
        let (scans, [one, other]) = (&lanes.scans, [1, 2].map(|n| [192, 0, 2, n].into()));
        let mut held: Vec<_> =
            (0..scans.most_for_one_client).map(|_| scans.share_of(one).unwrap()).collect();
        assert_eq!(scans.share_of(one).err().unwrap().status, StatusCode::TOO_MANY_REQUESTS);
        assert!(scans.share_of(other).is_ok());
        held.pop();
        assert!(scans.share_of(one).is_ok());
        drop(held);
        assert!(scans.clients.lock().unwrap().is_empty());
    }
}
