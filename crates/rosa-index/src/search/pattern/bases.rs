//! The IUPAC codes for bases of DNA and RNA.

use crate::{Error, Result};

/// Each code, its complement, and the bases that it stands for. Gaps stand for themselves, and
/// inosine, which pairs with every base, is read as `N`.
const CODES: [(u8, u8, &[u8]); 19] = [
    (b'A', b'T', b"A"),
    (b'C', b'G', b"C"),
    (b'G', b'C', b"G"),
    (b'T', b'A', b"TU"),
    (b'U', b'A', b"TU"),
    (b'R', b'Y', b"AG"),
    (b'Y', b'R', b"CTU"),
    (b'S', b'S', b"CG"),
    (b'W', b'W', b"ATU"),
    (b'K', b'M', b"GTU"),
    (b'M', b'K', b"AC"),
    (b'B', b'V', b"CGTU"),
    (b'D', b'H', b"AGTU"),
    (b'H', b'D', b"ACTU"),
    (b'V', b'B', b"ACG"),
    (b'N', b'N', b"ACGTU"),
    (b'I', b'I', b"ACGTUN"),
    (b'-', b'-', b"-"),
    (b'.', b'.', b"."),
];

fn entry(code: u8) -> Option<&'static (u8, u8, &'static [u8])> {
    CODES.iter().find(|entry| entry.0 == code.to_ascii_uppercase())
}

fn in_case_of(code: u8, capital: u8) -> u8 {
    if code.is_ascii_lowercase() { capital.to_ascii_lowercase() } else { capital }
}

pub(crate) fn check(pattern: &[u8]) -> Result<()> {
    match pattern.iter().position(|&code| entry(code).is_none()) {
        None => Ok(()),
        Some(place) => Err(Error::invalid(format!(
            "the pattern is not DNA or RNA: '{}' at position {} is neither a base nor an IUPAC code",
            pattern[place].escape_ascii(),
            place + 1,
        ))),
    }
}

/// Whether `text` is a sequence: all of it is codes, and nine tenths are bases or `N`.
pub(crate) fn is_sequence(text: &[u8]) -> bool {
    let is_base = |code: &&u8| b"ACGTUN".contains(&code.to_ascii_uppercase());
    let mut others = text.iter().filter(|code| !is_base(code));
    others
        .by_ref()
        .take(text.len() / 10)
        .all(|&code| entry(code).is_some() || code.is_ascii_whitespace())
        && others.next().is_none()
}

/// Whether `pattern` is mostly bases, with a few codes that stand for several.
pub(crate) fn is_degenerate_primer(pattern: &[u8]) -> bool {
    // Every pattern that was not found comes here, so the tests that most fail are the quick ones.
    let is_base =
        |code: &&u8| matches!(code.to_ascii_uppercase(), b'A' | b'C' | b'G' | b'T' | b'U');
    let mut others = pattern.iter().filter(|code| !is_base(code));
    others.clone().all(|&code| entry(code).is_some())
        && 2 * others.clone().count() <= pattern.len()
        && others.any(|&code| information(code) < information(b'A'))
}

/// What `code` matches in a text, in its case: the bases that it stands for, and itself.
pub(super) fn matched_by(code: u8) -> impl Iterator<Item = u8> {
    let bases = entry(code).into_iter().flat_map(|entry| entry.2);
    bases.map(move |&base| in_case_of(code, base)).chain([code])
}

/// How much a code narrows a search, in half bits: 4 for a base and 0 for `N`.
pub(super) fn information(code: u8) -> u8 {
    let bases = entry(code).map_or(&[][..], |entry| entry.2);
    match bases.iter().filter(|base| b"ACGT".contains(base)).count() {
        ..=1 => 4,
        2 => 2,
        3 => 1,
        _ => 0,
    }
}

fn has(pattern: &[u8], base: u8) -> bool {
    pattern.iter().any(|code| code.eq_ignore_ascii_case(&base))
}

/// Whether `pattern` shows that it is DNA, or that it is RNA. One such as `CGGAC` may be either, so
/// its `A` pairs with both `T` and `U`.
pub(super) fn shows_its_kind(pattern: &[u8]) -> bool {
    has(pattern, b'T') != has(pattern, b'U')
}

/// A pattern with `U` and no `T` is RNA, and so is its complement.
pub(crate) fn reverse_complement(pattern: &[u8]) -> Vec<u8> {
    let is_rna = has(pattern, b'U') && !has(pattern, b'T');
    let complement = |&code: &u8| match entry(code).map_or(code, |entry| entry.1) {
        b'T' if is_rna => in_case_of(code, b'U'),
        other => in_case_of(code, other),
    };
    pattern.iter().rev().map(complement).collect()
}
