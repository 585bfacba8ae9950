//! Any bytes as a `tokenizer.json`: it may be refused, but must not panic, then or when it is used.

#![no_main]

use rosa_index::{BuildOptions, Builder, Result, Tokenizer, inspect};
use serde_json::json;

const TEXT: &str = " a ab  b<s>é\u{301}\n海";

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("tokenizer", seeds()), |json: &[u8]| {
    let _ = Tokenizer::from_json(json).and_then(index_with);
});

fn index_with(tokenizer: Tokenizer) -> Result<()> {
    let options = inspect::miniature(BuildOptions::new()).tokenizer(tokenizer).threads(1);
    let mut builder = Builder::in_memory(options)?;
    builder.add_document("name", TEXT)?;
    let index = builder.finish_and_open()?;
    assert_eq!(index.count(TEXT)?, 1);
    index.token_text(&[0, 1, 2, 3, 4, 99]).map(drop)
}

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    let vocab = json!({"?": 0, "a": 1, "b": 2, "ab": 3, "##b": 4, "<0xC3>": 5});
    let models = [
        json!({"type": "WordLevel", "vocab": vocab, "unk_token": "?"}),
        json!({"type": "WordPiece", "vocab": vocab, "unk_token": "?",
            "continuing_subword_prefix": "##", "max_input_chars_per_word": 9}),
        json!({"type": "BPE", "vocab": vocab, "merges": [["a", "b"]], "unk_token": "?",
            "continuing_subword_prefix": "", "end_of_word_suffix": "", "fuse_unk": true}),
        json!({"type": "Unigram", "vocab": [["?", 0.0], ["a", -1.0], ["▁a", -2.0]], "unk_id": 0}),
    ];
    let space = json!({"type": "Metaspace", "replacement": "▁", "prepend_scheme": "always"});
    let replace = json!({"type": "Replace", "pattern": {"Regex": " +"}, "content": " "});
    let split = json!({"type": "Split", "pattern": {"Regex": r"\w+|\s+(?!\S)"},
        "behavior": "Isolated", "invert": false});
    let strip = json!({"type": "Strip", "content": "a", "start": 1, "stop": 1});
    let steps = [
        [json!({"type": "NFKC"}), json!({"type": "Whitespace"}), json!({"type": "ByteFallback"})],
        [replace, space.clone(), space],
        [json!({"type": "Lowercase"}), split, strip],
    ];
    let added = json!([{"id": 6, "content": "<s>", "single_word": false, "lstrip": true,
        "rstrip": false, "normalized": false, "special": true}]);
    let pairs =
        models.into_iter().flat_map(move |model| steps.clone().map(|it| (model.clone(), it)));
    pairs.map(move |(model, [normalizer, splitter, decoder])| {
        let whole = json!({"version": "1.0", "added_tokens": added, "normalizer": normalizer,
            "pre_tokenizer": splitter, "model": model, "decoder": decoder});
        whole.to_string().into_bytes()
    })
}
