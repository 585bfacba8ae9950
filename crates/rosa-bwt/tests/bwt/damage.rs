use fastrand::Rng;
use rosa_bits::{WordReader, WordWriter};
use rosa_bwt::{Error, FmIndex, Options, Table};

use crate::exercise::exercise;
use crate::twin::Twin;

fn damaged(bytes: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    // Most of a page's structure is near its start.
    let at = random.usize(..bytes.len()) >> random.u32(..6);
    match random.u8(..8) {
        0 => bytes.truncate(at),
        1 => bytes[at..].fill(random.choice([0, 0xff]).unwrap()),
        2 => random.fill(&mut bytes[at..]),
        _ => bytes[at] ^= 1 << random.u8(..8),
    }
    bytes
}

#[test]
fn damaged_pages_and_tables_stay_within_the_rows() {
    for mut random in (0..60).map(Rng::with_seed) {
        let twin = Twin::random(&mut random, 5000);
        let mut stored = WordWriter::new();
        twin.table.store(&mut stored);
        let stored = stored.into_bytes();
        for _ in 0..100 {
            let row = random.u64(..twin.table.layout().rows());
            let page = &twin.pages[twin.table.layout().page_of(row) as usize];
            exercise(&twin.table, &damaged(page, &mut random), row);
            let words = WordReader::from_bytes(&damaged(&stored, &mut random));
            if let Ok(Ok(table)) = words.map(|words| Table::load(&mut words.checksummed())) {
                table.stored_bytes(4);
                exercise(&table, page, row);
            }
        }
    }
}

#[test]
fn any_changed_or_missing_byte_of_an_index_is_an_error() {
    let mut stored = Vec::new();
    Options::new().page_rows(16).write(&b"she sells sea shells ".repeat(4), &mut stored).unwrap();
    let read_all = |bytes: &[u8]| FmIndex::open(bytes)?.locate(b"");
    assert_eq!(read_all(&stored).unwrap().len(), 85);
    for at in 0..stored.len() {
        let mut changed = stored.clone();
        changed[at] ^= 0x10;
        assert!(matches!(read_all(&changed), Err(Error::Damaged(_))), "byte {at}");
        assert!(matches!(read_all(&stored[..at]), Err(Error::Damaged(_))), "{at} bytes");
        if let Ok(index) = FmIndex::from_owner(changed) {
            assert!(matches!(index.extract(..), Err(Error::Damaged(_))), "byte {at}");
            let hits: Vec<_> = index.hits(b"").unwrap().collect();
            assert_eq!(hits.iter().position(Result::is_err), Some(hits.len() - 1), "byte {at}");
        }
    }
}
