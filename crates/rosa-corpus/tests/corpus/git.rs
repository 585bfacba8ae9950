use crate::support::*;
use rosa_corpus::Options;

fn names(folder: &Folder, input: &str, options: Options) -> Vec<String> {
    let mut names = folder.read(&[input], &options).unwrap().names;
    names.retain(|name| !name.ends_with("ignore"));
    names
}

#[test]
fn a_checkout_loses_what_git_ignores() {
    let folder = Folder::with(&[
        (".git/config", "token"),
        (".git/info/exclude", "*.pem"),
        (".gitignore", "\u{feff}*.o\r\n.env\r\ntarget/\r\n"),
        (".ignore", "main.c"),
        (".env", "secret"),
        ("key.pem", "secret"),
        ("src/.gitignore", "!keep.o"),
        ("src/drop.o", "x"),
        ("src/keep.o", "x"),
        ("src/main.c", "x"),
        ("target/out", "x"),
    ]);
    let outcome = folder.read(&[""], &Options::new()).unwrap();
    assert_eq!(outcome.left_out.len(), 5);
    assert_eq!(outcome.left_out[0], ".env: ignored by git (see `no_ignore`)");
    assert_eq!(outcome.summary.folders.ignored, [folder.path("target").display().to_string()]);
    for input in ["", "src"] {
        assert_eq!(names(&folder, input, Options::new()), ["src/keep.o", "src/main.c"]);
        assert_eq!(names(&folder, input, Options::new().gitignore(true)), ["src/keep.o"]);
    }
    assert_eq!(names(&folder, "", Options::new().no_ignore(true)).len(), 8);
    assert_eq!(names(&folder, ".env", Options::new()), [".env"]);
}

#[test]
fn outside_a_checkout_ignore_files_count_only_when_asked() {
    // Debian's copy of Linux has such a file.
    let folder =
        Folder::with(&[(".gitignore", "/*\n!/debian/"), ("debian/a", "x"), ("main.c", "x")]);
    assert_eq!(names(&folder, "", Options::new()), ["debian/a", "main.c"]);
    assert_eq!(names(&folder, "", Options::new().gitignore(true)), ["debian/a"]);
}

#[test]
fn each_checkout_in_a_folder_has_its_own_rules() {
    let folder = Folder::with(&[
        ("outer/.git/HEAD", "x"),
        ("outer/.gitignore", "*.a"),
        ("outer/x.a", "x"),
        ("outer/module/.git", "gitdir: ../.git/modules/m"),
        ("outer/.git/modules/m/info/exclude", "*.b"),
        ("outer/module/x.a", "x"),
        ("outer/module/x.b", "x"),
    ]);
    assert_eq!(names(&folder, "", Options::new()), ["outer/module/x.a"]);
}

#[test]
fn a_worktree_takes_the_rules_of_its_repository() {
    let folder = Folder::with(&[
        ("main/.git/info/exclude", "*.pem"),
        ("main/.git/config", "[core]\n\tignorecase = true\n\texcludesFile = ../more\n"),
        ("main/.git/worktrees/w/commondir", "../..\n"),
        ("more", "*.key"),
        ("w/.git", "gitdir: ../main/.git/worktrees/w\n"),
        ("w/a.PEM", "secret"),
        ("w/a.key", "secret"),
        ("w/a.c", "x"),
    ]);
    assert_eq!(names(&folder, "w", Options::new()), ["w/a.c"]);
}

#[test]
fn rules_from_above_spare_a_named_folder_that_they_would_empty() {
    let folder = Folder::with(&[
        (".git/HEAD", "x"),
        (".gitignore", "ignored/\n*.txt\nkept/*\n!kept/.gitkeep"),
        ("ignored/deep/.gitignore", "*.pem"),
        ("ignored/deep/a.txt", "x"),
        ("ignored/deep/a.pem", "secret"),
        ("texts/inner/a.txt", "x"),
        ("kept/.gitkeep", ""),
        ("kept/a", "x"),
        ("mixed/a.c", "x"),
        ("mixed/a.txt", "x"),
    ]);
    let names = |input| names(&folder, input, Options::new());
    assert_eq!(names("ignored"), ["ignored/deep/a.txt"]);
    assert_eq!(names("ignored/deep"), ["ignored/deep/a.txt"]);
    assert_eq!(names("texts"), ["texts/inner/a.txt"]);
    assert_eq!(names("kept"), ["kept/.gitkeep", "kept/a"]);
    assert_eq!(names("mixed"), ["mixed/a.c"]);
    assert_fails(
        folder.read(&["mixed"], &Options::new().glob("*.txt")),
        &["no files", "`no_ignore`"],
    );
}

#[test]
fn ignored_records_that_outweigh_the_text_stop_the_reading() {
    let folder = Folder::with(&[
        (".git/HEAD", "x"),
        (".gitignore", "*.jsonl"),
        ("a.jsonl", "{\"text\":\"x\"}"),
    ]);
    assert_fails(folder.read(&[""], &Options::new()), &["a.jsonl: ", "`no_ignore`", "`gitignore`"]);
    assert_eq!(names(&folder, "", Options::new().no_ignore(true)), [".git/HEAD", "a.jsonl:1"]);
    assert!(names(&folder, "", Options::new().gitignore(true)).is_empty());
    assert!(names(&folder, "", Options::new().exclude("a.*")).is_empty());
}

#[test]
fn braces_in_a_gitignore_are_literal() {
    let rules = "*.py{}\n{a,b}.c\n[{]x\n";
    let files = [".gitignore", "a.c", "a.py", "a.py{}", "{a,b}.c", "{x"].map(|name| (name, rules));
    assert_eq!(names(&Folder::with(&files), "", Options::new().gitignore(true)), ["a.c", "a.py"]);
}
