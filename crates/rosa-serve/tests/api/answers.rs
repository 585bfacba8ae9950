//! Each route's answer, on a few small documents.

use serde_json::json;

use crate::support::{SHORE, Served, column, encoded};

#[test]
fn counts_take_the_commands_options() {
    let served = Served::new(SHORE);
    for (query, count) in [
        ("pattern=ells", 10),
        ("pattern=sea+sh", 3),
        ("pattern=%FF%FE", 1),
        ("pattern=ff+fe&hex", 1),
        ("pattern=CAF%C3%89&ignore_case=true", 2),
        ("pattern=ells&glob=*.md&glob=*.bin", 5),
        ("pattern=bells&mismatches=1&glob=*.md", 4),
        ("pattern=GAATTC&both_strands=1", 6),
        ("pattern=TCW&iupac=1&ignore_case=false", 2),
        ("pattern=absent", 0),
    ] {
        assert_eq!(served.get(&format!("/api/count?{query}")).ok()["count"], count, "{query}");
    }
    assert_eq!(served.get("/api/count?pattern=%FF").ok()["pattern_hex"], "ff");

    let counts =
        &served.post("/api/count", &json!({"patterns": ["she", "x", "she"]})).ok()["counts"];
    assert_eq!(column(counts, "count"), json!([4, 0, 4]));
    let batch = json!({"patterns": ["she", "the"], "ignore_case": true});
    assert_eq!(column(&served.post("/api/count", &batch).ok()["counts"], "count"), json!([5, 2]));
}

#[test]
fn a_search_gives_hits_in_context() {
    let page = Served::new(SHORE).get("/api/search?pattern=ells&context=2&glob=*.bin").ok();
    let hit = json!({
        "document": 2, "name": "raw.bin", "offset": 2,
        "before": "\u{fffd}\u{fffd}", "before_hex": "fffe", "match": "ells", "after": "\0",
    });
    assert_eq!(
        [&page["total"], &page["hits"], &page["cursor"]],
        [&json!(1), &json!([hit]), &json!(null)]
    );
}

#[test]
fn grep_gives_ripgreps_messages() {
    let served = Served::new(SHORE);
    let page =
        served.get(&format!("/api/grep?pattern={}&after_context=1&count", encoded(r"^T\w+ "))).ok();
    let data = json!({
        "path": {"text": "poems/shore.txt"}, "lines": {"text": "The shells she sells\n"},
        "line_number": 3, "absolute_offset": 39,
        "submatches": [{"match": {"text": "The "}, "start": 0, "end": 4}],
    });
    assert_eq!(page["lines"][0], json!({"type": "match", "data": data, "document": 0}));
    assert_eq!(page["lines"][1]["data"]["lines"]["text"], "are sea shells.");
    assert_eq!(column(&page["lines"], "type"), json!(["match", "context"]));
    assert_eq!([&page["total"], &page["documents"]], [1, 1]);

    for (query, lines) in [
        ("pattern=ells", 5),
        ("pattern=ells&max_count=1", 3),
        ("pattern=s.&fixed_strings", 1),
        ("pattern=she&word_regexp&smart_case", 2),
        ("pattern=She&smart_case", 1),
        ("pattern=[ACGT]%2B&pattern=by.*&line_regexp", 2),
    ] {
        assert_eq!(served.get(&format!("/api/grep?{query}&count")).ok()["total"], lines, "{query}");
    }
}

#[test]
fn a_long_line_is_cut_around_its_first_match() {
    let line = "é".repeat(700_000) + "needle" + &"é".repeat(5000);
    let page = Served::new(&[("one line", line.as_bytes())]).get("/api/grep?pattern=need.e").ok();
    let (data, length) = (&page["lines"][0]["data"], &page["lines"][0]["line_bytes"]);
    let (start, text) =
        (data["absolute_offset"].as_u64().unwrap(), data["lines"]["text"].as_str().unwrap());
    assert!(line[start as usize..].starts_with(text) && text.len() <= 2048);
    assert_eq!(start + data["submatches"][0]["start"].as_u64().unwrap(), 1_400_000);
    assert_eq!(*length, line.len());
}

#[test]
fn documents_are_chosen_by_what_they_hold() {
    let served = Served::new(SHORE);
    for (query, ids) in [
        ("", json!([0, 1, 2, 3])),
        ("pattern=sells&pattern=sea", json!([0])),
        ("pattern=sea&pattern=GAA&any", json!([0, 3])),
        ("pattern=ELLS&ignore_case&not=sea&glob=!*.bin", json!([1])),
    ] {
        let page = served.get(&format!("/api/docs?{query}")).ok();
        assert_eq!(column(&page["documents"], "document"), ids, "{query}");
    }
}

#[test]
fn a_range_of_text_is_clipped_and_can_keep_characters_whole() {
    let served = Served::new(SHORE);
    let whole = served.get("/api/text?document=1").ok();
    assert_eq!(whole["text"].as_str().unwrap().as_bytes(), SHORE[1].1);
    assert_eq!([&whole["name"], &whole["length"]], [&json!("shop.md"), &json!(SHORE[1].1.len())]);
    assert_eq!(served.get("/api/text?document=1&start=8&end=10").ok()["text_hex"], "66c3");
    assert_eq!(served.get("/api/text?document=1&start=999").ok()["text"], "");

    let byte = |at| {
        served.get(&format!("/api/text?document=1&start={at}&end={}&whole_characters", at + 1))
    };
    let tiles: String =
        (0..50).map(|at| byte(at).ok()["text"].as_str().unwrap().to_owned()).collect();
    assert_eq!(tiles.as_bytes(), SHORE[1].1);
}

#[test]
fn overlap_gives_spans_with_their_sources() {
    let served = Served::new(SHORE);
    let text = "Down by the sea shore!";
    let overlap =
        served.post("/api/overlap", &json!({"text": text, "min_length": 10, "sources": 3})).ok();
    let source = json!({"document": 0, "name": "poems/shore.txt", "offset": 21, "length": 16});
    assert_eq!(overlap["spans"], json!([{"start": 5, "end": 21, "count": 1, "sources": [source]}]));
    assert_eq!([&overlap["covered_bytes"], &overlap["bytes"]], [16, 22]);

    let in_url = served.get(&format!("/api/overlap?text={}&min_length=10", encoded(text))).ok();
    assert_eq!(in_url["spans"], json!([{"start": 5, "end": 21, "count": 1}]));
}

#[test]
fn overlap_lists_pairs_and_says_what_is_short() {
    let served = Served::new(SHORE);
    let paired =
        served.get("/api/overlap?text=Down+by+the+sea+shore&min_length=10&pairs=true").ok();
    assert_eq!(
        paired["pairs"],
        json!([{"document": 0, "name": "poems/shore.txt", "covered_bytes": 16}])
    );
    assert_eq!(served.get("/api/overlap?text=sea").ok()["too_short"], true);
}

#[test]
fn a_long_overlap_lists_its_first_spans() {
    let served = Served::new(SHORE);
    let query = json!({"text": "#sea shore#".repeat(2000), "min_length": 5, "sources": 1});
    let overlap = served.post("/api/overlap", &query).ok();
    assert_eq!(overlap["total"], 2000);
    let source = json!([{"document": 0, "name": "poems/shore.txt", "offset": 28, "length": 9}]);
    assert_eq!(column(&overlap["spans"], "sources"), json!(vec![source; 1000]));
}

#[test]
fn what_follows_is_given_as_bytes_and_as_characters() {
    let served = Served::new(SHORE);
    let followers = served.get("/api/next?pattern=caf&characters=5").ok();
    assert_eq!(followers["next"], json!([{"byte": 0xc3, "count": 3}]));
    assert_eq!(
        followers["characters"],
        json!([{"text": "é", "count": 2}, {"text": "è", "count": 1}])
    );
    let at_the_end = served.get("/api/next?pattern=TCT&characters=1").ok();
    assert_eq!(at_the_end["next"], json!([{"byte": null, "count": 1}]));
    assert_eq!(at_the_end["characters"], json!([{"text": "", "count": 1}]));
}

#[test]
fn info_health_and_the_page_are_served() {
    let served = Served::new(SHORE);
    assert_eq!(served.get("/api/info").ok()["documents"], 4);
    assert_eq!(served.get("/api/health").ok(), json!({"status": "ok"}));
    let page = served.get("/?q=anything");
    assert!(page.status == 200 && page.body.contains("<title>RoSA"));
    assert!(page.header("content-security-policy").unwrap().starts_with("default-src 'none'"));
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/page")).unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        assert_eq!(served.get(&format!("/{name}")).status, 200, "{name}");
    }
}

#[test]
fn globs_that_select_nothing_get_a_hint() {
    let served = Served::new(SHORE);
    for route in ["count", "search", "grep", "docs"] {
        let hint =
            |glob| served.get(&format!("/api/{route}?pattern=zz&glob={glob}")).ok()["hint"].clone();
        assert!(hint("absent").as_str().unwrap().contains("select no document"));
        assert!(hint("*").is_null());
    }
}

#[test]
fn grep_selects_and_counts_as_the_command_does() {
    let files: [(&str, &[u8]); 3] =
        [("src/a.c", b"x x\r\ny\r\n"), ("src/b.py", b"y"), ("c.c", b"x")];
    let served = Served::new(&files);
    for (query, expected) in [
        ("pattern=x", json!([["src/a.c", 1], ["c.c", 1]])),
        ("pattern=x&count_matches&path=src", json!([["src/a.c", 2]])),
        ("pattern=x&invert_match&type=!py", json!([["src/a.c", 1]])),
        ("pattern=y$&crlf&type=c&include_zero", json!([["src/a.c", 1], ["c.c", 0]])),
        ("pattern=x&files_without_match", json!([["src/b.py", 0]])),
    ] {
        let page = served.get(&format!("/api/grep_counts?{query}")).ok();
        let documents = page["documents"].as_array().unwrap().iter();
        let counts: Vec<_> = documents.map(|it| json!([it["name"], it["count"]])).collect();
        assert_eq!(json!(counts), expected, "{query}");
    }
    let page = served.get("/api/grep?pattern=x&invert_match&path=src&type=c").ok();
    assert_eq!(page["lines"][0]["data"]["lines"]["text"], "y\r\n");
}
