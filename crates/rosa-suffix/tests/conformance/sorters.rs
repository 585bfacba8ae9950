//! The contract of `SuffixSorter`.

use proptest::prelude::*;
use rosa_suffix::{LargeBuffer, MAX_NARROW_TEXT, Position, SortError, SuffixSorter, Symbol};

use crate::naive;
use crate::texts::{any_text, edge_texts, seeded, symbols};

fn indices<P: Position>(values: &[P]) -> Vec<usize> {
    values.iter().map(|value| value.index()).collect()
}

fn check_text<S: Symbol, P: Position>(sorter: impl SuffixSorter, text: &[S]) {
    let expected = naive::suffix_array(text);
    let dirty_rows = || vec![P::from_index(usize::MAX); text.len() + 1];

    let mut rows = dirty_rows();
    sorter.sort_into(text, &mut rows).unwrap();
    assert_eq!(indices(&rows), expected);
    assert_eq!(sorter.suffix_array::<S, P>(text).unwrap(), rows);

    let lengths = sorter.lcp_array(text, &rows).unwrap();
    assert_eq!(indices(&lengths), naive::lcp_array(text, &expected));

    let mut bwt = text.to_vec();
    let marker_row = sorter.bwt_in_place(&mut bwt, &mut dirty_rows()).unwrap();
    let transform = (bwt, marker_row);
    assert_eq!(transform, naive::bwt(text, &expected));
    assert_eq!(sorter.bwt(text).unwrap(), transform);
}

fn check_wrong_row_counts<S: Symbol, P: Position>(sorter: impl SuffixSorter) {
    let mut text = symbols::<S>([2, 1, 3]);
    for found in [0, 3, 5] {
        let mut rows = vec![P::default(); found];
        let error = Some(SortError::WrongRowCount { expected: 4, found });
        assert_eq!(sorter.sort_into(&text, &mut rows).err(), error);
        assert_eq!(sorter.lcp_array(&text, &rows).err(), error);
        assert_eq!(sorter.bwt_in_place(&mut text, &mut rows).err(), error);
        assert_eq!(text, symbols([2, 1, 3]));
    }
}

/// The text's pages are never touched, so it costs no memory.
fn check_limit<S: Symbol, P: Position>(sorter: impl SuffixSorter, limit: usize) {
    assert_eq!(sorter.max_text_len::<S, P>(), limit);
    let found = limit + 1;
    let mut text = LargeBuffer::<S>::zeroed(found).unwrap();
    let error = Some(SortError::TextTooLong { limit, found });
    assert_eq!(sorter.sort_into::<S, P>(&text, &mut []).err(), error);
    assert_eq!(sorter.suffix_array::<S, P>(&text).err(), error);
    assert_eq!(sorter.lcp_array::<S, P>(&text, &[]).err(), error);
    assert_eq!(sorter.bwt_in_place::<S, P>(&mut text, &mut []).err(), error);

    let at_limit = sorter.sort_into::<S, P>(&text[..limit], &mut []);
    assert!(matches!(at_limit, Err(SortError::WrongRowCount { .. })));
}

macro_rules! conformance {
    ($sorter:path; $($name:ident: $symbol:ty, $position:ty;)+) => {$(
        mod $name {
            use super::*;

            proptest! {
                #![proptest_config(seeded(96))]
                #[test]
                fn matches_naive(text in any_text::<$symbol>()) {
                    check_text::<$symbol, $position>($sorter, &text);
                }
            }

            #[test]
            fn matches_naive_at_boundaries() {
                for text in edge_texts::<$symbol>() {
                    check_text::<$symbol, $position>($sorter, &text);
                }
            }

            /// Long enough for recursion, for several threads, and for mapped working space.
            #[test]
            fn matches_naive_on_a_long_text() {
                let mut state = 1u64;
                let text = symbols::<$symbol>((0..150_000).map(|_| {
                    state = state.wrapping_mul(6364136223846793005).wrapping_add(1);
                    (state >> 62) as usize * 0x5555
                }));
                check_text::<$symbol, $position>($sorter, &text);
            }

            #[test]
            fn rejects_wrong_row_counts() {
                check_wrong_row_counts::<$symbol, $position>($sorter);
            }
        }
    )+};
    ($sorter:path) => {
        conformance! {
            $sorter;
            u8_u32: u8, u32;
            u8_u64: u8, u64;
            u16_u32: u16, u32;
            u16_u64: u16, u64;
            u32_u32: u32, u32;
            u32_u64: u32, u64;
        }

        #[test]
        fn gives_the_example_of_the_rosa_paper() {
            let text = b"she#sells#shells";
            let rows: Vec<u32> = $sorter.suffix_array(text).unwrap();
            assert_eq!(rows, [16, 3, 9, 2, 12, 5, 1, 11, 13, 6, 14, 7, 15, 8, 4, 0, 10]);
            let lengths = $sorter.lcp_array(text, &rows).unwrap();
            assert_eq!(lengths, [0, 0, 2, 0, 1, 4, 0, 2, 0, 3, 1, 2, 0, 1, 1, 1, 3]);
        }
    };
}

#[cfg(feature = "libsais")]
mod libsais {
    use super::*;
    use rosa_suffix::Libsais;

    conformance!(Libsais);

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn rejects_texts_beyond_narrow_positions() {
        check_limit::<u8, u32>(Libsais, MAX_NARROW_TEXT);
        check_limit::<u16, u32>(Libsais, MAX_NARROW_TEXT);
        assert!(Libsais.max_text_len::<u16, u64>() > 1 << 60);
    }
}

#[cfg(feature = "divsufsort")]
mod divsufsort {
    use super::*;
    use rosa_suffix::Divsufsort;

    conformance!(Divsufsort);

    #[test]
    #[cfg(target_pointer_width = "64")]
    fn rejects_texts_beyond_its_limits() {
        check_limit::<u8, u32>(Divsufsort, MAX_NARROW_TEXT);
        check_limit::<u8, u64>(Divsufsort, MAX_NARROW_TEXT);
        check_limit::<u16, u32>(Divsufsort, MAX_NARROW_TEXT / 2);
        check_limit::<u16, u64>(Divsufsort, MAX_NARROW_TEXT / 2);
        check_limit::<u32, u64>(Divsufsort, MAX_NARROW_TEXT / 4);
    }
}
