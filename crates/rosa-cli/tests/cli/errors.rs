//! Mistakes get one line on standard error, and exit status 2.

use crate::support::Sandbox;

#[test]
fn each_mistake_is_one_line_that_names_its_cause() {
    let s = Sandbox::indexed(&[("a", b"text"), ("folder/b", b"more")], "");
    let before = s.contents("ix");
    for (arguments, words) in [
        ("", "requires a subcommand"),
        ("cuont ix a", "'count'"),
        ("build a", "--output"),
        ("build missing -o new", "missing: No such file"),
        ("build a -o ix", "--force"),
        ("build a -o ''", "--output"),
        ("build a -o a", "a: "),
        ("build a -o new --frce", "'--force'"),
        ("build a -o new --profile huge", "fast, balanced, small, tiny"),
        ("build a -o new --profile tiny --directory blind", "tiny has no blocks"),
        ("build a -o new --sample-gap 16", "only tiny has a sample gap"),
        ("build a -o new --profile tiny --sample-gap 12", "4, 8, 16 or 32"),
        ("build a -o new --format xml", "jsonl"),
        ("build a -o new --wavelet-bitvectors sparse", "plain, rrr"),
        ("build a -o new --encoding klingon", "klingon"),
        ("build a -o new --block-size 0", "1 to 1048576"),
        ("build a -o new --threads 0", "--threads"),
        ("build a -o new --memory lots", "such as"),
        ("build a -o new --memory 4X", "such as"),
        ("build a -o new --memory 1.5", "needs a unit"),
        ("build a -o new --memory 99999999P", "too large"),
        ("build a -o new --memory 1M", "the least that will do is"),
        ("build a -o new --shard-size 0", "at least 1"),
        ("count ix", "PATTERN"),
        ("count ix ''", "the pattern is empty"),
        ("count ix t ''", "the pattern is empty"),
        ("count ix t -f a", "cannot be used with"),
        ("count ix -f missing", "missing: No such file"),
        ("count ix --hex abc", "'abc': not hexadecimal"),
        ("count folder t", "folder: not an index"),
        ("count a t", "a: not an index"),
        ("exists missing t", "missing: not an index"),
        ("exists ix ''", "the pattern is empty"),
        ("locate ix t --limit many", "--limit"),
        ("docs ix t --not ''", "the pattern is empty"),
        ("overlap ix missing", "missing: No such file"),
        ("overlap ix a --min-length 0", "--min-length"),
        ("cat ix --document 2", "no document 2"),
        ("cat ix --document 0 --start 3 --end 2", "--start 3"),
        ("verify folder", "folder: not an index"),
        ("add folder a", "folder: not an index"),
        ("add ix a --profile fast", "--profile"),
        ("remove ix a missing", "no document is named \"missing\""),
        ("merge missing", "missing: not an index"),
        ("commit a", "a: not a plan"),
        ("build-part missing 0", "missing: No such file"),
    ] {
        let run = s.run(arguments);
        assert_eq!(run.stderr.lines().count(), 1, "{arguments}: {}", run.stderr);
        assert_eq!(run.fails(&[words]).stdout, b"", "{arguments}");
    }
    assert_eq!(s.contents("ix"), before);
    assert_eq!(s.names("."), ["a", "folder", "ix"]);
}

#[test]
fn sizes_are_binary_however_they_are_spelled() {
    let s = Sandbox::new();
    s.write("a", "x");
    for size in ["536870912", "512M", "512mb", "512Mi", "0.5GiB", "'524288 K'"] {
        s.run(&format!("build a -o ix --force --memory {size}")).says("within 512.0 MiB").ok();
    }
}

#[test]
fn a_bad_line_of_patterns_is_named_after_the_answers_before_it() {
    let s = Sandbox::indexed(&[("a", b"text")], "");
    s.write("patterns", "74\n\nzz\n65\n");
    let run = s.run("count ix --hex -f patterns");
    assert_eq!(run.fails(&["patterns:3: not hexadecimal"]).stdout, b"2\t74\n");
}

#[test]
fn output_that_cannot_be_written_is_an_error() {
    let s = Sandbox::indexed(&[("a", &[b'x'; 5000])], "");
    s.run_limited("-f 1", "cat ix > copy").fails(&["standard output: "]);
}

#[test]
fn a_name_that_looks_like_an_option_stays_as_it_is() {
    let s = Sandbox::indexed(&[("a", b"text")], "");
    s.run("build a -o '`force`'").ok();
    s.run("build a -o '`force`'").fails(&["`force`: an index is already there", "with --force"]);
}
