//! Overlap by bytes and by words, and normalised text, against slow and obvious answers.

use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use rosa_index::storage::MemoryStorage;
use rosa_index::{
    BuildOptions, Builder, Error, Index, Judgement, OverlapOptions, Profile, QueryContext,
};

use crate::checks::{build, build_in, pairs};
use crate::texts::{noise, options, seeded};

type Places = Vec<(u64, u64)>;

fn is_gap(byte: Option<&u8>) -> bool {
    byte.is_none_or(|byte| b" \n".contains(byte))
}

/// Each maximal span with all its places, found by trying every stretch of the text.
fn spans_by_scan(
    documents: &[Vec<u8>],
    text: &[u8],
    least: usize,
    in_words: bool,
) -> Vec<(u64, u64, Places)> {
    let is_whole = |text: &[u8], start: usize, end: usize| {
        !in_words || (is_gap(text[..start].last()) && is_gap(text.get(end)))
    };
    let places = |pattern: &[u8]| -> Places {
        let in_document = |(id, document): (u64, &Vec<u8>)| {
            let is_place = |&at: &usize| {
                document[at..].starts_with(pattern) && is_whole(document, at, at + pattern.len())
            };
            (0..document.len()).filter(is_place).map(|at| (id, at as u64)).collect::<Places>()
        };
        (0..).zip(documents).flat_map(in_document).collect()
    };
    let (mut spans, mut reached) = (Vec::new(), 0);
    for start in 0..text.len() {
        let is_stretch = |&end: &usize| {
            is_whole(text, start, end)
                && !(in_words && (is_gap(text.get(start)) || is_gap(text.get(end - 1))))
        };
        let ends = (start + 1..=text.len()).filter(is_stretch);
        let found = ends
            .map(|end| (end, places(&text[start..end])))
            .take_while(|found| !found.1.is_empty());
        if let Some((tokens_less_one, (end, places))) = found.enumerate().last() {
            if end > reached && tokens_less_one + 1 >= least {
                spans.push((start as u64, end as u64, places));
            }
            reached = reached.max(end);
        }
    }
    spans
}

/// Short words that are parts of one another, in runs and periods.
fn wordy() -> impl Strategy<Value = Vec<u8>> {
    let stretch = ("[ab]{1,2}[ \n]?[ab ]{0,3}", prop_oneof![2 => Just(1), 1 => 2..14usize]);
    vec(stretch, 0..6).prop_map(|stretches| {
        stretches.iter().flat_map(|(unit, times)| unit.repeat(*times).into_bytes()).collect()
    })
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn spans_and_their_sources_agree_with_a_scan(
        documents in vec(wordy(), 1..5),
        mut texts in vec(wordy(), 1..4),
        options in options(),
        least in 1..7usize,
        limit in 1..30usize,
    ) {
        prop_assume!(!documents.concat().is_empty());
        let index = build(&documents, options);
        texts.push([&documents[0][..], &documents[0], b" ", &texts[0]].concat());
        for in_words in [false, true] {
            let asked = OverlapOptions::new().sources(limit as u64).one_strand(true).locate_longest(true);
            let asked = if in_words { asked.min_words(least as u64) } else { asked.min_length(least as u64) };
            for (text, found) in texts.iter().zip(index.overlap_many(&texts, &asked).unwrap()) {
                if found.judgement != Judgement::BySpans {
                    continue;
                }
                let expected = spans_by_scan(&documents, text, least, in_words);
                let counted = expected.iter().map(|(start, end, places)| (*start, *end, places.len() as u64));
                let spans = found.spans.iter().map(|span| (span.start, span.end, span.count));
                prop_assert_eq!(spans.collect::<Vec<_>>(), counted.collect::<Vec<_>>(), "{}", text.escape_ascii());
                for ((span, sources), (.., places)) in found.spans.iter().zip(&found.sources).zip(&expected) {
                    let sources = pairs(sources.iter().copied().map(Ok));
                    prop_assert_eq!(sources.len(), limit.min(places.len()));
                    prop_assert!(sources.is_sorted_by(|a, b| a < b) && sources.iter().all(|hit| places.contains(hit)));
                    if found.longest() == Some(*span) {
                        prop_assert!(places.contains(&pairs(found.longest_source.into_iter().map(Ok))[0]));
                    }
                }
            }
        }
    }
}

#[test]
fn runs_and_periods_take_few_reads() {
    for &profile in Profile::ALL {
        for unit in [&b"N"[..], b"ACG", b"to be or not "] {
            let index =
                build(&[unit.repeat(2000 / unit.len())], BuildOptions::new().profile(profile));
            let run = (2000 / unit.len() * unit.len()) as u64;
            let reads = |times: usize, options: &OverlapOptions, spans: usize| {
                let found = index
                    .overlap_many(&[unit.repeat(times * 2000 / unit.len())], options)
                    .unwrap()
                    .remove(0);
                assert_eq!(
                    found.spans.len(),
                    spans * ((times * 2000 / unit.len()) - 2000 / unit.len() + 1)
                );
                found.reads
            };
            let mut cases = vec![
                (OverlapOptions::new().sources(1).one_strand(true), 1),
                (OverlapOptions::new().min_length(run + 1), 0),
            ];
            cases.extend(unit.ends_with(b" ").then(|| (OverlapOptions::new().min_words(13), 1)));
            for (options, spans) in cases {
                let (short, long) = (reads(2, &options, spans), reads(20, &options, spans));
                assert!(long <= 2 * short + 50, "{profile} {options:?}: {short} and {long} reads");
            }
        }
    }
}

#[test]
fn many_records_on_many_threads_keep_their_order() {
    let document = noise(1, b"abcdefgh ", 20_000);
    let index = build(&[&document], BuildOptions::new().shard_size(7000));
    let record = |number: usize| {
        [&noise(number as u64, b"xyz", 100), &document[number * 60..][..number % 3 * 40]].concat()
    };
    let records: Vec<_> = (0..300).map(record).collect();
    let options = OverlapOptions::new().locate_longest(true).threads(3);
    for (number, found) in index.overlap_many(&records, &options).unwrap().iter().enumerate() {
        let expected = (number % 3 == 2).then_some((80, number as u64 * 60));
        assert_eq!(found.longest_source.map(|hit| (found.covered_bytes, hit.offset)), expected);
    }
    let limited = index.with_context(QueryContext::new().read_budget(5));
    assert!(matches!(limited.overlap_many(&records, &options), Err(Error::OverReadBudget { .. })));
}

fn stored(index: &Index) -> Vec<String> {
    let text = |document| String::from_utf8(index.extract(document, ..).unwrap()).unwrap();
    (0..index.document_count()).map(text).collect()
}

#[test]
fn normalising_holds_for_every_query_and_change() {
    let storage = Arc::new(MemoryStorage::new());
    let options = BuildOptions::new().normalize(true).drop_original(true).shard_size(9);
    let index = build_in(
        storage.clone(),
        &[" It's  a\r\nTEST, Cafe\u{301}! ", "...", "test-case"],
        options,
    );
    assert_eq!(stored(&index), ["its a test café", "", "testcase"]);
    assert!(index.normalizes() && index.info().unicode_version.is_some());
    assert_eq!(pairs(index.locate("A “Test”\tCAFÉ").unwrap()), [(0, 4)]);
    assert_eq!(index.count_many(&["TEST", "T.E.S.T.C"]).unwrap(), [2, 1]);
    assert_eq!(index.overlap("So IT'S A TEST.", 5).unwrap().covered_bytes, 10);
    assert!(index.count("?!").unwrap_err().to_string().contains("normalised"));

    let mut builder = Builder::append(storage.clone(), BuildOptions::new()).unwrap();
    builder.start_document("more").unwrap();
    ["ONE ", " - ", "Two", "\u{301}"].iter().for_each(|part| builder.push_text(part).unwrap());
    builder.finish().unwrap();
    rosa_index::remove(storage.clone(), &["document 1"], &BuildOptions::new()).unwrap();
    rosa_index::convert(storage.clone(), Profile::Small, &BuildOptions::new()).unwrap();
    let index = Index::with_storage(storage).unwrap();
    assert_eq!(stored(&index), ["its a test café", "testcase", "one twó"]);
    assert_eq!(index.count("One, TWÓ").unwrap(), 1);
}

#[test]
fn a_last_word_that_goes_on_in_the_document_takes_few_reads() {
    for &profile in Profile::ALL {
        let reads = |words: usize| {
            let passage: String = (0..words).map(|number| format!("w{number} ")).collect();
            let index = build(&[format!("{passage}cats")], BuildOptions::new().profile(profile));
            let options = OverlapOptions::new().min_words(13);
            let found = index.overlap_many(&[format!("{passage}cat")], &options).unwrap().remove(0);
            assert_eq!((found.spans.len(), found.covered_bytes), (1, passage.len() as u64 - 1));
            found.reads
        };
        // A search from every word would take more reads than there are words.
        let reads = reads(10_000);
        assert!(reads < 10_000, "{profile}: {reads} reads");
    }
}

#[test]
fn an_index_with_no_text_is_refused() {
    let storage = Arc::new(MemoryStorage::new());
    build_in(storage.clone(), &["some text", "", ""], BuildOptions::new());
    rosa_index::remove(storage.clone(), &["document 0"], &BuildOptions::new()).unwrap();
    let refusal = Index::with_storage(storage).unwrap().overlap("some text", 4).unwrap_err();
    assert!(refusal.to_string().contains("has no text"));
}

#[test]
fn next_keeps_a_last_space_on_a_normalised_index() {
    let index = build(&["Once upon a time; once upon an age"], BuildOptions::new().normalize(true));
    let next = |pattern| -> Vec<u8> {
        index.next_bytes(pattern).unwrap().iter().filter_map(|next| next.byte).collect()
    };
    assert_eq!(next("Once upon a"), b" n");
    assert_eq!(next("once upon a "), b"t");
    assert_eq!(next("once upon a,\n\""), b"t");
}
