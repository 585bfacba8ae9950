//! Servers that refuse part of the requests, or all of them.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{fs, io};

use rosa_index::storage::{Storage, StoredFile};
use rosa_remote::RemoteOptions;

use crate::server::{Fault, Server, answer, answer_with};
use crate::{assert_has, message, noise};

const SIZE: usize = 10_000;

fn open(options: impl FnOnce(RemoteOptions) -> RemoteOptions) -> (Server, Box<dyn StoredFile>) {
    let server = Server::http();
    fs::write(server.folder().join("file"), noise(SIZE)).unwrap();
    let file = server.storage_with(&options(server.options())).open("file").unwrap();
    server.requests();
    (server, file)
}

/// Starts `count` reads together, and checks the bytes of those that succeed.
fn read_many(file: &dyn StoredFile, count: usize) -> Vec<io::Result<()>> {
    let pending: Vec<_> = (0..count as u64).map(|at| file.start_read(at..at + 9)).collect();
    let bytes = noise(SIZE);
    let checked = pending.into_iter().zip(bytes.windows(9));
    checked.map(|(read, expected)| read().map(|found| assert_eq!(found, expected))).collect()
}

/// The times at which requests come from now on.
fn arrivals(server: &Server) -> Arc<Mutex<Vec<Instant>>> {
    let times = Arc::new(Mutex::new(Vec::new()));
    let recorded = times.clone();
    server.inject(move |_| {
        recorded.lock().unwrap().push(Instant::now());
        None
    });
    times
}

#[test]
fn a_batch_slows_down_to_the_servers_limit_and_finishes() {
    for status in [429, 503] {
        let (server, file) = open(|options| options);
        let (mut tokens, mut last) = (10.0, Instant::now());
        server.inject(move |_| {
            let elapsed = std::mem::replace(&mut last, Instant::now()).elapsed();
            tokens = f64::min(tokens + elapsed.as_secs_f64() * 200.0, 10.0);
            if tokens < 1.0 {
                return Some(answer(status, ""));
            }
            tokens -= 1.0;
            None
        });
        assert!(read_many(&*file, 300).iter().all(Result::is_ok));
        // The first 256 leave before any answer has come.
        let sent = server.requests().len();
        assert!(sent < 300 + 256 + 100, "{sent} requests");
    }
}

#[test]
fn a_wait_that_the_server_asks_for_is_kept() {
    for (header, value) in [("retry-after", "1"), ("ratelimit", "\"resolvers\";r=0;t=1")] {
        let (server, file) = open(|options| options);
        let times = arrivals(&server);
        server.inject_times(1, answer_with(429, header, value), |_| true);
        read_many(&*file, 1).pop().unwrap().unwrap();
        let times = times.lock().unwrap();
        assert!(times.len() == 2 && times[1] - times[0] >= Duration::from_secs(1));
    }
}

#[test]
fn a_wait_past_the_retry_time_is_an_error_at_once() {
    let (server, file) = open(|options| options);
    server.inject(|_| Some(answer_with(429, "retry-after", "86400")));
    let message = message(file.read_at(500, &mut [0]));
    assert_has(&message, "a wait of 86400 seconds");
    assert_has(&message, "ROSA_RETRY_TIME");
    assert_eq!(server.requests().len(), 1);
}

#[test]
fn reads_give_up_together_on_a_server_that_never_recovers() {
    for fault in [answer(503, ""), answer(500, ""), Fault::HangUp] {
        let limits = [("ROSA_RETRY_TIME", "0.5"), ("ROSA_MAX_IN_FLIGHT", "4")];
        let (server, file) = open(|options| options.environment(limits));
        server.inject(move |_| Some(fault.clone()));
        for result in read_many(&*file, 1000) {
            assert_has(&message(result), "gave up after");
        }
        let sent = server.requests().len();
        assert!(sent < 500, "most reads should never be sent, but there were {sent} requests");

        server.heal();
        file.read_at(500, &mut [0]).unwrap();
    }
}

#[test]
fn retries_go_on_for_as_long_as_the_retry_time() {
    let (server, file) = open(|options| options);
    let recovery = Instant::now() + Duration::from_secs(4);
    server.inject(move |_| (Instant::now() < recovery).then(|| answer(502, "")));
    assert!(read_many(&*file, 3).iter().all(Result::is_ok));
}

#[test]
fn the_users_limits_are_kept() {
    let (server, file) = open(|options| options.max_rate(100));
    let (times, start) = (arrivals(&server), Instant::now());
    assert!(read_many(&*file, 31).iter().all(Result::is_ok));
    assert!(times.lock().unwrap()[30] - start >= Duration::from_millis(290));

    let (server, file) = open(|options| options.max_in_flight(2));
    let times = arrivals(&server);
    server.inject(|_| Some(Fault::Delay(Duration::from_millis(50))));
    assert!(read_many(&*file, 8).iter().all(Result::is_ok));
    let times = times.lock().unwrap();
    assert!(times.windows(3).all(|three| three[2] - three[0] >= Duration::from_millis(50)));
}
