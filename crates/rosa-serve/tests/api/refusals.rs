//! A bad request gets a status and a message that say what is wrong.

use serde_json::json;

use crate::support::{SHORE, Served};

#[test]
fn a_bad_query_says_why() {
    let served = Served::new(SHORE);
    for (query, status, reason) in [
        ("count", 400, "`pattern` is missing"),
        ("count?pattern", 400, "`pattern` must be a string"),
        ("count?pattern=", 400, "empty"),
        ("count?pattern=a&pattern=b", 400, "twice"),
        ("count?patern=a", 400, "this route takes pattern, hex"),
        ("count?pattern=xyz&hex", 400, "hexadecimal"),
        ("count?pattern=a&ignore_case=perhaps", 400, "true or false"),
        ("count?pattern=a&glob=%5B", 400, "glob"),
        ("count?pattern=a&mismatches=4", 400, "from 0 to 3"),
        ("search?pattern=a&limit=0", 400, "from 1 to 1000"),
        ("search?pattern=a&context=-1", 400, "from 0 to 4096"),
        ("search?pattern=a&cursor=nonsense", 400, "`cursor`"),
        ("search?pattern=a&cursor=1-2-3-0-4", 409, "start again"),
        ("grep?pattern=(", 400, "unclosed group"),
        ("grep?pattern=%FF", 400, "UTF-8"),
        ("text?document=4", 404, "no document 4"),
        ("text?document=0&start=2&end=1", 400, "before"),
        ("overlap?text=a&min_length=0", 400, "min_length"),
        ("absent", 404, "openapi.json"),
    ] {
        served.get(&format!("/api/{query}")).fails(status, reason);
    }
}

#[test]
fn a_cursor_beyond_the_index_gives_an_empty_page() {
    let served = Served::new(SHORE);
    let version = served.get("/api/docs").ok()["version"].as_str().unwrap().to_owned();
    for place in ["ffffffffffffffff-ffffffffffffffff", "3-ffffffffffffffff", "4-0"] {
        for (route, key) in [("search", "hits"), ("grep", "lines"), ("docs", "documents")] {
            let page =
                served.get(&format!("/api/{route}?pattern=e&cursor={version}-{place}-1-0")).ok();
            assert_eq!(page[key], json!([]));
        }
    }
}

#[test]
fn a_bad_body_or_method_says_why() {
    let served = Served::new(SHORE);
    served.post("/api/count", &json!(["a"])).fails(400, "not a JSON object");
    served.post("/api/count", &json!({"patterns": "a"})).fails(400, "a list");
    served.post("/api/count", &json!({"patterns": vec!["a"; 10_001]})).fails(400, "at most 10000");
    served.post("/api/count?hex", &json!({"patterns": []})).fails(400, "in the body");
    served.post("/api/overlap", &json!({"text": "a".repeat(3 << 20)})).fails(413, "1048576");
    served.start("POST /api/count", &["content-type: text/plain"], b"{}").wait().fails(415, "json");
    for request in ["DELETE /api/text?document=0", "PUT /api/count", "POST /api/search", "POST /"] {
        let answer = served.start(request, &[], b"").wait();
        answer.fails(405, "this route takes GET");
        assert!(answer.header("allow").is_some());
    }
    let head = served.start("HEAD /api/count?pattern=a", &[], b"").wait();
    assert!(head.status == 200 && head.body.is_empty());
}

#[test]
fn a_range_over_the_limit_is_refused() {
    let text = (0..170_000).map(|number| format!("{number} ")).collect::<String>();
    let served = Served::new(&[("long", text.as_bytes())]);
    served.get("/api/text?document=0&end=1048577").fails(400, "1048576");
    assert_eq!(served.get("/api/text?document=0").ok()["end"], 1 << 20);
}
