//! `add`, `remove` and forced builds lose nothing, and count nothing twice.

use std::fs;
use std::path::Path;

use crate::support::{Run, Sandbox, text};

pub fn script(s: &Sandbox, script: &str) -> Run {
    Run::of(s.spawn_script(&format!("rosa() {{ \"$ROSA\" \"$@\"; }}; {script}")))
}

fn two_genomes(inputs: &str) -> Sandbox {
    let s = Sandbox::new();
    s.write("a.fa", ">contig_1\nAAAACC\n");
    s.write("b.fa", ">contig_1\nGGGGTT\n>contig_2\nTATATA\n");
    s.run(&format!("build {inputs} -o ix")).ok();
    s
}

#[test]
fn input_with_no_text_changes_nothing() {
    let s = Sandbox::indexed(&[("a", b"good")], "");
    let before = s.contents("ix");
    s.write("empty.jsonl", "");
    s.write("blank/nulls.jsonl", "{\"text\": \"\"}\n");
    s.pipe("", "build - -o ix --force").fails(&["standard input", "no text"]);
    s.pipe("", "build a - -o ix --force").fails(&["standard input", "no text"]);
    s.pipe("", "add ix -").fails(&["standard input", "no text"]);
    for command in ["build -o ix --force", "add ix --replace", "plan -o ix --force --plan job"] {
        for input in ["empty.jsonl", "blank"] {
            s.run(&format!("{command} {input}")).fails(&[input, "no text"]);
        }
    }
    assert_eq!(s.contents("ix"), before);
    s.run("build empty.jsonl -o new").fails(&["no text"]);
    assert!(!s.path("new").exists());
    s.run("build a empty.jsonl -o new").ok();
}

#[test]
fn replacing_takes_only_the_documents_of_the_files_that_are_added() {
    let s = two_genomes("a.fa b.fa");
    s.write("b.fa", ">contig_1\nCGCGCG\n");
    assert!(s.run("add ix ./b.fa --replace").ok().starts_with("replaced 2 documents"));
    assert_eq!(["AAAACC", "GGGG", "TATA", "CGCGCG"].map(|bases| s.count(bases)), [1, 0, 0, 1]);
    s.run("verify ix --deep").ok();
}

#[test]
fn a_new_file_with_a_name_that_is_held_needs_a_choice() {
    let s = two_genomes("a.fa");
    let before = s.contents("ix");
    let words = ["from b.fa", "\"contig_1\"", "from a.fa", "--append keeps", "--replace-by-name"];
    s.run("add ix b.fa --replace").fails(&words);
    assert_eq!(s.contents("ix"), before);
    s.run("add ix b.fa --replace --append").ok();
    assert_eq!((s.count("AAAACC"), s.count("GGGGTT")), (1, 1));
    s.run("add ix b.fa --replace-by-name").ok();
    assert_eq!((s.count("AAAACC"), s.count("GGGGTT"), s.count("TATATA")), (0, 1, 1));
}

#[test]
fn one_spelling_for_two_files_keeps_them_apart() {
    let s = Sandbox::new();
    s.write("one/notes", "first");
    s.write("two/notes", "second");
    script(&s, "cd one && rosa build notes -o ../ix").ok();
    script(&s, "cd two && rosa add ../ix notes --replace").fails(&["--append"]);
    script(&s, "cd two && rosa add ../ix notes --append").ok();
    s.write("two/notes", "third");
    s.run("add ix two --replace").ok();
    assert_eq!(["first", "second", "third"].map(|word| s.count(word)), [1, 0, 1]);
}

#[test]
fn an_archive_is_replaced_with_all_its_members() {
    let s = Sandbox::new();
    script(&s, "echo one > a; echo two > b; tar cf d.tar a b; rosa build d.tar -o ix").ok();
    script(&s, "echo three > a; tar cf d.tar a; rosa add ix d.tar --replace").ok();
    assert_eq!(["one", "two", "three"].map(|word| s.count(word)), [0, 0, 1]);
    assert_eq!(s.run("cat ix --file d.tar --all").ok(), "three\n");
}

#[test]
fn a_name_that_several_files_hold_needs_a_choice() {
    let s = two_genomes("a.fa b.fa");
    for command in ["remove ix contig_1", "cat ix --name contig_1"] {
        s.run(command).fails(&["\"contig_1\"", "a.fa, b.fa", "--file", "--all"]);
    }
    assert_eq!(s.run("cat ix --name contig_1 --file ./b.fa").ok(), "GGGGTT");
    assert_eq!(s.run("cat ix --name contig_1 --all").ok(), "AAAACCGGGGTT");
    s.run("cat ix --file a.fa").fails(&["--name"]);
    s.run("remove ix --file a.fa").fails(&["NAME"]);
    s.run("remove ix contig_2 --file a.fa").fails(&["no document from a.fa"]);
    s.run("remove ix --file c.fa --all").fails(&["c.fa"]);
    s.run("remove ix contig_1 --file b.fa").ok();
    assert_eq!((s.count("AAAACC"), s.count("GGGGTT")), (1, 0));

    // Adding the file brings back what was removed, and doubles nothing.
    s.run("add ix b.fa").ok();
    assert_eq!((s.count("GGGGTT"), s.count("TATATA")), (1, 1));
    assert!(s.run("remove ix contig_1 --all").ok().starts_with("removed 2 documents"));
    assert!(s.run("remove ix --file b.fa --all").ok().starts_with("removed 1 document"));
}

#[test]
fn names_are_taken_as_they_were_printed() {
    let s = Sandbox::new();
    s.write("d/back\\slash\tand tab", "secret");
    s.write("d/other", "public");
    s.run("build d -o ix").ok();
    assert_eq!(script(&s, "rosa cat ix --name \"$(rosa docs ix secret)\"").ok(), "secret");
    script(&s, "rosa remove ix \"$(rosa docs ix secret)\"").ok();
    assert_eq!((s.count("secret"), s.count("public")), (0, 1));
}

#[test]
fn a_pipe_replaces_nothing() {
    let s = Sandbox::new();
    s.pipe("mon\n", "build - -o ix").ok();
    for (day, flags) in [("tue", "--replace"), ("wed", "--replace-by-name"), ("thu", "")] {
        assert!(!s.pipe(day, &format!("add ix - {flags}")).stderr.contains("warning"));
    }
    assert_eq!(["mon", "tue", "wed", "thu"].map(|day| s.count(day)), [1; 4]);
}

#[test]
fn a_file_is_added_once_until_it_changes() {
    let s = Sandbox::new();
    s.write("d/a", "alpha");
    s.write("d/b", "beta");
    s.run("build d -o ix").ok();
    let shards = s.shards("ix");
    script(&s, "touch d/a; rosa add ix d ./d/b \"$PWD/d\"").ok();
    assert_eq!((s.count("alpha"), s.count("beta"), s.shards("ix")), (1, 1, shards));

    // The size and the modification time are as they were.
    script(&s, "cp -p d/a old; printf omega > d/a; touch -r old d/a").ok();
    let before = s.contents("ix");
    s.run("add ix d").fails(&["d/a: ", "changed", "--append", "--replace"]);
    assert_eq!(s.contents("ix"), before);
    s.run("add ix d --append").ok();
    s.run("add ix d").ok();
    assert_eq!(["alpha", "omega", "beta"].map(|word| s.count(word)), [1, 1, 1]);
    assert!(s.run("add ix d --replace").ok().starts_with("replaced 2 documents"));
    assert_eq!(["alpha", "omega", "beta"].map(|word| s.count(word)), [0, 1, 1]);

    s.write("d/a", "");
    s.run("add ix d --replace").ok();
    assert_eq!((s.count("omega"), s.count("beta")), (0, 1));
}

#[test]
fn an_addition_inherits_the_input_options() {
    let s = Sandbox::new();
    s.write("d/a.txt", "public");
    s.write("d/key.pem", "secret");
    s.write("d/sub/b.txt", "public");
    s.write("d/sub/token", "secret");
    s.run("build d -o ix --exclude '*.pem' --exclude /sub/token").ok();
    s.write("e/c.txt", "public");
    s.write("e/other.pem", "secret");
    for inputs in ["d", "d/sub", "e --exclude '*.log'"] {
        s.run(&format!("add ix --replace {inputs}")).ok();
    }
    assert_eq!((s.count("public"), s.count("secret")), (3, 0));

    let record =
        |word| format!("{{\"text\": \"title\", \"content\": \"{word}\", \"note\": \"n{word}\"}}\n");
    ["a", "b", "c"]
        .iter()
        .for_each(|name| s.write(format!("{name}.jsonl"), record(name.repeat(3))));
    s.run("build a.jsonl -o ix --force --field content").ok();
    s.run("add ix b.jsonl --field note").ok();
    s.write("b.jsonl", record("ddd".into()));
    s.run("add ix b.jsonl c.jsonl --replace").ok();
    assert_eq!(s.run("cat ix").ok(), "aaandddccc");
    s.run("add ix a.jsonl --field text").fails(&["read in another way"]);
    s.run("add ix a.jsonl --field text --replace").ok();
    assert_eq!(s.run("cat ix").ok(), "ndddccctitle");
}

#[test]
fn a_folder_stays_the_tree_that_it_was() {
    let s = Sandbox::new();
    s.write("d/main.c", "int main;");
    s.run("build d -o ix").ok();
    s.write("d/logs/app.jsonl", "{\"text\": \"boot\", \"level\": \"warn\"}\n".repeat(9));
    s.run("add ix d/logs").ok();
    s.run("add ix d").ok();
    assert_eq!(s.count("warn"), 9);
}

#[test]
fn soft_masked_sequences_need_an_index_that_folds_case() {
    let s = Sandbox::indexed(&[("a", b"plain text")], "");
    s.write("masked.fa", ">chr\nTTgacaGC\n");
    s.write("upper.fa", ">other\nCCCC\n");
    s.run("add ix masked.fa").fails(&["masked.fa: ", "--fold-case", "--no-fold-case"]);
    s.run("add ix upper.fa").ok();
    s.run("add ix masked.fa --no-fold-case").ok();
    assert_eq!(s.count("TTgaca"), 1);
    s.run("build upper.fa -o ix --force").ok();
    s.run("add ix masked.fa --no-fold-case").fails(&["fold_case on"]);
}

#[test]
fn a_plan_replaces_only_the_index_that_it_saw() {
    let s = Sandbox::indexed(&[("a", b"old")], "");
    s.write("d/secret", "secret");
    s.write("d/public", "public");
    s.write("late", "late");
    s.run("plan d -o ix --plan job --force").ok();
    script(&s, "cp job copy; rosa build-part job 0 && rosa commit job").ok();
    script(&s, "rosa add ix late d && rosa remove ix d/secret").ok();
    let before = s.contents("ix");
    for command in ["build-part job 0", "commit job", "build-part copy 0", "commit copy --force"] {
        s.run(command).fails(&["changed since this build was planned"]);
    }
    assert_eq!(s.contents("ix"), before);
    assert_eq!(["secret", "public", "late"].map(|word| s.count(word)), [0, 1, 1]);
}

#[test]
fn a_cluster_build_leaves_a_recipe() {
    let s = Sandbox::new();
    s.write("d/long", text(1, 3000));
    s.write("d/key.pem", "secret");
    let tasks =
        s.run("plan d -o ix --plan job --task-size 1K --exclude '*.pem' --json").json().len();
    (0..tasks).for_each(|task| _ = s.run(&format!("build-part job {task}")).ok());
    s.run("commit job").ok();
    assert_eq!(s.run("add ix d --json").json()[0]["documents_added"], 0);
    s.write("d/long", "short");
    s.run("add ix d --replace").ok();
    assert_eq!(s.run("cat ix").ok(), "short");
}

#[test]
fn a_build_clears_only_what_an_unfinished_one_left() {
    let s = Sandbox::indexed(&[("a", b"precious")], "");
    fs::remove_file(s.path("ix/manifest.json")).unwrap();
    s.write("b", "other");
    let before = s.contents("ix");
    for command in ["build b -o ix", "plan b -o ix --plan job"] {
        s.run(command).fails(&["no manifest.json", "--force"]);
    }
    assert_eq!(s.contents("ix"), before);
    s.run("build b -o ix --force").ok();

    for name in ["retired-shards.txt", "my.rosa-part"] {
        s.write(format!("mine-{name}/{name}"), "my notes");
        s.run(&format!("build b -o mine-{name} --force")).fails(&[name]);
    }

    s.write("d/a", text(1, 3000));
    s.write("d/b.jsonl", format!("{}{{\"text\": cut", "{\"text\": \"whole\"}\n".repeat(99)));
    s.run("build d -o new --shard-size 1K").fails(&["b.jsonl"]);
    assert!(!s.shards("new").is_empty());
    s.run("build b -o new").ok();
    assert_eq!(s.names("new").len(), 3, "a shard, the recipe and the manifest");
}

#[test]
fn info_shows_leftovers_and_a_change_clears_them() {
    let s = Sandbox::indexed(&[("a", b"one"), ("b", b"two")], "");
    s.write("long", text(1, 3000));
    s.write("cut.jsonl", "{\"text\": \"whole\"}\n{\"text\": cut");
    assert_eq!(s.info()["leftover_bytes"], 0);
    s.run("add ix long cut.jsonl --shard-size 1K").fails(&["cut.jsonl"]);
    assert!(s.info()["leftover_bytes"].as_u64() > Some(2000));
    assert!(s.run("info ix").ok().contains("Left over"));
    s.run("remove ix a").ok();
    assert_eq!(s.info()["leftover_bytes"], 0);
}

#[test]
fn a_damaged_recipe_stops_additions_and_no_query() {
    let s = Sandbox::indexed(&[("a", b"one")], "");
    let name = s.names("ix").into_iter().find(|name| name.ends_with(".recipe")).unwrap();
    let sound = s.contents("ix").remove(&name).unwrap();
    for damaged in [sound.iter().map(|byte| byte ^ 1).collect(), sound[..9].to_vec()] {
        s.write(format!("ix/{name}"), damaged);
        s.run("verify ix").fails(&[&name]);
        s.run("add ix a").fails(&[&name]);
        assert_eq!(s.count("one"), 1);
    }
    s.run("build a -o ix --force").ok();
    s.run("verify ix").ok();
}

#[test]
fn an_older_index_goes_by_the_files_in_its_names() {
    for version in ["v1", "v2"] {
        let s = Sandbox::new();
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("../rosa-index/tests/fixtures");
        for file in fs::read_dir(fixtures.join(version).join("fast-bwt")).unwrap().flatten() {
            s.write(Path::new("ix").join(file.file_name()), fs::read(file.path()).unwrap());
        }
        s.write("notes/7", "seventh");
        s.write("ids.jsonl", "{\"id\": \"book\", \"text\": \"sequel\"}\n");
        s.run("add ix ./notes").fails(&["notes/7", "--replace"]);
        assert!(s.run("add ix ./notes --replace").ok().starts_with("replaced 1 document"));
        s.run("add ix ids.jsonl --replace").fails(&["\"book\"", "--replace-by-name"]);
        s.run("add ix ids.jsonl --replace-by-name").ok();
        assert_eq!(s.run("cat ix --name book").ok(), "sequel");
        s.run("remove ix notes/8").ok();
        s.run("merge ix --profile tiny").ok();
        assert_eq!((s.info()["documents"].as_u64(), s.count("seventh")), (Some(66), 1));
        s.run("verify ix --deep").ok();
    }
}

#[test]
fn dropped_text_is_erased_at_once_whatever_the_grace_period() {
    let s = Sandbox::indexed(&[("a", b"secret"), ("b", b"public")], "--profile fast");
    let holds =
        |word: &[u8]| s.contents("ix").values().any(|file| file.windows(6).any(|it| it == word));
    script(&s, "export ROSA_GRACE=600; echo c > c; rosa add ix c").ok();
    assert_eq!(s.shards("ix").len(), 2, "the shard that was joined with the new one is retired");
    s.run("remove ix a --grace 600").says("--grace has no effect").ok();
    assert!(!holds(b"secret") && holds(b"public"));
    script(&s, "echo new > b; ROSA_GRACE=600 rosa add ix b --replace").ok();
    assert!(!holds(b"public"));
}
