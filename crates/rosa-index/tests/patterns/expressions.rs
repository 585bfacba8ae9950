//! `grep` against a search of each line by itself.

use std::ops::Range;
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use regex_automata::util::syntax;
use regex_automata::{Input, meta};
use rosa_index::grep::{Case, GrepOptions, Line, LineCounts, Regex, RegexOptions};
use rosa_index::{BuildOptions, Error, Index, Profile, QueryContext, Scope, inspect};

use crate::support::{Cover, Layout, build, layouts, noise, seeded, version_1_indexes};

/// The document, number, offset, text and matches of a line. Context has no matches.
type Row = (u64, u64, u64, Vec<u8>, Vec<Range<u64>>);

#[derive(Debug, Clone, Copy)]
struct Extent {
    before: usize,
    after: usize,
    max_count: u64,
    invert: bool,
}

const EVERY_LINE: Extent = Extent { before: 0, after: 0, max_count: u64::MAX, invert: false };

/// The lines to print, and the count of each document.
fn scan(
    documents: &[Vec<u8>],
    pattern: &str,
    folds: bool,
    extent: Extent,
    cover: &Cover,
) -> (Vec<Row>, Vec<(u64, u64)>) {
    let mut builder = meta::Builder::new();
    builder
        .syntax(syntax::Config::new().utf8(false).multi_line(true).case_insensitive(folds))
        .configure(meta::Config::new().utf8_empty(false));
    // Each line is searched with its line end in sight, which is where a line's text ends.
    let regex = builder.build(&pattern.replace(r"\z", "$")).unwrap();
    let (mut rows, mut counts) = (Vec::new(), Vec::new());
    for (document, text) in (0..).zip(documents) {
        let unmarked = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text);
        let (mut lines, mut offset) = (Vec::<Row>::new(), (text.len() - unmarked.len()) as u64);
        for (number, line) in (1..).zip(unmarked.split_inclusive(|&byte| byte == b'\n')) {
            let bare = line.strip_suffix(b"\n").unwrap_or(line);
            let ended = [bare, b"\n"].concat();
            let matches = regex.find_iter(Input::new(&ended).range(..ended.len() - 1));
            let matches = matches.map(|it| it.start() as u64..it.end() as u64);
            lines.push((document, number, offset, bare.to_vec(), matches.collect()));
            offset += line.len() as u64;
        }
        let counts_as_match = |&at: &usize| {
            lines[at].4.is_empty() == extent.invert && cover.holds(document, lines[at].2)
        };
        let matching: Vec<usize> =
            (0..lines.len()).filter(counts_as_match).take(extent.max_count as usize).collect();
        counts.extend((!matching.is_empty()).then_some((document, matching.len() as u64)));
        let is_near = |at: usize| {
            matching.iter().any(|&it| it <= at + extent.before && at <= it + extent.after)
        };
        rows.extend(
            lines.into_iter().enumerate().filter(|&(at, _)| is_near(at)).map(|(_, row)| row),
        );
    }
    (rows, counts)
}

/// Joins the parts of each line.
fn rows(lines: impl Iterator<Item = rosa_index::Result<Line>>, invert: bool) -> Vec<Row> {
    let mut rows = Vec::<Row>::new();
    for line in lines.map(Result::unwrap) {
        if line.skipped == 0 {
            rows.push((line.document, line.number.unwrap(), line.offset, Vec::new(), Vec::new()));
        }
        let (.., text, matches) = rows.last_mut().unwrap();
        assert_eq!(text.len() as u64, line.skipped);
        text.extend(&line.text);
        matches.extend(line.matches.iter().filter(|found| found.start >= line.skipped).cloned());
        let open =
            matches.iter().filter(|found| found.start >= line.skipped || found.end > line.skipped);
        assert!(open.eq(&line.matches));
        assert!(!line.is_finished() || (line.is_match != invert) != matches.is_empty());
    }
    rows
}

fn check(index: &Index, documents: &[Vec<u8>], pattern: &str, extent: Extent, cover: &Cover) {
    let (expected, counts) = scan(documents, pattern, index.folds_case(), extent, cover);
    let regex = Regex::new(pattern).unwrap();
    for (number, scope) in cover.scopes().into_iter().enumerate() {
        let options = GrepOptions::new()
            .scope(scope)
            .before(extent.before as u64)
            .after(extent.after as u64)
            .max_count(extent.max_count)
            .invert(extent.invert)
            .in_parts(number % 3 != 0);
        assert_eq!(
            rows(index.grep(&regex, &options).unwrap(), extent.invert),
            expected,
            "{pattern} in scope {number}"
        );
        let counted: Result<Vec<_>, _> = index.grep_counts(&regex, &options).unwrap().collect();
        assert_eq!(counted.unwrap(), counts, "{pattern} in scope {number}");
    }
}

fn documents() -> impl Strategy<Value = Vec<Vec<u8>>> {
    let words =
        ["a", "a", "b", "b", "c", "ab", "abc", "A", "B", " ", "-", "1", "é", "É", "\u{212a}", "k"];
    let word = prop_oneof![
        12 => select(words.to_vec()).prop_map(|word| word.as_bytes().to_vec()),
        3 => select(vec![&b"\n"[..], b"\n", b"\n", b"\r\n", b"\xff"]).prop_map(<[u8]>::to_vec),
    ];
    let mark = select(vec!["", "", "\u{feff}"]);
    let document = (mark, vec(word, 0..45));
    vec(document.prop_map(|(mark, words)| [mark.as_bytes(), &words.concat()].concat()), 0..5)
}

fn expressions() -> impl Strategy<Value = String> {
    let literals = ["a", "b", "c", "ab", "ba", "abc", "A", " ", "-", "é", "k", "1"];
    let classes =
        [".", "[ab]", "[^a]", "[a-c]", r"\s", r"\d", "(?-u:\\w)", r"(?-u:\xff)", "[é-ü]", "[a&&b]"];
    let looks =
        ["^", "$", r"\b", r"\B", r"(?-u:\b)", r"\A", r"\z", r"\<", r"\>", "(?R:$)", "(?R:^)", ""];
    let leaf = prop_oneof![
        8 => select(literals.to_vec()),
        3 => select(classes.to_vec()),
        1 => select(looks.to_vec()),
    ];
    let repeats = vec!["*", "+", "?", "*?", "+?", "{2}", "{1,3}", "{0,5}", "{2,}"];
    leaf.prop_map(String::from).prop_recursive(3, 12, 4, move |inner| {
        prop_oneof![
            4 => vec(inner.clone(), 2..5).prop_map(|parts| parts.concat()),
            2 => vec(inner.clone(), 2..4).prop_map(|parts| format!("({})", parts.join("|"))),
            2 => (inner.clone(), select(repeats.clone())).prop_map(|(sub, how)| format!("(?:{sub}){how}")),
            1 => inner.prop_map(|sub| format!("(?i:{sub})")),
        ]
    })
}

fn extents() -> impl Strategy<Value = Extent> {
    let lines = || prop_oneof![2 => Just(0), 1 => 1..4usize];
    let max_count = prop_oneof![3 => Just(u64::MAX), 1 => 0..3u64];
    (lines(), lines(), max_count, prop::bool::weighted(0.3))
        .prop_map(|(before, after, max_count, invert)| Extent { invert, before, after, max_count })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn random_expressions_agree_with_a_scan(
        documents in documents(),
        layout in layouts(),
        searches in vec((expressions(), extents(), Cover::any()), 4),
    ) {
        let index = build(&documents, &layout);
        for (pattern, extent, cover) in &searches {
            check(&index, &documents, pattern, *extent, cover);
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn expressions_on_a_normalised_index_match_the_original(
        documents in documents(),
        layout in layouts(),
        searches in vec((expressions(), extents(), Cover::any()), 4),
    ) {
        let index = build(&documents, &Layout { options: layout.options.normalize(true), ..layout });
        for (pattern, extent, cover) in &searches {
            check(&index, &documents, pattern, *extent, cover);
        }
    }
}

#[test]
fn indexes_of_format_1_answer_with_line_numbers() {
    for (index, documents) in version_1_indexes() {
        let word = String::from_utf8_lossy(&documents.last().unwrap()[40..43]).into_owned();
        let word = word.replace(|letter: char| !letter.is_alphabetic(), ".");
        for pattern in
            [format!("(?i){word}"), format!("{word}.*[a-e]$"), r"(?-u)\x0b\x0c|N+acg".into()]
        {
            check(&index, &documents, &pattern, Extent { after: 1, ..EVERY_LINE }, &Cover::ALL);
        }
    }
}

#[test]
fn a_long_text_is_scanned_in_lanes_with_the_same_lines() {
    let mut documents = [1, 2].map(|seed| noise(seed, b"aaabbbcA1.  \r\n", 36_000));
    documents[1].splice(500..500, [noise(3, b"ab", 3000), "é".repeat(9).into()].concat());
    let index = build(&documents, &Layout::default());
    // The last of these has more states than an automaton can keep.
    let patterns = [
        "[a-c]{9}",
        "^.{70,}$",
        "^$",
        r"\d\.\d",
        r"\b\w{7}\b",
        "(?R)[bc]{3}$",
        "[^a][^\\n]{40}[^a-c]{3}",
    ];
    for (number, pattern) in patterns.into_iter().enumerate() {
        let extent = Extent { invert: number % 3 == 2, ..EVERY_LINE };
        let options = GrepOptions::new().invert(extent.invert);
        let mut lines = index.grep(&Regex::new(pattern).unwrap(), &options).unwrap();
        let expected = scan(&documents, pattern, false, extent, &Cover::ALL).0;
        assert!(rows(lines.by_ref(), extent.invert) == expected, "{pattern}");
        assert!(!expected.is_empty() && lines.statistics().scanned_shards == 1, "{pattern}");
    }
}

#[test]
fn threads_share_a_long_walk_in_tiny() {
    let documents = [noise(4, b"abcde \n", 20_000)];
    let options = inspect::miniature(BuildOptions::new().profile(Profile::Tiny));
    let index = build(&documents, &Layout { options, ..Layout::default() });
    let expected = scan(&documents, "ab|cd", false, EVERY_LINE, &Cover::ALL).0;
    let reads = [1, 3].map(|threads| {
        let options = GrepOptions::new().scope(Scope::new().threads(threads).miniature(1, 1 << 30));
        let mut lines = index.grep(&Regex::new("ab|cd").unwrap(), &options).unwrap();
        assert!(rows(lines.by_ref(), false) == expected);
        assert_eq!(lines.statistics().scanned_shards, 0);
        lines.statistics().reads
    });
    // Some pages are read by two threads.
    assert!(reads[0] < reads[1], "{reads:?}");
}

#[test]
fn large_classes_and_long_repeats_lose_no_line() {
    let lines = [
        "x_probe(",
        "é_probe(",
        " _probe(",
        "日本語",
        "αβγ 12",
        &"ab".repeat(200),
        &"a".repeat(70),
    ];
    let documents = [(lines.join("\n") + "\n").repeat(2).into_bytes()];
    let index = build(&documents, &Layout::default());
    let long = "ab".repeat(150);
    for pattern in
        [r"\w_probe\(", r"\p{Han}{3}", r"\p{Greek}+ \d\d", r"\W\w{6}", "a{70}$", "a{71}", &long]
    {
        check(&index, &documents, pattern, EVERY_LINE, &Cover::ALL);
    }
}

#[test]
fn literal_text_is_normalised_as_the_index_is() {
    let layout = Layout {
        options: BuildOptions::new().normalize(true).drop_original(true),
        ..Layout::default()
    };
    let index = build(&["Hello,\n  World 42!", "hello-world 7"], &layout);
    let texts = |pattern: &str| {
        let lines = index.grep(&Regex::new(pattern)?, &GrepOptions::new())?;
        lines.map(|line| Ok(line?.text)).collect::<Result<Vec<_>, Error>>()
    };
    assert_eq!(texts(r"^HELLO \w+ \d+!?").unwrap(), [b"hello world 42"]);
    assert_eq!(texts("(?i)O-W").unwrap(), [b"helloworld 7"]);
    for pattern in ["World! 42! ", " hello, - world", "o [V-X]", r"\x48ELLO\s"] {
        assert_eq!(texts(pattern).unwrap(), [b"hello world 42"], "{pattern}");
    }
    assert_eq!(texts("worl |ello w ").unwrap(), [b""; 0]);
    for pattern in ["hello|!!", r"\w+-\w+", "o[,;]"] {
        assert!(texts(pattern).unwrap_err().to_string().contains("is gone"), "{pattern}");
    }
}

#[test]
fn a_normalised_index_filters_the_lines_of_its_original() {
    let filler = String::from_utf8(noise(9, b"xyz \n", 300_000)).unwrap();
    let documents = [format!("{filler}Un cafe\u{301}, un CAFE=1\n{filler}").into_bytes()];
    let index = build(
        &documents,
        &Layout { options: BuildOptions::new().normalize(true), ..Layout::default() },
    );
    for (pattern, count) in
        [("Un cafe", 1), ("un cafe", 0), ("(?i)e\u{301}, UN (café|cafe)=", 1), (r"CAFE=\d$", 1)]
    {
        let mut lines = index.grep(&Regex::new(pattern).unwrap(), &GrepOptions::new()).unwrap();
        assert_eq!(lines.by_ref().map(Result::unwrap).count(), count, "{pattern}");
        assert_eq!(lines.statistics().scanned_bytes, 0, "{pattern}");
    }
}

#[test]
fn a_byte_order_mark_is_not_searched() {
    let texts =
        ["\u{feff}ab\n\u{feff}ab", "\u{feff}\nab", "\u{feff}abababababababab\n", "\u{feff}"];
    let documents = texts.map(|text| text.as_bytes().to_vec());
    for shard_size in [2, 4, 7, 1000] {
        let options = BuildOptions::new().shard_size(shard_size).threads(1);
        let index = build(&documents, &Layout { options, ..Layout::default() });
        for pattern in ["^ab", "^$", "^.a", "^(ab)+$"] {
            check(&index, &documents, pattern, EVERY_LINE, &Cover::ALL);
            let inverted = Extent { before: 2, invert: true, ..EVERY_LINE };
            check(&index, &documents, pattern, inverted, &Cover::ALL);
        }
        // A search that starts at a line's own offset finds that line.
        let from_line = GrepOptions::new().scope(Scope::new().start_at(2, 3));
        let mut lines = index.grep(&Regex::new("^.").unwrap(), &from_line).unwrap();
        assert_eq!(lines.next().unwrap().unwrap().offset, 3);
    }
}

#[test]
fn counts_can_be_of_matches_and_include_zero() {
    let index = build(&["none", "a a\r\nb\r\na\r\n", "", "aa", "none"], &Layout::default());
    let all = |counts: rosa_index::Result<LineCounts>| -> Vec<_> {
        counts.unwrap().map(Result::unwrap).collect()
    };
    let (regex, options) = (Regex::new("a").unwrap(), GrepOptions::new());
    assert_eq!(all(index.grep_match_counts(&regex, &options)), [(1, 3), (3, 2)]);
    let with_zero = options.clone().include_zero(true).max_count(1);
    let expected = [(0, 0), (1, 2), (2, 0), (3, 2), (4, 0)];
    assert_eq!(all(index.grep_match_counts(&regex, &with_zero)), expected);
    let at_end = Regex::with_options(&["a$"], &RegexOptions::new().crlf(true)).unwrap();
    assert_eq!(all(index.grep_counts(&at_end, &options)), [(1, 2), (3, 1)]);
}

#[test]
fn the_options_read_patterns_as_ripgrep_does() {
    let matches = |patterns: &[&str], options: RegexOptions, line: &str| {
        Regex::with_options(patterns, &options).unwrap().is_match(line.as_bytes())
    };
    let smart = || RegexOptions::new().case(Case::Smart);
    assert!(matches(&["café"], smart(), "CAFÉ"));
    assert!(matches(&[r"caf\S"], smart(), "CAFÉ"));
    assert!(!matches(&["café", "X"], smart(), "CAFÉ"));
    assert!(!matches(&["[A-B]c"], smart(), "AC"));
    assert!(!matches(&[r"\p{Ll}"], smart(), "A"));
    assert!(matches(&["a.("], RegexOptions::new().fixed_strings(true), "a.("));
    assert!(!matches(&["a."], RegexOptions::new().fixed_strings(true), "ab"));
    assert!(matches(&["-2", "x"], RegexOptions::new().whole_words(true), "a -2 b"));
    assert!(!matches(&["caf"], RegexOptions::new().whole_words(true), "café"));
    assert!(matches(&["a", "ab"], RegexOptions::new().whole_lines(true), "ab"));
    assert!(!matches(&["a|c"], RegexOptions::new().whole_lines(true), "ab"));
    assert!(!matches(&[], RegexOptions::new(), ""));
}

#[test]
fn a_bad_expression_is_refused_with_its_place() {
    let message = |pattern: &str| Regex::new(pattern).unwrap_err().to_string();
    assert!(message("é(b").ends_with("unclosed group, at character 2: é HERE--> (b"));
    assert!(message(r"a\p{Nope}").contains("property not found, at character 2"));
    assert!(message(r"ab\nc").contains(r"no \n, at character 3"));
    assert!(message("(?=a)").contains("look-around"));
    assert!(message(&("a".repeat(500) + "[")).len() < 150);
    assert!(message("((a{1000}){1000}){1000}").contains("too large"));
    assert!(matches!(Regex::new(&"a".repeat(5 << 20)), Err(Error::OverLimit { .. })));
}

fn count(index: &Index, patterns: &[&str], options: RegexOptions) -> u64 {
    let regex = Regex::with_options(patterns, &options).unwrap();
    index.grep_counts(&regex, &GrepOptions::new()).unwrap().map(|it| it.unwrap().1).sum()
}

#[test]
fn alternatives_are_normalised_before_they_are_merged() {
    let layout = Layout {
        options: BuildOptions::new().normalize(true).drop_original(true),
        ..Layout::default()
    };
    let index = build(&["Vitamin C", "Hello, World!"], &layout);
    let fixed = || RegexOptions::new().fixed_strings(true);
    assert_eq!(count(&index, &["Vitamin (C|D)"], RegexOptions::new()), 1);
    assert_eq!(count(&index, &["C", "V"], fixed()), 1);
    assert_eq!(count(&index, &["World! "], fixed()), 1);
    let refusal = index.regex(&["C"], &RegexOptions::new().case(Case::Sensitive)).unwrap_err();
    assert!(refusal.to_string().contains("cannot tell case apart"));
}

#[test]
fn grep_folds_case_as_the_index_does() {
    let layout = Layout { options: BuildOptions::new().fold_case(true), ..Layout::default() };
    let index = build(&["TTacgGATccaTT"], &layout);
    assert_eq!(count(&index, &["ACGGATCCA"], RegexOptions::new()), 1);
    assert_eq!(count(&index, &["ACGGATCCA"], RegexOptions::new().case(Case::Sensitive)), 0);
    assert_eq!(count(&index, &["acgGATcca"], RegexOptions::new().case(Case::Sensitive)), 1);
}

#[test]
fn no_line_starts_or_ends_inside_crlf() {
    let documents = [b"one\r\n\r\ntwo and a long line\r\n".to_vec()];
    let index = build(&documents, &Layout::default());
    assert_eq!(count(&index, &["(?R)^$"], RegexOptions::new()), 1);
    for pattern in ["(?R)^$", "(?R)$", "(?R)^", r"(?R)\b.*$"] {
        check(&index, &documents, pattern, EVERY_LINE, &Cover::ALL);
    }
}

#[test]
fn flags_hold_until_their_group_ends() {
    let documents = [b"ab AB aB Ab\naab a\rb\n".to_vec()];
    let index = build(&documents, &Layout::default());
    for pattern in [
        "(a(?i)b|AB) a",
        "(?i)a(?-i)b|B",
        "(?U)a+b?",
        "(?x) a [b ]|(?-x)[b ]",
        "(?R)a.b|(?s)b.$",
        "(?i-u)AB",
    ] {
        check(&index, &documents, pattern, EVERY_LINE, &Cover::ALL);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_list_of_words_in_any_case_keeps_its_order(
        documents in documents(),
        words in vec("[abAék]{0,3}|a\\.", 1..12),
    ) {
        let pattern = format!("(?i:{})", words.join("|"));
        check(&build(&documents, &Layout::default()), &documents, &pattern, EVERY_LINE, &Cover::ALL);
    }
}

/// A matcher that tried every word at every byte would take many minutes.
#[test]
fn thousands_of_whole_words_in_any_case_are_found() {
    let letters = String::from_utf8(noise(3, b"abcdefghijklmnopqrstuvwxyz", 7 * 4000)).unwrap();
    let words: Vec<&str> = (0..4000).map(|number| &letters[7 * number..][..7]).collect();
    let line = |word: &&str| format!("é {word}s, é {word}x\né {}.\n", word.to_uppercase());
    let index = build(&[words.iter().map(line).collect::<String>()], &Layout::default());
    let options = RegexOptions::new().case(Case::Insensitive).whole_words(true);
    assert_eq!(count(&index, &words, options), 4000);
}

/// Translated whole, the first would take 4 GB, and each of the others many minutes.
#[test]
fn compiling_is_bounded_and_can_be_stopped() {
    let message = |pattern: String| Regex::new(&pattern).unwrap_err().to_string();
    assert!(message(r"\w".repeat(250_000)).contains("too large"));
    assert!(message(format!("(?i)[{}]", r"\p{Any}".repeat(4500))).contains("at most"));
    assert!(!Regex::new(&format!("(?i){}", r"\p{Any}".repeat(4500))).unwrap().is_match(b"a"));

    let different: String =
        (1..4500).map(|first| format!(r"[\x{{{first:x}}}-\x{{10ffff}}]")).collect();
    let cancelled = QueryContext::new().cancel_flag(Arc::new(true.into()));
    let index = build(&["a"], &Layout::default()).with_context(cancelled);
    let stopped = index.regex(&[different], &RegexOptions::new().case(Case::Insensitive));
    assert!(matches!(stopped, Err(Error::QueryCancelled)));
}
