//! The index changes, or is damaged, under a running server.

use std::fs;
use std::sync::atomic::Ordering;
use std::time::Duration;

use rosa_index::{BuildOptions, Builder};
use rosa_serve::ServeOptions;
use serde_json::json;

use crate::support::{SHORE, Served, column, eventually, fill};

fn reloading_every(interval: Duration) -> Served {
    Served::with(SHORE, BuildOptions::new(), ServeOptions::new().reload_interval(interval))
}

#[test]
fn changes_are_followed_while_earlier_cursors_and_ids_keep_their_state() {
    let served = reloading_every(Duration::from_millis(10));
    let first = served.get("/api/search?pattern=sells&limit=1").ok();

    fill(Builder::append_at(served.path(), BuildOptions::new()).unwrap(), &[("new", b"sells")]);
    eventually(|| served.get("/api/count?pattern=sells").ok()["count"] == 4);
    rosa_index::remove_at(served.path(), &["poems/shore.txt"], &BuildOptions::new()).unwrap();
    eventually(|| served.get("/api/count?pattern=sells").ok()["count"] == 2);

    let [cursor, version] = ["cursor", "version"].map(|key| first[key].as_str().unwrap());
    let rest = served.get(&format!("/api/search?pattern=sells&cursor={cursor}")).ok();
    assert_eq!(column(&rest["hits"], "name"), json!(["poems/shore.txt", "shop.md"]));
    assert_eq!(
        served.get(&format!("/api/text?document=0&version={version}")).ok()["name"],
        "poems/shore.txt"
    );
    assert_eq!(served.get("/api/text?document=0").ok()["name"], "shop.md");
    served.get("/api/text?document=0&version=1").fails(409, "start again");
}

#[test]
fn a_shard_that_is_gone_from_a_server_causes_a_reload_at_once() {
    let served = reloading_every(Duration::from_secs(3600));
    served.brake.loses_deleted_files.store(true, Ordering::SeqCst);
    let version = served.get("/api/text?document=0").ok()["version"].as_str().unwrap().to_owned();
    rosa_index::remove_at(served.path(), &["poems/shore.txt"], &BuildOptions::new()).unwrap();
    assert_eq!(served.get("/api/text?document=0").ok()["name"], "shop.md");
    served.get(&format!("/api/text?document=0&version={version}")).fails(409, "start again");
}

#[test]
fn a_damaged_shard_is_an_error_and_the_server_goes_on() {
    let served = Served::new(SHORE);
    let files = fs::read_dir(served.path()).unwrap().map(|entry| entry.unwrap().path());
    let shard = files.filter(|path| !path.ends_with("manifest.json")).last().unwrap();
    let sound = fs::read(&shard).unwrap();
    fs::write(&shard, vec![0; sound.len()]).unwrap();
    for query in
        ["count?pattern=sells", "search?pattern=sells", "grep?pattern=.", "text?document=0"]
    {
        served.get(&format!("/api/{query}")).fails(500, "damaged");
    }
    assert!(served.problems.lock().unwrap()[0].contains(".shard: damaged"));
    fs::write(&shard, sound).unwrap();
    assert_eq!(served.get("/api/count?pattern=sells").ok()["count"], 3);
}

#[test]
fn a_manifest_that_cannot_be_read_is_reported_once_and_the_last_state_stays() {
    let served = reloading_every(Duration::from_millis(10));
    fs::remove_file(served.path().join("manifest.json")).unwrap();
    eventually(|| !served.problems.lock().unwrap().is_empty());
    std::thread::sleep(Duration::from_millis(100));
    assert_eq!(served.get("/api/count?pattern=sells").ok()["count"], 3);
    assert_eq!(served.problems.lock().unwrap().len(), 1);
}
