//! A document is asked for by its name and file.

use rosa_index::{BuildOptions, Builder, Origin};
use serde_json::json;

use crate::support::{SHORE, Served, eventually};

#[test]
fn a_name_and_a_file_find_a_document_and_its_namesakes() {
    let served = Served::new(SHORE);
    let version = || served.get("/api/info").ok()["version"].clone();
    let first = version();
    assert_eq!(served.get("/api/text?name=shop.md").ok()["version"], first);

    let mut builder = Builder::append(served.path(), BuildOptions::new()).unwrap();
    for (file, texts) in [("a.fa", &["AC"][..]), ("b.fa", &["GT", "TT"])] {
        builder.start_file(Origin::new(file.as_bytes())).unwrap();
        texts.iter().for_each(|text| builder.add_document(b"read\xff", text).unwrap());
    }
    builder.finish().unwrap();
    eventually(|| version() != first);

    for (query, text, namesakes) in [
        ("", "AC", json!([4, 5, 6])),
        ("&file=a.fa", "AC", json!(null)),
        ("&file=b.fa", "GT", json!([5, 6])),
    ] {
        let found = served.get(&format!("/api/text?name=read%FF{query}")).ok();
        assert_eq!((&found["text"], &found["namesakes"]), (&json!(text), &namesakes));
    }
    served.get("/api/text?name=shop.md&file=a.fa").fails(404, "no document has that name");
    for query in ["", "file=a.fa", "document=0&name=shop.md"] {
        served.get(&format!("/api/text?{query}")).fails(400, "`document`");
    }
}
