use crate::support::*;
use proptest::prelude::*;
use rosa_corpus::{Error, Format, Options, ReadError, Reader, Source, Summary};

/// Sends each task through JSON to a reader of its own. Returns the number of tasks.
pub fn assert_tasks_give_the_whole(folder: &Folder, options: &Options, target: u64) -> usize {
    let corpus = folder.discover(&[""], options).unwrap();
    let mut whole = Documents::new();
    let mut reader = Reader::new(options);
    corpus.sources().iter().for_each(|source| reader.read(source, &mut whole).unwrap());
    let summary = reader.summary().clone();

    let plan = serde_json::to_string(&(options, corpus.tasks(target).unwrap())).unwrap();
    let (sent, tasks): (Options, Vec<Vec<Source>>) = serde_json::from_str(&plan).unwrap();
    assert_eq!(&sent, options);
    let (mut joined, mut total, mut open) = (Documents::new(), Summary::default(), false);
    for task in &tasks {
        let mut reader = Reader::new(&sent);
        for (place, source) in task.iter().enumerate() {
            let so_far = open.then(|| joined.last().unwrap().1.len() as u64);
            assert_eq!(source.continues_at(), so_far);
            assert!(place == 0 || !open);
            reader.read(source, &mut joined).unwrap();
            open = source.is_continued();
        }
        total += reader.summary();
    }
    assert_eq!((joined, total, open), (whole, summary, false));
    tasks.len()
}

#[test]
fn small_files_are_gathered_and_large_ones_cut() {
    let folder = Folder::with(&[("a", "12"), ("b", "34"), ("c", "0123456789"), ("d", "5")]);
    assert_eq!(assert_tasks_give_the_whole(&folder, &Options::new(), 4), 4);
    assert_eq!(assert_tasks_give_the_whole(&folder, &Options::new(), u64::MAX), 1);
}

#[test]
fn what_cannot_be_cut_stays_whole() {
    let folder = Folder::with(&[("a.fa", ">a\nAC\n>b\nGT\n")]);
    folder.write("b.gz", gzip(b"text"));
    folder.write("c.txt", utf16("wide", u16::to_le_bytes));
    assert_eq!(assert_tasks_give_the_whole(&folder, &Options::new(), 1), 3);
}

#[test]
fn a_piece_knows_its_line_numbers_and_notices_a_change() {
    let folder = Folder::with(&[("a.jsonl", "{\"text\":\"a\"}\n\nbroken\n")]);
    let tasks = folder.discover(&[""], &Options::new()).unwrap().tasks(5).unwrap();
    let read = || Reader::new(&Options::new()).read(&tasks[1][0], &mut Documents::new());
    assert!(matches!(read(), Err(ReadError::Input(Error::BadRecord { line: 3, .. }))));
    folder.write("a.jsonl", "");
    assert!(matches!(read(), Err(ReadError::Input(Error::Changed { .. }))));
}

#[test]
fn every_option_survives_serialisation() {
    let options = Options::new()
        .format(Format::Jsonl)
        .fields(["a", "f"])
        .unpack(true)
        .skip_damaged(true)
        .patterns(true)
        .memory(2)
        .name_field("b")
        .encoding("gbk")
        .glob("c")
        .exclude("d")
        .gitignore(true)
        .follow_links(true)
        .skip_bad(true)
        .leave_out("e");
    let json = serde_json::to_string(&options).unwrap();
    assert_eq!(serde_json::from_str::<Options>(&json).unwrap(), options);
    assert_eq!(serde_json::from_str::<Options>("{}").unwrap(), Options::new());
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn tasks_give_the_same_documents_as_the_whole(
        files in prop::collection::vec("((\\{\"text\":\"[aé]{0,9}\"\\}|bad| |\u{feff})?\r?\n){0,9}x?", 1..4),
        format in prop::sample::select(&[Format::Auto, Format::Raw, Format::Lines, Format::Jsonl][..]),
        target in 0..80u64,
    ) {
        let folder = Folder::new();
        for (index, text) in files.iter().enumerate() {
            folder.write(&index.to_string(), text);
        }
        assert_tasks_give_the_whole(&folder, &Options::new().format(format).skip_bad(true), target);
    }
}
