//! Whole indexes on a server.

use std::sync::Arc;
use std::time::Duration;

use rosa_index::storage::{MANIFEST_NAME, Storage, is_shard_name};
use rosa_index::{BuildOptions, Builder, Error, Index, VerifyDepth};

use crate::sample::{Document, build, documents, fill, patterns, scan};
use crate::server::{Fault, Server, answer};
use crate::{assert_has, message, write};

fn small_shards() -> BuildOptions {
    BuildOptions::new().block_size(64).shard_size(8000)
}

/// A server with an index that was built in its folder, as if uploaded.
fn published(server: Server) -> (Server, Vec<Document>) {
    let documents = documents(0..6, 5000);
    build(server.back_door(), small_shards(), &documents);
    (server, documents)
}

fn without_grace(server: &Server) -> Arc<dyn Storage> {
    server.storage_with(&server.options().grace_period(Duration::ZERO))
}

fn shard_files(server: &Server) -> Vec<String> {
    server.back_door().list().unwrap().into_iter().filter(|name| is_shard_name(name)).collect()
}

#[track_caller]
fn assert_answers(index: &Index, documents: &[Document]) {
    let patterns = patterns(documents, 24);
    let counts = index.count_many(&patterns).unwrap();
    for (pattern, count) in patterns.iter().zip(counts) {
        let expected = scan(documents, pattern);
        assert_eq!(count, expected.len() as u64);
        let hits = index.locate(pattern).unwrap().map(|hit| hit.unwrap());
        assert_eq!(hits.map(|hit| (hit.document, hit.offset)).collect::<Vec<_>>(), expected);
    }
}

/// The index on the server has `documents`, is sound, and has no file to spare. Gives its shards.
#[track_caller]
fn assert_holds(server: &Server, documents: &[Document]) -> usize {
    let index = Index::with_storage(server.storage()).unwrap();
    assert_answers(&index, documents);
    assert!(
        rosa_index::verify(server.storage(), VerifyDepth::Checksums).unwrap().problems.is_empty()
    );
    let shards = index.info().shards as usize;
    assert_eq!(server.storage().list().unwrap().len(), shards + 1);
    shards
}

#[test]
fn an_index_is_built_and_changed_on_s3() {
    let (server, mut documents) = (Server::s3(), documents(0..8, 5000));
    build(server.storage(), small_shards(), &documents[..5]);
    assert_holds(&server, &documents[..5]);

    fill(Builder::append(server.storage(), small_shards()).unwrap(), &documents[5..]);
    assert_holds(&server, &documents);

    rosa_index::remove(without_grace(&server), &[documents.remove(2).0], &small_shards()).unwrap();
    assert!(assert_holds(&server, &documents) > 1);

    rosa_index::merge(without_grace(&server), &BuildOptions::new()).unwrap();
    assert_eq!(assert_holds(&server, &documents), 1);

    let refused = Builder::with_storage(server.storage(), small_shards());
    assert!(matches!(refused, Err(Error::AlreadyExists { .. })));
    build(without_grace(&server), small_shards().force(true), &documents[..1]);
    assert_holds(&server, &documents[..1]);
}

#[test]
fn a_build_on_s3_writes_the_bytes_of_a_local_one_despite_faults() {
    let ((local, documents), server) = (published(Server::http()), Server::s3());
    let mut faults = [answer(503, ""), Fault::LoseAnswer, Fault::HangUp].into_iter().cycle();
    let mut requests = 0;
    server.inject(move |_| {
        requests += 1;
        if requests % 5 == 0 { faults.next() } else { None }
    });
    build(server.storage(), small_shards(), &documents);
    let names = server.storage().list().unwrap();
    assert_eq!(names.len(), shard_files(&local).len() + 1);
    for name in names {
        let read = |server: &Server| server.back_door().read_whole(&name, u64::MAX).unwrap();
        assert!(read(&server) == read(&local), "{name}");
    }
}

#[test]
fn parts_are_built_without_the_lock_and_committed_with_it() {
    let (server, documents) = (Server::s3(), documents(0..4, 5000));
    let lock = server.storage().lock().unwrap();
    for (key, share) in [("b", &documents[2..]), ("a", &documents[..2]), ("b", &documents[2..])] {
        fill(Builder::part(server.storage(), key, small_shards()).unwrap(), share);
    }
    let commit = || rosa_index::commit_parts(server.storage(), &["a", "b"], &small_shards());
    assert!(matches!(commit(), Err(Error::Locked { .. })));
    drop(lock);
    commit().unwrap();
    assert_holds(&server, &documents);
}

#[test]
fn opening_takes_three_requests_a_shard_and_counting_two() {
    for (server, documents) in [published(Server::http()), published(Server::s3())] {
        let shards = shard_files(&server);
        assert!(shards.len() >= 4);
        let index = Index::with_storage(server.storage()).unwrap();
        let opening = server.requests();
        assert_eq!(opening.iter().filter(|seen| seen.path.ends_with(MANIFEST_NAME)).count(), 1);
        assert_eq!(opening.len(), 1 + 3 * shards.len());

        let mut total = 0;
        for pattern in patterns(&documents, 40) {
            assert_eq!(index.count(&pattern).unwrap(), scan(&documents, &pattern).len() as u64);
            let mut paths: Vec<_> = server.requests().into_iter().map(|seen| seen.path).collect();
            paths.sort();
            assert!(paths.chunk_by(PartialEq::eq).all(|same| same.len() <= 2), "{paths:?}");
            total += paths.len();
        }
        assert!(total > 40);
    }
}

#[test]
fn answers_are_right_over_a_faulty_connection() {
    let (server, documents) = published(Server::http());
    let mut faults = [answer(500, ""), Fault::CutBody, Fault::HangUp].into_iter().cycle();
    let mut requests = 0;
    server.inject(move |_| {
        requests += 1;
        if requests == 1 || requests % 37 == 3 { faults.next() } else { None }
    });
    assert_answers(&Index::with_storage(server.storage()).unwrap(), &documents);
}

#[test]
fn a_second_writer_is_refused_and_a_reader_goes_on() {
    let (server, mut all) = published(Server::s3());
    let reader = Index::with_storage(server.storage()).unwrap();
    let first = Builder::append(server.storage(), small_shards()).unwrap();
    let second = Builder::append(server.storage(), small_shards());
    assert!(matches!(second, Err(Error::Locked { .. })));
    assert!(matches!(
        rosa_index::merge(server.storage(), &BuildOptions::new()),
        Err(Error::Locked { .. })
    ));

    let more = documents(6..7, 5000);
    fill(first, &more);
    assert_answers(&reader, &all);
    all.extend(more);
    assert_holds(&server, &all);
}

#[test]
fn a_failed_change_leaves_the_index_as_it_was() {
    let (server, old) = published(Server::s3());
    server.inject(|seen| {
        (seen.method == "PUT" && seen.path.ends_with(MANIFEST_NAME)).then(|| answer(403, ""))
    });
    let mut builder = Builder::with_storage(server.storage(), small_shards().force(true)).unwrap();
    builder.add_document("new", "some other text").unwrap();
    assert_has(
        &message(builder.finish()),
        "s3://bucket/index/manifest.json: the server answered 403",
    );
    assert_answers(&Index::with_storage(server.storage()).unwrap(), &old);
}

#[test]
fn a_server_that_ignores_ranges_is_named() {
    let (server, _) = published(Server::http());
    server.inject(|_| Some(Fault::IgnoreRange));
    let message = message(Index::with_storage(server.storage()));
    assert_has(&message, &server.url());
    assert_has(&message, "ignores range requests");
}

#[test]
fn a_missing_index_or_shard_is_named() {
    for server in [Server::http(), Server::s3()] {
        assert_has(
            &message(Index::with_storage(server.storage())),
            &format!("{}: not an index", server.url()),
        );
        let (server, documents) = published(server);
        let index = Index::with_storage(server.storage()).unwrap();
        let shard = shard_files(&server).pop().unwrap();
        server.back_door().remove(&shard).unwrap();

        // The open reader looks for a newer manifest, and finds that it still names the shard.
        let url = format!("{}/{shard}", server.url());
        assert_has(
            &message(index.count_many(&patterns(&documents, 20))),
            &format!("{url}: this shard is missing"),
        );
        assert_has(
            &message(Index::with_storage(server.storage())),
            &format!("{url}: this shard is missing"),
        );
    }
}

#[test]
fn a_shard_that_changed_is_named() {
    let (server, documents) = published(Server::s3());
    let index = Index::with_storage(server.storage()).unwrap();
    let name = &shard_files(&server).pop().unwrap();
    let mut bytes = server.storage().read_whole(name, u64::MAX).unwrap();
    bytes.reverse();
    write(&*server.storage(), name, &bytes).unwrap();
    let message = message(index.count_many(&patterns(&documents, 20)));
    assert_has(&message, &format!("s3://bucket/index/{name}: damaged"));
}

#[test]
fn mirrors_may_differ_in_their_entity_tags() {
    let (server, documents) = published(Server::http());
    server.inject(|_| Some(Fault::OtherTag));
    let index = Index::with_storage(server.storage()).unwrap();
    server.inject_times(3, Fault::CutBody, |_| true);
    assert_answers(&index, &documents);
}

#[test]
fn an_index_is_built_on_a_store_that_wants_bare_tags() {
    let (server, documents) = (Server::s3(), documents(0..4, 5000));
    server.inject(|_| Some(Fault::BareTagsOnly));
    build(server.storage(), small_shards(), &documents[..2]);
    fill(Builder::append(server.storage(), small_shards()).unwrap(), &documents[2..]);
    assert_holds(&server, &documents);
    let quoted =
        server.requests().into_iter().filter(|seen| seen.header("if-match").starts_with('"'));
    assert_eq!(quoted.count(), 2, "each writer learns from one refusal");
}

#[test]
fn a_reader_keeps_its_state_until_a_change_after_the_grace_period() {
    let (server, all) = published(Server::s3());
    let reader = Index::with_storage(server.storage()).unwrap();
    let merged = rosa_index::merge(server.storage(), &BuildOptions::new()).unwrap();
    assert!(merged.shards_retired >= reader.info().shards);
    assert_answers(&reader, &all);
    rosa_index::merge(without_grace(&server), &BuildOptions::new()).unwrap();
    assert_holds(&server, &all);
    assert_has(&message(reader.extract(0, 0..9)), "the index changed");
}

#[test]
fn a_reader_follows_the_index_once_its_shards_are_erased() {
    let (server, all) = published(Server::s3());
    let mut reader = Index::with_storage(server.storage()).unwrap();
    let first_text = |index: &Index| index.extract(0, 0..9);
    for (first, may_list) in [(1, true), (2, false)] {
        let erased = shard_files(&server);
        build(without_grace(&server), BuildOptions::new().force(true), &all[first..]);
        server.inject(move |seen| {
            let is_erased = erased.iter().any(|name| seen.path.ends_with(name));
            (is_erased && !may_list).then(|| answer(403, ""))
        });
        assert_eq!(reader.following(first_text).unwrap(), all[first].1[..9]);
        server.requests();
        reader.following(first_text).unwrap();
        assert_eq!(server.requests().len(), 1, "the new state is opened once");
    }
    assert!(reader.reload().unwrap());
    assert_answers(&reader, &all[2..]);

    server.back_door().remove(&shard_files(&server)[0]).unwrap();
    assert_has(&message(reader.following(first_text)), "this shard is missing");
}

#[test]
fn an_index_is_public_only_if_it_is_read_with_no_secret() {
    let (server, _) = published(Server::http());
    let is_public = |url: &str, anonymous| {
        let storage = rosa_remote::RemoteStorage::new(url, &server.options().anonymous(anonymous));
        Index::with_storage(Arc::new(storage.unwrap())).unwrap().is_public()
    };
    let (url, on_s3) = (server.url(), crate::server::S3_URL);
    assert!(is_public(&url, false) && is_public(on_s3, true));
    for private in [on_s3, &url.replace("://", "://me:hush@"), &format!("{url}?hush")] {
        assert!(!is_public(private, false), "{private}");
    }
}
