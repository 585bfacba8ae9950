use crate::support::*;
use rosa_corpus::{Corpus, Format, Options};

#[test]
fn arguments_keep_their_order_and_folders_sort_bytewise() {
    let names = ["z", "d/b", "d/a/x", "d/a.txt", "d/a0", "d/B", "d/.hidden", "d/é"];
    let folder = Folder::with(&names.map(|name| (name, "")));
    assert_eq!(
        folder.read(&["z", "d/"], &Options::new()).unwrap().names,
        ["z", "d/.hidden", "d/B", "d/a.txt", "d/a/x", "d/a0", "d/b", "d/é"]
    );
}

#[test]
fn nothing_to_read_is_an_error() {
    let folder = Folder::with(&[("full/a.txt", "a")]);
    std::fs::create_dir_all(folder.path("empty/inner")).unwrap();
    assert_fails(folder.read(&["full", "empty"], &Options::new()), &["empty: no files"]);
    assert_fails(folder.read(&["full"], &Options::new().glob("*.c")), &["no files", "1 left out"]);
    assert_fails(folder.read(&["missing"], &Options::new()), &["missing: "]);
    assert_fails(folder.read(&[], &Options::new()), &["no input"]);
}

#[test]
fn bad_options_are_refused_before_reading() {
    let refused = |options: Options, part| assert_fails(read_with("a", "a", &options), &[part]);
    refused(Options::new().glob("a{"), "`glob`");
    refused(Options::new().exclude("[a"), "`exclude`");
    refused(Options::new().encoding("klingon"), "`encoding`");
    refused(Options::new().encoding("latin1").format(Format::Raw), "`format=raw`");
    assert_mentions(&"xml".parse::<Format>().unwrap_err().to_string(), &["xml", "jsonl"]);
    for format in Format::ALL {
        assert_eq!(format.to_string().parse::<Format>().unwrap(), *format);
    }
}

#[test]
fn the_index_inside_the_input_is_left_out() {
    let folder = Folder::with(&[("in/a", "a"), ("in/index/shard", "s"), ("in/index2", "b")]);
    let options = Options::new().leave_out(folder.path("in/../in/index")).leave_out("not-there");
    let outcome = folder.read(&["in"], &options).unwrap();
    assert_eq!(outcome.names, ["in/a", "in/index2"]);
    assert_eq!(outcome.left_out, ["in/index: the index itself"]);
    // As a shell expands `in/*`.
    assert_eq!(folder.read(&["in/a", "in/index"], &options).unwrap().names, ["in/a"]);
}

#[test]
fn globs_and_excludes_give_their_reasons() {
    let folder = Folder::with(&[("a.c", ""), ("a.h", ""), ("lib/b.c", ""), ("old/c.c", "")]);
    let outcome = folder.read(&[""], &Options::new().glob("*.c").exclude("./old")).unwrap();
    assert_eq!(outcome.names, ["a.c", "lib/b.c"]);
    assert_eq!(outcome.left_out, ["a.h: not chosen by `glob`", "old: matched by `exclude`"]);
    assert_eq!(folder.read(&[""], &Options::new().glob("!*.c")).unwrap().names, ["a.h"]);
    assert_eq!(folder.read(&[""], &Options::new().glob("lib/**")).unwrap().names, ["lib/b.c"]);
    assert_eq!(folder.read(&["a.h"], &Options::new().glob("*.c")).unwrap().names, ["a.h"]);
}

#[test]
fn every_index_and_cache_is_left_out() {
    let hash = "0f".repeat(16);
    let manifest = "{\n  \"format\": \"rosa-index\",\n";
    let folder = Folder::with(&[
        (&format!("old/{hash}.shard"), "secret"),
        (&format!("old/{hash}.recipe"), "secret"),
        ("old/manifest.json", manifest),
        ("old/writer.lock", ""),
        ("unfinished/.rosa-unfinished-1", "secret"),
        ("unfinished/key.rosa-part", "secret"),
        (&format!("cache/{hash}.shard-900-0"), "secret"),
        ("shared/manifest.json", manifest),
        ("shared/notes", "mine"),
        ("web/manifest.json", "{}"),
        ("web/db.shard", "mine"),
    ]);
    let outcome = folder.read(&[""], &Options::new().no_ignore(true)).unwrap();
    assert_eq!(outcome.names, ["shared/notes", "web/db.shard", "web/manifest.json"]);
    let indexes = ["cache", "old", "shared/manifest.json", "unfinished"];
    assert_eq!(outcome.left_out, indexes.map(|path| format!("{path}: a RoSA index")));
    for named in ["old", &format!("old/{hash}.shard")] {
        assert_fails(folder.read(&[named], &Options::new()), &["no files", "a RoSA index"]);
    }
}

#[test]
fn a_file_is_read_once() {
    let folder = Folder::with(&[("d/a", "a"), ("d/e/b", "b")]);
    let outcome = folder.read(&["d", "d/a", "d/../d/e"], &Options::new()).unwrap();
    assert_eq!(outcome.names, ["d/a", "d/e/b"]);
    assert_eq!(outcome.left_out[0], "d/a: the same file as one that is read");
}

#[test]
fn an_address_is_refused_without_its_secrets() {
    let error = Corpus::discover(["http://me:pw@127.0.0.1/x?sig=s"], &Options::new()).unwrap_err();
    assert!(error.to_string().starts_with("http://...: an input must be a local file"));
}

#[test]
fn an_option_that_applies_to_no_file_gets_a_warning() {
    let new = Options::new;
    for (options, name) in [
        (new().field("body"), "`field`"),
        (new().name_field("url"), "`name_field`"),
        (new().glob("*.c"), "`glob`"),
        (new().exclude("*.c"), "`exclude`"),
        (new().gitignore(true), "`gitignore`"),
        (new().no_ignore(true), "`no_ignore`"),
        (new().follow_links(true), "`follow_links`"),
        (new().unpack(true), "`unpack`"),
    ] {
        read_with("a.txt", "a", &options)
            .unwrap()
            .assert_one_warning(&[name, "applies to no file"]);
    }
    let zipped = read_with("a.zip", zip(&[("a.txt", b"a")]), &new().field("body")).unwrap();
    zipped.assert_one_warning(&["`field` applies to no file"]);
}

#[test]
fn sequences_are_the_bulk_beside_an_index_or_in_an_archive() {
    let genome = format!(">g\n{}\n", "ACGTacgt".repeat(40));
    let folder = Folder::with(&[("g/g.fa", &genome), ("g/g.fa.fai", "g\t320\t3\t320\t321\n")]);
    folder.write("g.zip", zip(&[("g.fa", genome.as_bytes()), ("README", b"a genome")]));
    folder.write("book", "words ".repeat(200));
    let is_bulk =
        |inputs: &[&str]| folder.discover(inputs, &Options::new()).unwrap().is_mostly_sequences();
    assert_eq!(
        [&["g"][..], &["g.zip"], &["g", "book"]].map(is_bulk),
        [true, true, false].map(Some)
    );
    assert_eq!(Corpus::discover(["-"], &Options::new()).unwrap().is_mostly_sequences(), None);
}

#[test]
fn a_mixed_folder_says_how_each_file_was_read() {
    let folder = Folder::with(&[
        ("a.json", "{\"text\":\"one\"}\n{\"text\":\"two\"}\n"),
        ("b.json", "{\n  \"text\": \"pretty\"\n}\n"),
        ("c.json", "{\"text\":\"Save\",\"tooltip\":\"Saves the file\"}\n"),
        ("d.json", "{\"version\":1}"),
        ("e.FA", ">s\nAC\n"),
        ("g.log", "{\"event\":\"a\"}\n{\"event\":\"b\"}\n"),
        ("h.txt", &"prose ".repeat(100)),
    ]);
    let outcome = folder.read(&[""], &Options::new()).unwrap();
    assert_eq!(
        outcome.names,
        ["a.json:1", "a.json:2", "b.json:1", "c.json:1", "d.json", "s", "g.log", "h.txt"]
    );
    assert_eq!(
        outcome.summary.to_string(),
        "8 documents from 7 files (3 as plain text, 2 as JSON Lines, 1 as FASTA, 1 as JSON)"
    );
    outcome.assert_one_warning(&["g.log", "\"event\" with `field`"]);
    folder.write("i.jsonl", "<html>404</html>");
    assert_fails(folder.read(&[""], &Options::new()), &["i.jsonl:1: ", "`format=plain`"]);
}

#[test]
fn a_folder_of_records_with_another_field_is_an_error() {
    let records = "{\"content\":\"one\"}\n{\"content\":\"two\"}\n";
    for name in ["a.jsonl", "a.json"] {
        let folder = Folder::with(&[(name, records), ("README", "data")]);
        assert_fails(folder.read(&[""], &Options::new()), &[name, "\"content\"", "`field`"]);
    }
}

#[test]
fn sequences_are_recognised_only_if_all_input_is() {
    let folder = Folder::with(&[("a.fna", ">a\nA\n"), ("b.fq", "@b\nA\n+\nI\n"), ("c.txt", "")]);
    let all =
        |inputs: &[&str]| folder.discover(inputs, &Options::new()).unwrap().is_all_sequences();
    assert!(all(&["a.fna", "b.fq"]) && !all(&[""]));
}

#[test]
fn standard_input_has_no_size_and_comes_once() {
    let corpus = Corpus::discover(["-"], &Options::new().format(Format::Fasta)).unwrap();
    assert_eq!(corpus.sources()[0].name(), b"-");
    assert_eq!((corpus.input_bytes(), corpus.estimate_text_bytes()), (None, None));
    assert!(corpus.is_all_sequences());
    assert_mentions(&corpus.tasks(1).unwrap_err().to_string(), &["standard input"]);
    assert!(Corpus::discover(["-", "-"], &Options::new()).is_err());
}

#[test]
fn the_estimate_sees_through_compression_and_records() {
    let folder = Folder::with(&[("a.txt", "12345")]);
    folder.write("b.jsonl.gz", gzip("{\"text\":\"0123456789\"}\n".repeat(1000).as_bytes()));
    let corpus = folder.discover(&[""], &Options::new()).unwrap();
    assert_eq!(corpus.estimate_text_bytes(), Some(10_005));
}

#[test]
fn a_file_that_vanishes_is_an_error_that_names_it() {
    let folder = Folder::with(&[("gone.txt", "a")]);
    let corpus = folder.discover(&[""], &Options::new().skip_bad(true)).unwrap();
    std::fs::remove_file(folder.path("gone.txt")).unwrap();
    assert_mentions(&corpus.read(&mut Documents::new()).unwrap_err().to_string(), &["gone.txt: "]);
}

#[cfg(unix)]
mod unix {
    use super::*;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::{fs, process::Command};

    #[test]
    fn links_are_followed_only_when_asked_and_never_loop() {
        let folder = Folder::with(&[("in/a", "a"), ("outside/b", "b")]);
        for (link, target) in [("self", "."), ("out", "../outside"), ("broken", "nowhere")] {
            symlink(target, folder.path("in").join(link)).unwrap();
        }
        let outcome = folder.read(&["in"], &Options::new()).unwrap();
        assert_eq!(outcome.names, ["in/a"]);
        assert_eq!(outcome.left_out.len(), 3);
        outcome.left_out.iter().for_each(|entry| assert_mentions(entry, &["`follow_links`"]));

        let outcome = folder.read(&["in"], &Options::new().follow_links(true)).unwrap();
        assert_eq!(outcome.shown(), ["in/a=a", "in/out/b=b"]);
        assert_eq!(
            outcome.left_out,
            ["in/broken: a broken symbolic link", "in/self: a link back into a folder being read"]
        );
        assert_eq!(folder.read(&["in/out"], &Options::new()).unwrap().names, ["in/out/b"]);
    }

    #[test]
    fn links_give_no_file_twice() {
        let folder = Folder::with(&[("tree/z", "z"), ("data/z.jsonl", "{\"text\":\"z\"}")]);
        symlink("z", folder.path("tree/soft")).unwrap();
        fs::hard_link(folder.path("tree/z"), folder.path("tree/hard")).unwrap();
        fs::hard_link(folder.path("data/z.jsonl"), folder.path("data/hard.jsonl")).unwrap();
        let names =
            |input| folder.read(&[input], &Options::new().follow_links(true)).unwrap().names;
        assert_eq!(names("tree"), ["tree/hard", "tree/z"]);
        assert_eq!(names("data"), ["data/hard.jsonl:1"]);
    }

    #[test]
    fn linked_records_that_outweigh_the_text_stop_the_reading() {
        let folder =
            Folder::with(&[("d/README", "A data set."), ("blob", "{\"text\":\"a record\"}")]);
        symlink("../blob", folder.path("d/a.jsonl")).unwrap();
        let count =
            |inputs: &[&str], options| folder.read(inputs, &options).map(|read| read.names.len());
        assert_fails(
            folder.read(&["d"], &Options::new()),
            &["d/a.jsonl: ", "`follow_links`", "`exclude`"],
        );
        assert_eq!(count(&["d"], Options::new().follow_links(true)), Ok(2));
        assert_eq!(count(&["d"], Options::new().exclude("*.jsonl")), Ok(1));
        assert_eq!(count(&["d", "d/a.jsonl"], Options::new()), Ok(2));
        folder.write("e/README", "A data set.");
        symlink("../d", folder.path("e/data")).unwrap();
        assert_fails(folder.read(&["e"], &Options::new()), &["e/data/a.jsonl: ", "`follow_links`"]);
        assert_eq!(count(&["e"], Options::new().exclude("*.jsonl")), Ok(1));
        folder.write("d/main.c", "code ".repeat(9));
        assert_eq!(count(&["d"], Options::new()), Ok(2));
    }

    #[test]
    fn an_unreadable_file_is_an_error_that_names_it() {
        let folder = Folder::with(&[("a", "a"), ("secret", "s")]);
        fs::set_permissions(folder.path("secret"), fs::Permissions::from_mode(0o000)).unwrap();
        let result = folder.read(&[""], &Options::new());
        match fs::read(folder.path("secret")) {
            Err(_) => assert_fails(result, &["secret: ", "denied"]),
            // The superuser can read anything.
            Ok(_) => assert_eq!(result.unwrap().names, ["a", "secret"]),
        }
    }

    #[test]
    fn a_pipe_is_read_when_named_and_left_out_of_a_folder() {
        let folder = Folder::with(&[("a", "a")]);
        let through = |name: &str| {
            let path = folder.path(name);
            assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
            std::thread::spawn(|| fs::write(path, gzip(b"{\"text\":\"x\"}\n")).unwrap());
            folder.read(&[name], &Options::new()).unwrap()
        };
        assert_eq!(through("pipe.jsonl").shown(), ["pipe.jsonl:1=x"]);
        assert_eq!(through("pipe").shown(), ["pipe:1=x"]);
        let outcome = folder.read(&[""], &Options::new()).unwrap();
        assert_eq!(outcome.left_out[0], "pipe: a socket, device or pipe");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_name_that_is_not_utf8_survives_serialisation() {
        use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
        let folder = Folder::new();
        fs::write(folder.path("").join(OsStr::from_bytes(b"caf\xe9")), "x").unwrap();
        let corpus = folder.discover(&[""], &Options::new()).unwrap();
        let json = serde_json::to_string(&corpus.sources()[0]).unwrap();
        let source: rosa_corpus::Source = serde_json::from_str(&json).unwrap();
        assert!(source.name().ends_with(b"/caf\xe9"));
        source.check_unchanged().unwrap();
    }
}
