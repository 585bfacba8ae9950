//! The committed indexes of every format version still open and answer.
//!
//! `tests/fixtures/README.md` says how to add a set. The documents and the names here are those of
//! the committed files, so add fixtures and never change one.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rosa_index::storage::LocalStorage;
use rosa_index::{
    BitvectorKind, BuildOptions, Builder, DirectoryKind, FORMAT_VERSION, Index, OpenOptions,
    Preload, Profile, VerifyDepth, verify,
};

use crate::support::samples::{document, prose};
use crate::support::{exam::Exam, samples::Document};
use crate::support::{folder, questions};

/// The versions whose fixtures are committed, which is all that a release has written.
const VERSIONS: [u32; 3] = [1, 2, 3];

struct Fixture {
    name: String,
    options: BuildOptions,
    documents: Vec<Document>,
}

impl Fixture {
    fn path(&self, version: u32) -> PathBuf {
        committed(version, &self.name)
    }
}

fn committed(version: u32, name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/v{version}/{name}"))
}

/// Two pages of names and, with a `length` over 16 KiB, two windows of text.
fn ordinary(length: usize) -> Vec<Document> {
    let note =
        |number: u64| document(&format!("notes/{number}"), prose(number, number as usize % 30));
    (0..66).map(note).chain([document("book", prose(99, length))]).collect()
}

fn fixtures(version: u32) -> Vec<Fixture> {
    let (mut fixtures, base) = (Vec::new(), || BuildOptions::new().block_size(200));
    let mut add = |name: &str, options, documents| {
        fixtures.push(Fixture { name: name.into(), options, documents });
    };
    for profile in [Profile::Fast, Profile::Balanced, Profile::Small] {
        for directory in [DirectoryKind::CondensedBwt, DirectoryKind::BlindTree] {
            let options = base().profile(profile).directory(directory);
            let length = if profile == Profile::Small { 18_000 } else { 8000 };
            add(&format!("{profile}-{directory}"), options, ordinary(length));
        }
    }
    add("plain-bitvectors", base().bitvectors(BitvectorKind::Plain), ordinary(4000));
    let rrr = base().bitvectors(BitvectorKind::Rrr).wavelet_bitvectors(BitvectorKind::Rrr);
    add("rrr-bitvectors", rrr, ordinary(4000));
    let mixed = vec![
        document("every byte", (0..=u8::MAX).collect::<Vec<_>>()),
        document("run", [&[b'N'; 1800][..], b"acgt"].concat()),
        document("cut", prose(7, 5000)),
    ];
    add("shards", base().block_size(16).shard_size(3000).fold_case(true), mixed.clone());
    add("wide-alphabet", base(), vec![mixed[0].clone(), document("book", prose(8, 1000))]);
    // Only over half a megabyte of text gets a dictionary, and repeats keep its files small.
    add("dictionary", base().block_size(2048), vec![document("copies", passage().repeat(1400))]);
    if version > 1 {
        add("tiny", base().profile(Profile::Tiny), ordinary(40_000));
        let tiny = base().profile(Profile::Tiny).block_size(16).shard_size(3000).fold_case(true);
        add("tiny-shards", tiny, mixed);
    }
    if version > 2 {
        // A frame of DNA and one of RNA, which are packed only if they do not compress.
        let draw = |at: u32| usize::from(blake3::hash(&at.to_le_bytes()).as_bytes()[0] % 4);
        let dna = (8..16_384).map(|at| b"ACGT"[draw(at)]);
        let rna = (16_384..20_000).map(|at| b"ACGU"[draw(at)]);
        let marked = Vec::from_iter(b"NNNNacgt".iter().copied().chain(dna).chain(rna));
        add("bases", base().profile(Profile::Tiny).sample_gap(8), vec![document("chr1", marked)]);
    }
    fixtures
}

fn fixture(name: &str) -> Fixture {
    fixtures(FORMAT_VERSION).into_iter().find(|fixture| fixture.name == name).unwrap()
}

/// Letters that do not compress until they repeat.
fn passage() -> Vec<u8> {
    (0..400u64).map(|at| b'a' + ((at * at * at + 7) % 1009 % 26) as u8).collect()
}

#[test]
fn every_fixture_of_every_version_answers_as_a_scan_does() {
    for version in VERSIONS {
        for fixture in fixtures(version) {
            let (path, documents) = (fixture.path(version), &fixture.documents);
            let index = Index::open(&path).unwrap();
            let (info, name) = (index.info(), &fixture.name[..]);
            assert_eq!(info.format_version, version);
            let has_blocks = info.blocks.irreducible + info.blocks.reducible > 1;
            assert_eq!(has_blocks, info.profile != Profile::Tiny, "{name}");

            let questions = match name {
                "dictionary" => questions::about(&passage()[390..]),
                _ => questions::survey(documents, 7),
            };
            let exam = Exam::new(documents, name.ends_with("shards"), questions);
            let marks = exam.mark(&index);
            assert!(marks.is_perfect(), "{name}: {marks:?}");
            let unloaded = OpenOptions::new().preload(Preload::Never).open(&path).unwrap();
            let marks = exam.mark(&unloaded);
            assert!(marks.is_perfect(), "{name}: {marks:?}");
            let found = verify(Arc::new(LocalStorage::new(&path)), VerifyDepth::Deep).unwrap();
            assert!(found.problems.is_empty(), "{name}: {found:?}");

            let dictionary = info.memory.iter().find(|part| part.name == "dictionary").unwrap();
            assert_eq!(dictionary.bytes > 0, name == "dictionary");
            assert_eq!(info.shards > 2 && info.blocks.oversized > 0, name == "shards");
        }
    }
}

#[test]
fn a_normalized_fixture_keeps_its_text_and_its_rule() {
    // It was built of "The ＴＩＤＥ,  turns!\nThe tide: turns."
    let path = committed(2, "normalized");
    let index = Index::open(&path).unwrap();
    assert_eq!(index.extract(0, ..).unwrap(), b"the tide turns the tide turns");
    assert_eq!(index.count("Tide... TURNS").unwrap(), 2);
    // Version 1 of the rule keeps a soft hyphen, and has no optional spaces.
    assert_eq!(index.count("ti\u{ad}de").unwrap(), 0);
    assert_eq!(index.overlap("the tide,turns the tide", 20).unwrap().spans, []);
    let found = verify(Arc::new(LocalStorage::new(&path)), VerifyDepth::Deep).unwrap();
    assert!(found.problems.is_empty(), "{found:?}");
}

#[test]
fn an_index_of_every_version_can_be_changed() {
    for version in VERSIONS {
        let fixture = fixture("shards");
        let storage = folder::mount(&folder::files_of(&LocalStorage::new(fixture.path(version))));
        let mut documents = fixture.documents;
        documents.push(document("later", prose(11, 500)));
        let builder = Builder::append(storage.clone(), BuildOptions::new()).unwrap();
        folder::fill(builder, &documents[3..]).unwrap();
        rosa_index::remove(storage.clone(), &[documents.remove(0).0], &BuildOptions::new())
            .unwrap();

        let exam = Exam::new(&documents, true, questions::survey(&documents, 7));
        let check = || {
            let marks = exam.mark(&Index::with_storage(storage.clone()).unwrap());
            assert!(marks.is_perfect(), "{marks:?}");
            assert!(verify(storage.clone(), VerifyDepth::Deep).unwrap().problems.is_empty());
        };
        check();
        assert_eq!(rosa_index::merge(storage.clone(), &BuildOptions::new()).unwrap().shards, 1);
        check();
    }
}

#[test]
fn converting_brings_every_version_to_the_present_format() {
    let fixture = fixture("balanced-bwt");
    for (version, &profile) in
        VERSIONS.iter().flat_map(|at| std::iter::repeat(*at).zip(Profile::ALL))
    {
        let storage = folder::mount(&folder::files_of(&LocalStorage::new(fixture.path(version))));
        rosa_index::convert(storage.clone(), profile, &BuildOptions::new()).unwrap();
        let fresh = folder::build(&fixture.documents, &fixture.options.clone().profile(profile));
        assert_eq!(folder::files_of(&*storage), fresh);
    }
}

#[test]
#[ignore = "writes into the source tree; see tests/fixtures/README.md"]
fn write_fixtures() {
    for fixture in fixtures(FORMAT_VERSION) {
        let path = fixture.path(FORMAT_VERSION);
        assert!(!path.exists(), "{} is there already", path.display());
        folder::fill(Builder::new(path, fixture.options).unwrap(), &fixture.documents).unwrap();
    }
}
