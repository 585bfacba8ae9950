//! Spans and pairs against a slow statement of the rule, and records that are short, respaced or reversed.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use rosa_index::storage::MemoryStorage;
use rosa_index::{BuildOptions, Index, Judgement, OverlapOptions, Scope, Strand, inspect};

use crate::checks::{build, build_in};
use crate::texts::{noise, options, seeded};

/// A byte of a normalised record, and whether a document may have a space there or not.
type Cell = (u8, bool);

/// The rule for a text of small letters, spaces and commas.
fn cells(text: &str) -> Vec<Cell> {
    let (mut cells, mut has_space, mut has_mark) = (Vec::new(), false, false);
    for byte in text.bytes() {
        match byte {
            b' ' => has_space = true,
            b',' => has_mark = true,
            _ => {
                let is_inside = !cells.is_empty();
                cells.extend((is_inside && has_space).then_some((b' ', has_mark)));
                cells.push((byte, is_inside && has_mark && !has_space));
                (has_space, has_mark) = (false, false);
            }
        }
    }
    cells
}

struct Oracle {
    /// The normalised text of each document. Those that are not selected are empty.
    documents: Vec<Vec<u8>>,
    record: Vec<Cell>,
    tokens: Vec<Range<usize>>,
    in_words: bool,
}

impl Oracle {
    fn new(documents: Vec<Vec<u8>>, text: &str, in_words: bool) -> Self {
        let (record, mut tokens) = (cells(text), Vec::<Range<usize>>::new());
        for (at, &(byte, _)) in record.iter().enumerate() {
            match tokens.last_mut() {
                _ if in_words && byte == b' ' => {}
                Some(word) if in_words && word.end == at => word.end += 1,
                _ => tokens.push(at..at + 1),
            }
        }
        Self { documents, record, tokens, in_words }
    }

    fn bytes(&self, tokens: &Range<usize>) -> Range<usize> {
        self.tokens[tokens.start].start..self.tokens[tokens.end - 1].end
    }

    fn matches(&self, tokens: &Range<usize>, document: &[u8], start: usize) -> bool {
        let (bytes, is_optional) =
            (self.bytes(tokens), |at| self.record.get(at) == Some(&(b' ', true)));
        let first = bytes.start + usize::from(is_optional(bytes.start));
        let end = bytes.end - usize::from(is_optional(bytes.end - 1));
        let mut at = start;
        for place in first..end {
            let (byte, is_joint) = self.record[place];
            at += usize::from(is_joint && place > first && document.get(at) == Some(&b' '));
            if !is_optional(place) {
                if document.get(at) != Some(&byte) {
                    return false;
                }
                at += 1;
            }
        }
        let is_edge = |byte: Option<&u8>, space: usize, beyond: usize| {
            byte.is_none_or(|&byte| {
                byte == b' ' || is_optional(space) && byte == self.record[beyond].0
            })
        };
        let starts_word =
            is_edge(document[..start].last(), first.wrapping_sub(1), first.wrapping_sub(2));
        first < end && (!self.in_words || starts_word && is_edge(document.get(at), end, end + 1))
    }

    /// The document of each occurrence.
    fn holders(&self, tokens: &Range<usize>) -> Vec<u64> {
        let places = (0..)
            .zip(&self.documents)
            .flat_map(|(id, text)| (0..text.len()).map(move |at| (id, text, at)));
        places.filter(|&(_, text, at)| self.matches(tokens, text, at)).map(|(id, ..)| id).collect()
    }

    fn spans(&self, least: usize) -> Vec<Range<usize>> {
        let mut spans = Vec::<Range<usize>>::new();
        for start in 0..self.tokens.len() {
            let rows = (start + least..=self.tokens.len()).map(|end| start..end);
            let longest = rows.take_while(|row| !self.holders(row).is_empty()).last();
            spans.extend(longest.filter(|row| spans.last().is_none_or(|last| last.end < row.end)));
        }
        spans
    }

    /// Each document, with the bytes that its windows and spans cover.
    fn pairs(&self, least: usize, most: usize) -> Vec<(u64, u64)> {
        let windows = (least..=self.tokens.len()).map(|end| end - least..end);
        let mut covered = vec![BTreeSet::new(); self.documents.len()];
        for row in windows.chain(self.spans(least)) {
            let holders = Some(self.holders(&row)).filter(|holders| holders.len() <= most);
            holders
                .into_iter()
                .flatten()
                .for_each(|id| covered[id as usize].extend(self.bytes(&row)));
        }
        (0..)
            .zip(covered)
            .map(|(id, bytes)| (id, bytes.len() as u64))
            .filter(|it| it.1 > 0)
            .collect()
    }
}

fn all_pairs(
    index: &Index,
    texts: &[impl AsRef<[u8]>],
    options: &OverlapOptions,
) -> Vec<(usize, u64, u64)> {
    let pairs = index.overlap_pairs(texts, options).unwrap().map(Result::unwrap);
    pairs.map(|pair| (pair.record, pair.document, pair.covered_bytes)).collect()
}

/// A slice of some shared words, each with a gap after it.
fn copies() -> impl Strategy<Value = (Vec<String>, Vec<String>)> {
    let gap = prop_oneof![3 => Just(" "), 2 => Just(", "), 2 => Just(",")];
    let copy = || (0..8usize, vec(gap.clone(), 0..16), prop_oneof![5 => Just(1), 1 => Just(30)]);
    (vec("[ab]{1,2}", 24), vec(copy(), 2..7), vec(copy(), 1..3)).prop_map(
        |(words, documents, records)| {
            let write = |(start, gaps, times): &(usize, Vec<&str>, usize)| {
                let gaps = &gaps[..if *times > 1 { gaps.len().min(3) } else { gaps.len() }];
                words[*start..]
                    .iter()
                    .zip(gaps)
                    .map(|(word, gap)| format!("{word}{gap}"))
                    .collect::<String>()
            };
            let repeated = |copy: &(usize, Vec<&str>, usize), most: usize| {
                write(copy).repeat(copy.2.min(most))
            };
            (
                documents.iter().map(|it| repeated(it, 30)).collect(),
                records.iter().map(|it| repeated(it, 5)).collect(),
            )
        },
    )
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn spans_and_pairs_agree_with_the_rule(
        (documents, records) in copies(),
        options in options(),
        shard_size in prop_oneof![Just(1 << 20), 40..200u64],
        least in 2..7usize,
        most in prop_oneof![2 => Just(usize::MAX), 1 => 1..5usize],
        is_scoped in prop::bool::weighted(0.25),
    ) {
        prop_assume!(!documents.concat().is_empty());
        let index = build(&documents, options.normalize(true).drop_original(true).shard_size(shard_size));
        let selected = |(id, text): (usize, &String)| match is_scoped && id == 1 {
            true => Vec::new(),
            false => cells(text).iter().map(|cell| cell.0).collect(),
        };
        let stored: Vec<Vec<u8>> = documents.iter().enumerate().map(selected).collect();
        let scope = Scope::new().globs(is_scoped.then_some("!document 1")).unwrap();
        for in_words in [false, true] {
            let asked = OverlapOptions::new().max_count(most as u64).sources(u64::MAX).within(scope.clone());
            let asked = if in_words { asked.min_words(least as u64) } else { asked.min_length(least as u64) };
            let (found, pairs) = (index.overlap_many(&records, &asked).unwrap(), all_pairs(&index, &records, &asked));
            for (number, (record, found)) in records.iter().zip(found).enumerate() {
                let oracle = Oracle::new(stored.clone(), record, in_words);
                if oracle.tokens.len() < least {
                    prop_assert_ne!(found.judgement, Judgement::BySpans);
                    continue;
                }
                let spans = oracle.spans(least).into_iter().map(|row| (oracle.bytes(&row), oracle.holders(&row)));
                let expected: Vec<_> = spans.filter(|span| span.1.len() <= most).collect();
                let spans = found.spans.iter().zip(&found.sources).map(|(span, sources)| {
                    assert_eq!(span.count, sources.len() as u64);
                    (span.start as usize..span.end as usize, sources.iter().map(|hit| hit.document).collect())
                });
                prop_assert_eq!(spans.collect::<Vec<_>>(), expected, "{:?} in words: {}", record, in_words);
                let own = pairs.iter().filter(|pair| pair.0 == number).map(|pair| (pair.1, pair.2));
                prop_assert_eq!(own.collect::<Vec<_>>(), oracle.pairs(least, most), "{:?} in words: {}", record, in_words);
            }
        }
    }
}

fn normalised(documents: &[impl AsRef<[u8]>]) -> Index {
    build(documents, BuildOptions::new().normalize(true))
}

#[test]
fn a_record_that_is_too_short_for_a_span_is_matched_whole() {
    let questions =
        ["What is the capital of the country with the most lakes?", "法国的首都是哪一座城市？"];
    let index = normalised(&[format!("Q:{} 问题{}答案 Yes", questions[0], questions[1])]);
    for options in [OverlapOptions::new().min_words(13), OverlapOptions::new().min_length(100)] {
        let records = [questions[0], questions[1], "What is the capital of the sea?", "Yes"];
        let found = index.overlap_many(&records, &options).unwrap();
        let covered: Vec<_> =
            found.iter().map(|it| (it.judgement, it.covered_bytes as usize)).collect();
        let whole = |bytes| (Judgement::Whole, bytes);
        assert_eq!(
            covered,
            [
                whole(questions[0].len()),
                whole(questions[1].len()),
                whole(0),
                (Judgement::TooShort, 0)
            ]
        );
        assert_eq!(all_pairs(&index, &records, &options).len(), 2);
    }
}

#[test]
fn spaces_beside_a_mark_of_the_record_are_optional() {
    let question = |sum: &str| format!("Tell me the value of y {sum} and then add one to it");
    let forms = [question("when 3y + 7 = 22"), question("when 3y+7=22")];
    for (document, record) in [(&forms[0], &forms[1]), (&forms[1], &forms[0])] {
        let found =
            normalised(&[document]).overlap_many(&[record], &OverlapOptions::new().min_words(13));
        assert_eq!(found.unwrap()[0].covered_bytes, record.len() as u64);
    }
}

#[test]
fn a_long_copy_with_other_spacing_takes_few_reads() {
    let list = |gap: &str| (0..3000).map(|number| format!("w{number}{gap}")).collect::<String>();
    let options = OverlapOptions::new().min_words(13);
    let found = normalised(&[list(",")]).overlap_many(&[list(", ")], &options).unwrap().remove(0);
    assert_eq!((found.spans.len(), found.covered_bytes), (1, found.text_bytes));
    assert!(found.reads < 3000, "{} reads", found.reads);
}

#[test]
fn a_read_is_checked_on_both_strands() {
    let genome = noise(5, b"ACGT", 500);
    let pair_of = |base: &u8| b"TGCA"[b"ACGT".iter().position(|it| it == base).unwrap()];
    let minus: Vec<u8> = genome[100..180].iter().rev().map(pair_of).collect();
    let (index, read) = (build(&[&genome], BuildOptions::new()), [b"NNNNN", &minus[..]].concat());
    let options = OverlapOptions::new().sources(1);
    let found = index.overlap_many(&[&read], &options).unwrap().remove(0);
    let (span, source) = (found.spans[0], found.sources[0][0]);
    assert_eq!((span.start, span.end, span.strand, source.offset), (5, 85, Strand::Reverse, 100));
    assert_eq!(all_pairs(&index, &[&read], &options), [(0, 0, 80)]);
    assert_eq!(index.overlap_many(&[&read], &options.one_strand(true)).unwrap()[0].spans, []);
    let prose = build(&[&genome, &noise(6, b"xyz ", 500)], BuildOptions::new());
    assert!(!prose.overlap(&read, 50).unwrap().both_strands);
}

#[test]
fn a_passage_in_many_documents_names_them_all_or_is_set_aside() {
    let licence = "this text may be used by anyone";
    let mut documents: Vec<String> = (0..300).map(|number| format!("{number} {licence}")).collect();
    documents[150] += " and what is two and two";
    let index = build(&documents, BuildOptions::new().shard_size(4000));
    let (record, options) =
        ([format!("{licence} and what is two and two")], OverlapOptions::new().min_words(4));
    let whole = record[0].len() as u64;
    let expected = (0..300).map(|id| (0, id, if id == 150 { whole } else { licence.len() as u64 }));
    assert_eq!(all_pairs(&index, &record, &options), expected.collect::<Vec<_>>());

    let options = options.max_count(10);
    assert_eq!(all_pairs(&index, &record, &options), [(0, 150, whole)]);
    let set_aside = index.overlap_pairs(&record, &options).unwrap().overlaps()[0].set_aside;
    assert_eq!((set_aside.stretches, set_aside.bytes), (1, licence.len() as u64));
}

#[test]
fn a_deferred_removal_leaves_the_pairs_and_sources_at_once() {
    let (storage, options) =
        (Arc::new(MemoryStorage::new()), inspect::miniature(BuildOptions::new()));
    let filler = String::from_utf8(noise(2, b"xyz ", 600)).unwrap();
    let documents = [&filler, "One, two, three, four, five", "So: ONE two,three"];
    build_in(storage.clone(), &documents, options.clone().normalize(true));
    let summary =
        rosa_index::remove(storage.clone(), &["document 1"], &options.defer(true)).unwrap();
    assert_eq!(summary.deferred_bytes, documents[1].len() as u64);

    let (index, record) = (Index::with_storage(storage).unwrap(), ["one two, three four five"]);
    let options = OverlapOptions::new().min_words(3).sources(5);
    assert_eq!(all_pairs(&index, &record, &options), [(0, 1, 14)]);
    let sources = &index.overlap_many(&record, &options).unwrap()[0].sources[0];
    assert_eq!(
        sources.iter().map(|hit| (hit.document, hit.offset, hit.length)).collect::<Vec<_>>(),
        [(1, 4, 13)]
    );
}
