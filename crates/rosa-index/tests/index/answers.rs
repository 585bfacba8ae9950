//! Small inputs on which substring indexes often go wrong.

use rosa_index::limits::MAX_PATTERN_BYTES;
use rosa_index::{BuildOptions, DocumentQuery, Error, Index, SearchOptions};

use crate::checks::{build, pairs};
use crate::texts::{all_bytes, layouts};

fn each_index(documents: &[impl AsRef<[u8]>], check: impl Fn(&Index)) {
    for options in layouts() {
        for block_size in [1, 2, 4096] {
            check(&build(documents, options.clone().block_size(block_size)));
        }
    }
}

#[test]
fn overlapping_matches_count_and_outside_bytes_do_not() {
    each_index(&["xxxyyy", "oooo"], |index| {
        assert_eq!(
            index.count_many(&["y", "yy", "yyy", "yyyy", "z", "!", "oo"]).unwrap(),
            [3, 2, 1, 0, 0, 0, 3]
        );
    });
}

#[test]
fn nothing_matches_across_documents() {
    each_index(&["ho", "me", "\n"], |index| {
        assert_eq!(index.count("om").unwrap(), 0);
        assert!((0..=255).all(|byte| index.count([b'o', byte, b'm']).unwrap() == 0));
        let passage = index.search("o", &SearchOptions::new()).unwrap().next().unwrap().unwrap();
        assert_eq!((passage.before, passage.after), (b"h".to_vec(), vec![]));
    });
}

#[test]
fn every_byte_value_is_text() {
    let text = all_bytes().repeat(2);
    each_index(&[&text], |index| {
        assert!((0..=255).all(|byte| index.count([byte]).unwrap() == 2));
        assert_eq!(index.count([0xff, 0]).unwrap(), 1);
        assert_eq!(index.extract(0, ..).unwrap(), text);
    });
}

#[test]
fn empty_indexes_and_documents_are_valid() {
    each_index(&[""; 0], |index| {
        assert_eq!((index.document_count(), index.count("a").unwrap()), (0, 0));
        assert_eq!(index.locate("a").unwrap().count() + index.text(..).unwrap().count(), 0);
    });
    each_index(&[""], |index| {
        assert_eq!((index.document_count(), index.count("a").unwrap()), (1, 0))
    });
    each_index(&["", "a", "", "", "a", ""], |index| {
        assert_eq!(pairs(index.locate("a").unwrap()), [(1, 0), (4, 0)]);
        assert_eq!(index.names(&[5, 0, 0]).unwrap(), [b"document 5", b"document 0", b"document 0"]);
    });
    assert_eq!(build(&["a"], BuildOptions::new().threads(64)).count("a").unwrap(), 1);
}

#[test]
fn context_can_keep_characters_whole() {
    let options = SearchOptions::new().context(1).whole_characters(true);
    each_index(
        &["Καλημέρα".as_bytes(), "😀x😀".as_bytes(), b"\x80\x80y\xe2\x80"],
        |index| {
            let around = |pattern: &str| {
                let passage = index.search(pattern, &options).unwrap().next().unwrap().unwrap();
                [passage.before, passage.after]
            };
            assert_eq!(around("ημ"), ["λ".as_bytes(), "έ".as_bytes()]);
            assert_eq!(around("x"), ["😀".as_bytes(); 2]);
            assert_eq!(around("y"), [b"\x80", b"\xe2"]);
        },
    );
}

#[test]
fn folding_case_keeps_the_original_text() {
    for options in layouts() {
        assert_eq!(build(&["Dog dog hotdog"], options.clone()).count("dog").unwrap(), 2);
        let index = build(&["Dog dog hotdog É"], options.fold_case(true));
        assert_eq!(index.count_many(&["dog", "DOG", "é"]).unwrap(), [3, 3, 0]);
        assert_eq!(
            index.search("DOG", &SearchOptions::new()).unwrap().next().unwrap().unwrap().matched,
            b"Dog"
        );
    }
}

#[test]
fn one_document_is_found_among_many() {
    let mut documents = vec!["p"; 100_000];
    documents[77_777] = "p q";
    let index = build(&documents, BuildOptions::new());
    assert_eq!(index.documents(&DocumentQuery::all_of(["p", "q"])).unwrap(), [77_777]);
    assert_eq!(index.name(77_777).unwrap(), b"document 77777");
}

#[test]
fn overlap_gives_maximal_spans() {
    each_index(&["klmno"], |index| {
        let overlap = index.overlap("zlmnz", 2).unwrap();
        assert_eq!(
            overlap.spans.iter().map(|span| (span.start, span.end, span.count)).collect::<Vec<_>>(),
            [(1, 4, 1)]
        );
        assert_eq!(overlap.share(), 0.6);
        assert_eq!(index.overlap("", u64::MAX).unwrap().share(), 0.0);
    });
}

#[test]
fn a_limit_keeps_the_true_total() {
    each_index(&["hit ".repeat(500)], |index| {
        let passages = index.search("hit", &SearchOptions::new().limit(50)).unwrap();
        assert_eq!((passages.total().unwrap(), passages.count()), (500, 50));
    });
}

#[test]
fn bad_questions_are_errors() {
    let index = build(&["text"], BuildOptions::new());
    assert!(matches!(index.count(""), Err(Error::EmptyPattern)));
    assert!(matches!(index.count_many(&["t", ""]), Err(Error::EmptyPattern)));
    assert!(matches!(index.locate(""), Err(Error::EmptyPattern)));
    assert!(matches!(index.documents(&DocumentQuery::any_of([""])), Err(Error::EmptyPattern)));
    assert!(matches!(
        index.count(vec![b't'; MAX_PATTERN_BYTES as usize + 1]),
        Err(Error::OverLimit { .. })
    ));
    assert!(matches!(index.overlap("text", 0), Err(Error::InvalidArgument { .. })));
    assert!(matches!(index.name(1), Err(Error::NoSuchDocument { id: 1, documents: 1, .. })));
    assert!(matches!(index.extract(u64::MAX, ..), Err(Error::NoSuchDocument { .. })));
    assert!(matches!(index.text(0..2), Err(Error::NoSuchDocument { .. })));
}

#[test]
fn an_index_is_shared_between_threads() {
    let index = build(&["she sells sea shells"], BuildOptions::new());
    let hits = index.locate("ells").unwrap();
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(index.count("s").unwrap(), 6));
        scope.spawn(move || assert_eq!(pairs(hits), [(0, 5), (0, 16)]));
    });
}
