//! Frames of DNA or RNA at two bits a base.
//!
//! That is smaller than zstd makes them, and a few bases can be read without decoding the rest. What
//! two bits cannot say is listed as *runs*. The frame `ACGTNNNacg` is stored as:
//!
//! ```text
//! marker   runs: first, last, byte      bases, from the lowest bits on
//! 0x08     4, 6, 'N'    7, 9, 0         A C G T   A A A A   C G
//! ```
//!
//! The byte 0 stands for bases in lower case.

use std::ops::Range;

/// The first byte of a packed frame, and its bases. A zstd frame cannot start so, since the bit of
/// value 8 is reserved there.
const KINDS: [(u8, &[u8; 4]); 2] = [(0x08, b"ACGT"), (0x09, b"ACGU")];
const RUN_BYTES: usize = 5;
const LOWER_CASE: u8 = 0;

/// For each kind, the four bases that each byte holds.
static SPELLINGS: [[[u8; 4]; 256]; 2] = {
    let (mut spellings, mut place) = ([[[0; 4]; 256]; 2], 0);
    while place < 2 * 256 * 4 {
        let (kind, byte, base) = (place / 1024, place / 4 % 256, place % 4);
        spellings[kind][byte][base] = KINDS[kind].1[byte >> (2 * base) & 3];
        place += 1;
    }
    spellings
};

pub(super) fn is_packed(stored: &[u8]) -> bool {
    KINDS.iter().any(|(marker, _)| stored.first() == Some(marker))
}

/// The packed form of `frame`, if that takes fewer than `most` bytes.
pub(super) fn pack(frame: &[u8], most: usize) -> Option<Vec<u8>> {
    let room = most.checked_sub(frame.len().div_ceil(4) + 1)?;
    let first_uracil_or_thymine = frame.iter().find(|byte| b"TUtu".contains(byte));
    let (marker, bases) = KINDS[usize::from(matches!(first_uracil_or_thymine, Some(b'U' | b'u')))];
    let code = |byte: u8| bases.iter().position(|&base| base == byte.to_ascii_uppercase());
    let run_byte = |byte: u8| match code(byte) {
        Some(_) => byte.is_ascii_lowercase().then_some(LOWER_CASE),
        None => Some(byte),
    };
    let (mut stored, mut start) = (vec![marker], 0);
    for run in frame.chunk_by(|&before, &byte| run_byte(before) == run_byte(byte)) {
        if let Some(byte) = run_byte(run[0]) {
            stored.extend(u16::try_from(start).ok()?.to_le_bytes());
            stored.extend(u16::try_from(start + run.len() - 1).ok()?.to_le_bytes());
            stored.push(byte);
        }
        if stored.len() > room {
            return None;
        }
        start += run.len();
    }
    let packed = |four: &[u8]| four.iter().rfold(0, |all, &it| all << 2 | code(it).unwrap_or(0));
    stored.extend(frame.chunks(4).map(|four| packed(four) as u8));
    (!frame.contains(&LOWER_CASE)).then_some(stored)
}

/// Appends the bytes at `wanted` of a packed frame of `length` bytes. `None` if it is malformed.
#[inline]
pub(super) fn unpack(
    stored: &[u8],
    length: usize,
    wanted: Range<usize>,
    out: &mut Vec<u8>,
) -> Option<()> {
    let (marker, rest) = stored.split_first()?;
    let spellings = &SPELLINGS[KINDS.iter().position(|kind| kind.0 == *marker)?];
    let (runs, bases) = rest.split_at(rest.len().checked_sub(length.div_ceil(4))?);
    let (runs, []) = runs.as_chunks::<RUN_BYTES>() else { return None };

    let (before, skipped) = (out.len(), wanted.start % 4);
    let bases = bases.get(wanted.start / 4..wanted.end.div_ceil(4))?;
    out.resize(before + 4 * bases.len(), 0);
    for (four, &byte) in out[before..].as_chunks_mut().0.iter_mut().zip(bases) {
        *four = spellings[usize::from(byte)];
    }
    out.copy_within(before + skipped.., before);
    out.truncate(before + wanted.len());

    let mut earliest = 0;
    for &[first_low, first_high, last_low, last_high, byte] in runs {
        let first = usize::from(u16::from_le_bytes([first_low, first_high]));
        let end = usize::from(u16::from_le_bytes([last_low, last_high])) + 1;
        if first < earliest || end <= first || length < end {
            return None;
        }
        earliest = end;
        let place = |at: usize| before + at.clamp(wanted.start, wanted.end) - wanted.start;
        match byte {
            LOWER_CASE => out[place(first)..place(end)].make_ascii_lowercase(),
            other => out[place(first)..place(end)].fill(other),
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_is_stored_as_the_example_shows() {
        let stored = [0x08, 4, 0, 6, 0, b'N', 7, 0, 9, 0, 0, 0b11_10_01_00, 0, 0b10_01];
        assert_eq!(pack(b"ACGTNNNacg", 15).unwrap(), stored);
        assert_eq!(pack(b"ACGTNNNacg", 14), None);
        assert_eq!(pack(b"AC\0G", 99), None);
    }

    #[test]
    fn every_stretch_of_a_frame_unpacks_and_no_damage_panics() {
        let mut random = fastrand::Rng::with_seed(2);
        for letters in ["ACGT", "ACGUacgu", "ACGTacgtUNNn\n"].repeat(10) {
            let letter = |_| *random.choice(letters.as_bytes()).unwrap();
            let frame: Vec<u8> = (0..20 + letters.len()).map(letter).collect();
            let mut stored = pack(&frame, usize::MAX).unwrap();
            for end in 0..=frame.len() {
                for start in 0..=end {
                    let mut out = b"x".to_vec();
                    unpack(&stored, frame.len(), start..end, &mut out).unwrap();
                    assert_eq!(out, [b"x", &frame[start..end]].concat());
                }
            }
            while stored.pop().is_some() {
                let mut out = Vec::new();
                let unpacked = unpack(&stored, frame.len(), 0..frame.len(), &mut out);
                assert!(unpacked.is_none() || out.len() == frame.len());
            }
        }
    }
}
