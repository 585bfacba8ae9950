//! A pattern on one strand, as a row of symbols that each allow a few spellings.

use std::collections::HashMap;

use super::bases;
use crate::Strand;
use crate::search::grep::trie::cases_of;
use crate::search::query::Tolerance;
use crate::search::sweep::ByteSet;

/// The information of a symbol that allows only one thing. See [`bases::information`].
const FULL_INFORMATION: u8 = 4;

pub(super) struct Template {
    /// The pattern itself, folded if the index folds case, if it has just that one spelling.
    pub literal: Option<Vec<u8>>,
    pub mismatches: u8,
    pub shortest: usize,
    pub longest: usize,
    /// The different symbols, and the pattern as their numbers.
    pub symbols: Vec<Symbol>,
    pub row: Vec<u16>,
}

/// A byte or a character of the pattern.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Symbol {
    /// Its length in the pattern.
    pub length: usize,
    /// The spellings of one byte, and the longer ones.
    pub bytes: ByteSet,
    pub characters: Vec<Vec<u8>>,
    pub information: u8,
}

/// How a template lies on the text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Fit {
    pub length: u32,
    pub mismatches: u8,
}

impl Template {
    /// `pattern` is as the shards compare it.
    pub fn new(pattern: &[u8], strand: Strand, tolerance: Tolerance, index_folds: bool) -> Self {
        let t_matches_u = strand == Strand::Reverse && !bases::shows_its_kind(pattern);
        let pattern = match strand {
            Strand::Forward => pattern.to_vec(),
            Strand::Reverse => bases::reverse_complement(pattern),
        };
        let (mut symbols, mut row) = (Vec::<Symbol>::new(), Vec::with_capacity(pattern.len()));
        // Spellings that allow the same, such as `a` and `A` in any case, get the same number.
        let (mut of_byte, mut of_symbol) = ([None; 256], HashMap::new());
        for spelling in spellings(&pattern, tolerance.ignore_case) {
            let mut number = || {
                let symbol = Symbol::new(spelling, tolerance, index_folds, t_matches_u);
                *of_symbol.entry(symbol).or_insert_with_key(|symbol| {
                    symbols.push(symbol.clone());
                    symbols.len() as u16 - 1
                })
            };
            row.push(match *spelling {
                [byte] => *of_byte[usize::from(byte)].get_or_insert_with(number),
                _ => number(),
            });
        }
        let lengths: Vec<_> = symbols.iter().map(Symbol::shortest_and_longest).collect();
        let is_literal =
            !tolerance.ignore_case && !tolerance.iupac && tolerance.mismatches == 0 && !t_matches_u;
        Self {
            literal: is_literal.then_some(pattern),
            mismatches: tolerance.mismatches,
            shortest: row.iter().map(|&number| lengths[usize::from(number)].0).sum(),
            longest: row.iter().map(|&number| lengths[usize::from(number)].1).sum(),
            symbols,
            row,
        }
    }

    /// The number of symbols in the row.
    pub fn len(&self) -> usize {
        self.row.len()
    }

    pub fn symbol(&self, place: usize) -> &Symbol {
        &self.symbols[usize::from(self.row[place])]
    }

    /// The bytes of the pattern before the symbol at `place`.
    pub fn bytes_before(&self, place: usize) -> usize {
        (0..place).map(|place| self.symbol(place).length).sum()
    }

    /// The match at the start of `text`, if there is one.
    pub fn fit(&self, text: &[u8]) -> Option<Fit> {
        let mut whole = Fit { length: 0, mismatches: 0 };
        for &number in &self.row {
            let fit = self.symbols[usize::from(number)].fit(&text[whole.length as usize..])?;
            whole.length += fit.length;
            whole.mismatches += fit.mismatches;
            if whole.mismatches > self.mismatches {
                return None;
            }
        }
        Some(whole)
    }
}

/// Splits a pattern into characters where case matters, and otherwise into bytes.
fn spellings(pattern: &[u8], by_character: bool) -> impl Iterator<Item = &[u8]> {
    let mut rest = pattern;
    std::iter::from_fn(move || {
        let length = match rest.first()? {
            0x80.. if by_character => first_character(rest).map_or(1, char::len_utf8),
            _ => 1,
        };
        rest.split_off(..length)
    })
}

fn first_character(bytes: &[u8]) -> Option<char> {
    bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid().chars().next()
}

impl Symbol {
    fn new(spelling: &[u8], tolerance: Tolerance, index_folds: bool, t_matches_u: bool) -> Self {
        let mut symbol = Self {
            length: spelling.len(),
            bytes: ByteSet::default(),
            characters: Vec::new(),
            information: FULL_INFORMATION,
        };
        match first_character(spelling)
            .filter(|_| tolerance.ignore_case && !tolerance.needs_bases())
        {
            Some(character) => {
                let cases = cases_of(character);
                let cases = cases.iter().flat_map(|range| range.start()..=range.end());
                for case in cases.map(|case| case.to_string().into_bytes()) {
                    match case[..] {
                        _ if tolerance.mismatches > 0 && case.len() != spelling.len() => {}
                        [byte] => symbol.bytes.insert(byte),
                        _ => symbol.characters.push(case),
                    }
                }
            }
            None if tolerance.iupac => {
                symbol.bytes = bases::matched_by(spelling[0]).collect();
                symbol.information = bases::information(spelling[0]);
            }
            None if t_matches_u && spelling.eq_ignore_ascii_case(b"T") => {
                symbol.bytes = bases::matched_by(spelling[0]).collect();
            }
            None => symbol.bytes.insert(spelling[0]),
        }
        if tolerance.ignore_case || index_folds {
            let both_cases = |byte: u8| [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()];
            symbol.bytes = symbol.bytes.iter().flat_map(both_cases).collect();
        }
        symbol
    }

    /// How the symbol lies on the start of `text`, unless that ends too soon.
    #[inline]
    pub fn fit(&self, text: &[u8]) -> Option<Fit> {
        if self.bytes.contains(*text.first()?) {
            return Some(Fit { length: 1, mismatches: 0 });
        }
        if let Some(exact) = self.characters.iter().find(|case| text.starts_with(case)) {
            return Some(Fit { length: exact.len() as u32, mismatches: 0 });
        }
        let found = text.get(..self.length)?;
        let differing = |case: &Vec<u8>| case.iter().zip(found).filter(|(a, b)| a != b).count();
        let same_length = self.characters.iter().filter(|case| case.len() == found.len());
        let mismatches = same_length.map(differing).min().unwrap_or(1) as u8;
        Some(Fit { length: self.length as u32, mismatches })
    }

    fn shortest_and_longest(&self) -> (usize, usize) {
        let lengths =
            self.characters.iter().map(Vec::len).chain((self.bytes.len() > 0).then_some(1));
        lengths.fold((self.length, self.length), |(least, most), length| {
            (least.min(length), most.max(length))
        })
    }
}
