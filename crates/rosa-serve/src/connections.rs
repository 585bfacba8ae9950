//! Keeps slow and idle clients from using up the connections.
//!
//! A connection is *busy* only while a query of its own runs. When there is no room for a new one,
//! the connection that has been waiting for its client the longest is closed.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use rosa_index::storage::descriptor_limit;
use tokio::sync::Notify;

use crate::limits::RECEIVING_TIME;

const MOST_CONNECTIONS: u64 = 2048;
/// These are left for the listener, the runtime and the reading of the manifest.
const OTHER_DESCRIPTORS: u64 = 32;

pub(crate) struct Connections {
    most: usize,
    open: Mutex<HashMap<u64, Arc<Connection>>>,
}

pub(crate) struct Connection {
    /// Since when the server has been waiting for the client, or `None` while a query runs.
    waiting_since: Mutex<Option<Instant>>,
    closing: Notify,
}

impl Connections {
    pub fn new() -> Self {
        // The index may keep half of the descriptors.
        let spare = (descriptor_limit() / 2).saturating_sub(OTHER_DESCRIPTORS);
        Self::with_room_for(spare.clamp(8, MOST_CONNECTIONS) as usize)
    }

    fn with_room_for(most: usize) -> Self {
        Self { most, open: Mutex::default() }
    }

    /// Makes room for a connection, unless all that are open are busy.
    pub fn admit(&self, id: u64) -> Option<Arc<Connection>> {
        let mut open = lock(&self.open);
        if open.len() >= self.most {
            let waiting =
                open.iter().filter_map(|(&id, it)| Some(((*lock(&it.waiting_since))?, id)));
            let (_, longest) = waiting.min()?;
            open.remove(&longest)?.closing.notify_one();
        }
        let waiting_since = Mutex::new(Some(Instant::now()));
        let connection = Arc::new(Connection { waiting_since, closing: Notify::new() });
        open.insert(id, connection.clone());
        Some(connection)
    }

    pub fn forget(&self, id: u64) {
        lock(&self.open).remove(&id);
    }

    /// Closes those whose clients have not taken their answers in time.
    pub fn close_stalled(&self) {
        for connection in lock(&self.open).values() {
            if lock(&connection.waiting_since).is_some_and(|since| since.elapsed() > RECEIVING_TIME)
            {
                connection.closing.notify_one();
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.open).is_empty()
    }
}

impl Connection {
    /// Ends when the connection should be closed at once.
    pub async fn evicted(&self) {
        self.closing.notified().await;
    }

    /// Notes that the client has sent a request.
    pub fn touch(&self) {
        *lock(&self.waiting_since) = Some(Instant::now());
    }

    /// Keeps the connection open until `query` ends.
    pub async fn while_busy<T>(&self, query: impl Future<Output = T>) -> T {
        *lock(&self.waiting_since) = None;
        let answer = query.await;
        self.touch();
        answer
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn the_longest_waiting_connection_makes_room_and_a_busy_one_never_does() {
        let connections = Connections::with_room_for(3);
        let [busy, old, recent] = [0, 1, 2].map(|id| connections.admit(id).unwrap());
        assert!(busy.while_busy(std::future::pending::<()>()).now_or_never().is_none());
        let newest = connections.admit(3).unwrap();
        let evicted = [&busy, &old, &recent].map(|it| it.evicted().now_or_never().is_some());
        assert_eq!(evicted, [false, true, false]);

        for connection in [recent, newest] {
            assert!(connection.while_busy(std::future::pending::<()>()).now_or_never().is_none());
        }
        assert!(connections.admit(4).is_none());
    }
}
