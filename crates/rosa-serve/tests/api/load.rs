//! Queries that take long, clients that leave or dawdle, and stopping. A brake on the storage holds
//! queries up, so nothing here depends on speed.

use std::io::Write;
use std::net::TcpStream;
use std::sync::atomic::Ordering;
use std::thread;
use std::time::Duration;

use rosa_index::BuildOptions;
use rosa_serve::ServeOptions;
use rosa_serve::limits::{MAX_ALL_BODIES_BYTES, MAX_BODY_BYTES};
use serde_json::json;

use crate::support::{SHORE, Served, eventually};

#[test]
fn scans_are_turned_away_while_counts_go_on() {
    let served = Served::new(SHORE);
    served.brake.apply();
    let cores = thread::available_parallelism().unwrap().get();
    let scan = |_| served.start("GET /api/grep?pattern=.", &[], b"");
    let running: Vec<_> = (0..cores.max(8)).map(scan).collect();
    served.brake.wait_until_it_holds(running.len() as u64);

    let turned_away = scan(0).wait();
    turned_away.fails(503, "busy");
    assert_eq!(turned_away.header("retry-after"), Some("1"));
    assert_eq!(served.get("/api/count?pattern=sells").ok()["count"], 3);
    let search = served.start("GET /api/search?pattern=sells", &[], b"");
    served.brake.wait_until_it_holds(running.len() as u64 + 1);

    served.brake.release();
    assert_eq!(search.wait().ok()["total"], 3);
    running.into_iter().for_each(|scan| drop(scan.wait().ok()));
}

#[test]
fn work_stops_when_the_client_leaves() {
    let served = Served::new(SHORE);
    let batch = json!({"patterns": vec!["sea shells"; 5000]});
    let reads = || served.brake.reads.load(Ordering::SeqCst);
    served.post("/api/count", &batch).ok();
    let whole = reads();

    served.brake.apply();
    let headers = ["content-type: application/json"];
    let pending = served.start("POST /api/count", &headers, batch.to_string().as_bytes());
    served.brake.wait_until_it_holds(1);
    drop(pending);
    thread::sleep(Duration::from_millis(300));
    served.brake.release();
    thread::sleep(Duration::from_millis(300));
    assert!(reads() - whole < whole / 10, "{} reads after {whole}", reads() - whole);
}

#[test]
fn a_query_that_is_stuck_ends_at_the_time_limit() {
    let options = ServeOptions::new().time_limit(Duration::from_millis(500));
    let served = Served::with(SHORE, BuildOptions::new(), options);
    served.brake.apply();
    served.get("/api/search?pattern=sells").fails(503, "time limit");
}

#[test]
fn clients_that_never_finish_a_request_hold_up_nobody() {
    let served = Served::new(SHORE);
    let dawdle = |number| {
        let mut stream = TcpStream::connect(served.address).unwrap();
        let head =
            "POST /api/count HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\n";
        let rest = if number % 2 == 0 { "" } else { "content-length: 99\r\n\r\n{" };
        write!(stream, "{head}{rest}").map(|()| stream).unwrap()
    };
    let _dawdlers: Vec<_> = (0..200).map(dawdle).collect();
    assert_eq!(served.get("/api/count?pattern=sells").ok()["count"], 3);
    served.post("/api/count", &json!({"patterns": ["sells"]})).ok();
}

#[test]
fn all_bodies_share_a_limit_that_small_ones_are_free_of() {
    let served = Served::new(SHORE);
    let almost_whole = vec![b' '; MAX_BODY_BYTES - 1];
    let dawdle = |_| {
        let mut stream = TcpStream::connect(served.address).unwrap();
        let head = "POST /api/count HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json";
        write!(stream, "{head}\r\ncontent-length: {MAX_BODY_BYTES}\r\n\r\n").unwrap();
        stream.write_all(&almost_whole).map(|()| stream).unwrap()
    };
    let large = [&almost_whole[100..], br#"{"patterns": ["sells"]}"#].concat();
    let post_large =
        || served.start("POST /api/count", &["content-type: application/json"], &large).wait();
    let mut dawdlers: Vec<_> = (0..MAX_ALL_BODIES_BYTES / MAX_BODY_BYTES).map(dawdle).collect();
    eventually(|| {
        dawdlers.push(dawdle(0));
        post_large().status == 503
    });
    served.post("/api/count", &json!({"patterns": ["sells"]})).ok();
    drop(dawdlers);
    eventually(|| post_large().status == 200);
}

#[test]
fn stopping_finishes_the_requests_in_hand() {
    let served = Served::new(SHORE);
    let _idle = TcpStream::connect(served.address).unwrap();
    served.brake.apply();
    let pending = served.start("GET /api/search?pattern=sells", &[], b"");
    served.brake.wait_until_it_holds(1);
    served.ask_to_stop();
    eventually(|| TcpStream::connect(served.address).is_err());
    served.brake.release();
    assert_eq!(pending.wait().ok()["total"], 3);
}

/// Each class is different, and folding its case takes milliseconds, so all would take a minute.
#[test]
fn the_time_limit_covers_compiling_an_expression() {
    let options = ServeOptions::new().time_limit(Duration::from_millis(200));
    let served = Served::with(SHORE, BuildOptions::new(), options);
    let classes: String =
        (0x100..0x900).map(|other| format!("%5B%5CD%5Cu{other:04x}%5D")).collect();
    // More requests than there are places for scans: each finds the place of an earlier one free.
    for _ in 0..=thread::available_parallelism().unwrap().get().max(8) {
        served.get(&format!("/api/grep?ignore_case&pattern={classes}")).fails(503, "time limit");
    }
}
