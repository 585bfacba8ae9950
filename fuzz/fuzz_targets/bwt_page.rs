//! Any bytes as the table and the fence keys of a paged BWT, and as one of its pages.
//!
//! The input is the length of the first two in words, a row to start from, those two, and the page.

#![no_main]

#[path = "../../crates/rosa-bwt/tests/bwt/exercise.rs"]
mod exercise;

use rosa_bits::{WordReader, WordWriter};
use rosa_bwt::{FenceKeys, FmIndex, KeyWriter, Options, Table};
use rosa_fuzz::support::{allocation, samples};

libfuzzer_sys::fuzz_target!(init: rosa_fuzz::write_seeds("bwt_page", seeds()), |input: &[u8]| {
    if let Some((&[words, low, high], rest)) = input.split_first_chunk()
        && let Some((table, page)) = rest.split_at_checked(8 * usize::from(words))
        && let Ok(mut words) = WordReader::from_bytes(table).map(WordReader::checksummed)
        && let Ok(table) = Table::load(&mut words)
    {
        if let Ok(keys) = FenceKeys::load(&mut words, table.layout()) {
            let string: Vec<u16> = page.iter().take(40).map(|&byte| u16::from(byte % 32)).collect();
            let found = (0..=string.len()).filter_map(|length| keys.pages_of(&string[..length]));
            assert!(found.flat_map(<[u64; 2]>::from).all(|page| page < table.layout().pages()));
        }
        table.stored_bytes(4);
        exercise::exercise(&table, page, u16::from_le_bytes([low, high]).into());
    }
    allocation::assert_modest();
});

/// The first pages of texts whose blocks are plain bits, runs and equal bits.
fn seeds() -> Vec<Vec<u8>> {
    let texts = [samples::prose(1, 3000), samples::prose(2, 50).repeat(60), vec![b'a'; 3000]];
    let mut seeds = Vec::new();
    for (text, page_rows) in texts.iter().flat_map(|text| [(text, 128), (text, 4096)]) {
        let (mut stored, mut table) = (Vec::new(), WordWriter::new());
        Options::new().page_rows(page_rows).write(text, &mut stored).unwrap();
        let index = FmIndex::open(&stored).unwrap();
        index.table().store(&mut table);
        let mut keys = KeyWriter::new();
        for page in 1..index.table().layout().pages() as u16 {
            keys.push([page / 4, 0].into_iter(), [page / 4, page % 4 + 1].into_iter());
        }
        keys.finish().store(&mut table);
        let page = &stored[..index.table().bytes_of(0, 0).unwrap().end as usize];
        seeds.push([&[table.len() as u8, 9, 0], &table.into_bytes()[..], page].concat());
    }
    seeds
}
