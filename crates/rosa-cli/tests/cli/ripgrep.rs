//! `grep` in ripgrep's place: paths, the flags that editors pass, and Vim.

use std::path::Path;

use crate::support::{Run, Sandbox, text};

const FILES: [(&str, &[u8]); 9] = [
    ("app/README", b"foo\n"),
    ("app/empty.c", b""),
    ("app/lib/dos.py", b"one foo\r\n\r\nfoofoo two\r\nbare\nfoo\r\n"),
    ("app/lib/mark.c", b"\xef\xbb\xbffoo first\nb\nc\nd\ne foo\n"),
    ("app/lib/only-mark.c", b"\xef\xbb\xbf"),
    ("app/lib-2/none.h", b"nothing\n\nhere"),
    ("app/src/main.c", b"a foo\nb\nfoo Foo foo\nc foo_bar\nd\ne\n\nf\nfoo"),
    ("app/src/sub dir/é.rs", b"caf\xc3\xa9 \xff\x1b foo\n\x7f\xe2\x80\xae foo\nFOO\n"),
    ("app/src/x.h", b"a long line with one foo in it\nshort\n"),
];

/// The index `ix` of the folder `app`.
fn project(options: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    FILES.iter().for_each(|(name, bytes)| sandbox.write(name, bytes));
    sandbox.run(&format!("build app -o ix {options}")).ok();
    sandbox
}

/// Runs `grep` in a folder of the sandbox.
fn grep_in(sandbox: &Sandbox, folder: &str, arguments: &str) -> Run {
    let script = format!(r#"ix=$PWD/ix; cd '{folder}' && exec "$ROSA" grep "$ix" {arguments}"#);
    Run::of(sandbox.spawn_script(&script))
}

#[test]
fn paths_and_types_choose_documents() {
    let sandbox = project("");
    for (arguments, expected) in [
        ("-l foo ./app/lib/", "app/lib/dos.py\napp/lib/mark.c\n"),
        ("-l -e foo app/README app/src -t h", "app/README\napp/src/x.h\n"),
        ("--files -t c -T h app/src app/lib-2", "app/src/main.c\n"),
        ("--files-without-match foo -0 -t h", "app/lib-2/none.h\0"),
        ("-b foo app/lib/mark.c", "1:0:foo first\n5:16:e foo\n"),
        (
            "--vimgrep -M6 oo app/lib/mark.c -m1",
            "app/lib/mark.c:1:2:[Omitted long line with 1 matches]\n",
        ),
        ("-v --heading -H foo app/src/x.h", "app/src/x.h\n2:short\n"),
        ("--count-matches -I foo app/src", "5\n2\n1\n"),
        ("-q foo missing app/src", ""),
    ] {
        assert_eq!(grep_in(&sandbox, ".", arguments).ok(), expected, "{arguments}");
    }
    let partly = grep_in(&sandbox, ".", "-c foo app/README app/li");
    assert_eq!(partly.fails(&["no file at or under 'app/li'"]).stdout, b"app/README:1\n");
    assert_eq!(grep_in(&sandbox, ".", "--no-messages foo src").exits(2), "");
    assert_eq!(grep_in(&sandbox, ".", "absent app/lib").exits(1), "");
}

#[test]
fn relative_paths_start_at_the_current_folder() {
    let sandbox = project("");
    let names = |folder: &str, arguments: &str| {
        grep_in(&sandbox, folder, &format!("--relative -l {arguments}")).ok().to_owned()
    };
    assert_eq!(names("app/src", "-t c -T h 'e foo|bar'"), "../lib/mark.c\nmain.c\n");
    assert_eq!(names("app/src", "foo -t h ."), "./x.h\n");
    assert_eq!(names("app/src", "foo -g 'sub dir/*'"), "sub dir/é.rs\n");
    std::fs::remove_file(sandbox.path("app/lib/mark.c")).unwrap();
    assert_eq!(names("app/src", "foo ../lib/mark.c"), "../lib/mark.c\n");

    // The same spelling stands for a second folder, and records have names of their own.
    sandbox.write("other/app/README", "zebra\n");
    sandbox.write("other/app/new.c", "zebra\n");
    sandbox.write("rows.jsonl", "{\"text\": \"zebra\"}\n{\"id\": \"own\", \"text\": \"zebra\"}\n");
    Run::of(sandbox.spawn_script(r#"cd other && "$ROSA" add ../ix app ../rows.jsonl"#)).ok();
    let expected = "../other/app/README\n../other/app/new.c\n../rows.jsonl:1\nown\n";
    assert_eq!(names("app", "zebra"), expected);
    assert_eq!(names(".", "'zebra|^foo$' -t readme app"), "app/README\n");
}

#[test]
fn a_long_line_has_its_column_and_its_matches_counted() {
    let line = [&text(1, 1_200_000)[..], b"ZZ"].concat();
    let sandbox = Sandbox::indexed(&[("t", &line)], "--profile tiny");
    let printed = |arguments: &str| sandbox.run(&format!("grep ix -N -I Z {arguments}")).stdout;
    assert!(printed("--column") == [b"1200001:", &line[..], b"\n"].concat());
    assert!(printed("--vimgrep") == [b"1200001:", &line[..], b"\n1200002:", &line, b"\n"].concat());
    assert_eq!(printed("--column -M9"), b"1200001:[Omitted long line with 2 matches]\n");
}

/// Each row is a choice, and a command takes one flag from each of a few rows.
const FLAGS: &[&[&str]] = &[
    &["-v"],
    &["-i", "-S", "-w", "-x", "-F"],
    &["-o"],
    &["--vimgrep", "--column", "--vimgrep --no-column"],
    &["-b"],
    &["-N"],
    &["-H", "-I"],
    &["--heading", "--no-heading", "-p"],
    &["-0"],
    &["-M5", "-M 12", "-M0"],
    &["--crlf"],
    &["--color always"],
    &["-C1", "-A2", "-B1"],
    &["-m1", "-m2", "-m0"],
    &[
        "-c",
        "--count-matches",
        "-l",
        "--files-without-match",
        "--json",
        "--json",
        "-c --include-zero",
    ],
    &["-q", "--hidden --no-config", "-l -c", "--json --count-matches"],
    &["-t c", "-T c", "-t c -T h", "-T h -t c", "-t py -g '*.h'", "-g '!*.h' -t c"],
];
const PATTERNS: &[&str] =
    &["foo", "foo", "o", "'o$'", "'^$'", "'$'", "'x*'", r"'\w+ \w'", "absent"];

/// Leaves out of `--json` the times, and what the manual lists as different.
fn comparable(printed: &[u8]) -> String {
    let varying = ["elapsed", "elapsed_total", "plan", "searches", "bytes_searched"];
    let without = |mut line: String, key: &&str| {
        let Some(start) = line.find(&format!("\"{key}\":")) else { return line };
        let value = start + key.len() + 3;
        let mut values = serde_json::Deserializer::from_str(&line[value..]).into_iter();
        let _: serde_json::Value = values.next().unwrap().unwrap();
        line.replace_range(start..value + values.byte_offset() + 1, "");
        line
    };
    let lines = printed.split_inclusive(|&byte| byte == b'\n');
    let cleaned = |line: &[u8]| match line.starts_with(b"{") {
        true => varying.iter().fold(String::from_utf8_lossy(line).into_owned(), without),
        false => line.escape_ascii().to_string() + "\n",
    };
    lines.map(cleaned).collect()
}

/// `ours` and `theirs` are the arguments that only one of the programs gets.
fn compare(sandbox: &Sandbox, folder: &str, [ours, theirs]: [&str; 2], arguments: &str) {
    let script = format!("cd '{folder}' && exec rg --no-config -a -n {theirs} {arguments}");
    let expected = Run::of(sandbox.spawn_script(&script));
    let run = grep_in(sandbox, folder, &format!("{ours} {arguments}"));
    let (printed, wanted) = (comparable(&run.stdout), comparable(&expected.stdout));
    assert!(printed == wanted, "{ours} {arguments}\n{printed}\nand not\n{wanted}{}", run.stderr);
    assert_eq!(run.status, expected.status, "{arguments}: {}{}", run.stderr, expected.stderr);
}

#[test]
#[ignore = "needs ripgrep 15; scripts/test-peers installs it and runs this"]
fn grep_prints_the_bytes_of_its_peer_ripgrep() {
    let sandbox = project("--shard-size 100");
    assert!(Run::of(sandbox.spawn_script("rg --version")).ok().starts_with("ripgrep 15."));
    let rounds = std::env::var("ROSA_PEER_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(15);
    for round in 0..rounds {
        let mut arguments = vec![*random.choice(PATTERNS).unwrap()];
        for choices in FLAGS {
            let flag = *random.choice(*choices).unwrap();
            arguments.extend((random.u8(..4) == 0).then_some(flag));
        }
        let has = |flags: &[&str]| {
            let mut words = arguments.iter().flat_map(|given| given.split(' '));
            words.any(|word| flags.contains(&word))
        };
        // ripgrep counts lines of context past `-m`, and with `-q` lines without a match, as matches.
        // With `-v --crlf` it marks the former in either way, depending on the pattern.
        let is_miscounted = has(&["-c", "--count-matches"]) || has(&["-v"]) && has(&["--crlf"]);
        if has(&["-m1", "-m2"]) && has(&["-A2", "-C1"]) && is_miscounted
            || has(&["--json"]) && has(&["-q"]) && has(&["-v", "'$'", "'x*'"])
        {
            continue;
        }
        let (folder, ours, paths) = match round % 6 {
            0 => (".", "", "app/src/main.c"),
            1 => ("app/src", "--relative", "x.h ../lib/ 'sub dir' missing"),
            2 => ("app", "--relative", "."),
            _ => (".", "", "app"),
        };
        compare(
            &sandbox,
            folder,
            [ours, ""],
            &format!("--sort path {} {paths}", arguments.join(" ")),
        );
    }
    for flags in ["", "-0 -t c", "-q", "--crlf --color always"] {
        compare(&sandbox, ".", ["", ""], &format!("--sort path --files {flags} app"));
    }
}

#[test]
#[ignore = "needs ripgrep 15; scripts/test-peers installs it and runs this"]
fn grep_finds_the_lines_of_its_peer_ripgrep() {
    let lines =
        |seed| text(seed, 40_000).iter().map(|&it| if it == b'h' { b'\n' } else { it }).collect();
    let [first, second]: [Vec<u8>; 2] = [lines(1), lines(2)];
    let files = [("a", &first[..]), ("b", FILES[2].1), ("c", &second[..]), ("d", FILES[7].1)];
    let sandbox = Sandbox::indexed(&files, "--format raw --shard-size 30K");
    let only_theirs = ["", "--sort path"];
    for pattern in ["'(?R)^$'", "'(?R)o$'", "'(?R)\\r$'"] {
        compare(&sandbox, ".", only_theirs, &format!("-c {pattern} a b c d"));
    }
    for pattern in
        ["abcd", "'abc|ab|fed|abcd'", "'a.*bcde$'", "'(ab|cd){3}'", r"'\bfa\w'", "'caf.|^gg g'"]
    {
        for flags in
            ["", "-i -c", "-S -w -N", "-o --color always", "-C2", "-m3 -B1", "-x -l", "-vc"]
        {
            compare(&sandbox, ".", only_theirs, &format!("{flags} {pattern} a b c d"));
        }
    }
}

#[test]
#[ignore = "needs ripgrep 15 and util-linux's script; scripts/test-peers runs this"]
fn on_a_terminal_grep_has_the_defaults_of_its_peer_ripgrep() {
    let sandbox = project("");
    for arguments in
        ["foo app/lib", "-C1 foo app/src/main.c", "-c foo app", "--vimgrep foo app/lib"]
    {
        let [ours, theirs] = [r#""$ROSA" grep ix"#, "rg --no-config"].map(|program| {
            let command = format!("{program} --sort path {arguments}");
            Run::of(sandbox.spawn_script(&format!("TERM=xterm script -qec '{command}' /dev/null")))
        });
        assert!(ours.ok().contains("\x1b[35m") || ours.ok().contains("\x1b[32m"));
        assert_eq!(ours.ok(), theirs.ok(), "{arguments}");
    }
}

#[test]
#[ignore = "needs Vim; scripts/test-peers installs it and runs this"]
fn the_settings_of_the_guide_work_in_its_peer_vim() {
    let guide = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/guide.md");
    let guide = std::fs::read_to_string(guide).unwrap();
    let settings = guide.split("```vim\n").nth(1).unwrap().split("```").next().unwrap();
    let sandbox = project("");
    // It visits each place in the quickfix list, and notes the text that the cursor is on.
    let steps = "silent grep 'Foo\\|first\\|e foo\\|short' . ../lib\n\
        let g:seen = []\n\
        cdo call add(g:seen, expand('%:t') . ' ' . getline('.')[col('.') - 1:])\n\
        call writefile(g:seen, $HOME . '/seen')\n\
        qall!\n";
    sandbox.write("vimrc", format!("set nocompatible encoding=utf-8\n{settings}"));
    sandbox.write("steps", steps);
    let script = r#"export HOME=$PWD PATH="$(dirname "$ROSA"):$PATH"; mv ix project.rosa
        cd app/src && vim -u ~/vimrc -i NONE -n -es -S ~/steps >/dev/null; cat ~/seen"#;
    let expected =
        "dos.py e foo\r\nmark.c first\nmark.c e foo\nmain.c Foo foo\nx.h e foo in it\nx.h short\n";
    assert_eq!(Run::of(sandbox.spawn_script(script)).ok(), expected);
}
