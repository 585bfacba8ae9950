//! The CPU time and scratch disk that some work takes in this process. Only Linux tells them.

use std::fs;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::results::Row;

const POLL: Duration = Duration::from_millis(100);
/// `/proc` counts time in these units on every Linux.
const TICKS_PER_SECOND: f64 = 100.0;

/// Runs `work`, and gives its `cpu_seconds` and `scratch_bytes` too.
pub fn of<T>(work: impl FnOnce() -> T) -> (T, Row) {
    let (finish, finished) = mpsc::channel::<()>();
    let watcher = std::thread::spawn(move || {
        let mut most = nameless_bytes();
        while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            most = most.max(nameless_bytes());
        }
        most
    });
    let before = cpu_seconds();
    let result = work();
    let cpu = cpu_seconds().zip(before).map(|(after, before)| after - before);
    drop(finish);
    let scratch = watcher.join().ok().flatten().map(|bytes| bytes as f64);
    (result, Row::default().with("cpu_seconds", cpu).with("scratch_bytes", scratch))
}

fn cpu_seconds() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/stat").ok()?;
    let user_and_system = status.rsplit_once(") ")?.1.split(' ').skip(11).take(2);
    Some(
        user_and_system.map(|ticks| ticks.parse::<f64>().ok()).sum::<Option<f64>>()?
            / TICKS_PER_SECOND,
    )
}

/// The length of the open files that are in no folder.
fn nameless_bytes() -> Option<u64> {
    let length = |entry: fs::DirEntry| {
        let is_nameless =
            fs::read_link(entry.path()).ok()?.to_string_lossy().ends_with(" (deleted)");
        Some(fs::metadata(entry.path()).ok().filter(|_| is_nameless)?.len())
    };
    Some(fs::read_dir("/proc/self/fd").ok()?.flatten().filter_map(length).sum())
}
