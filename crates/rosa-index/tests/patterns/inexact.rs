//! Case, mismatches, strands and IUPAC codes against a comparison at every start.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index as Pick, select};
use rosa_index::{
    Builder, DocumentQuery, Error, Hint, Hit, Index, Origin, PageCursor, Query, Scope,
    SearchOptions, Strand,
};

use crate::support::{Cover, Layout, build, layouts, noise, seeded, version_1_indexes};

/// The document, offset, strand, length and mismatches of a match.
type Row = (u64, u64, Strand, u64, u8);

#[derive(Debug, Clone, Copy, Default)]
struct Flags {
    ignore_case: bool,
    mismatches: u8,
    both_strands: bool,
    iupac: bool,
}

const CASES: [&[&str]; 4] = [&["k", "K", "\u{212a}"], &["é", "É"], &["σ", "ς", "Σ"], &["ß", "ẞ"]];
const CODES: &str =
    "A:A C:C G:G T:TU U:TU R:AG Y:CTU S:CG W:ATU K:GTU M:AC B:CGTU D:AGTU H:ACTU V:ACG N:ACGTU";

/// The spellings that each symbol of the pattern allows, its own first.
fn spellings(pattern: &[u8], flags: Flags, folds: bool) -> Vec<Vec<Vec<u8>>> {
    let mut symbols: Vec<Vec<Vec<u8>>> = Vec::new();
    let mut rest = pattern;
    while let Some(&byte) = rest.first() {
        let own = |case: &&&str| rest.starts_with(case.as_bytes());
        let known = CASES.iter().find_map(|cases| Some((cases.iter().find(own)?, cases)));
        let mut allowed =
            match known.filter(|_| flags.ignore_case && !flags.iupac && !flags.both_strands) {
                Some((own, cases)) => {
                    [own].into_iter().chain(*cases).map(|it| it.as_bytes().to_vec()).collect()
                }
                None if flags.iupac => {
                    let entry =
                        CODES.split(' ').find(|it| it.as_bytes()[0] == byte.to_ascii_uppercase());
                    let in_case = |base: u8| vec![base | (byte & 0x20)];
                    entry.unwrap()[2..].bytes().map(in_case).chain([vec![byte]]).collect()
                }
                None => vec![vec![byte]],
            };
        if flags.ignore_case || folds {
            let cases =
                allowed.iter().flat_map(|it| [it.to_ascii_lowercase(), it.to_ascii_uppercase()]);
            allowed.extend(cases.collect::<Vec<_>>());
        }
        let length = allowed[0].len();
        allowed.retain(|spelling| flags.mismatches == 0 || spelling.len() == length);
        symbols.push(allowed);
        rest = &rest[length..];
    }
    symbols
}

fn reverse_complement(pattern: &[u8]) -> Vec<u8> {
    let (codes, complements) =
        (b"ACGTRYSWKMBDHVNacgtryswkmbdhvn", b"TGCAYRSWMKVHDBNtgcayrswmkvhdbn");
    let complement = |code| complements[codes.iter().position(|known| known == code).unwrap()];
    pattern.iter().rev().map(complement).collect()
}

fn scan(
    documents: &[Vec<u8>],
    pattern: &[u8],
    flags: Flags,
    folds: bool,
    cover: &Cover,
) -> Vec<Row> {
    let mut strands = vec![(Strand::Forward, spellings(pattern, flags, folds))];
    if flags.both_strands {
        strands.push((Strand::Reverse, spellings(&reverse_complement(pattern), flags, folds)));
    }
    let fit = |text: &[u8], symbols: &[Vec<Vec<u8>>]| {
        symbols.iter().try_fold((0, 0), |(length, mismatches), allowed| {
            let against = |spelling: &Vec<u8>| {
                let found = text.get(length..length + spelling.len())?;
                Some((
                    found.iter().zip(spelling).filter(|(a, b)| a != b).count() as u8,
                    found.len(),
                ))
            };
            let (more, longer) = allowed.iter().filter_map(against).min()?;
            Some((length + longer, mismatches + more)).filter(|it| it.1 <= flags.mismatches)
        })
    };
    let mut rows = Vec::new();
    for (document, text) in (0..).zip(documents) {
        for offset in (0..text.len() as u64).filter(|&offset| cover.holds(document, offset)) {
            for (strand, symbols) in &strands {
                let found = fit(&text[offset as usize..], symbols);
                rows.extend(
                    found.map(|(length, more)| (document, offset, *strand, length as u64, more)),
                );
            }
        }
    }
    rows
}

fn row(found: Hit) -> Row {
    (found.document, found.offset, found.strand, found.length, found.mismatches)
}

/// All the hits, in three pages or so, whose cursors pass through their text.
fn in_pages(index: &Index, query: &Query, total: u64) -> Vec<Row> {
    let (mut rows, mut next) = (Vec::new(), Some(String::new()));
    while let Some(cursor) = next {
        let hits = index.locate(query).unwrap().after(cursor.parse().unwrap()).unwrap();
        let mut page = hits.limit(total / 3 + 1);
        rows.extend(page.by_ref().map(|found| row(found.unwrap())));
        assert_eq!(page.total().unwrap(), total);
        next = page.cursor().unwrap().map(|cursor| cursor.to_string());
        assert_eq!(next.is_none(), rows.len() as u64 == total);
    }
    rows
}

fn check(index: &Index, documents: &[Vec<u8>], patterns: &[Vec<u8>], flags: Flags, cover: &Cover) {
    let scan = |pattern: &Vec<u8>| scan(documents, pattern, flags, index.folds_case(), cover);
    let expected: Vec<Vec<Row>> = patterns.iter().map(scan).collect();
    let holds =
        |pattern: usize, document: u64| expected[pattern].iter().any(|row| row.0 == document);
    let listed = |keep: &dyn Fn(u64) -> bool| -> Vec<u64> {
        (0..documents.len() as u64).filter(|&it| cover.selects(it) && keep(it)).collect()
    };
    for (number, scope) in cover.scopes().into_iter().enumerate() {
        let options = Query::default()
            .ignore_case(flags.ignore_case)
            .mismatches(flags.mismatches)
            .both_strands(flags.both_strands)
            .iupac(flags.iupac);
        let terms: Vec<_> = patterns.iter().map(|pattern| options.with_pattern(pattern)).collect();
        let queries: Vec<_> = terms.iter().map(|term| term.clone().within(scope.clone())).collect();
        let mut together = vec![Vec::new(); patterns.len()];
        for found in index.locate_many(&queries).unwrap() {
            let (pattern, found) = found.unwrap();
            together[pattern].push(row(found));
        }
        assert_eq!(together, expected, "scope {number}");
        let counts = index.count_many_with_reads(&queries).unwrap();
        assert!(
            counts.iter().map(|it| it.count as usize).eq(expected.iter().map(Vec::len)),
            "scope {number}"
        );

        let mut limited = index.locate_many(&queries).unwrap().limit(2);
        let mut given = vec![0; patterns.len()];
        for (pattern, found) in limited.by_ref().map(Result::unwrap) {
            assert!(expected[pattern].contains(&row(found)));
            given[pattern] += 1;
        }
        assert!(given.into_iter().eq(expected.iter().map(|rows| rows.len().min(2))));
        assert_eq!(limited.total().unwrap(), expected.concat().len() as u64);

        let (query, rows) = (&queries[number % patterns.len()], &expected[number % patterns.len()]);
        assert_eq!(index.count(query).unwrap(), rows.len() as u64);
        assert_eq!(index.contains(query).unwrap(), !rows.is_empty());
        let alone = index.locate(query).unwrap().map(|found| row(found.unwrap()));
        assert_eq!(&alone.collect::<Vec<_>>(), rows, "scope {number}");
        assert_eq!(&in_pages(index, query, rows.len() as u64), rows, "scope {number}");
        let context = SearchOptions::new().context(0).limit(3);
        let passages = index.search(query, &context).unwrap().after(PageCursor::default()).unwrap();
        let texts = rows
            .iter()
            .take(3)
            .map(|it| &documents[it.0 as usize][it.1 as usize..][..it.3 as usize]);
        assert!(passages.map(|it| it.unwrap().matched).eq(texts));

        let (query, wanted) = match number % 3 {
            0 => (DocumentQuery::any_of(&terms[..2]), listed(&|it| holds(0, it) || holds(1, it))),
            1 => (DocumentQuery::all_of(&terms[..2]), listed(&|it| holds(0, it) && holds(1, it))),
            _ => (
                DocumentQuery::all_of(&terms[..0]).none_of(&terms[..1]),
                listed(&|it| !holds(0, it)),
            ),
        };
        assert_eq!(index.documents(&query.within(scope)).unwrap(), wanted, "scope {number}");
    }
}

/// Where to take a pattern from, its length in words, and which of them to replace with others.
type Recipe = (Pick, usize, Vec<(Pick, Pick)>);

fn recipes() -> impl Strategy<Value = Vec<Recipe>> {
    let length = prop_oneof![4 => 1..7usize, 4 => 7..20usize, 1 => 60..80usize];
    vec((any::<Pick>(), length, vec(any::<(Pick, Pick)>(), 0..4)), 3)
}

fn pattern(text: &[&str], others: &[&str], (start, length, changes): &Recipe) -> Vec<u8> {
    let mut words: Vec<&str> =
        text.iter().cycle().skip(start.index(text.len())).take(*length).copied().collect();
    changes
        .iter()
        .for_each(|(place, other)| words[place.index(*length)] = others[other.index(others.len())]);
    words.concat().into_bytes()
}

fn texts(words: Vec<&'static str>) -> impl Strategy<Value = Vec<Vec<&'static str>>> {
    let stretch =
        (vec(select(words), 1..25), 1..4usize).prop_map(|(unit, times)| unit.repeat(times));
    vec(vec(stretch, 0..4).prop_map(|stretches| stretches.concat()), 1..5)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn sequences_agree_with_a_scan(
        texts in texts("A A A C C C G G G T T T a c N".split(' ').collect()),
        recipes in recipes(),
        (ignore_case, mismatches, both_strands, iupac) in (prop::bool::weighted(0.2), 0..4u8, any::<bool>(), any::<bool>()),
        layout in layouts(),
        cover in Cover::any(),
    ) {
        let documents: Vec<Vec<u8>> = texts.iter().map(|words| words.concat().into_bytes()).collect();
        let (all, codes) = ([texts.concat(), vec!["A"]].concat(), "A C G T N N N R Y K S b w".split(' '));
        let codes: Vec<&str> = codes.collect();
        let patterns: Vec<_> = recipes.iter().map(|recipe| pattern(&all, &codes, recipe)).collect();
        let flags = Flags { ignore_case, mismatches, both_strands, iupac };
        check(&build(&documents, &layout), &documents, &patterns, flags, &cover);
    }

    #[test]
    fn text_in_any_case_agrees_with_a_scan(
        texts in texts([CASES.concat(), vec!["a", "A", "b", "b", "\n", " "]].concat()),
        recipes in recipes(),
        ignore_case in prop::bool::weighted(0.8),
        mismatches in prop_oneof![Just(0), 0..4u8],
        layout in layouts(),
        cover in Cover::any(),
    ) {
        let documents: Vec<Vec<u8>> = texts.iter().map(|words| words.concat().into_bytes()).collect();
        let all = [texts.concat(), vec!["\n"]].concat();
        let patterns: Vec<_> = recipes.iter().map(|recipe| pattern(&all, &CASES.concat(), recipe)).collect();
        let flags = Flags { ignore_case, mismatches, ..Flags::default() };
        check(&build(&documents, &layout), &documents, &patterns, flags, &cover);
    }
}

#[test]
fn indexes_of_format_1_answer() {
    for (index, documents) in version_1_indexes() {
        let text = documents.last().unwrap();
        let patterns = [text[90..99].to_ascii_uppercase(), text[930..950].to_vec()];
        let flags = Flags { ignore_case: true, mismatches: 1, ..Flags::default() };
        check(&index, &documents, &patterns, flags, &Cover::ALL);
    }
}

#[test]
fn every_code_matches_its_bases_on_both_strands() {
    let documents = [noise(1, b"ACGTUN", 300)];
    let index = build(&documents, &Layout::default());
    let patterns: Vec<Vec<u8>> =
        b"ACGTRYSWKMBDHVN".iter().map(|&code| vec![b'A', code, b'C']).collect();
    let flags = Flags { both_strands: true, iupac: true, ..Flags::default() };
    check(&index, &documents, &patterns, flags, &Cover::ALL);
}

#[test]
fn the_complement_of_rna_is_rna() {
    let index = build(&["GGAAUC"], &Layout::default());
    assert_eq!(index.count(Query::default().both_strands(true).with_pattern("GAUU")).unwrap(), 1);
}

#[test]
fn a_pattern_without_t_or_u_pairs_with_dna_and_rna() {
    let index = build(&["AAGUCCGUUGGCUAA", "AAGTCCGTT"], &Layout::default());
    let count = |pattern: &str, options: Query| {
        index.count(options.both_strands(true).with_pattern(pattern)).unwrap()
    };
    assert_eq!(count("CGGAC", Query::default()), 2);
    assert_eq!(count("cggac", Query::default().ignore_case(true)), 2);
    assert_eq!(count("CGGACU", Query::default()), 1);
    assert_eq!(count("CGGACT", Query::default()), 1);
}

#[test]
fn a_code_matches_itself_and_inosine_is_any_base() {
    let index = build(&["TTGACRTCCAA", "GGTCAGCTTC"], &Layout::default());
    let options = Query::default().iupac(true).both_strands(true);
    for pattern in ["GACRTCC", "GGAYGTC", "GGICARCTTC", "GAAGYTGICC"] {
        assert_eq!(index.count(options.with_pattern(pattern)).unwrap(), 1, "{pattern}");
    }
}

/// Comparing the whole pattern at every start would take 10 billion steps for each of these.
#[test]
fn a_long_pattern_in_long_runs_takes_linear_time() {
    const LENGTH: usize = 60_000;
    let run = "a".repeat(4 * LENGTH);
    let index = build(&[format!("{run}c{}", &run[..LENGTH - 1])], &Layout::default());
    let count = |pattern: &str, options: Query| {
        index.count(options.with_pattern(pattern)).unwrap() as usize
    };
    let (pattern, in_run) = (&run[..LENGTH], 3 * LENGTH + 1);
    assert_eq!(count(pattern, Query::default().ignore_case(true)), in_run);
    assert_eq!(count(pattern, Query::default().mismatches(2)), in_run + LENGTH);
    assert_eq!(count(pattern, Query::default().iupac(true)), in_run);
    assert_eq!(count(&"n".repeat(LENGTH), Query::default().iupac(true)), in_run + LENGTH);
    assert_eq!(count(&format!("{}g", &pattern[1..]), Query::default().ignore_case(true)), 0);
}

#[test]
fn bytes_that_are_not_utf8_match_themselves_in_any_case() {
    let index = build(&[b"\xc3A\xff \xe3a\xff \xc3a\xff"], &Layout::default());
    assert_eq!(
        index.count(Query::default().ignore_case(true).with_pattern(b"\xc3a\xff")).unwrap(),
        2
    );
}

#[test]
fn bad_patterns_and_globs_are_refused() {
    let (index, options) = (build(&["ACGT"], &Layout::default()), Query::default);
    let refusal =
        |pattern: &[u8], options: Query| index.count(options.with_pattern(pattern)).unwrap_err();
    assert!(matches!(refusal(b"", options()), Error::EmptyPattern));
    assert!(matches!(refusal(b"ACGT", options().mismatches(4)), Error::OverLimit { .. }));
    assert!(matches!(refusal(&[b'N'; 70_000], options().iupac(true)), Error::OverLimit { .. }));
    assert!(
        refusal(b"ACXT", options().both_strands(true)).to_string().contains("'X' at position 3")
    );
    for glob in ["[a", "", "!", "{a,b"] {
        assert!(Scope::new().globs([glob]).unwrap_err().to_string().contains("bad glob"), "{glob}");
    }
}

#[test]
fn a_page_can_end_between_the_two_strands_of_a_palindrome() {
    let index = build(&["CCGAATTCGG"], &Layout::default());
    let query = Query::new("GAATTC").both_strands(true);
    let strands = in_pages(&index, &query, 2).into_iter().map(|row| row.2);
    assert!(strands.eq([Strand::Forward, Strand::Reverse]));

    let mut page = index.locate(&query).unwrap().limit(1);
    assert_eq!(page.by_ref().count(), 1);
    let (cursor, other) = (page.cursor().unwrap().unwrap(), build(&["GAATTC"], &Layout::default()));
    assert!(other.locate(&query).unwrap().after(cursor).is_err());
}

#[test]
fn a_glob_also_matches_from_the_folder_of_the_input() {
    let mut builder = Builder::in_memory(Default::default()).unwrap();
    for file in ["linux/kernel/a.c", "linux/kernel/sub/b.c", "linux/mm/kernel/c.c"] {
        builder.start_file(Origin::new(file.as_bytes()).in_folder("linux/".len())).unwrap();
        builder.add_document(format!("./{file}"), "word").unwrap();
    }
    let index = builder.finish_and_open().unwrap();
    for (globs, expected) in [
        (&["kernel/*.c"][..], &[0][..]),
        (&["linux/kernel/*.c"], &[0]),
        (&["!/kernel"], &[2]),
        (&["kernel/**", "!linux/kernel/sub/*"], &[0]),
        (&["fs/*.c"], &[]),
    ] {
        let scope = Scope::new().globs(globs).unwrap();
        let hits = index.locate(Query::new("word").within(scope.clone())).unwrap();
        assert_eq!(hits.map(|hit| hit.unwrap().document).collect::<Vec<_>>(), expected);
        let hint = index.hint(&scope, &[]).unwrap();
        assert_eq!(matches!(hint, Some(Hint::NothingSelected { .. })), expected.is_empty());
        let every_document = DocumentQuery::all_of(["word"]).within(scope);
        assert_eq!(index.documents(&every_document).unwrap(), expected);
    }
    assert_eq!(index.labels([2, 0]).unwrap().get(2).origin.file().unwrap(), b"linux/mm/kernel/c.c");
}
