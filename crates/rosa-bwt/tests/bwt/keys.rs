//! Fence keys against the rows that a scan finds.

use fastrand::Rng;
use rosa_bits::{WordReader, WordWriter};
use rosa_bwt::{FenceKeys, KeyWriter, Layout};

use crate::twin::{Twin, text};

#[test]
fn keys_give_the_pages_of_every_string_that_occurs() {
    let (mut random, mut long_ones) = (Rng::with_seed(1), 0);
    for _ in 0..60 {
        let (symbols, page_rows) = (random.choice([3, 5, 258]).unwrap(), 1 << random.u32(..7));
        let text = text(&mut random, 1500, symbols);
        let layout = Layout::new(1501, symbols.into()).unwrap().with_page_rows(page_rows).unwrap();
        let rows = Twin::new(&text, layout, 1501).rows;
        let prefix = |row: usize| &text[..rows[row].1 as usize];
        let mut writer = KeyWriter::new();
        for row in (0..rows.len()).step_by(page_rows as usize).skip(1) {
            writer.push(prefix(row - 1).iter().rev().copied(), prefix(row).iter().rev().copied());
        }
        let mut stored = WordWriter::new();
        writer.finish().store(&mut stored);
        let words = || WordReader::from_bytes(&stored.clone().into_bytes()).unwrap();
        let keys = FenceKeys::load(&mut words(), &layout).unwrap();
        assert!(FenceKeys::load(&mut words(), &Layout::new(1, 1).unwrap()).is_err());

        for length in 1..50 {
            let string = &text[random.usize(..1450)..][..length];
            let pages = (0..rows.len()).filter(|&row| prefix(row).ends_with(string));
            let pages: Vec<u64> = pages.map(|row| layout.page_of(row as u64)).collect();
            match keys.pages_of(string) {
                found if length < 32 => assert_eq!(found, Some((pages[0], pages[pages.len() - 1]))),
                Some((first, last)) => {
                    assert!(last <= first + 1 && pages.iter().all(|it| [first, last].contains(it)));
                    long_ones += 1;
                }
                None => {}
            }
        }
    }
    assert!(long_ones > 300, "{long_ones}");
}
