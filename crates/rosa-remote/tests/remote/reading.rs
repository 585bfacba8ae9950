//! Reads of single files, sound and faulty.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::Duration;
use std::{fs, thread};

use http::Response;
use rosa_index::storage::{Storage, StoredFile};
use rosa_remote::RemoteStorage;
use tokio_rustls::TlsAcceptor;

use crate::server::{Fault, S3_URL, Server, answer};
use crate::{assert_has, message, noise, write};

const SIZE: usize = 100_000;

fn with_file(server: Server) -> Server {
    write(&*server.back_door(), "file", &noise(SIZE)).unwrap();
    server
}

fn both() -> [Server; 2] {
    [with_file(Server::http()), with_file(Server::s3())]
}

fn read(file: &dyn StoredFile, offset: usize, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    let count = file.read_at(offset as u64, &mut bytes)?;
    bytes.truncate(count);
    Ok(bytes)
}

#[test]
fn every_kind_of_read_gives_the_files_bytes() {
    let bytes = noise(SIZE);
    for server in both() {
        let storage = server.storage();
        assert_eq!(storage.read_whole("file", u64::MAX).unwrap(), bytes);
        assert_eq!(storage.read_whole("file", 10).unwrap(), bytes[..10]);
        let file = storage.open("file").unwrap();
        assert_eq!(file.size(), SIZE as u64);
        for offset in [0, 1, 128, SIZE - 1, SIZE, SIZE + 1] {
            for length in [0, 1, 128, 129, SIZE, SIZE + 1] {
                let expected = &bytes[offset.min(SIZE)..(offset + length).min(SIZE)];
                assert_eq!(read(&*file, offset, length).unwrap(), expected);
                assert_eq!(
                    file.start_read(offset as u64..(offset + length) as u64)().unwrap(),
                    expected
                );
            }
        }
    }
}

#[test]
fn empty_and_tiny_files_open() {
    for server in both() {
        for size in [0, 1] {
            let name = size.to_string();
            write(&*server.back_door(), &name, &noise(size)).unwrap();
            let file = server.storage().open(&name).unwrap();
            assert_eq!((file.size(), read(&*file, 0, 9).unwrap()), (size as u64, noise(size)));
        }
    }
}

#[test]
fn started_reads_are_all_in_flight_before_any_is_waited_for() {
    let server = with_file(Server::http());
    let file = server.storage().open("file").unwrap();
    server.requests();
    server.inject(|_| Some(Fault::Stall));
    let _pending: Vec<_> = (0..16).map(|at| file.start_read(at..at + 1)).collect();
    let mut arrived = 0;
    for _ in 0..2000 {
        arrived += server.requests().len();
        if arrived == 16 {
            return;
        }
        thread::sleep(Duration::from_millis(10));
    }
    panic!("only {arrived} reads were sent");
}

#[test]
fn more_reads_than_connections_all_finish() {
    let (server, bytes) = (with_file(Server::http()), noise(SIZE));
    let file = server.storage().open("file").unwrap();
    let pending: Vec<_> = (0..600).map(|at| file.start_read(at..at + 9)).collect();
    for (at, read) in pending.into_iter().enumerate().rev() {
        assert_eq!(read().unwrap(), bytes[at..at + 9]);
    }
}

#[test]
fn passing_errors_are_retried_up_to_the_bound() {
    let faults = [answer(500, ""), answer(503, ""), answer(429, ""), Fault::HangUp, Fault::CutBody];
    for server in both() {
        let file = server.storage_with(&server.options().retries(1)).open("file").unwrap();
        for fault in &faults {
            server.inject_times(1, fault.clone(), |_| true);
            assert_eq!(read(&*file, 500, 900).unwrap(), noise(1400)[500..]);

            server.requests();
            server.inject_times(9, fault.clone(), |_| true);
            assert_has(&message(read(&*file, 500, 900)), "no retries are left");
            assert_eq!(server.requests().len(), 2);
            server.heal();
        }
    }
}

#[test]
fn a_server_with_no_tags_is_retried_alike() {
    let server = with_file(Server::http());
    server.inject(|_| Some(Fault::NoTag));
    let storage = server.storage_with(&server.options().retries(2));
    let file = storage.open("file").unwrap();
    server.inject_times(2, Fault::CutBody, |_| true);
    assert_eq!(read(&*file, 0, SIZE).unwrap(), noise(SIZE));
    server.inject_times(2, Fault::CutBody, |_| true);
    assert_eq!(storage.read_whole("file", u64::MAX).unwrap(), noise(SIZE));

    server.requests();
    server.inject(|_| Some(Fault::CutBody));
    assert_has(&message(read(&*file, 0, SIZE)), "no retries are left");
    assert_eq!(server.requests().len(), 3);
}

#[test]
fn chunked_answers_are_read() {
    let server = with_file(Server::http());
    server.inject(|_| Some(Fault::NoLength));
    let storage = server.storage();
    assert_eq!(storage.read_whole("file", u64::MAX).unwrap(), noise(SIZE));
    assert_eq!(read(&*storage.open("file").unwrap(), 0, SIZE).unwrap(), noise(SIZE));
}

#[test]
fn a_silent_server_times_out() {
    let server = with_file(Server::http());
    server.inject(|_| Some(Fault::Stall));
    let storage =
        server.storage_with(&server.options().retries(1).timeout(Duration::from_millis(100)));
    assert_eq!(storage.read_whole("file", 9).unwrap_err().kind(), ErrorKind::TimedOut);
}

#[test]
fn lasting_errors_are_not_retried() {
    for server in both() {
        let storage = server.storage();
        assert_eq!(storage.open("absent").err().unwrap().kind(), ErrorKind::NotFound);
        assert_eq!(storage.read_whole("absent", 9).unwrap_err().kind(), ErrorKind::NotFound);
        server.inject(|_| Some(answer(403, "")));
        assert_eq!(storage.read_whole("file", 9).unwrap_err().kind(), ErrorKind::PermissionDenied);
        assert_eq!(server.requests().len(), 3);
    }
}

#[test]
fn a_wrong_bucket_or_region_is_named() {
    let server = Server::s3();
    let elsewhere = RemoteStorage::new("s3://absent/index", &server.options()).unwrap();
    assert_has(&message(elsewhere.list()), "no such bucket");

    let moved = Response::builder().status(301).header("x-amz-bucket-region", "eu-west-3");
    server.inject_times(1, Fault::Answer(moved.body(String::new()).unwrap()), |_| true);
    assert_has(&message(server.storage().read_whole("file", 9)), "AWS_REGION=eu-west-3");
}

#[test]
fn an_object_of_another_size_is_refused() {
    for new_size in [SIZE + 1, 10] {
        let server = Server::s3();
        let storage = server.storage();
        write(&*storage, "file", &noise(SIZE)).unwrap();
        let file = storage.open("file").unwrap();
        write(&*storage, "file", &vec![7; new_size]).unwrap();
        assert_has(&message(read(&*file, 500, 1)), "changed");
        assert_has(&message(file.start_read(500..501)()), "changed");
    }
}

#[test]
fn calls_work_inside_an_async_runtime() {
    let server = Server::s3();
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        let storage = server.storage();
        let _lock = storage.lock().unwrap();
        write(&*storage, "file", &noise(SIZE)).unwrap();
        let file = storage.open("file").unwrap();
        // More waits than a task's budget allows between yields.
        for at in 0..200 {
            assert_eq!(file.start_read(at..at + 1)().unwrap(), noise(200)[at as usize..][..1]);
        }
    });
}

#[test]
fn tls_needs_a_trusted_certificate() {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = rustls::pki_types::PrivateKeyDer::Pkcs8(made.signing_key.serialize_der().into());
    #[allow(deprecated, reason = "the client uses ring too")]
    let provider = rustls::crypto::ring::default_provider();
    let config = rustls::ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .and_then(|config| {
            config.with_no_client_auth().with_single_cert(vec![made.cert.der().clone()], key)
        });
    let server =
        with_file(Server::start(false, Some(TlsAcceptor::from(Arc::new(config.unwrap())))));
    assert_has(&message(server.storage().open("file")), "certificate");

    let bundle = server.folder().join("bundle.pem");
    let options = server.options().environment([("AWS_CA_BUNDLE", bundle.to_str().unwrap())]);
    assert_has(&message(RemoteStorage::new(S3_URL, &options)), "bundle.pem");
    fs::write(&bundle, made.cert.pem()).unwrap();
    let storage = RemoteStorage::new(S3_URL, &options).unwrap();
    assert_eq!(storage.read_whole("file", u64::MAX).unwrap(), noise(SIZE));
}

#[test]
fn a_whole_file_may_come_compressed_and_a_range_may_not() {
    for server in both() {
        server.inject(|_| Some(Fault::Gzip));
        assert_eq!(server.storage().read_whole("file", u64::MAX).unwrap(), noise(SIZE));
        assert_eq!(server.storage().read_whole("file", 5).unwrap(), noise(5));
        assert_has(&message(server.storage().open("file")), "compresses");
    }
}
