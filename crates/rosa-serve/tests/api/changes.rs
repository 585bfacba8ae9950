//! The index changes, or is damaged, under a running server.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::Duration;

use rosa_index::{BuildOptions, Builder};
use rosa_serve::ServeOptions;
use serde_json::json;

use crate::support::{SHORE, Served, column, eventually, fill};

fn reloading_every(interval: Duration) -> Served {
    Served::with(SHORE, BuildOptions::new(), ServeOptions::new().reload_interval(interval))
}

fn shard_of(served: &Served) -> PathBuf {
    let mut files = fs::read_dir(served.path()).unwrap().map(|entry| entry.unwrap().path());
    files.find(|path| path.extension().is_some_and(|ending| ending == "shard")).unwrap()
}

fn remove(served: &Served, name: &str) {
    rosa_index::remove(served.path(), &[name], &BuildOptions::new()).unwrap();
}

fn rebuild(served: &Served, documents: &[(&str, &[u8])]) {
    fill(Builder::new(served.path(), BuildOptions::new().force(true)).unwrap(), documents);
}

fn wait_for_count(served: &Served, pattern: &str, count: u64) {
    let holds = |body: &str| body.contains(&format!("\"count\":{count},"));
    eventually(|| holds(&served.get(&format!("/api/count?pattern={pattern}")).body));
}

fn field(served: &Served, query: &str, key: &str) -> String {
    served.get(&format!("/api/{query}")).ok()[key].as_str().unwrap().to_owned()
}

#[test]
fn after_an_addition_a_cursor_keeps_its_state() {
    let served = reloading_every(Duration::from_millis(10));
    let cursor = field(&served, "search?pattern=sells&limit=1", "cursor");
    let apart = BuildOptions::new().shard_size(5);
    fill(Builder::append(served.path(), apart).unwrap(), &[("new", b"sells")]);
    wait_for_count(&served, "sells", 4);
    let rest = served.get(&format!("/api/search?pattern=sells&cursor={cursor}")).ok();
    assert_eq!(column(&rest["hits"], "name"), json!(["poems/shore.txt", "shop.md"]));
    served.get("/api/text?document=0&version=1").fails(409, "start again");
}

#[test]
fn a_deferred_removal_leaves_every_answer_at_once() {
    let filler = "tide ".repeat(2000);
    let documents =
        [("secret", &b"sells keys"[..]), ("filler", filler.as_bytes()), ("shop", b"sells")];
    let options = ServeOptions::new().reload_interval(Duration::from_millis(10));
    let served = Served::with(&documents, BuildOptions::new(), options);
    let version = field(&served, "text?document=0", "version");
    let removed = rosa_index::remove(served.path(), &["secret"], &BuildOptions::new().defer(true));
    assert_eq!(removed.unwrap().deferred_documents, 1);
    wait_for_count(&served, "sells", 1);
    for route in ["search", "grep", "docs"] {
        let answer = served.get(&format!("/api/{route}?pattern=sells"));
        assert!(answer.body.contains("shop") && !answer.body.contains("secret"), "{answer:?}");
    }
    let text = |id| served.get(&format!("/api/text?document={id}&version={version}"));
    text(0).fails(410, "has been removed");
    assert_eq!(text(2).ok()["name"], "shop");
}

#[test]
fn no_route_serves_removed_text_and_the_other_ids_are_followed() {
    let served = reloading_every(Duration::from_millis(10));
    let queries = ["search?pattern=sells", "grep?pattern=sells", "docs?pattern=ells"];
    let cursors = queries.map(|query| field(&served, &format!("{query}&limit=1"), "cursor"));
    let version = field(&served, "text?document=0", "version");
    fill(Builder::append(served.path(), BuildOptions::new()).unwrap(), &[("new", b"tide")]);
    wait_for_count(&served, "tide", 1);
    remove(&served, "poems/shore.txt");
    wait_for_count(&served, "sells", 1);

    for (query, cursor) in queries.iter().zip(cursors) {
        let rest = served.get(&format!("/api/{query}&cursor={cursor}"));
        assert!(rest.body.contains("shop.md") && !rest.body.contains("shore"), "{rest:?}");
        assert!(!query.starts_with("search") || rest.ok()["total"] == 1, "{rest:?}");
    }
    let text = |id| served.get(&format!("/api/text?document={id}&version={version}"));
    text(0).fails(410, "has been removed");
    let moved = text(2).ok();
    assert_eq!((&moved["name"], &moved["document"]), (&json!("raw.bin"), &json!(1)));

    rebuild(&served, &[SHORE[2], SHORE[1]]);
    wait_for_count(&served, "tide", 0);
    text(2).fails(410, "start again");
}

#[test]
#[cfg(target_os = "linux")]
fn earlier_states_hold_no_files() {
    let served = reloading_every(Duration::from_millis(10));
    for round in 1..4 {
        rebuild(&served, &[("a", "tide ".repeat(round).as_bytes())]);
        wait_for_count(&served, "tide", round as u64);
    }
    let open_files = || {
        let links = fs::read_dir("/proc/self/fd").unwrap().flatten();
        let files = links.filter_map(|link| fs::read_link(link.path()).ok());
        files.filter(|file| file.starts_with(served.path())).count()
    };
    eventually(|| open_files() == 1);
    fs::remove_dir_all(served.path()).unwrap();
    eventually(|| open_files() == 0);
}

#[test]
fn a_shard_that_is_gone_from_a_server_causes_a_reload_at_once() {
    let served = reloading_every(Duration::from_secs(3600));
    served.brake.loses_deleted_files.store(true, Ordering::SeqCst);
    let version = field(&served, "text?document=0", "version");
    remove(&served, "poems/shore.txt");
    served.get(&format!("/api/text?document=0&version={version}")).fails(410, "removed");
    assert_eq!(served.get("/api/text?document=0").ok()["name"], "shop.md");
}

#[test]
fn a_damaged_shard_is_an_error_and_the_server_goes_on() {
    let served = Served::new(SHORE);
    let shard = shard_of(&served);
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
#[cfg(unix)]
fn a_damaged_shard_that_a_build_has_replaced_is_opened_again() {
    let served = reloading_every(Duration::from_secs(3600));
    fs::write(shard_of(&served), "damaged").unwrap();
    assert_eq!(served.get("/api/count?pattern=sells").status, 500);
    rebuild(&served, SHORE);
    assert_eq!(served.get("/api/count?pattern=sells").ok()["count"], 3);
}

#[test]
fn nothing_is_served_while_the_index_is_gone() {
    let served = reloading_every(Duration::from_millis(10));
    let version = field(&served, "text?document=0", "version");
    fs::remove_dir_all(served.path()).unwrap();
    eventually(|| !served.problems.lock().unwrap().is_empty());
    for query in ["count?pattern=sells", &format!("text?document=0&version={version}")] {
        served.get(&format!("/api/{query}")).fails(503, "not an index");
    }
    std::thread::sleep(Duration::from_millis(100));
    assert_eq!(served.problems.lock().unwrap().len(), 1);
    rebuild(&served, SHORE);
    wait_for_count(&served, "sells", 3);
}
