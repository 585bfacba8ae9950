//! An index of token ids.

use rosa_index::BuildOptions;
use rosa_serve::ServeOptions;
use serde_json::json;

use crate::support::Served;

#[test]
fn patterns_are_ids_and_offsets_count_tokens() {
    let served = Served::with(
        &[("a", &[1, 2, 30, 1, 2])],
        BuildOptions::new().tokens(true),
        ServeOptions::new(),
    );
    assert_eq!(served.get("/api/count?pattern=1,2&ids").ok()["count"], 2);
    let hit = &served.get("/api/search?pattern=30&ids&context=1").ok()["hits"][0];
    assert_eq!(
        [&hit["offset"], &hit["match"], &hit["after_ids"]],
        [&json!(2), &json!(" 30"), &json!([1])]
    );
    let next = served.get("/api/next?pattern=7+1+2&ids&backoff").ok();
    assert_eq!(next["next"], json!([{"id": 30, "count": 1}, {"id": null, "count": 1}]));
    assert_eq!([&next["total"], &next["suffix_length"]], [2, 2]);
    let text = served.get("/api/text?document=0&end=3").ok();
    assert_eq!(
        [&text["text"], &text["ids"], &text["ends"]],
        [&json!("1 2 30"), &json!([1, 2, 30]), &json!([1, 3, 6])]
    );
    let found = served.get("/api/overlap?text=9,2,30&ids&min_length=2").ok();
    assert_eq!(
        [&found["spans"][0]["start"], &found["text"], &found["ends"]],
        [&json!(1), &json!("9 2 30"), &json!([1, 3, 6])]
    );
    served.get("/api/count?pattern=sea").fails(400, "no tokenizer");
    served.get("/api/grep?pattern=1").fails(400, "holds tokens");
}
