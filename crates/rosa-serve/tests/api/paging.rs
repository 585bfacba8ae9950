//! Pages of any size add up to the whole answer, in order.

use rosa_index::BuildOptions;
use rosa_serve::ServeOptions;
use serde_json::json;

use crate::support::{SHORE, Served};

/// Numbered lines in several documents and shards.
fn numbered() -> (Served, Vec<String>) {
    let text =
        |document| (0..60).map(|line| format!("line {} of {document}\n", line * 7 % 31)).collect();
    let texts: Vec<String> = (0..4).map(text).collect();
    let documents: Vec<_> = texts.iter().map(|text| ("same name", text.as_bytes())).collect();
    (Served::with(&documents, BuildOptions::new().shard_size(700), ServeOptions::new()), texts)
}

#[test]
fn the_pages_of_a_search_are_the_hits_of_a_scan() {
    let (served, texts) = numbered();
    let places = texts.iter().enumerate().flat_map(|(document, text)| {
        text.match_indices("e 1").map(move |(offset, _)| json!([document, offset]))
    });
    let expected: Vec<_> = places.collect();
    for limit in [1, 7, expected.len(), 1000] {
        let hits = served.all_pages(&format!("/api/search?pattern=e+1&limit={limit}"), "hits");
        let found: Vec<_> =
            hits.iter().map(|hit| json!([hit["document"], hit["offset"]])).collect();
        assert_eq!(found, expected);
    }
    let first = served.get("/api/search?pattern=e+1").ok();
    let second = served
        .get(&format!("/api/search?pattern=e+1&cursor={}", first["cursor"].as_str().unwrap()));
    assert_eq!([&first["total"], &second.ok()["total"]], [expected.len(); 2]);
    assert!(
        served.get(&format!("/api/search?pattern=e+1&limit={}", expected.len())).ok()["cursor"]
            .is_null()
    );
}

#[test]
fn a_page_can_end_between_the_two_strands_of_one_place() {
    let hits =
        Served::new(SHORE).all_pages("/api/search?pattern=GAATTC&both_strands&limit=1", "hits");
    let found: Vec<_> = hits
        .iter()
        .map(|hit| format!("{}{}", hit["offset"], hit["strand"].as_str().unwrap()))
        .collect();
    assert_eq!(found, ["2+", "2-", "10+", "10-", "17+", "17-"]);
}

#[test]
fn the_pages_of_grep_and_of_documents_are_one_whole_answer() {
    let (served, _) = numbered();
    for (query, key) in [
        ("grep?pattern=1.+of", "lines"),
        ("grep?pattern=1.+of&context=2", "lines"),
        ("grep?pattern=3+of&before_context=10&after_context=1", "lines"),
        ("grep?pattern=1.+of&max_count=3&context=1", "lines"),
        ("grep?pattern=1.+of&invert_match&max_count=2", "lines"),
        ("grep_counts?pattern=1.+of&include_zero", "documents"),
        ("docs?pattern=line", "documents"),
    ] {
        let whole = served.get(&format!("/api/{query}&limit=1000")).ok();
        assert!(whole[key].as_array().unwrap().len() >= 4 && whole["cursor"].is_null());
        for limit in [1, 5] {
            assert_eq!(
                json!(served.all_pages(&format!("/api/{query}&limit={limit}"), key)),
                whole[key],
                "{query}"
            );
        }
    }
}

#[test]
fn a_page_with_much_text_ends_early() {
    let text = (0..5000).map(|number| format!("x{number} ")).collect::<String>();
    let page = Served::new(&[("long", text.as_bytes())])
        .get("/api/search?pattern=x&context=4096&limit=1000");
    assert!(page.body.len() < 2 << 20 && page.ok()["cursor"].is_string());
}
