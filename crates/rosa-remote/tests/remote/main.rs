//! Tests against an S3 server and an HTTP server, which each test starts on loopback.

mod cache;
mod credentials;
#[cfg(unix)]
mod fork;
mod index;
mod locking;
mod minio;
mod reading;
mod redirects;
mod sample;
mod server;
mod throttling;
mod urls;
mod writing;

use std::io::{self, Write};

use rosa_index::storage::Storage;

/// The message of an error that must happen.
#[track_caller]
fn message<T, E: ToString>(result: Result<T, E>) -> String {
    result.err().expect("this should fail").to_string()
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{text:?} should have {part:?}");
}

fn write(storage: &dyn Storage, name: &str, bytes: &[u8]) -> io::Result<()> {
    let mut file = storage.create()?;
    file.write_all(bytes)?;
    file.sync()?;
    file.rename(name)
}

/// Bytes in which no stretch is like its neighbours.
fn noise(length: usize) -> Vec<u8> {
    (0..length as u32).map(|at| (at.wrapping_mul(0x9e37_79b1) >> 24) as u8).collect()
}
