//! Indexes of token ids.

use serde_json::json;

use crate::support::Sandbox;

const RECORDS: &[u8] = br#"{"id": "a", "input_ids": [1, 2, 3, 1, 2, 70000], "lang": "en"}
{"id": "b", "input_ids": [9, 1, 2], "lang": "de"}
"#;

fn indexed() -> Sandbox {
    let s = Sandbox::new();
    s.write("a.jsonl", RECORDS);
    assert!(
        s.run("build a.jsonl -o ix --tokens --keep lang").ok().contains("2 documents, 9 tokens")
    );
    s
}

#[test]
fn queries_take_ids_and_count_tokens() {
    let s = indexed();
    assert_eq!((&s.info()["profile"], &s.info()["tokens"]), (&json!("tiny"), &json!(9)));
    assert_eq!(s.run("count ix --ids 1,2").ok(), "3\n");
    assert_eq!(s.run("count ix --ids 1,2 --by lang").ok(), "2\ten\n1\tde\n");
    assert_eq!(s.pipe("1 2\n[2, 3]\n", "count ix --ids -f -").ok(), "3\t1 2\n1\t2 3\n");
    assert_eq!(s.run("locate ix --ids 1,2 --where lang=en").ok(), "a\t0\na\t3\n");
    assert_eq!(s.run("docs ix --ids 1,2 --not 9").ok(), "a\n");
    assert_eq!(s.run("search ix --ids 3 -C 1").ok(), "a:2:2 3 1\n");
    assert_eq!(s.run("search ix --ids 3 -C 2 --json").json()[0]["after_ids"], json!([1, 2]));
    assert_eq!(s.run("next ix --ids 1,2").ok(), "3\t1\n70000\t1\n(end)\t1\n");
    let rows = s.run("next ix --ids 5,3,1 --backoff --json").json();
    assert_eq!(rows, [json!({"id": 2, "count": 1, "suffix_length": 2})]);
    assert_eq!(s.run("cat ix").ok(), "1 2 3 1 2 70000\n9 1 2\n");
    assert_eq!(s.run("cat ix --name a --start 4 --ids").ok(), "2 70000\n");
    assert_eq!(
        s.run("export ix").json()[1],
        json!({"id": "b", "input_ids": [9, 1, 2], "lang": "de"})
    );
    assert_eq!(s.pipe("7 2 3 1 7", "overlap ix - --ids --min-length 2").ok(), "1\t4\t1\t2 3 1\n");
    let pairs = s.run("overlap ix a.jsonl --ids --min-length 3 --pairs");
    assert_eq!(pairs.says("9 of 9 tokens").ok(), "a\t0\ta\t6\nb\t1\tb\t3\n");
    s.run("count ix sea").fails(&["no tokenizer"]);
    s.run("count ix --ids 1,x").fails(&["\"x\" is no token id"]);
    s.run("grep ix 1").fails(&["holds tokens"]);
}

#[test]
fn changes_and_cluster_builds_keep_to_tokens() {
    let s = indexed();
    s.write("more.bin", [1, 2, 0, 1, 2, 4, 0].map(u16::to_le_bytes).concat());
    s.run("add ix more.bin --format u16 --eos 0").ok();
    s.run("remove ix a").ok();
    s.run("merge ix --profile balanced").ok();
    assert_eq!(s.run("next ix --ids 1,2").ok(), "(end)\t2\n4\t1\n");
    s.write("b.txt", "text");
    s.run("add ix b.txt").fails(&["b.txt", "token ids"]);
    s.run("verify ix --deep").ok();

    s.run("plan more.bin --format u16 --eos 0 -o parts --plan plan.json --task-size 4").ok();
    (0..2).for_each(|task| drop(s.run(&format!("build-part plan.json {task}")).ok().to_owned()));
    s.run("commit plan.json").ok();
    assert_eq!(s.run("locate parts --ids 2").ok(), "more.bin:1\t1\nmore.bin:2\t1\n");
    s.run("build b.txt -o text").ok();
    s.run("add text more.bin --format u16").fails(&["holds text"]);
    s.run("count text --ids 1").fails(&["holds text"]);
}

#[test]
fn deferred_removals_leave_the_next_tokens_and_sync_reads_ids() {
    let s = Sandbox::new();
    // A small shard would simply be rebuilt.
    let filler: Vec<u32> = (10..100_000).collect();
    s.write("data/big.jsonl", json!({"input_ids": filler}).to_string());
    s.write("data/a.jsonl", RECORDS);
    s.run("build data -o ix --tokens").ok();
    s.run("remove ix a --defer").ok();
    assert_eq!(s.info()["deferred_documents"], 1);
    assert_eq!(s.run("next ix --ids 3,1,2 --backoff").ok(), "(end)\t1\n");
    s.write("data/new.jsonl", r#"{"input_ids": [1, 2, 5]}"#);
    s.run("sync ix --defer").ok();
    assert_eq!(s.run("next ix --ids 1,2").ok(), "5\t1\n(end)\t1\n");
}

#[test]
fn a_tokenizer_lets_text_in_and_out_if_the_build_has_one() {
    let s = Sandbox::new();
    let model =
        json!({"type": "WordLevel", "vocab": {"?": 0, "sea": 1, "shells": 2}, "unk_token": "?"});
    let splitter = json!({"type": "Whitespace"});
    let tokenizer =
        json!({"version": "1.0", "added_tokens": [], "pre_tokenizer": splitter, "model": model});
    s.write("tokenizer.json", tokenizer.to_string());
    s.write("a.txt", "sea shells sea");
    let built = s.run("build a.txt -o ix --tokenizer tokenizer.json");
    if !cfg!(feature = "tokenizer") {
        assert!(built.exits(2).is_empty());
        built.says("--features tokenizer");
        return;
    }
    built.ok();
    assert_eq!(s.run("next ix sea").ok(), "2\t1\t shells\n(end)\t1\n");
    let row = json!({"id": "a.txt", "text": "sea shells sea", "input_ids": [1, 2, 1]});
    assert_eq!(s.run("export ix").json(), [row]);
    s.write("b.jsonl", r#"{"input_ids": [3]}"#);
    s.run("add ix b.jsonl --tokens").fails(&["b.jsonl: the id 3", "tokenizer"]);
    s.run("plan a.txt --tokenizer tokenizer.json -o parts --plan plan.json --task-size 4").ok();
    s.run("build-part plan.json 0").ok();
    s.run("commit plan.json").ok();
    assert_eq!(s.run("cat parts").ok(), "sea shells sea");
}

#[cfg(feature = "tokenizer")]
#[test]
fn a_faulty_tokenizer_gets_one_line_that_names_it() {
    let s = Sandbox::new();
    s.write("a.txt", "a");
    let build = |part: &str, value| {
        let model = json!({"type": "WordLevel", "vocab": {"?": 0, "a": 1}, "unk_token": "?"});
        let mut tokenizer = json!({"version": "1.0", "added_tokens": [], "model": model});
        tokenizer[part] = value;
        s.write("words.json", format!("\u{feff}{tokenizer}"));
        s.run("build a.txt -o ix --tokenizer words.json")
    };
    let huge = json!({"type": "BPE", "vocab": {"a": 4_000_000_000u32}, "merges": []});
    build("model", huge).fails(&["words.json", "past the limit"]);
    let random = json!({"type": "BPE", "vocab": {"a": 0}, "merges": [], "dropout": 1});
    build("model", random).fails(&["words.json", "dropout"]);
    let short_table = json!({"type": "Precompiled", "precompiled_charsmap": "BAAAAAAAAAA="});
    build("normalizer", short_table).fails(&["words.json", "cannot tokenise"]);
    build("decoder", json!({"type": "Strip", "content": "a", "start": 1, "stop": 1})).ok();
    s.run("cat ix").fails(&[".tokenizer", "cannot give the text"]);
    assert_eq!(s.run("cat ix --ids").ok(), "1\n");
}
