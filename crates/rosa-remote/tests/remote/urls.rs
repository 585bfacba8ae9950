//! What a URL may hold, and which of it is shown.

use std::fs;

use http::Response;
use rosa_index::storage::Storage;
use rosa_remote::{RemoteStorage, is_url};

use crate::message;
use crate::server::{Fault, Server, answer};

#[test]
fn paths_are_not_urls() {
    assert!(["s3://b", "S3://b/k", "http://h", "https://h/i", "gs://b"].into_iter().all(is_url));
    assert!(
        !["", "s3", "s3:b", "C://index", r"C:\index", "./s3://b", "a/http://b", "://"]
            .into_iter()
            .any(is_url)
    );
}

#[test]
fn a_bad_url_is_refused_without_quoting_it() {
    let server = Server::http();
    for url in [
        "hush",
        "gs://hush@bucket",
        "s3://",
        "s3:///index",
        "s3://id:hush@bucket/index",
        "s3://id:hush/hush@bucket/index",
        "s3://bucket/index?X-Amz-Signature=hush",
        "s3://bucket/a//b",
        "s3://bucket/../b",
        "http://",
        "http://me:hush/hush@127.0.0.1/index",
        "http://me:hush@127.0.0.1:99999/index?hush",
    ] {
        let message = message(RemoteStorage::new(url, &server.options()));
        assert!(message.contains("URL") && !message.contains("hush"), "{url}: {message}");
    }
}

#[test]
fn a_password_and_a_query_are_sent_but_never_shown() {
    let server = Server::http();
    fs::write(server.folder().join("file"), "text").unwrap();
    let url = server.url().replace("://", "://me:hush%2F@") + "/?signature=hush%2B#hush";
    let storage = RemoteStorage::new(&url, &server.options().retries(0)).unwrap();
    assert_eq!(storage.read_whole("file", 9).unwrap(), b"text");
    let seen = server.requests().pop().unwrap();
    assert_eq!((&*seen.path, &*seen.query), ("/bucket/index/file", "signature=hush%2B"));
    assert_eq!(seen.header("authorization"), "Basic bWU6aHVzaC8=");
    assert_eq!(storage.location("file"), format!("{}/file", server.url()));

    for fault in
        [answer(404, "no ?signature=hush here"), answer(500, "hush"), Fault::HangUp, Fault::CutBody]
    {
        server.inject_times(1, fault, |_| true);
        let error = storage.read_whole("file", 9).unwrap_err();
        let shown = format!("{error} {error:?} {storage:?}");
        assert!(!shown.contains("hush"), "{shown}");
    }
}

#[test]
fn a_redirect_is_followed_without_the_secrets() {
    let (front, mirror) = (Server::http(), Server::http());
    fs::write(mirror.folder().join("file"), "text").unwrap();
    let origin = mirror.origin.clone();
    front.inject(move |seen| {
        let moved =
            Response::builder().status(302).header("location", format!("{origin}{}", seen.path));
        Some(Fault::Answer(moved.body(String::new()).unwrap()))
    });
    let url = front.url().replace("://", "://me:hush@") + "?hush";
    assert_eq!(RemoteStorage::new(&url, &front.options()).unwrap().open("file").unwrap().size(), 4);
    let seen = mirror.requests().pop().unwrap();
    assert!(
        seen.header("authorization").is_empty() && !format!("{seen:?}").contains("hush"),
        "{seen:?}"
    );
}
