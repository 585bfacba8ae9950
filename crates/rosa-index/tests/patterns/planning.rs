//! That the index is used where it helps, and that a search does no more than it is asked for.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rosa_index::grep::{GrepOptions, Regex};
use rosa_index::{
    BuildOptions, Error, Index, Profile, Query, QueryContext, Scope, SearchOptions, Statistics,
    inspect,
};

use crate::support::{Layout, build, noise};

fn letters() -> Index {
    let text = noise(1, b"aaaabbbbcdefgh  \n", 1 << 20);
    build(&[&text[..], b"one Needle\nand a needle-7\n", &text[..999]], &Layout::default())
}

fn grep(index: &Index, pattern: &str) -> (usize, Statistics) {
    let mut lines = index.grep(&Regex::new(pattern).unwrap(), &GrepOptions::new()).unwrap();
    (lines.by_ref().map(Result::unwrap).count(), lines.statistics().clone())
}

#[test]
fn an_expression_is_planned_by_counts() {
    let index = letters();
    let located = |pattern: &str| {
        let (lines, statistics) = grep(&index, pattern);
        assert_eq!(statistics.scanned_bytes, 0, "{pattern}");
        assert!(statistics.candidates < 10, "{pattern}");
        lines
    };
    assert_eq!(located("a.*needle"), 1);
    assert_eq!(located(r"(?i)\bneedle"), 2);
    assert_eq!(located(r"\w+(-\d|zebra)|one N"), 2);
    assert_eq!(located("ab.*zebra.*ba"), 0);
    for pattern in ["a", "^.{60}", "(a|b){40}|a"] {
        assert_eq!(grep(&index, pattern).1.scanned_shards, 1, "{pattern}");
    }

    let first_line = GrepOptions::new().scope(Scope::new().threads(1).miniature(4096, 1));
    let mut lines = index.grep(&Regex::new("a").unwrap(), &first_line).unwrap();
    assert!(lines.next().is_some() && lines.statistics().scanned_bytes < 1000);

    let stop = Arc::new(AtomicBool::new(false));
    let stoppable = index.with_context(QueryContext::new().cancel_flag(stop.clone()));
    let mut lines = stoppable.grep(&Regex::new("a").unwrap(), &first_line).unwrap();
    assert!(lines.next().unwrap().is_ok());
    stop.store(true, Ordering::Relaxed);
    assert!(matches!(lines.by_ref().find_map(Result::err), Some(Error::QueryCancelled)));
    assert!(lines.next().is_none());
}

#[test]
fn a_sequence_is_planned_by_counts() {
    let genome = noise(2, b"ACGT", 2 << 20);
    let index = build(&[&genome], &Layout::default());
    let search = |pattern: &[u8], options: Query| {
        let mut matches = index.locate(options.with_pattern(pattern)).unwrap();
        (
            matches.by_ref().map(Result::unwrap).count(),
            matches.statistics().map_or(0, |it| it.scanned_bytes),
        )
    };
    // Two bits a base, and a marker and a checksum for each frame.
    let text = index.info().disk.into_iter().find(|part| part.name == "text").unwrap();
    assert!(text.bytes < genome.len() as u64 * 26 / 100);
    let (primer, iupac) = (&genome[5000..5024], || Query::default().iupac(true));
    for mismatches in 0..4 {
        assert_eq!(search(primer, Query::default().mismatches(mismatches)), (1, 0));
    }
    assert_eq!(search(&[&[b'N'; 30][..], primer].concat(), iupac()), (1, 0));
    assert_eq!(search(&[b'N'; 40], iupac()), (genome.len() - 39, genome.len() as u64));

    let frequent =
        index.count_many_with_reads(&[iupac().ignore_case(true).with_pattern("acn")]).unwrap()[0];
    let expected = genome.windows(3).filter(|bases| bases.starts_with(b"AC")).count();
    assert_eq!((frequent.count, frequent.reads), (expected as u64, 0));
}

#[test]
fn a_limit_on_many_patterns_bounds_the_reads() {
    let index = letters().with_context(QueryContext::new().read_budget(8));
    let mut hits = index.locate_many(&["e", "f"]).unwrap().limit(1);
    assert_eq!(hits.by_ref().map(Result::unwrap).count(), 2);
    assert!(hits.total().unwrap() > 100_000);
}

#[test]
fn a_page_of_lines_searches_little_beyond_its_end() {
    let index = letters();
    // The first pattern has few enough hits to be located, and the second is scanned for.
    for pattern in ["cde", "a"] {
        let search = |expected, taken| {
            let scope = Scope::new().threads(2);
            let options = GrepOptions::new().expected_lines(expected).scope(scope);
            let mut lines = index.grep(&Regex::new(pattern).unwrap(), &options).unwrap();
            let found: Vec<_> = lines.by_ref().take(taken).map(|it| it.unwrap().offset).collect();
            (found, lines.statistics().candidates + lines.statistics().scanned_bytes)
        };
        assert!(search(1, usize::MAX).0 == search(u64::MAX, usize::MAX).0, "{pattern}");
        assert!(search(5, 5).1 < search(u64::MAX, 5).1 * 3 / 4, "{pattern}");
    }
}

#[test]
fn many_hits_of_a_plain_pattern_are_the_same_on_any_threads() {
    let text = noise(3, b"aaaaaaaaaaaaaabcdefghijklmnop", 66_000);
    for &profile in Profile::ALL {
        let options = inspect::miniature(BuildOptions::new().profile(profile));
        let index = build(&[&text], &Layout { options, ..Layout::default() });
        // The first is dense enough for a scan, and the second is not.
        for pattern in ["a", "ab"] {
            let offsets = |threads| -> Vec<usize> {
                let hits = index.locate(Query::new(pattern).within(Scope::new().threads(threads)));
                hits.unwrap().map(|hit| hit.unwrap().offset as usize).collect()
            };
            let right: Vec<_> = memchr::memmem::find_iter(&text, pattern).collect();
            assert!(right.len() > 1024 && offsets(1) == right && offsets(3) == right, "{profile}");
        }
    }
}

#[test]
fn neighbouring_passages_share_a_read_and_bare_ones_need_none() {
    let index = build(&["one sea, two seas, thrée seas ".repeat(5)], &Layout::default());
    let search = |reads, pattern: &[u8], context| {
        let limited = index.with_context(QueryContext::new().read_budget(reads));
        let options = SearchOptions::new().context(context).whole_characters(true);
        let passages = limited.search(pattern, &options).unwrap().map(Result::unwrap);
        let shown = passages.map(|it| [it.before, it.matched, it.after].concat());
        shown.take(3).map(|it| String::from_utf8(it).unwrap()).collect::<Vec<_>>()
    };
    // Finding the hits takes three reads.
    assert_eq!(search(4, b"sea", 3), ["ne sea, t", "wo seas, ", "ée seas o"]);
    assert_eq!(search(3, b"sea", 0), ["sea"; 3]);
    assert_eq!(search(4, b"r\xc3", 0), ["ré"; 3]);
}
