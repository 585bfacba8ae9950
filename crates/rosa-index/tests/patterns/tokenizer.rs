//! Text in an index of tokens, with small tokenizers of three kinds.

use rosa_index::{
    BuildOptions, Builder, Index, Query, SearchOptions, Tokenizer, VerifyDepth, inspect,
};
use serde_json::{Value, json};

use crate::support::noise;

fn tokenizer(
    pieces: impl IntoIterator<Item = String>,
    mut model: Value,
    mut parts: Value,
) -> Tokenizer {
    model["vocab"] = pieces.into_iter().zip(0..).map(|(piece, id)| (piece, json!(id))).collect();
    (parts["version"], parts["added_tokens"], parts["model"]) = (json!("1.0"), json!([]), model);
    Tokenizer::from_json(parts.to_string()).unwrap()
}

/// As GPT-2's: every byte is a token, and a few runs of them.
fn byte_level() -> Tokenizer {
    let visible = (33..=126).chain(161..=172).chain(174..=255);
    let bytes = visible.chain(256..324).map(|code| char::from_u32(code).unwrap().to_string());
    let stage = json!({"type": "ByteLevel", "add_prefix_space": false, "trim_offsets": true});
    tokenizer(
        bytes.chain(["Ġs", "ea", "Ġsea", "ss"].map(String::from)),
        json!({"type": "BPE", "merges": ["Ġ s", "e a", "Ġs ea", "s s"]}),
        json!({"pre_tokenizer": stage, "decoder": stage}),
    )
}

/// As Llama's: a mark before each word and before the text, and bytes for what it does not know.
fn sentence_piece() -> Tokenizer {
    let bytes = (0..=255).map(|byte| format!("<0x{byte:02X}>"));
    let replace = |from, to| json!({"type": "Replace", "pattern": {"String": from}, "content": to});
    let strip = json!({"type": "Strip", "content": " ", "start": 1, "stop": 0});
    let decoders =
        [replace("▁", " "), json!({"type": "ByteFallback"}), json!({"type": "Fuse"}), strip];
    let normalizers = [json!({"type": "Prepend", "prepend": "▁"}), replace(" ", "▁")];
    tokenizer(
        bytes.chain(["▁", "s", "e", "a", "▁s", "ea", "▁sea"].map(String::from)),
        json!({"type": "BPE", "byte_fallback": true, "merges": ["▁ s", "e a", "▁s ea"]}),
        json!({
            "normalizer": {"type": "Sequence", "normalizers": normalizers},
            "decoder": {"type": "Sequence", "decoders": decoders},
        }),
    )
}

/// As BERT's.
fn word_piece() -> Tokenizer {
    tokenizer(
        ["[UNK]", "a", "sea", "shell", "##s"].map(String::from),
        json!({"type": "WordPiece", "unk_token": "[UNK]", "continuing_subword_prefix": "##", "max_input_chars_per_word": 100}),
        json!({
            "pre_tokenizer": {"type": "Whitespace"},
            "decoder": {"type": "WordPiece", "prefix": "##", "cleanup": true},
        }),
    )
}

fn build(text: &str, tokenizer: Tokenizer) -> Index {
    let mut builder =
        Builder::in_memory(inspect::miniature(BuildOptions::new().tokenizer(tokenizer))).unwrap();
    builder.start_document("a").unwrap();
    text.as_bytes().chunks(7).for_each(|part| builder.push_text(part).unwrap());
    builder.finish_and_open().unwrap()
}

#[test]
fn a_long_text_has_the_ids_of_the_whole_and_comes_back() {
    for words in [
        ["sea", " ", "é", "s", "日本", " sea", "\n", "  "],
        ["sea", "s", "é", "s", "日", "a", "e", "s"],
    ] {
        let picks = noise(3, &[0, 1, 2, 3, 4, 5, 6, 7], 2000);
        let text: String = picks.into_iter().map(|pick| words[usize::from(pick)]).collect();
        for tokenizer in [byte_level(), sentence_piece()] {
            let index = build(&format!("s{text}"), tokenizer);
            assert_eq!(
                index.extract_ids(0, ..).unwrap(),
                index.token_ids(format!("s{text}")).unwrap()
            );
            // Some of these parts end inside a character.
            let starts = (0..index.document_len(0).unwrap()).step_by(50);
            let parts = starts.flat_map(|start| index.extract(0, start..start + 50).unwrap());
            assert_eq!(String::from_utf8(parts.collect()).unwrap(), format!("s{text}"));
        }
    }
}

#[test]
fn text_is_asked_and_shown() {
    let index = build("a sea shells sea", word_piece());
    assert_eq!(index.count("sea").unwrap(), 2);
    assert_eq!(index.count(Query::ids(&[3, 4])).unwrap(), 1);
    let passage =
        index.search("shell", &SearchOptions::new().context(2)).unwrap().next().unwrap().unwrap();
    assert_eq!((passage.offset, passage.length), (2, 1));
    assert_eq!(
        [passage.before, passage.matched, passage.after],
        [&b"a sea"[..], b" shell", b"s sea"]
    );
    assert!(index.count(" ").unwrap_err().to_string().contains("no token"));
}

#[test]
fn an_index_keeps_its_tokenizer_and_takes_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let mut builder = Builder::new(&folder, BuildOptions::new().tokenizer(word_piece())).unwrap();
    builder.add_document("a", "a sea").unwrap();
    builder.finish().unwrap();
    let append = |options| Builder::append(folder.path(), options);
    let mut builder = append(BuildOptions::new()).unwrap();
    builder.add_document("b", "sea shells").unwrap();
    builder.finish().unwrap();
    let summary = rosa_index::merge(folder.path(), &BuildOptions::new()).unwrap();
    assert_eq!((summary.tokens, Index::open(&folder).unwrap().count("sea").unwrap()), (Some(5), 2));

    let other = append(BuildOptions::new().tokenizer(byte_level())).unwrap_err();
    assert!(other.to_string().contains("not built with this tokenizer"));
    let mut builder = append(BuildOptions::new().tokenizer(word_piece())).unwrap();
    builder.start_document("c").unwrap();
    assert!(builder.push_ids(&[5]).unwrap_err().to_string().contains("another one made it"));
    drop(builder);

    let mut files = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let stored = files.find(|file| file.extension().is_some_and(|it| it == "tokenizer")).unwrap();
    let mut bytes = std::fs::read(&stored).unwrap();
    bytes[40] ^= 1;
    std::fs::write(&stored, bytes).unwrap();
    assert_eq!(
        rosa_index::verify(folder.path(), VerifyDepth::Checksums).unwrap().problems.len(),
        1
    );
    let index = Index::open(&folder).unwrap();
    assert!(index.count("sea").is_err() && index.count(Query::ids(&[2])).unwrap() == 2);
}

#[test]
fn a_tokenizer_takes_its_share_of_the_memory_budget() {
    let options = BuildOptions::new().tokens(true).memory(100 << 20);
    let [without, with] =
        [options.clone(), options.tokenizer(byte_level())].map(|it| it.estimate(0).unwrap());
    assert!(with.shard_bytes < without.shard_bytes && with.memory_bytes == without.memory_bytes);
}
