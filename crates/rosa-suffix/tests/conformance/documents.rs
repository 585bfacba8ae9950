//! `JoinedDocuments` against a scan of each document.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use rosa_suffix::JoinedDocuments;

use crate::texts::seeded;

fn bytes(min: usize, max: usize) -> impl Strategy<Value = Vec<u8>> {
    vec(select(&[0u8, 1, 0xff][..]), min..=max)
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn positions_map_back_to_every_byte(documents in vec(bytes(0, 5), 0..8)) {
        let joined: JoinedDocuments = documents.iter().collect();
        prop_assert_eq!(joined.document_count(), documents.len());
        let mut expected = Vec::new();
        for (number, document) in documents.iter().enumerate() {
            expected.extend((0..document.len()).map(|offset| Some((number, offset))));
            expected.push(None);
        }
        prop_assert_eq!(joined.symbols().len(), expected.len().saturating_sub(1));
        for (position, place) in expected.into_iter().enumerate() {
            prop_assert_eq!(joined.locate(position), place);
        }
        prop_assert_eq!(joined.locate(usize::MAX), None);
    }

    #[test]
    fn matches_stay_within_documents(documents in vec(bytes(0, 9), 0..8), pattern in bytes(1, 3)) {
        let mut expected = Vec::new();
        for (number, document) in documents.iter().enumerate() {
            let offsets = (0..document.len()).filter(|&at| document[at..].starts_with(&pattern));
            expected.extend(offsets.map(|offset| Some((number, offset))));
        }
        let joined: JoinedDocuments = documents.iter().collect();
        let pattern: Vec<u16> = pattern.into_iter().map(JoinedDocuments::symbol_of).collect();
        let text = joined.symbols();
        let starts = (0..text.len()).filter(|&at| text[at..].starts_with(&pattern));
        prop_assert_eq!(starts.map(|at| joined.locate(at)).collect::<Vec<_>>(), expected);
    }
}
