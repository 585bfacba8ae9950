//! Conditions, groups and samples.

use rosa_index::{BuildOptions, Builder};
use serde_json::json;

use crate::support::{Served, column, encoded, eventually};

fn crawl() -> Served {
    let served = Served::new(&[("notes", b"whale")]);
    let mut builder = Builder::append(served.path(), BuildOptions::new()).unwrap();
    for (text, url) in
        [("whale, whale", "//a.org/1"), ("whales", "//a.org.uk/"), ("whale", "//a.org/2")]
    {
        builder.add_document(url, text).unwrap();
        builder.set_fields(json!({"url": url, "size": text.len()}).to_string()).unwrap();
    }
    builder.finish().unwrap();
    eventually(|| served.get("/api/info").ok()["fields"] == json!(["size", "url"]));
    served
}

#[test]
fn every_query_takes_conditions_and_shows_fields() {
    let (served, only) = (crawl(), format!("where={}&where=size=6", encoded("url~uk")));
    let fields = json!({"url": "//a.org.uk/", "size": 6});
    let get = |route: &str| served.get(&format!("/api/{route}?pattern=whale&{only}")).ok();
    assert_eq!(get("count")["count"], 1);
    assert_eq!(column(&get("search")["hits"], "fields"), json!([fields]));
    assert_eq!(column(&get("docs")["documents"], "fields"), json!([fields]));
    assert_eq!(get("grep")["lines"].as_array().unwrap().len(), 1);
    assert_eq!(served.get("/api/text?document=2").ok()["fields"], fields);
    served.get("/api/count?pattern=a&where=lang=en").fails(400, "name, file, size, url");
    served.get("/api/docs?where=size").fails(400, "FIELD OP VALUE");
}

#[test]
fn each_group_comes_with_the_condition_that_selects_it() {
    let served = crawl();
    for (by, values) in
        [("url~//([^/]+)", json!(["a.org", "a.org.uk", null])), ("size", json!([12, 5, 6, null]))]
    {
        let answer = served.get(&format!("/api/count_by?pattern=whale&by={}", encoded(by))).ok();
        assert_eq!(column(&answer["groups"], "value"), values);
        for group in answer["groups"].as_array().unwrap().iter().filter(|it| !it["value"].is_null())
        {
            let condition = encoded(group["condition"].as_str().unwrap());
            let count = served.get(&format!("/api/count?pattern=whale&where={condition}")).ok();
            assert_eq!(count["count"], group["count"]);
        }
    }
    let answer = served.get("/api/count_by?pattern=whale&by=name&limit=1").ok();
    assert_eq!((&answer["total"], column(&answer["groups"], "count")), (&json!(4), json!([2])));
}

#[test]
fn a_sample_is_one_page() {
    let served = Served::new(&[("a", &b"ab".repeat(300))]);
    let drawn =
        |seed: u64| served.get(&format!("/api/search?pattern=a&sample=25&seed={seed}")).ok();
    let page = drawn(1);
    assert_eq!((page["hits"].as_array().unwrap().len(), &page["total"]), (25, &json!(300)));
    assert!(page["cursor"].is_null() && page == drawn(1) && page != drawn(2));
    served.get("/api/search?pattern=a&sample=2&limit=2").fails(400, "neither");
    served.get("/api/search?pattern=a&seed=2").fails(400, "needs `sample`");
}
