//! Both directories against the partition and a scan.

use proptest::prelude::*;
use rosa_bits::{WordReader, WordWriter};
use rosa_blocks::{
    BlindDirectory, Code, CondensedDirectory, Directory, DirectoryLayout, Lookup, Partition,
    ReversedBwt, SortedText,
};

use crate::allocator::held_by;
use crate::{seeded, size, suffix_array, texts};

fn reversed_bwt(text: &[u8]) -> (Vec<u8>, u64) {
    let reversed: Vec<u8> = text.iter().rev().copied().collect();
    let rows = suffix_array(&reversed);
    let symbols = rows.iter().filter_map(|start| Some(reversed[start.checked_sub(1)? as usize]));
    (symbols.collect(), rows.iter().position(|&start| start == 0).unwrap() as u64)
}

fn stored(directory: &dyn Directory) -> WordReader {
    let mut words = WordWriter::new();
    directory.store(&mut words);
    WordReader::from_bytes(&words.into_bytes()).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_stored_directory_leads_each_pattern_to_its_count_or_its_block(
        text in texts(),
        b in 1u32..40,
        length in 1usize..12,
    ) {
        let rows = suffix_array(&text);
        let sorted = SortedText::new(&text, &rows).unwrap();
        let partition = Partition::new(&sorted, size(b));
        let symbols = text.iter().max().map_or(0, |&largest| usize::from(largest) + 1);
        let layout = DirectoryLayout::new(text.len() as u64, symbols, size(b));

        let blind = BlindDirectory::new(&partition, sorted.code_bits()).unwrap();
        let blind = BlindDirectory::load(&mut stored(&blind), layout).unwrap();
        let (bwt, marker_row) = reversed_bwt(&text);
        let (condensed, ids): (CondensedDirectory, _) =
            CondensedDirectory::new(&ReversedBwt::new(&bwt, marker_row), layout).unwrap();
        let condensed: CondensedDirectory = CondensedDirectory::load(&mut stored(&condensed), layout).unwrap();

        let in_row_order: Vec<u32> = (0..ids.len() as u32).collect();
        for (directory, ids) in [(&blind as &dyn Directory, in_row_order), (&condensed, ids)] {
            for (block, id) in partition.blocks().iter().zip(ids) {
                let start = rows[block.rows().start as usize] as usize;
                let Some(pattern) = text.get(start..start + length) else { continue };
                let expected = text.windows(length).filter(|window| *window == pattern).count() as u64;
                match directory.look_up(&Code::of_all(pattern)).unwrap() {
                    Lookup::Certain { matched, count } => prop_assert_eq!((matched, count), (length, expected)),
                    Lookup::Unconfirmed { count, .. } => prop_assert_eq!(count, expected),
                    Lookup::Within(found) => {
                        prop_assert_eq!((found.id(), found.size()), (id.into(), block.size()));
                        prop_assert!(expected <= block.size());
                    }
                }
            }

            // Reversed windows leave the directory early, and the empty pattern never enters it.
            let mut patterns = vec![Vec::new()];
            for window in text.chunks(length) {
                let reversed: Vec<u8> = window.iter().rev().copied().collect();
                patterns.extend([Code::of_all(window), Code::of_all(&reversed)]);
            }
            let patterns: Vec<&[Code]> = patterns.iter().map(|codes| &codes[..]).collect();
            let one_by_one: Vec<_> = patterns.iter().map(|codes| directory.look_up(codes).unwrap()).collect();
            prop_assert_eq!(directory.look_up_batch(&patterns).unwrap(), one_by_one);
        }
    }
}

#[test]
fn a_bwt_that_does_not_fit_its_layout_is_refused() {
    for (symbols, marker_row, text_len) in [(&[0u8, 9], 1, 2), (&[0, 1], 3, 2), (&[0, 1], 1, 3)] {
        let (bwt, layout) =
            (ReversedBwt::new(symbols, marker_row), DirectoryLayout::new(text_len, 2, size(1)));
        assert!(<CondensedDirectory>::new(&bwt, layout).is_err());
    }
}

#[test]
fn the_components_of_a_directory_add_up_to_what_an_allocator_counts() {
    fn check<D: Directory>(make: impl FnOnce() -> D) {
        let (directory, held) = held_by(make);
        assert_eq!(directory.components().iter().map(|(_, bytes)| bytes).sum::<u64>(), held);
    }
    for text in [&b"banana"[..], include_bytes!("directories.rs")] {
        let rows = suffix_array(text);
        let sorted = SortedText::new(text, &rows).unwrap();
        let partition = Partition::new(&sorted, size(2));
        let layout = DirectoryLayout::new(text.len() as u64, 256, size(2));
        let blind = || BlindDirectory::new(&partition, sorted.code_bits()).unwrap();
        check(blind);
        check(|| BlindDirectory::load(&mut stored(&blind()), layout).unwrap());

        let (bwt, marker_row) = reversed_bwt(text);
        let (built, _) =
            <CondensedDirectory>::new(&ReversedBwt::new(&bwt, marker_row), layout).unwrap();
        check(|| <CondensedDirectory>::load(&mut stored(&built), layout).unwrap());
    }
}
