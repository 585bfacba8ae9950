//! The cache of directories saves bytes, and never changes an outcome.

use std::fs;
use std::path::PathBuf;

use rosa_index::{BuildOptions, Index};
use rosa_remote::RemoteStorage;
use tempfile::TempDir;

use crate::sample::{Document, build, documents, scan};
use crate::server::{Fault, Server};
use crate::{assert_has, message};

/// An index of one shard on S3, and a cache folder that does not exist yet.
struct Cached {
    server: Server,
    documents: Vec<Document>,
    home: TempDir,
}

impl Cached {
    fn new() -> Self {
        let (server, documents) = (Server::s3(), documents(0..2, 10_000));
        build(server.storage(), BuildOptions::new().block_size(64), &documents);
        Self { server, documents, home: TempDir::new().unwrap() }
    }

    fn folder(&self) -> PathBuf {
        self.home.path().join("new/cache")
    }

    fn entries(&self) -> Vec<PathBuf> {
        fs::read_dir(self.folder()).unwrap().map(|entry| entry.unwrap().path()).collect()
    }

    /// Opens the index and checks an answer. Gives the requests and the bytes that opening took.
    fn open(&self) -> rosa_index::Result<(usize, usize)> {
        self.server.requests();
        let options = self.server.options().cache(self.folder());
        let index = Index::with_storage(self.server.storage_with(&options))?;
        let requests = self.server.requests();
        assert_eq!(index.count("eta")?, scan(&self.documents, b"eta").len() as u64);
        Ok((requests.len(), requests.iter().map(|seen| seen.sent).sum()))
    }
}

#[test]
fn a_warm_cache_saves_the_directory() {
    let cached = Cached::new();
    let (cold, warm) = (cached.open().unwrap(), cached.open().unwrap());
    assert_eq!((cold.0, warm.0), (4, 2));
    assert!(warm.1 < cold.1 / 2, "{warm:?} against {cold:?}");
}

#[test]
fn a_damaged_entry_is_fetched_again_and_repaired() {
    let cached = Cached::new();
    cached.open().unwrap();
    let entry = cached.entries().pop().unwrap();
    let sound = fs::read(&entry).unwrap();
    for at in [0, 20, sound.len() / 2, sound.len() - 1] {
        let mut flipped = sound.clone();
        flipped[at] ^= 1;
        for damaged in [&flipped, &sound[..at]] {
            fs::write(&entry, damaged).unwrap();
            assert_eq!(cached.open().unwrap().0, 3, "one request more than with a warm cache");
            assert_eq!(fs::read(&entry).unwrap(), sound);
        }
    }
}

#[test]
fn a_directory_damaged_on_the_way_is_not_kept() {
    let cached = Cached::new();
    cached.server.inject_times(1, Fault::FlipBit, |seen| {
        seen.path.ends_with(".shard") && !seen.header("range").starts_with("bytes=0-")
    });
    assert_has(&message(cached.open()), "damaged");
    assert!(cached.entries().is_empty());
    cached.open().unwrap();
}

#[test]
fn an_entry_that_cannot_be_written_is_no_error() {
    let cached = Cached::new();
    let cold = cached.open().unwrap();
    for entry in cached.entries() {
        fs::remove_file(&entry).unwrap();
        fs::create_dir(&entry).unwrap();
    }
    assert_eq!(cached.open().unwrap(), cold);
}

#[test]
fn a_cache_folder_that_cannot_be_made_is_named() {
    let (server, file) = (Server::http(), tempfile::NamedTempFile::new().unwrap());
    let refused = RemoteStorage::new(&server.url(), &server.options().cache(file.path()));
    assert_has(&message(refused), file.path().to_str().unwrap());
}

#[test]
#[cfg(unix)]
fn only_its_owner_can_read_the_cache() {
    use std::os::unix::fs::MetadataExt;

    let cached = Cached::new();
    cached.open().unwrap();
    let modes = cached.entries().into_iter().chain([cached.folder()]);
    let modes: Vec<_> = modes.map(|path| path.metadata().unwrap().mode() & 0o777).collect();
    assert_eq!(modes, [0o600, 0o600, 0o700]);
}

#[test]
fn the_entries_of_a_vanished_shard_are_dropped_and_no_others() {
    let mut cached = Cached::new();
    cached.open().unwrap();
    let old = cached.entries();
    let shard = old[0].file_name().unwrap().to_str().unwrap().split('-').next().unwrap();
    let [foreign, notes, of_no_index] =
        [&format!("{shard}-0a-1-2"), "notes", &format!("{shard}-1-2")]
            .map(|name| cached.folder().join(name));
    [&foreign, &notes, &of_no_index].iter().for_each(|path| fs::write(path, "text").unwrap());

    cached.documents.pop();
    build(cached.server.storage(), BuildOptions::new().force(true), &cached.documents);
    cached.open().unwrap();
    assert!(old.iter().chain([&of_no_index]).all(|entry| !entry.exists()));
    assert!(cached.entries().len() > 2);

    cached.server.back_door().remove("manifest.json").unwrap();
    assert_has(&message(cached.open()), "not an index");
    assert!(cached.entries().len() == 2 && foreign.exists() && notes.exists());
}
