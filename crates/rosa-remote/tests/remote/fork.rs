//! A forked child, such as a Python worker, uses what its parent opened.
#![allow(unsafe_code, reason = "the standard library cannot fork")]

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;

use rosa_index::storage::{LOCK_NAME, Storage};

use crate::server::Server;
use crate::{assert_has, noise, write};

/// Other tests' threads could hold a lock of the standard library's at the moment of the fork.
#[test]
fn a_child_and_its_parent_both_go_on() {
    let mut alone = Command::new(std::env::current_exe().unwrap());
    let output =
        alone.args(["--ignored", "--exact", "fork::in_a_process_of_its_own"]).output().unwrap();
    assert_has(&String::from_utf8_lossy(&output.stdout), "ok. 1 passed");
}

#[test]
#[ignore = "run by the test above"]
fn in_a_process_of_its_own() {
    let server = Server::s3();
    let storage = server.storage();
    let lock = storage.lock().unwrap();
    write(&*storage, "file", &noise(1000)).unwrap();
    let file = storage.open("file").unwrap();
    assert_eq!(file.start_read(500..1000)().unwrap(), noise(1000)[500..]);

    // SAFETY: every other thread is idle, and the child leaves by `_exit` without returning.
    let child = unsafe { libc::fork() };
    if child == 0 {
        // SAFETY: a plain system call. It ends a child that hangs.
        unsafe { libc::alarm(60) };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            assert_eq!(file.start_read(500..1000)().unwrap(), noise(1000)[500..]);
            drop((file, lock, storage));
        }));
        // SAFETY: a plain system call.
        unsafe { libc::_exit(outcome.is_err().into()) };
    }
    let mut status = -1;
    // SAFETY: `status` outlives the call.
    unsafe { libc::waitpid(child, &mut status, 0) };
    assert_eq!(status, 0);
    assert_eq!(file.start_read(500..1000)().unwrap(), noise(1000)[500..]);
    assert_eq!(storage.list().unwrap(), ["file", LOCK_NAME], "the lock is the parent's to give up");
}
