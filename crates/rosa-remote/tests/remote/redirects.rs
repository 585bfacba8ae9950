//! A host that sends readers on to another, as Hugging Face does.

use std::fs;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use rosa_index::storage::{Storage, StoredFile};
use rosa_remote::RemoteStorage;

use crate::server::{Server, answer, answer_with};
use crate::{assert_has, message, noise};

const SIZE: usize = 10_000;

struct Hub {
    front: Server,
    store: Server,
    /// Targets that were signed in an earlier hour have expired.
    hour: Arc<AtomicU32>,
}

impl Hub {
    /// A target is tied to the range that the front was asked for, if any.
    fn new() -> Self {
        let hub = Self { front: Server::http(), store: Server::http(), hour: Arc::default() };
        for name in ["a", "b"] {
            fs::write(hub.store.folder().join(name), noise(SIZE)).unwrap();
        }
        let (origin, hour) = (hub.store.origin.clone(), hub.hour.clone());
        hub.front.inject(move |seen| {
            let (hour, range) = (hour.load(Ordering::Relaxed), seen.header("range"));
            Some(answer_with(302, "location", &format!("{origin}{}?{hour}&{range}", seen.path)))
        });
        let hour = hub.hour.clone();
        hub.store.inject(move |seen| {
            let (signed, range) = seen.query.split_once('&').unwrap();
            let is_valid = signed == hour.load(Ordering::Relaxed).to_string()
                && (range.is_empty() || range == seen.header("range"));
            (!is_valid).then(|| answer(403, ""))
        });
        hub
    }
}

fn read_many(file: &dyn StoredFile) {
    let pending: Vec<_> = (0..40).map(|at| file.start_read(at..at + 9)).collect();
    for (read, expected) in pending.into_iter().zip(noise(SIZE).windows(9)) {
        assert_eq!(read().unwrap(), expected);
    }
}

#[test]
fn a_target_is_remembered_until_it_expires() {
    let hub = Hub::new();
    let url = hub.front.url().replace("://", "://me:hush@") + "?hush";
    let storage = RemoteStorage::new(&url, &hub.front.options()).unwrap();
    let files = ["a", "b"].map(|name| storage.open(name).unwrap());
    files.iter().for_each(|file| read_many(&**file));
    assert_eq!(hub.front.requests().len(), 3, "only the very first target is tied to a range");

    hub.hour.fetch_add(1, Ordering::Relaxed);
    files.iter().for_each(|file| read_many(&**file));
    assert_eq!(hub.front.requests().len(), 2);
    for seen in hub.store.requests() {
        assert!(!seen.header("range").is_empty() && seen.header("authorization").is_empty());
        assert!(!format!("{seen:?}").contains("hush"));
    }
}

#[test]
fn a_small_file_is_always_asked_for_at_its_own_url() {
    let hub = Hub::new();
    let storage = hub.front.storage();
    for _ in 0..3 {
        assert_eq!(storage.read_whole("a", 5).unwrap(), noise(5));
    }
    assert_eq!(hub.front.requests().len(), 3);
}

#[test]
fn targets_that_must_have_a_range_are_asked_for_each_time() {
    let hub = Hub::new();
    hub.store.inject(|seen| seen.query.ends_with('&').then(|| answer(403, "")));
    let file = hub.front.storage().open("a").unwrap();
    read_many(&*file);
    hub.store.requests();
    read_many(&*file);
    assert_eq!(hub.store.requests().len(), 40);
}

#[test]
fn a_mirror_that_fails_is_left_for_another() {
    let (front, mirrors) = (Server::http(), [Server::http(), Server::http()]);
    mirrors.iter().for_each(|mirror| fs::write(mirror.folder().join("a"), noise(SIZE)).unwrap());
    let mut urls = vec![mirrors[0].url() + "/a"];
    let second = mirrors[1].url() + "/a";
    front
        .inject(move |_| Some(answer_with(307, "location", &urls.pop().unwrap_or(second.clone()))));
    let file = front.storage().open("a").unwrap();
    mirrors[0].inject(|_| Some(answer(502, "")));
    read_many(&*file);
    assert_eq!(mirrors[1].requests().len(), 40);
}

#[test]
fn a_file_that_has_gone_from_its_target_is_missing() {
    let hub = Hub::new();
    let file = hub.front.storage().open("a").unwrap();
    fs::remove_file(hub.store.folder().join("a")).unwrap();
    assert_eq!(file.read_at(500, &mut [0]).unwrap_err().kind(), std::io::ErrorKind::NotFound);
}

#[test]
fn a_redirect_that_leads_nowhere_is_named_without_its_url() {
    for (location, reason) in [("a?hush", "too many times"), ("file:///hush", "no http://")] {
        let server = Server::http();
        server.inject(move |_| Some(answer_with(302, "location", location)));
        let message = message(server.storage().open("a"));
        assert_has(&message, reason);
        assert!(!message.contains("hush"));
    }
}

#[test]
fn signed_requests_follow_no_redirect() {
    let (server, other) = (Server::s3(), Server::http());
    let location = other.url();
    server.inject(move |_| Some(answer_with(307, "location", &location)));
    assert_has(&message(server.storage().open("a")), "307");
    assert!(other.requests().is_empty());
}
