//! Files, streams and memory maps. `support::reloaded` takes every structure through them.

use crate::support::stored_with_support;
use rosa_bits::*;
use std::io::{self, ErrorKind};
use std::sync::Arc;

fn bits() -> PlainBits {
    (0..100_000u64).map(|i| i * i % 7 < 3).collect()
}

fn file_of(structure: &impl Store) -> Vec<u8> {
    let mut file = Vec::new();
    structure.write_to(&mut file).unwrap();
    file
}

#[test]
#[allow(unsafe_code)]
fn a_memory_map_is_read_in_place() {
    let file = tempfile::tempfile().unwrap();
    bits().write_to(&file).unwrap();
    // SAFETY: the file has no name, so nothing else can change it.
    let map = unsafe { memmap2::Mmap::map(&file) }.unwrap();
    let start = map.as_ptr().addr();
    let loaded = PlainBits::from_trusted_owner(map).unwrap();
    assert_eq!(loaded.words().as_ptr().addr(), start + 64);
    assert_eq!((loaded.rank1(70_000), &loaded), (bits().rank1(70_000), &bits()));
}

struct Tail(Arc<[u8]>, usize);

impl AsRef<[u8]> for Tail {
    fn as_ref(&self) -> &[u8] {
        &self.0[self.1..]
    }
}

#[test]
fn an_owner_lives_while_it_is_used_and_may_have_any_alignment() {
    for skip in 0..8 {
        let bytes: Arc<[u8]> = [vec![0; skip], file_of(&bits())].concat().into();
        let loaded = PlainBits::from_owner(Tail(Arc::clone(&bytes), skip)).unwrap();
        assert_eq!(loaded, bits());
        let is_aligned = bytes[skip..].as_ptr().addr().is_multiple_of(8);
        assert_eq!(Arc::strong_count(&bytes), 1 + usize::from(is_aligned));
        drop(loaded);
        assert_eq!(Arc::strong_count(&bytes), 1);
    }
}

#[test]
fn only_a_trusted_reader_leaves_the_support_unread() {
    fn check<B: Bitvector>(bits: &B) {
        let sound = stored_with_support(bits);
        let unnoticed = (0..sound.len()).filter(|&at| {
            let mut words = sound.clone();
            words[at] ^= 1 << 16;
            let input = WordReader::new(words);
            B::load(&mut input.clone().checksummed()).is_err()
                && B::load(&mut input.trusted()).is_ok()
        });
        assert!(unnoticed.count() > 0);
    }
    let buffer: BitBuffer = bits().bits_in(..10_000).collect();
    check(&PlainBits::from(buffer.clone()));
    check(&SparseBits::from(buffer.clone()));
    check(&RrrBits::from(buffer));
}

#[test]
fn a_wrong_or_short_file_is_an_error() {
    let file = file_of(&bits());
    let kind = |bytes: &[u8]| PlainBits::read_from(bytes).unwrap_err().kind();
    assert_eq!(kind(&file[..file.len() - 1]), ErrorKind::UnexpectedEof);
    assert_eq!(kind(b"sixteen other bytes"), ErrorKind::InvalidData);
    assert_eq!(kind(&file_of(&PackedInts::from_slice(&[1; 999]))), ErrorKind::InvalidData);
    // A header that claims more than any memory holds must not be believed.
    assert_eq!(kind(&[*b"RoSAbit1", [0xff; 8]].concat()), ErrorKind::UnexpectedEof);

    let expected = file.len() as u64 / 8 - 2;
    let short = PlainBits::from_trusted_owner(file[..file.len() - 8].to_vec());
    assert_eq!(short, Err(LoadError::Truncated { expected, found: expected - 1 }));
    let long = PlainBits::from_trusted_owner([file, vec![0; 8]].concat());
    assert_eq!(long, Err(LoadError::Invalid("bytes follow the structure")));
}

#[test]
fn a_full_disk_is_an_error_even_behind_a_buffer() {
    let mut disk = [0; 20];
    let written = PackedInts::default().write_to(io::BufWriter::new(&mut disk[..]));
    assert_eq!(written.unwrap_err().kind(), ErrorKind::WriteZero);
}
