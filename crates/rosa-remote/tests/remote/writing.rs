//! Uploads, listing and deletion.

use std::io::{ErrorKind, Write};

use http::Method;
use rosa_index::storage::Storage;
use rosa_remote::RemoteStorage;

use crate::server::{Fault, Seen, Server, answer};
use crate::{assert_has, message, noise, write};

const PART: usize = 5 << 20;

#[test]
fn a_file_appears_only_when_it_is_named() {
    let server = Server::s3();
    let storage = server.storage();
    storage.create().unwrap().write_all(b"dropped").unwrap();
    assert!(server.requests().is_empty());

    write(&*storage, "empty", b"").unwrap();
    write(&*storage, "kept", b"old").unwrap();
    write(&*storage, "kept", b"new").unwrap();
    assert_eq!(storage.list().unwrap(), ["empty", "kept"]);
    assert_eq!(storage.read_whole("kept", 9).unwrap(), b"new");
    storage.remove("empty").unwrap();
    assert_eq!(storage.list().unwrap(), ["kept"]);
}

#[test]
fn a_listing_has_subfolders_but_no_neighbours() {
    let server = Server::s3();
    let at = |url| RemoteStorage::new(url, &server.options()).unwrap();
    write(&at("s3://bucket/index/sub"), "deep", b"x").unwrap();
    write(&at("s3://bucket/index2"), "beside", b"x").unwrap();
    write(&at("s3://bucket/café 50%+/"), "odd", b"x").unwrap();
    assert_eq!(at("s3://bucket/index/").list().unwrap(), ["sub"]);
    assert_eq!(at("s3://bucket").list().unwrap(), ["café 50%+", "index", "index2"]);
    assert_eq!(at("s3://bucket/café 50%+").list().unwrap(), ["odd"]);
    assert!(at("s3://bucket/absent").list().unwrap().is_empty());
}

#[test]
fn a_large_file_goes_in_small_parts_despite_faults() {
    let (server, bytes) = (Server::s3(), noise(2 * PART + 1));
    server.inject_times(1, Fault::HangUp, |seen| seen.query.contains("partNumber=2"));
    server.inject_times(1, Fault::LoseAnswer, |seen| {
        seen.method == Method::POST && seen.query.contains("uploadId")
    });
    write(&*server.storage(), "large", &bytes).unwrap();
    assert!(server.back_door().read_whole("large", u64::MAX).unwrap() == bytes);

    let puts = server.requests().into_iter().filter(|seen| seen.method == Method::PUT);
    let mut lengths: Vec<usize> =
        puts.map(|put| put.header("content-length").parse().unwrap()).collect();
    lengths.sort_unstable();
    assert_eq!(lengths, [1, PART, PART, PART]);
}

#[test]
fn parts_are_in_flight_together() {
    let server = Server::s3();
    // The first is refused for as long as the last has not come.
    let mut has_last = false;
    server.inject(move |seen| {
        has_last |= seen.query.contains("partNumber=2");
        (seen.query.contains("partNumber=1") && !has_last).then(|| answer(500, ""))
    });
    let options = server.options().retries(8);
    let storage = RemoteStorage::new("s3://bucket/café 50%+", &options).unwrap();
    write(&storage, "large", &noise(PART + 1)).unwrap();
    assert!(storage.read_whole("large", u64::MAX).unwrap() == noise(PART + 1));
}

#[test]
fn an_error_within_a_success_is_retried() {
    let server = Server::s3();
    let fault = answer(200, "  <Error><Code>InternalError</Code></Error>");
    server.inject_times(1, fault, |seen| {
        seen.method == Method::POST && seen.query.contains("uploadId")
    });
    write(&*server.storage(), "large", &noise(PART + 1)).unwrap();
    assert_eq!(server.storage().list().unwrap(), ["large"]);
}

#[test]
fn a_failed_upload_is_aborted() {
    let server = Server::s3();
    server.inject_times(1, answer(403, ""), |seen| seen.query.contains("partNumber=2"));
    let storage = server.storage();
    assert_has(&message(write(&*storage, "large", &noise(PART + 1))), "403");
    let aborts = |seen: &Seen| seen.method == Method::DELETE && seen.query.contains("uploadId");
    assert!(server.requests().iter().any(aborts));
    assert!(storage.list().unwrap().is_empty());
}

#[test]
fn an_older_object_does_not_pass_for_a_failed_upload() {
    let server = Server::s3();
    write(&*server.back_door(), "large", &vec![0; PART + 1]).unwrap();
    server.inject_times(1, answer(403, ""), |seen| {
        seen.method == Method::POST && seen.query.contains("uploadId")
    });
    assert_has(&message(write(&*server.storage(), "large", &noise(PART + 1))), "403");
}

#[test]
fn a_bad_spool_folder_is_named() {
    let server = Server::s3();
    let storage = server.storage_with(&server.options().spool(server.folder().join("absent")));
    assert_has(&message(storage.create()), "absent");
}

#[test]
fn http_is_read_only() {
    let server = Server::http();
    let storage = server.storage();
    let errors = [
        storage.lock().err(),
        storage.create().err(),
        storage.list().err(),
        storage.remove("file").err(),
    ];
    assert!(errors.into_iter().all(|error| error.unwrap().kind() == ErrorKind::Unsupported));
    assert!(server.requests().is_empty());
}
