//! The count beside a character that follows a pattern is that of the longer pattern.

use rosa_index::BuildOptions;
use rosa_serve::ServeOptions;
use serde_json::json;

use crate::support::{Served, column, encoded};

const SEAS: &[(&str, &[u8])] = &[
    ("a.txt", "Sea, shells! sea shore, sea \u{e9}t\u{e9} SEAL".as_bytes()),
    ("b.md", b"seal seat sea shore."),
];

#[test]
fn the_characters_are_not_those_of_the_first_documents_alone() {
    let (early, late) = ("xa ".repeat(600), "Xb ".repeat(900));
    let served = Served::new(&[("early", early.as_bytes()), ("late", late.as_bytes())]);
    let found = served.get("/api/next?pattern=x&ignore_case&characters=2").ok();
    assert_eq!(column(&found["characters"], "count"), json!([900, 600]));
}

#[test]
fn a_character_has_the_count_of_the_longer_pattern() {
    let options = BuildOptions::new;
    let plain = [
        ("sea", "", json!([" ", "l", "t"])),
        ("sea", "&ignore_case", json!([" ", "l", ",", "t"])),
        ("sea", "&glob=*.txt", json!([" "])),
    ];
    let folded = [("sea", "&glob=*.txt", json!([" ", ",", "l"]))];
    let normalised = [
        ("sea", "", json!([" s", "l", " \u{e9}", "t"])),
        ("sea", "&glob=*.txt", json!([" s", " \u{e9}", "l"])),
        ("Sea, ", "", json!(["s", "\u{e9}"])),
        ("Sea, ", "&glob=*.txt", json!(["s", "\u{e9}"])),
    ];
    for (build, cases) in [
        (options(), &plain[..]),
        (options().fold_case(true), &folded),
        (options().normalize(true), &normalised),
    ] {
        let served = Served::with(SEAS, build, ServeOptions::new());
        for (pattern, rest, expected) in cases {
            let query = format!("pattern={}{rest}", encoded(pattern));
            let found = served.get(&format!("/api/next?{query}&characters=9")).ok();
            assert_eq!(&column(&found["characters"], "text"), expected, "{query}");
            for character in found["characters"].as_array().unwrap() {
                let longer = encoded(format!("{pattern}{}", character["text"].as_str().unwrap()));
                let count = served.get(&format!("/api/count?pattern={longer}{rest}")).ok();
                assert_eq!(count["count"], character["count"], "{longer}{rest}");
            }
        }
        served.get("/api/next?pattern=sea&ignore_case").fails(400, "give `characters`");
    }
}
