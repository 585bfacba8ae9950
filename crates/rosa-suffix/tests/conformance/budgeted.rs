//! The budgeted sorter and texts with a split byte, against the definitions.
#![cfg(any(feature = "libsais", feature = "divsufsort"))]

use std::io::ErrorKind;
use std::ops::ControlFlow;
use std::sync::{Arc, LazyLock, Mutex};

use proptest::prelude::*;
use proptest::sample::Index;
use rayon::{ThreadPool, ThreadPoolBuilder};
use rosa_suffix::{
    BudgetedSorter, DefaultSorter, RowStream, SortError, SplitByte, SuffixRows, SuffixSorter, Text,
};

use crate::naive;
use crate::texts::{any_text, edge_texts, seeded};

static POOLS: LazyLock<[ThreadPool; 3]> = LazyLock::new(|| {
    [1, 2, 5].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap())
});

fn sorter(memory: usize) -> BudgetedSorter<DefaultSorter> {
    BudgetedSorter::new(DefaultSorter::default(), memory)
}

fn symbols_of(text: Text) -> Vec<u16> {
    (0..text.len()).map(|at| text.symbol(at).unwrap() as u16).collect()
}

fn noise(len: usize, values: u64) -> Vec<u8> {
    let mut state = 0x2545_f491_4f6c_dd1d_u64;
    let next = |_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        ((state >> 33) % values) as u8
    };
    (0..len).map(next).collect()
}

/// Raises `byte` wherever `choose` says so.
fn split_of(bytes: &[u8], byte: u8, choose: impl Fn(usize) -> bool) -> SplitByte {
    SplitByte::new(byte, (0..bytes.len()).filter(|&at| bytes[at] == byte && choose(at)).collect())
}

fn check_against(text: Text, memory: usize, rows: &[usize], lcp: &[usize]) {
    let symbols = symbols_of(text);
    let expected: Vec<u64> = rows.iter().map(|&position| position as u64).collect();
    let sorter = sorter(memory);
    let mut found = Vec::new();
    for stored in [sorter.sort(text).unwrap(), sorter.sort_and_merge(text).unwrap()] {
        assert_eq!(stored.row_count(), rows.len() as u64);
        for range in [0..rows.len(), rows.len() / 3..rows.len() / 2, rows.len()..rows.len()] {
            let wanted = range.start as u64..range.end as u64;
            assert!(*stored.positions(wanted, &mut found).unwrap() == expected[range]);
        }
        assert!(*stored.positions(1..u64::MAX, &mut found).unwrap() == expected[1..]);
    }

    let wanted = rows.iter().zip(lcp).map(|(&position, &lcp)| {
        (position as u64, lcp as u64, position.checked_sub(1).map(|before| symbols[before]))
    });
    let stream = RowStream::new(text, &expected).unwrap().map(Result::unwrap);
    assert!(stream.map(|row| (row.position, row.lcp, row.preceding)).eq(wanted));

    let (mut bwt, mut bytes) = (sorter.bwt(text).unwrap(), text.stored().to_vec());
    bwt.exchange(&mut bytes).unwrap();
    let transformed = symbols_of(Text::with_split(&bytes, bwt.split()));
    assert!((transformed, bwt.marker_row()) == naive::bwt(&symbols, rows));
    bwt.exchange(&mut bytes).unwrap();
    assert!(bytes == text.stored());

    if let Some(split) = text.split() {
        let (len, in_memory) = (text.len(), DefaultSorter::default());
        bytes.resize(len + bytes.iter().filter(|&&byte| byte == split.byte()).count(), 0);
        let mut whole = vec![0u64; bytes.len() + 1];
        assert!(split.sort_into(&in_memory, &mut bytes, len, &mut whole[1..]).is_err());
        split.sort_into(&in_memory, &mut bytes, len, &mut whole).unwrap();
        assert!(whole[..=len] == expected && &bytes[..len] == text.stored());
        let (marker_row, split) =
            split.bwt_in_place(&in_memory, &mut bytes, len, &mut whole).unwrap();
        let transformed = symbols_of(Text::with_split(&bytes[..len], Some(&split)));
        assert!((transformed, marker_row) == naive::bwt(&symbols, rows));
    }
}

fn check(text: Text, memory: usize) {
    let symbols = symbols_of(text);
    let rows = naive::suffix_array(&symbols);
    check_against(text, memory, &rows, &naive::lcp_array(&symbols, &rows));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_text_sorts_in_any_budget(bytes in any_text::<u8>(), quarters in 1..40usize, pool in 0..3usize) {
        POOLS[pool].install(|| check(Text::new(&bytes), bytes.len() * quarters / 4));
    }

    #[test]
    fn a_split_byte_sorts_as_two_symbols(
        mut bytes in any_text::<u8>(),
        with_all_values: bool,
        (place, period) in (any::<Index>(), 1..9usize),
        quarters in 1..40usize,
    ) {
        bytes.push(0);
        let byte = *place.get(&bytes);
        if with_all_values {
            let middle = bytes.len() / 2;
            bytes.splice(middle..middle, (0..=u8::MAX).cycle().take(600));
        }
        let split = split_of(&bytes, byte, |at| at % period == 0);
        POOLS[period % 2].install(|| {
            check(Text::with_split(&bytes, Some(&split)), bytes.len() * quarters / 4)
        });
    }
}

#[test]
fn runs_motifs_and_fibonacci_words_sort_at_every_boundary() {
    for bytes in edge_texts::<u8>() {
        check(Text::new(&bytes), bytes.len());
    }
}

/// Long enough for counters to carry, and for every table to have several entries.
#[test]
fn long_texts_sort_as_in_memory_and_in_little_scratch_space() {
    const LEN: usize = 300_000;
    let mut runs = noise(LEN, 4);
    runs[1000..LEN / 2].fill(2);
    runs[LEN / 2 + 10..LEN - 10].fill(2);
    // Long runs that end in greater and in smaller symbols.
    (1..15).for_each(|number| runs[number * 18_000 + number * number * 9] = number as u8 % 2 * 3);
    let texts = [noise(LEN, 256), noise(LEN / 50, 100).repeat(50), vec![7; LEN], runs];
    for (number, bytes) in texts.iter().enumerate() {
        let split = (number == 0).then(|| split_of(bytes, 9, |at| at % 2 == 0));
        let text = Text::with_split(bytes, split.as_ref());
        let (symbols, in_memory) = (symbols_of(text), DefaultSorter::default());
        let rows: Vec<u32> = in_memory.suffix_array(&symbols).unwrap();
        let lcp = in_memory.lcp_array(&symbols, &rows).unwrap();
        let [rows, lcp] = [rows, lcp].map(|all| Vec::from_iter(all.iter().map(|&n| n as usize)));
        POOLS[1].install(|| {
            check_against(text, LEN * [8, 2, 3, 3][number] / 2, &rows, &lcp);
            let sorter = sorter(LEN * 3 / 2);
            sorter.sort_and_merge(text).unwrap();
            // The merged rows alone take 19 bits each.
            assert!((LEN * 19 / 8..LEN * 3).contains(&(sorter.scratch_bytes() as usize)));
        });
    }
}

#[test]
fn progress_rises_to_one_and_can_stop_the_sort() {
    let bytes = noise(5000, 20);
    let seen = Arc::new(Mutex::new(Vec::new()));
    let shared = seen.clone();
    let watched = sorter(5000).on_progress(move |done| {
        shared.lock().unwrap().push(done);
        ControlFlow::Continue(())
    });
    watched.bwt(Text::new(&bytes)).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.is_sorted() && seen.len() > 10 && seen[seen.len() - 1] > 0.99);

    for stop in [0.0, 0.5, 0.95] {
        let stopping = sorter(5000).on_progress(move |done| match done >= stop {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
        assert_eq!(stopping.sort_and_merge(Text::new(&bytes)).unwrap_err(), SortError::Cancelled);
    }
}

#[test]
fn too_little_memory_and_a_missing_folder_are_errors() {
    let text = Text::new(&[1; 400]);
    let too_small = SortError::BudgetTooSmall { given: 99, least: 100 };
    assert_eq!(sorter(99).sort(text).unwrap_err(), too_small);

    let folder = tempfile::tempdir().unwrap();
    let error = sorter(400).scratch_folder(folder.path().join("absent")).sort(text).unwrap_err();
    assert!(matches!(error, SortError::Scratch { kind: ErrorKind::NotFound, .. }));
    assert!(error.to_string().contains("absent"));

    let _rows = sorter(400).scratch_folder(folder.path()).sort(text).unwrap();
    assert!(cfg!(windows) || folder.path().read_dir().unwrap().next().is_none());
}
