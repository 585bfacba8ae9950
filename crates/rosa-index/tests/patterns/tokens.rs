//! An index of token ids against a plain scan.

use std::collections::BTreeMap;
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use rosa_index::grep::{GrepOptions, RegexOptions};
use rosa_index::limits::MAX_TOKEN_ID;
use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, DocumentQuery, Index, NextTokens, OpenOptions, OverlapOptions, Profile,
    Query, Scope, SearchOptions,
};

use crate::support::{Layout, layouts, name_of, seeded};

/// Their codes share bytes in every way, and one holds a line feed and a capital letter.
const IDS: &[u32] = &[0, 0, 1, 1, 128, 129, 10 * 128 + 65, 1 << 14, MAX_TOKEN_ID];

fn ids(most: usize) -> impl Strategy<Value = Vec<u32>> {
    prop_oneof![vec(select(IDS), 0..most), vec(select(&IDS[..3]), 0..most)]
}

fn build(documents: &[Vec<u32>], layout: &Layout) -> Index {
    let (storage, options) =
        (Arc::new(MemoryStorage::new()), layout.options.clone().fold_case(false));
    let mut builder = Builder::with_storage(storage.clone(), options.tokens(true)).unwrap();
    for (document, ids) in documents.iter().enumerate() {
        builder.start_document(name_of(document)).unwrap();
        ids.chunks(5).for_each(|part| builder.push_ids(part).unwrap());
    }
    builder.finish().unwrap();
    OpenOptions::new().preload(layout.preload).open_storage(storage).unwrap()
}

/// An empty pattern occurs before each token.
fn scan(documents: &[Vec<u32>], pattern: &[u32]) -> Vec<(usize, usize)> {
    let places =
        (0..documents.len()).flat_map(|id| (0..documents[id].len()).map(move |at| (id, at)));
    places.filter(|&(id, at)| documents[id][at..].starts_with(pattern)).collect()
}

fn longest_suffix<'a>(documents: &[Vec<u32>], ids: &'a [u32]) -> &'a [u32] {
    let mut suffixes = (0..ids.len()).map(|start| &ids[start..]);
    suffixes.find(|suffix| !scan(documents, suffix).is_empty()).unwrap_or(&[])
}

fn check_next(found: NextTokens, documents: &[Vec<u32>], context: &[u32]) {
    let mut expected = BTreeMap::new();
    for (id, at) in scan(documents, context) {
        *expected.entry(documents[id].get(at + context.len()).copied()).or_insert(0) += 1;
    }
    let mut expected = Vec::from_iter(expected);
    expected.sort_by_key(|&(id, count): &(Option<u32>, u64)| (!count, id.is_none()));
    assert_eq!(found.next.iter().map(|next| (next.id, next.count)).collect::<Vec<_>>(), expected);
    assert_eq!(found.suffix_length, context.len() as u64);
}

fn check_pattern(index: &Index, documents: &[Vec<u32>], pattern: &[u32]) {
    let query = Query::ids(pattern);
    check_next(index.next_tokens(&query).unwrap(), documents, pattern);
    let backed_off = index.next_tokens_with_backoff(&query).unwrap();
    check_next(backed_off, documents, longest_suffix(documents, pattern));
    if pattern.is_empty() {
        return assert!(index.count(&query).is_err());
    }
    let expected = scan(documents, pattern);
    assert_eq!(
        index.count_many(&[query.clone(), query.clone()]).unwrap(),
        [expected.len() as u64; 2]
    );
    let places = |query: Query| -> Vec<_> {
        let hits = index.locate(query).unwrap().map(Result::unwrap);
        hits.inspect(|hit| assert_eq!(hit.length, pattern.len() as u64))
            .map(|hit| (hit.document as usize, hit.offset as usize))
            .collect()
    };
    assert_eq!(places(query.clone()), expected);
    let later: Vec<_> = expected.iter().copied().filter(|&place| place >= (0, 2)).collect();
    assert_eq!(places(query.clone().within(Scope::new().start_at(0, 2))), later);
    let passages = index.search(&query, &SearchOptions::new().context(2)).unwrap();
    assert_eq!(passages.total().unwrap(), expected.len() as u64);
    for (passage, &(id, at)) in passages.zip(&expected) {
        let (ids, end) = (passage.unwrap().ids.unwrap(), at + pattern.len());
        assert_eq!(ids.before, documents[id][at.saturating_sub(2)..at]);
        assert_eq!(ids.matched, pattern);
        assert_eq!(ids.after, documents[id][end..documents[id].len().min(end + 2)]);
    }
    let mut holders: Vec<_> = expected.iter().map(|&(id, _)| id as u64).collect();
    holders.dedup();
    assert_eq!(index.documents(&DocumentQuery::all_of([&query, &query])).unwrap(), holders);
}

fn check_scores(index: &Index, documents: &[Vec<u32>], sequence: &[u32]) {
    let scores = index.score_tokens(Query::ids(sequence)).unwrap();
    assert_eq!(scores.len(), sequence.len());
    for (at, score) in scores.into_iter().enumerate() {
        let context = longest_suffix(documents, &sequence[..at]);
        let count = |ids: &[u32]| scan(documents, ids).len() as u64;
        assert_eq!(
            (score.id, score.context_length, score.context_count, score.next_count),
            (
                sequence[at],
                context.len() as u64,
                count(context),
                count(&sequence[at - context.len()..=at])
            )
        );
    }
}

/// The longest match from each start, unless an earlier one holds it.
fn check_overlap(index: &Index, documents: &[Vec<u32>], sequence: &[u32], least: usize) {
    let count = |start: usize, end: usize| scan(documents, &sequence[start..end]).len() as u64;
    let mut expected: Vec<(u64, u64, u64)> = Vec::new();
    for start in 0..sequence.len() {
        let end = (start + least..=sequence.len()).take_while(|&end| count(start, end) > 0).last();
        let end = end.filter(|&end| expected.last().is_none_or(|last| last.1 < end as u64));
        expected.extend(end.map(|end| (start as u64, end as u64, count(start, end))));
    }
    let text: String = sequence.iter().map(|id| format!("{id},")).collect();
    let options = OverlapOptions::new().min_length(least as u64).sources(1).decimal_ids(true);
    let found = index.overlap_many(&[text], &options).unwrap().remove(0);
    assert_eq!(
        found.spans.iter().map(|it| (it.start, it.end, it.count)).collect::<Vec<_>>(),
        expected
    );
    for (span, sources) in found.spans.iter().zip(&found.sources) {
        let copied = &documents[sources[0].document as usize][sources[0].offset as usize..];
        assert!(copied.starts_with(&sequence[span.start as usize..span.end as usize]));
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_answer_on_tokens_is_that_of_a_scan(
        documents in vec(ids(24), 1..4),
        patterns in vec(ids(5), 4),
        layout in layouts(),
    ) {
        let index = build(&documents, &layout);
        let copied = [&documents[0][..], &documents[0][documents[0].len() / 2..]];
        for pattern in patterns.iter().map(Vec::as_slice).chain(copied) {
            check_pattern(&index, &documents, pattern);
        }
        let sequence = [patterns.concat(), documents.concat()].concat();
        check_scores(&index, &documents, &sequence);
        for least in [1, 3].into_iter().filter(|&least| least <= documents.concat().len()) {
            check_overlap(&index, &documents, &sequence, least);
        }

        let mut shown = vec![(Vec::new(), Vec::new()); documents.len()];
        for chunk in index.text(..).unwrap().map(Result::unwrap) {
            shown[chunk.document as usize].0.extend(chunk.ids);
            shown[chunk.document as usize].1.extend(chunk.bytes);
        }
        for ((id, ids), shown) in (0..).zip(&documents).zip(shown) {
            let decimal = ids.iter().map(u32::to_string).collect::<Vec<_>>().join(" ").into_bytes();
            prop_assert_eq!(index.document_len(id).unwrap(), ids.len() as u64);
            prop_assert_eq!(&index.extract_ids(id, ..).unwrap(), ids);
            prop_assert_eq!(&index.extract(id, ..).unwrap(), &decimal);
            prop_assert_eq!(shown, (ids.clone(), decimal));
        }
    }
}

#[test]
fn what_has_no_meaning_on_tokens_is_refused() {
    #[track_caller]
    fn refused<T>(result: rosa_index::Result<T>, reason: &str) {
        let message = result.err().expect("an error").to_string();
        assert!(message.contains(reason), "{message}");
    }
    let index = build(&[vec![1, 2]], &Layout::default());
    assert_eq!((index.info().profile, index.info().tokens), (Profile::Tiny, Some(2)));
    refused(index.count("1"), "no tokenizer");
    refused(index.count(Query::ids(&[MAX_TOKEN_ID + 1])), "no token id");
    refused(index.count(Query::new("1 x").decimal_ids(true)), "\"x\" is no token id");
    refused(index.count(Query::ids(&[1, 2]).mismatches(1)), "only exactly");
    refused(index.next_bytes("1"), "holds tokens");
    let regex = index.regex(&["1"], &RegexOptions::new()).unwrap();
    refused(index.grep(&regex, &GrepOptions::new()), "holds tokens");
    let scoped = Query::ids(&[1]).within(Scope::new().globs(["a"]).unwrap());
    refused(index.next_tokens(scoped), "all documents");

    let text = crate::support::build(&["1 2"], &Layout::default());
    refused(text.count(Query::ids(&[1])), "holds text");
    let tokens = || BuildOptions::new().tokens(true);
    let started = |options| {
        let mut builder = Builder::in_memory(options).unwrap();
        builder.start_document("a").map(|()| builder).unwrap()
    };
    refused(started(tokens()).push_text("a"), "no tokenizer");
    refused(started(tokens()).push_ids(&[u32::MAX]), "no token id");
    refused(started(BuildOptions::new()).push_ids(&[1]), "holds text");
    for options in [
        tokens().fold_case(true),
        tokens().normalize(true),
        BuildOptions::new().normalize(true).tokens(true),
    ] {
        refused(Builder::in_memory(options), "only exactly");
    }
}
