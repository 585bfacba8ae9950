//! Two writers never both change an index.

use std::fs::File;
use std::io::ErrorKind;
use std::sync::Barrier;
use std::thread;
use std::time::{Duration, SystemTime};

use http::{Method, Response};
use rosa_index::storage::{LOCK_NAME, MANIFEST_NAME, Storage};

use crate::server::{Fault, Seen, Server, answer};
use crate::{assert_has, message, write};

const HOUR: Duration = Duration::from_secs(3600);

#[track_caller]
fn assert_locked(server: &Server) {
    assert_eq!(
        server.storage().lock().err().map(|error| error.kind()),
        Some(ErrorKind::WouldBlock)
    );
}

fn age_lock(server: &Server, age: Duration) {
    let lock = File::options().write(true).open(server.folder().join(LOCK_NAME)).unwrap();
    lock.set_modified(SystemTime::now() - age).unwrap();
}

fn is_conditional(seen: &Seen) -> bool {
    seen.headers.contains_key("if-match") || seen.headers.contains_key("if-none-match")
}

fn puts_manifest(seen: &Seen) -> bool {
    seen.method == Method::PUT && seen.path.ends_with(MANIFEST_NAME)
}

#[test]
fn the_lock_is_free_again_once_dropped() {
    let server = Server::s3();
    let lock = server.storage().lock().unwrap();
    assert_locked(&server);
    drop(lock);
    assert!(server.storage().list().unwrap().is_empty());
    server.storage().lock().unwrap();
}

#[test]
fn of_writers_that_start_together_one_wins() {
    let server = Server::s3();
    // All of them look before any of them writes, so the server has to decide.
    server.inject(|seen| {
        (seen.method == Method::PUT).then_some(Fault::Delay(Duration::from_millis(200)))
    });
    for stale_lock in [false, true] {
        if stale_lock {
            write(&*server.storage(), LOCK_NAME, b"left by a writer that died").unwrap();
            age_lock(&server, HOUR);
        }
        let (start, server) = (&Barrier::new(4), &server);
        let contend = move || {
            let storage = server.storage();
            start.wait();
            storage.lock()
        };
        let locks = thread::scope(|scope| {
            [(); 4].map(|()| scope.spawn(contend)).map(|ran| ran.join().unwrap())
        });
        let refusals: Vec<_> =
            locks.iter().filter_map(|lock| Some(lock.as_ref().err()?.kind())).collect();
        assert_eq!(refusals, [ErrorKind::WouldBlock; 3]);
    }
}

#[test]
fn a_held_lock_is_renewed() {
    let server = Server::s3();
    let _lock =
        server.storage_with(&server.options().lease(Duration::from_secs(1))).lock().unwrap();
    let mut versions = Vec::new();
    for _ in 0..2000 {
        versions.push(server.storage().read_whole(LOCK_NAME, 999).unwrap());
        versions.dedup();
        if versions.len() == 3 {
            return;
        }
        thread::sleep(Duration::from_millis(10));
    }
    panic!("the lock was not renewed twice");
}

#[test]
fn a_stale_lock_is_taken_and_its_holder_can_do_no_harm() {
    let server = Server::s3();
    let stalled = server.storage_with(&server.options().lease(HOUR));
    let stalled_lock = stalled.lock().unwrap();
    age_lock(&server, HOUR / 2);
    assert_locked(&server);

    age_lock(&server, HOUR * 2);
    let next = server.storage();
    let _next_lock = next.lock().unwrap();
    write(&*next, "shard", b"next").unwrap();
    assert_has(&message(write(&*stalled, MANIFEST_NAME, b"stalled")), "taken over");
    assert_has(&message(stalled.remove("shard")), "taken over");
    drop(stalled_lock);
    assert_locked(&server);
    write(&*next, MANIFEST_NAME, b"next").unwrap();
    assert_eq!(next.list().unwrap(), [MANIFEST_NAME, "shard", LOCK_NAME]);
}

#[test]
fn a_locks_age_is_by_the_servers_clock() {
    let server = Server::s3();
    let long_ago = "Sat, 01 Jan 2000 00:00:00 GMT";
    let fresh = Response::builder()
        .header("date", long_ago)
        .header("last-modified", long_ago)
        .header("etag", "\"1\"");
    server.inject_times(1, Fault::Answer(fresh.body("held".into()).unwrap()), |_| true);
    assert_locked(&server);
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn a_manifest_that_changed_is_not_replaced() {
    let server = Server::s3();
    let storage = server.storage();
    let _lock = storage.lock().unwrap();
    write(&*storage, MANIFEST_NAME, b"first").unwrap();
    write(&*storage, MANIFEST_NAME, b"second").unwrap();
    assert!(server.requests().iter().filter(|seen| puts_manifest(seen)).all(is_conditional));

    write(&*server.storage(), MANIFEST_NAME, b"theirs").unwrap();
    assert_has(&message(write(&*storage, MANIFEST_NAME, b"third")), "another writer");
    assert_eq!(storage.read_whole(MANIFEST_NAME, 99).unwrap(), b"theirs");
}

#[test]
fn a_manifest_that_appears_at_the_last_moment_is_not_replaced() {
    let server = Server::s3();
    let storage = server.storage();
    let _lock = storage.lock().unwrap();
    let other = server.back_door();
    server.inject(move |seen| {
        if puts_manifest(seen) {
            write(&*other, MANIFEST_NAME, b"theirs").unwrap();
        }
        None
    });
    assert_has(&message(write(&*storage, MANIFEST_NAME, b"ours")), "another writer");
    assert_eq!(storage.read_whole(MANIFEST_NAME, 99).unwrap(), b"theirs");
}

#[test]
fn a_writer_knows_its_own_write_when_the_answer_was_lost() {
    let server = Server::s3();
    let storage = server.storage();
    server.inject_times(1, Fault::LoseAnswer, is_conditional);
    let _lock = storage.lock().unwrap();
    for manifest in [b"one", b"two"] {
        server.inject_times(1, Fault::LoseAnswer, puts_manifest);
        write(&*storage, MANIFEST_NAME, manifest).unwrap();
        assert_eq!(storage.read_whole(MANIFEST_NAME, 99).unwrap(), manifest);
    }
}

#[test]
fn nothing_is_deleted_while_the_manifest_is_in_doubt() {
    let server = Server::s3();
    let storage = server.storage_with(&server.options().retries(0));
    let _lock = storage.lock().unwrap();
    write(&*storage, "shard", b"new").unwrap();
    server.inject_times(1, Fault::LoseAnswer, puts_manifest);
    write(&*storage, MANIFEST_NAME, b"names the shard").unwrap_err();
    assert_has(&message(storage.remove("shard")), "not deleted");
    assert_eq!(storage.list().unwrap(), [MANIFEST_NAME, "shard", LOCK_NAME]);
}

#[test]
fn a_server_with_no_conditional_put_still_refuses_a_later_writer() {
    let server = Server::s3();
    server.inject(|seen| is_conditional(seen).then(|| answer(501, "<Code>NotImplemented</Code>")));
    let told = server.options().environment([("AWS_CONDITIONAL_PUT", "disabled")]);
    for (options, asks) in [(server.options(), true), (told, false)] {
        server.requests();
        let storage = server.storage_with(&options);
        let _lock = storage.lock().unwrap();
        assert_locked(&server);
        write(&*storage, MANIFEST_NAME, &[asks.into()]).unwrap();
        assert_eq!(storage.read_whole(MANIFEST_NAME, 99).unwrap(), [u8::from(asks)]);
        assert_eq!(server.requests().iter().any(is_conditional), asks);
    }
}

#[test]
fn a_store_that_refuses_sound_conditions_is_named_at_once_and_keeps_no_lock() {
    for (header, status) in [("if-match", 412), ("if-none-match", 412), ("if-match", 400)] {
        let server = Server::s3();
        server.inject(move |seen| seen.headers.contains_key(header).then(|| answer(status, "")));
        assert_has(&message(server.storage().lock()), "AWS_CONDITIONAL_PUT=disabled");
        assert!(server.storage().list().unwrap().is_empty());

        let told = server.options().environment([("AWS_CONDITIONAL_PUT", "disabled")]);
        let storage = server.storage_with(&told);
        let _lock = storage.lock().unwrap();
        write(&*storage, MANIFEST_NAME, b"first").unwrap();
    }
}

#[test]
fn only_an_error_about_the_condition_advises_going_without() {
    for (error, advises) in [
        ("<Code>ExpiredToken</Code><Request>if-none-match: *</Request>", false),
        ("<Code>InvalidArgument</Code><Message>The KMS key is wrong</Message>", false),
        ("<Code>InvalidArgument</Code><ArgumentName>If-None-Match</ArgumentName>", true),
    ] {
        let server = Server::s3();
        server.inject(move |seen| is_conditional(seen).then(|| answer(400, error)));
        let message = message(server.storage().lock());
        assert_eq!(message.contains("AWS_CONDITIONAL_PUT"), advises, "{message}");
    }
}
