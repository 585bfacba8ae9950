//! `grep`, and the flags for case, globs, mismatches and sequences.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::support::{Run, Sandbox, text};

const MAIN: &[u8] = b"a foo\nb\nfoo Foo\nc foo_bar\nd\ne\n\nf\nfoo";
const OTHER: &[u8] = b"caf\xc3\xa9 \xff\x1b\nFOO\r\nCAF\xc3\x89 foo\n";

fn code() -> Sandbox {
    Sandbox::indexed(&[("lib/x.c", MAIN), ("y.h", OTHER)], "--format raw")
}

#[test]
fn grep_prints_as_ripgrep_does() {
    let sandbox = code();
    sandbox.write("patterns", "^d\r\n^f$\n");
    for (arguments, expected) in [
        ("'^[a-c] foo'", "lib/x.c:1:a foo\nlib/x.c:4:c foo_bar\n"),
        ("-N -w foo -g '*.c'", "lib/x.c:a foo\nlib/x.c:foo Foo\nlib/x.c:foo\n"),
        ("-x -e b -e 'fo+'", "lib/x.c:2:b\nlib/x.c:9:foo\n"),
        ("-f patterns", "lib/x.c:5:d\nlib/x.c:8:f\n"),
        ("-io 'foo|é' -g '!lib'", "y.h:1:é\ny.h:2:FOO\ny.h:3:É\ny.h:3:foo\n"),
        ("-c -S foo", "lib/x.c:4\ny.h:2\n"),
        ("-c -S -i -s foo", "lib/x.c:4\ny.h:1\n"),
        ("-c -s -S -i Foo", "lib/x.c:4\ny.h:2\n"),
        ("-co -i foo", "lib/x.c:5\ny.h:2\n"),
        ("-c -l 'o\\b'", "lib/x.c\ny.h\n"),
        ("-C1 -A0 '^(d|f)$'", "lib/x.c-4-c foo_bar\nlib/x.c:5:d\n--\nlib/x.c-7-\nlib/x.c:8:f\n"),
        (
            "-m1 -A2 'a f|É'",
            "lib/x.c:1:a foo\nlib/x.c-2-b\nlib/x.c-3-foo Foo\n--\ny.h:3:CAFÉ foo\n",
        ),
        (
            "--color always '[oa]_|bar'",
            "\x1b[0m\x1b[35mlib/x.c\x1b[0m:\x1b[0m\x1b[32m4\x1b[0m:c fo\x1b[0m\x1b[1m\x1b[31mo_bar\x1b[0m\n",
        ),
    ] {
        assert_eq!(sandbox.run(&format!("grep ix {arguments}")).ok(), expected, "{arguments}");
    }
    assert_eq!(sandbox.run("grep ix caf").stdout, b"y.h:1:caf\xc3\xa9 \xff\x1b\n");
    assert_eq!(sandbox.run("grep ix -F 'f.o'").exits(1), "");
    assert_eq!(sandbox.pipe("", "grep ix -f -").exits(1), "");
    assert_eq!(sandbox.pipe(">x\n\n", "grep ix -c -f -").ok(), "lib/x.c:9\ny.h:3\n");
    assert_eq!(sandbox.run("grep ix -m0 foo").exits(1), "");
}

#[test]
fn grep_prints_the_json_messages_of_ripgrep() {
    let messages = code().run("grep ix --json -A1 'caf.'").json();
    let kinds: Vec<_> = messages.iter().map(|message| message["type"].as_str().unwrap()).collect();
    assert_eq!(kinds, ["begin", "match", "context", "end", "summary"]);
    let expected = json!({
        "path": {"text": "y.h"},
        "lines": {"bytes": "Y2Fmw6kg/xsK"},
        "line_number": 1,
        "absolute_offset": 0,
        "submatches": [{"match": {"text": "café"}, "start": 0, "end": 5}],
    });
    assert_eq!(messages[1]["data"], expected);
    assert_eq!(messages[2]["data"]["lines"]["text"], "FOO\r\n");
    assert_eq!(messages[4]["data"]["stats"]["matched_lines"], 1);
}

#[test]
fn grep_explains_mistakes_before_it_opens_the_index() {
    let sandbox = Sandbox::new();
    sandbox.run("grep none 'foo(bar'").fails(&[
        "unclosed group",
        "character 4",
        "foo HERE--> (bar",
    ]);
    sandbox.run("grep none '((a{999}){999}){999}'").fails(&["too large", "32 MiB"]);
    sandbox.run("grep none -U foo").fails(&["-U is a flag of ripgrep", "rosa search"]);
    sandbox.run("grep none --type=rs foo").fails(&["unknown file type 'rs'", "rust"]);
    sandbox.run("grep none --no-ignore foo").fails(&["--no-ignore is a flag of ripgrep"]);
    sandbox.run("grep none --nonsense foo").fails(&["unexpected argument"]);
    sandbox.run("grep none -g '[' foo").fails(&["bad glob"]);
    sandbox.pipe(b"ok\n\xff\n", "grep none -f -").fails(&["standard input", r"(?-u:\xFF)"]);
}

#[test]
fn a_long_line_streams_and_stats_say_what_answered() {
    let line = [&text(1, 1_300_000)[..], "é".repeat(400_000).as_bytes(), b"Z"].concat();
    let sandbox = Sandbox::indexed(&[("t", &[b"X\n", &line[..], b"\nY7\n"].concat())], "");
    assert!(sandbox.run("grep ix Z").stdout == [b"t:2:", &line[..], b"\n"].concat());
    assert!(
        sandbox.run("grep ix -o 'é+Z'").stdout == [b"t:2:", &line[1_300_000..], b"\n"].concat()
    );
    let messages = sandbox.run("grep ix --json '^.*Z'").json();
    let shown = |value: &Value| value["text"].as_str().unwrap().as_bytes().to_vec();
    assert!(shown(&messages[1]["data"]["lines"]) == [&line[..], b"\n"].concat());
    assert!(shown(&messages[1]["data"]["submatches"][0]["match"]) == line);

    let run = sandbox.run("grep ix --stats 'Y\\d'");
    assert_eq!(run.says("answered by the index").says("literal \"Y").ok(), "t:3:Y7\n");
    assert_eq!(sandbox.run("grep ix --stats '^.$'").says("answered by a scan").ok(), "t:1:X\n");

    let mut child = sandbox.spawn("grep ix -o .");
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(first.unwrap().unwrap(), "t:1:X");
    assert_eq!(Run::of(child).status, Some(0));
}

#[test]
fn case_and_globs_work_in_every_query() {
    let sandbox = code();
    assert_eq!(sandbox.run("count ix -i foo").ok(), "7\n");
    assert_eq!(sandbox.run("count ix -i -g '*.h' café foo").ok(), "2\tcafé\n2\tfoo\n");
    assert_eq!(sandbox.pipe("foo\nb\n", "count ix -f - -g 'lib/*'").ok(), "4\tfoo\n2\tb\n");
    sandbox.run("exists ix -i FOO_BAR").ok();
    sandbox.run("exists ix -g '*.h' foo_bar").exits(1);
    assert_eq!(sandbox.run("locate ix -i CAFÉ").ok(), "y.h\t0\ny.h\t14\n");
    assert_eq!(sandbox.run("locate ix -i foo --limit 1").says("1 of 7 hits").ok(), "lib/x.c\t2\n");
    assert_eq!(sandbox.run("search ix -i -C1 'é f'").says("1 hit").ok(), "y.h:17:FÉ fo\n");
    assert_eq!(sandbox.run("search ix -C0 --mismatches 1 foo-bar").ok(), "lib/x.c:18:foo_bar\n");
    assert_eq!(sandbox.run("docs ix -i FOO --not CAFÉ").ok(), "lib/x.c\n");
    assert_eq!(sandbox.run("docs ix --not zebra -g '!*.c'").ok(), "y.h\n");
    let hit = json!({"document": 1, "name": "y.h", "file": "y.h", "offset": 20});
    assert_eq!(sandbox.run("locate ix foo -g '*.h' --json").json(), [hit]);
}

const GENOME: &[u8] = b">chr1 first\nCCGATTA\nCACCTGTTATCCC\n>chr2\nttgaattcgattacaNN\n";

#[test]
fn sequences_are_found_on_both_strands() {
    let sandbox = Sandbox::new();
    sandbox.write("g.fa", GENOME);
    assert!(sandbox.run("build g.fa -o ix").ok().contains("--both-strands"));
    assert_eq!(sandbox.count("--both-strands GAATTC"), 2);
    assert_eq!(sandbox.count("--iupac ACANN"), 2);
    let located = sandbox.run("locate ix GATTACA --both-strands --mismatches 1");
    assert_eq!(located.ok(), "chr1\t2\t+\nchr1\t11\t-\nchr2\t8\t+\n");

    sandbox.write("primers.fa", ">one x\nGATA\nACA\n>two\nGAAYTC\n");
    let bed = sandbox.run("locate ix -f primers.fa --both-strands --iupac --bed");
    assert_eq!(bed.ok(), "chr1\t11\t18\tone\t0\t-\nchr2\t2\t8\ttwo\t0\t+\nchr2\t2\t8\ttwo\t0\t-\n");
    let expected = json!({
        "document": 0, "name": "chr1", "file": "g.fa", "offset": 2, "length": 7, "mismatches": 1, "strand": "+",
        "pattern": "GATAACA", "pattern_name": "one",
    });
    assert_eq!(sandbox.run("locate ix -f primers.fa --mismatches 1 --json").json()[0], expected);
    let run = sandbox.pipe("CC\nGGGG\nTTGA\n", "locate ix -f - --limit 1");
    assert_eq!(run.says("2 of 5 hits").ok(), "chr1\t18\tCC\nchr2\t0\tTTGA\n");
    assert_eq!(sandbox.run("locate ix ttga --bed").ok(), "chr2\t0\t4\tttga\t0\t+\n");

    sandbox.run("count ix --both-strands hello").fails(&["not DNA", "'e' at position 2"]);
    sandbox.pipe("ACGT\nACXT\n", "locate ix -f - --iupac").fails(&["ACXT", "'X' at position 3"]);
    sandbox.run("count ix --mismatches 4 ACGT").fails(&["--mismatches"]);
}

/// What a peer prints in the sandbox. It is an error if the peer is not installed.
fn peer(sandbox: &Sandbox, program: &str, arguments: &str) -> Vec<u8> {
    let run = Run::of(sandbox.spawn_script(&format!("{program} {arguments}")));
    assert!(matches!(run.status, Some(0 | 1)), "{}", run.stderr);
    run.stdout
}

#[test]
#[ignore = "needs seqkit; scripts/test-peers installs it and runs this"]
fn locate_agrees_with_its_peer_seqkit() {
    let bases =
        |seed| text(seed, 60_000).iter().map(|&it| b"ACGTACGTN"[usize::from(it) % 9]).collect();
    let [first, second]: [Vec<u8>; 2] = [bases(1), bases(2)];
    let genome = [b">a\n", &first[..], b"\n>b\n", &second[..], b"\n"].concat();
    let sandbox = Sandbox::indexed(&[("g.fa", &genome)], "--shard-size 50K");
    for (pattern, ours, theirs) in [
        ("GAATTC", "", ""),
        // It has no N, since for seqkit a code does not match itself.
        ("GRAVYTCB", "--iupac", "-d"),
        ("GATTACAGT", "--mismatches 1", "-m 1"),
        ("GATTACAGTCCA", "--mismatches 3", "-m 3"),
    ] {
        let arguments = format!("locate --bed {theirs} -p {pattern} g.fa");
        let expected = peer(&sandbox, "seqkit", &arguments);
        // Its score column is always 0.
        let hits = |bed: &[u8]| {
            let columns =
                |line: &str| [0, 1, 2, 3, 5].map(|at| line.split('\t').nth(at).unwrap().to_owned());
            let mut hits: Vec<_> = str::from_utf8(bed).unwrap().lines().map(columns).collect();
            hits.sort();
            hits
        };
        let found = sandbox.run(&format!("locate ix --bed --both-strands {ours} {pattern}"));
        assert_eq!(hits(found.ok().as_bytes()), hits(&expected), "{arguments}");
    }
}

#[test]
fn grep_folds_case_as_the_index_does() {
    let sandbox = Sandbox::indexed(&[("g.fa", b">chr\nTTacgGATccaTT\n")], "");
    assert_eq!(sandbox.run("grep ix -o ACGGATCCA").ok(), "chr:1:acgGATcca\n");
    sandbox.run("grep ix -s ACGGATCCA").exits(1);
    sandbox.run("grep ix -i -s ACGGATCCA").exits(1);
}

#[test]
fn a_huge_expression_is_refused_in_little_memory() {
    let sandbox = Sandbox::new();
    sandbox.write("huge", r"\w".repeat(250_000));
    sandbox.run_limited("-v 1000000", "grep none -f huge").fails(&["too large"]);
}

#[test]
fn a_glob_also_matches_from_the_folder_of_the_input() {
    let sandbox = Sandbox::new();
    for name in ["kernel/a.c", "kernel/sub/b.c", "mm/kernel/c.c"] {
        sandbox.write(format!("linux/{name}"), "word\n");
    }
    for input in ["linux", "./linux/", "\"$PWD/linux\""] {
        sandbox.run(&format!("build {input} -o ix --force")).ok();
        assert!(
            sandbox.run("grep ix -l word -g 'kernel/*.c'").ok().ends_with("linux/kernel/a.c\n")
        );
        for (globs, count) in
            [("-g 'kernel/*.c'", 1), ("-g '!/kernel'", 1), ("-g '**/linux/mm/**'", 1)]
        {
            assert_eq!(sandbox.count(&format!("word {globs}")), count, "{input} {globs}");
            assert_eq!(sandbox.run(&format!("docs ix word -c {globs}")).ok(), format!("{count}\n"));
        }
    }
    for command in ["count", "exists", "locate", "search", "docs", "grep"] {
        let run = sandbox.run(&format!("{command} ix word -g 'fs/*.c'"));
        run.says("warning: the filters select no document").says("linux/kernel/a.c");
        let absent = sandbox.run(&format!("{command} ix absent -g '*.c'"));
        assert!(!absent.stderr.contains("warning"));
    }
}

#[test]
fn hints_about_sequences_are_only_for_dna_and_rna() {
    let sandbox = Sandbox::new();
    sandbox.write("g.fa", GENOME);
    assert!(sandbox.run("build g.fa -o ix").ok().contains("--both-strands"));
    assert_eq!(sandbox.run("count ix GATRACA").says("--iupac").ok(), "0\n");
    sandbox.pipe("GATTACA\nGATRACA\n", "locate ix -f -").says("--iupac").ok();
    assert_eq!(sandbox.run("count ix GATGACA").stderr, "");

    sandbox.write("protein.fa", ">p\nMKVLAAGIVGLLLAQPSTEW\n");
    sandbox.write("notes.txt", text(1, 2000));
    for inputs in ["protein.fa", "g.fa notes.txt"] {
        assert!(!sandbox.run(&format!("build {inputs} -o ix --force")).ok().contains("strand"));
        assert_eq!(sandbox.run("count ix GATRACA").stderr, "");
    }
}

#[test]
fn a_pattern_file_with_no_pattern_is_an_error() {
    let sandbox = code();
    sandbox.pipe("", "locate ix -f -").fails(&["no pattern"]);
    sandbox.pipe("\n", "count ix -f -").fails(&["no pattern"]);
}
