//! That the index is used where it helps, and that a search does no more than it is asked for.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rosa_index::grep::{GrepOptions, Regex, Scope, Statistics};
use rosa_index::pattern::MatchOptions;
use rosa_index::{Error, Index, QueryContext};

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
    let search = |pattern: &[u8], options: MatchOptions| {
        let mut matches = index.matches(pattern, &options).unwrap();
        (matches.by_ref().map(Result::unwrap).count(), matches.statistics().scanned_bytes)
    };
    let (primer, iupac) = (&genome[5000..5024], || MatchOptions::new().iupac(true));
    for mismatches in 0..4 {
        assert_eq!(search(primer, MatchOptions::new().mismatches(mismatches)), (1, 0));
    }
    assert_eq!(search(&[&[b'N'; 30][..], primer].concat(), iupac()), (1, 0));
    assert_eq!(search(&[b'N'; 40], iupac()), (genome.len() - 39, genome.len() as u64));

    let frequent = index.count_matches_many(&["acn"], &iupac().ignore_case(true)).unwrap()[0];
    let expected = genome.windows(3).filter(|bases| bases.starts_with(b"AC")).count();
    assert_eq!((frequent.count, frequent.reads), (expected as u64, 0));
}
