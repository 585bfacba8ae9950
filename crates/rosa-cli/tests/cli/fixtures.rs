//! The committed indexes that the command wrote, with their recipes, still answer and follow their files.
//!
//! The scripts here made the committed files, so add fixtures and never change one. The README among
//! the fixtures of `rosa-index` says how.

use std::path::{Path, PathBuf};

use crate::changes::script;
use crate::support::Sandbox;

/// The versions for which the command's fixtures are committed.
const VERSIONS: [u32; 1] = [3];

struct Fixture {
    name: &'static str,
    /// Fills the folder `data`.
    input: &'static str,
    /// Makes the index `ix` of that folder.
    build: &'static str,
    /// Arguments of the command, and what it prints.
    answers: &'static [(&'static str, &'static str)],
}

/// Over 1,024 documents get a table of names.
const FIELDS: Fixture = Fixture {
    name: "fields",
    input: r#"for n in $(seq 1100); do
        echo "{\"id\":\"r$n\",\"body\":\"tide $n\",\"meta\":{\"third\":$((n % 3))},\"tags\":[\"t$((n % 2))\",\"sea\"]}"
    done > data/a.jsonl"#,
    build: "rosa build data -o ix --field body --keep-all --profile small",
    answers: &[
        ("count ix 'tide 10' --by meta.third", "39\t1\n36\t0\n36\t2\n"),
        ("count ix tide --where tags=t1 --where 'meta.third<1'", "183\n"),
        ("cat ix --name r1077", "tide 1077"),
        (
            "export ix --where id=r7",
            concat!(r#"{"id":"r7","text":"tide 7","meta":{"third":1},"tags":["t1","sea"]}"#, "\n"),
        ),
    ],
};

/// A record, a file and a member of an archive are removed, and each has its kind of tombstone.
/// `c.txt` makes the shard large enough for them to be deferred.
const DEFERRED: Fixture = Fixture {
    name: "deferred",
    input: r#"for n in $(seq 40); do echo "{\"id\":\"r$n\",\"text\":\"tide $n\"}"; done > data/a.jsonl
        echo 'tide gone' > data/b.txt; echo 'tide in' > in; echo 'tide out' > out
        tar -cf data/z.tar in out; yes 'ebb and flow' | head -n 800 > data/c.txt"#,
    build: "rosa build data -o ix
        rosa remove ix r4 data/b.txt --defer; rosa remove ix data/z.tar/out --defer",
    answers: &[
        ("count ix tide", "40\n"),
        ("locate ix 'e 4'", "r40\t3\n"),
        ("docs ix --where 'file!=data/a.jsonl'", "data/c.txt\ndata/z.tar/in\n"),
        ("cat ix --document 3", "tide 5"),
    ],
};

/// The last line lies past a checkpoint.
const ORIGINAL: Fixture = Fixture {
    name: "original",
    input: "{ yes 'The ＴＩＤＥ,  turns!' | head -n 400; echo 'Straße: C++ it´s'; } > data/a.txt",
    build: "rosa build data -o ix --normalize --profile tiny",
    answers: &[
        ("count ix 'tide... TURNS the'", "399\n"),
        ("search ix 'STRASSE c its' -C 0", "data/a.txt:10400:Straße: C++ it´s\n"),
        ("grep ix -n -F C++", "data/a.txt:401:Straße: C++ it´s\n"),
        ("cat ix --document 0 --end 26", "The ＴＩＤＥ,  turns!\n"),
    ],
};

const TOKENS: Fixture = Fixture {
    name: "tokens",
    input: r#"echo '{"id":"a","input_ids":[1,2,70000,1,2]} {"id":"b","input_ids":[200,1,2,70000]}' |
        tr ' ' '\n' > data/a.jsonl"#,
    build: r#"echo '{"version":"1.0","added_tokens":[],"pre_tokenizer":{"type":"Whitespace"},"model":
        {"type":"WordLevel","unk_token":"?","vocab":{"?":0,"sea":1,"shells":2,"she":200,"sells":70000}}}' > words.json
        rosa build data -o ix --tokens --tokenizer words.json"#,
    answers: &[
        ("locate ix --ids 2,70000", "a\t1\nb\t2\n"),
        ("cat ix --ids", "1 2 70000 1 2\n200 1 2 70000\n"),
        #[cfg(feature = "tokenizer")]
        ("next ix 'sea shells'", "70000\t2\t sells\n(end)\t1\n"),
    ],
};

const FIXTURES: [Fixture; 4] = [FIELDS, DEFERRED, ORIGINAL, TOKENS];

impl Fixture {
    fn path(&self, version: u32) -> PathBuf {
        let folder = format!("../rosa-index/tests/fixtures/v{version}/{}", self.name);
        Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)
    }

    fn with_input(&self) -> Sandbox {
        let s = Sandbox::new();
        script(&s, &format!("mkdir data; {}", self.input)).ok();
        s
    }

    /// A copy of the committed index, beside its input in a new place.
    fn copied(&self, version: u32) -> Sandbox {
        let s = self.with_input();
        let files = self.path(version).read_dir().unwrap().map(Result::unwrap);
        for file in files {
            s.write(Path::new("ix").join(file.file_name()), std::fs::read(file.path()).unwrap());
        }
        assert_eq!(s.info()["format_version"], version);
        s
    }

    fn check(&self, s: &Sandbox) {
        for (arguments, printed) in self.answers {
            assert_eq!(s.run(arguments).ok(), *printed, "{}: {arguments}", self.name);
        }
        s.run("verify ix --deep").ok();
    }
}

#[test]
fn every_fixture_answers_before_and_after_a_sync_and_a_conversion() {
    for version in VERSIONS {
        for fixture in FIXTURES {
            let s = fixture.copied(version);
            fixture.check(&s);
            // Only an archive has other bytes each time that it is made.
            let due = s.run("sync ix data --dry-run");
            assert!(due.ok().lines().all(|line| line.ends_with(".tar")), "{due:?}");
            s.run("sync ix data").ok();
            fixture.check(&s);
            s.run("merge ix --profile fast").ok();
            fixture.check(&s);
        }
    }
}

#[test]
fn changed_files_are_read_with_the_options_and_the_removals_of_the_recipe() {
    for version in VERSIONS {
        let s = FIELDS.copied(version);
        s.write("data/b.jsonl", r#"{"body":"ebb","tags":["late"]}"#);
        s.run("sync ix data").ok();
        assert_eq!(s.run("count ix ebb --by tags").ok(), "1\tlate\n");

        let s = DEFERRED.copied(version);
        assert_eq!(s.info()["deferred_documents"], 3);
        let changes =
            "echo >> data/a.jsonl; echo >> data/b.txt; echo > new; tar -rf data/z.tar new";
        script(&s, &format!("{changes}; rosa sync ix data")).ok();
        assert_eq!((s.count("tide"), &s.info()["documents"]), (40, &42.into()));
    }
}

#[test]
#[ignore = "writes into the source tree; see the README among the fixtures of rosa-index"]
fn write_fixtures() {
    for fixture in FIXTURES {
        let (s, path) = (fixture.with_input(), fixture.path(rosa_index::FORMAT_VERSION));
        script(&s, fixture.build).ok();
        fixture.check(&s);
        std::fs::create_dir(&path).unwrap();
        for (name, bytes) in s.contents("ix") {
            std::fs::write(path.join(name), bytes).unwrap();
        }
    }
}
