//! A normalised index shows its documents as they came.

use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, Hit, Index, OverlapOptions, PageCursor, Profile, Query, Scope,
    SearchOptions, VerifyDepth, verify,
};

use crate::checks::{build, build_in};
use crate::texts::{options, seeded};

fn texts(index: &Index) -> Vec<Vec<u8>> {
    let mut texts = vec![Vec::new(); index.document_count() as usize];
    for chunk in index.text(..).unwrap().map(Result::unwrap) {
        texts[chunk.document as usize].extend(chunk.bytes);
    }
    texts
}

/// Each place of `ab`, with the marks and the invisible characters that may lie between its letters.
fn places_of_ab(documents: &[String]) -> Vec<(u64, u64, u64)> {
    let mut places = Vec::new();
    for (id, text) in (0..).zip(documents) {
        let kept: Vec<_> = text.char_indices().filter(|it| !"“.\u{ad}".contains(it.1)).collect();
        for (number, pair) in kept.windows(2).enumerate() {
            let has_accent = kept.get(number + 2).is_some_and(|next| next.1 == '\u{307}');
            if "aAａ".contains(pair[0].1) && pair[1].1 == 'b' && !has_accent {
                places.push((id, pair[0].0 as u64, (pair[1].0 + 1 - pair[0].0) as u64));
            }
        }
    }
    places
}

fn check(index: &Index, documents: &[String]) {
    assert_eq!(texts(index), documents.iter().map(String::as_bytes).collect::<Vec<_>>());
    assert_eq!(index.info().text_bytes, documents.concat().len() as u64);
    for (id, text) in (0..).zip(documents) {
        assert_eq!(index.document_len(id).unwrap(), text.len() as u64);
        assert_eq!(index.extract(id, 2..).unwrap(), text.as_bytes().get(2..).unwrap_or_default());
    }
    let (expected, place) =
        (places_of_ab(documents), |hit: Hit| (hit.document, hit.offset, hit.length));
    let listed = |query: Query| {
        index.locate(query).unwrap().map(|hit| place(hit.unwrap())).collect::<Vec<_>>()
    };
    assert_eq!(listed("A-B".into()), expected);
    let many = index.locate_many(&["ab"]).unwrap().map(|hit| place(hit.unwrap().1));
    assert_eq!(many.collect::<Vec<_>>(), expected);
    if let Some(&(document, offset, _)) = expected.get(expected.len() / 2) {
        for skipped in [0, 1] {
            let later = Query::new("ab").within(Scope::new().start_at(document, offset + skipped));
            assert_eq!(listed(later), expected[expected.len() / 2 + skipped as usize..]);
        }
    }
    let (mut next, mut paged) = (Some(PageCursor::default()), Vec::new());
    while let Some(cursor) = next {
        let page = index.search("ab", &SearchOptions::new().context(2).limit(3)).unwrap();
        let mut page = page.after(cursor).unwrap();
        for passage in page.by_ref().map(Result::unwrap) {
            let text = documents[passage.document as usize].as_bytes();
            assert!(
                text[passage.offset as usize..]
                    .starts_with(&[&passage.matched[..], &passage.after].concat())
            );
            paged.push(place(passage.hit()));
        }
        next = page.cursor().unwrap();
    }
    assert_eq!(paged, expected);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn offsets_and_text_are_those_of_the_original_through_cuts_and_changes(
        mut documents in vec("(a|A|ａ|b|ab|“|\\.{1,12}|\u{ad}| {1,9}|\n|b\u{307}|ß){0,24}", 2..5),
        options in options(),
        shard_size in prop_oneof![Just(1 << 20), 6..40u64],
    ) {
        let storage = Arc::new(MemoryStorage::new());
        let options = options.normalize(true);
        check(&build_in(storage.clone(), &documents, options.clone().shard_size(shard_size)), &documents);

        rosa_index::remove(storage.clone(), &["document 0"], &options).unwrap();
        documents.remove(0);
        rosa_index::merge(storage.clone(), &options.shard_size(3 * shard_size)).unwrap();
        check(&Index::with_storage(storage.clone()).unwrap(), &documents);
        let problems = verify(storage, VerifyDepth::Deep).unwrap().problems;
        prop_assert!(problems.is_empty(), "{problems:?}");
    }
}

#[test]
fn spans_and_sources_count_the_bytes_of_both_originals() {
    let document = "Well:  “Привет,\r\nмир” — and so on.";
    let record = "They said: привет мир; AND then left";
    let index = build(&[document], BuildOptions::new().normalize(true));
    let found = index.overlap_many(&[record], &OverlapOptions::new().min_words(3).sources(1));
    let found = found.unwrap().remove(0);
    let (span, source) = (found.spans[0], found.sources[0][0]);
    assert_eq!(&record[span.start as usize..span.end as usize], "привет мир; AND");
    assert_eq!(
        &document[source.offset as usize..][..source.length as usize],
        "Привет,\r\nмир” — and"
    );
    assert_eq!(found.text_bytes, record.len() as u64);
    // The last letters here and in the document have one first byte.
    let span = index.overlap("Привет мио", 8).unwrap().spans[0];
    assert_eq!(&"Привет мио"[..span.end as usize], "Привет ми");
}

#[test]
fn an_original_counts_against_the_memory_budget() {
    let options = BuildOptions::new().normalize(true).profile(Profile::Fast).threads(1);
    let least = match options.clone().memory(1).estimate(1) {
        Err(rosa_index::Error::BudgetTooSmall { least, .. }) => least,
        other => panic!("{other:?}"),
    };
    let options = options.memory(least);
    let room = options.clone().drop_original(true).estimate(1).unwrap().shard_bytes as usize;
    let marks = format!("a{}b", "  ..".repeat(room + 5000));
    let index = build(&[&marks], options);
    assert!(index.info().shards > 1);
    let hit = index.locate("a b").unwrap().next().unwrap().unwrap();
    assert_eq!((hit.offset, hit.length), (0, marks.len() as u64));
}

#[test]
fn an_index_keeps_or_drops_its_original_for_good() {
    let storage = Arc::new(MemoryStorage::new());
    build_in(storage.clone(), &["Some text"], BuildOptions::new().normalize(true));
    let refusal = Builder::append(storage, BuildOptions::new().drop_original(true)).unwrap_err();
    assert!(refusal.to_string().contains("drop_original"), "{refusal}");
    let refusal = Builder::in_memory(BuildOptions::new().drop_original(true)).unwrap_err();
    assert!(refusal.to_string().contains("only with `normalize`"), "{refusal}");
}
