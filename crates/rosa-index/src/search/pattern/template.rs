//! A pattern on one strand, as a row of symbols that each allow a few spellings.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};

use super::bases;
use super::options::MatchOptions;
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
    row: Vec<u16>,
}

/// A byte or a character of the pattern.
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
    /// `pattern` is as [`Index::prepare`](crate::Index) gives it.
    pub fn new(pattern: &[u8], options: &MatchOptions, index_folds: bool) -> Self {
        let is_literal = !options.ignore_case && !options.iupac && options.mismatches == 0;
        let mut template = Self {
            literal: is_literal.then(|| pattern.to_vec()),
            mismatches: options.mismatches,
            shortest: 0,
            longest: 0,
            symbols: Vec::new(),
            row: Vec::with_capacity(pattern.len()),
        };
        let (mut known, mut lengths): (Vec<&[u8]>, Vec<(usize, usize)>) = Default::default();
        for spelling in spellings(pattern, options.ignore_case) {
            let number = known.iter().position(|&other| other == spelling).unwrap_or_else(|| {
                let symbol = Symbol::new(spelling, options, index_folds);
                lengths.push(symbol.shortest_and_longest());
                template.symbols.push(symbol);
                known.push(spelling);
                known.len() - 1
            });
            template.row.push(number as u16);
            template.shortest += lengths[number].0;
            template.longest += lengths[number].1;
        }
        template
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
        let (mut length, mut mismatches) = (0, 0);
        for &number in &self.row {
            let symbol = &self.symbols[usize::from(number)];
            let rest = &text[length..];
            if symbol.bytes.contains(*rest.first()?) {
                length += 1;
            } else if let Some(exact) = symbol.characters.iter().find(|c| rest.starts_with(c)) {
                length += exact.len();
            } else {
                let found = rest.get(..symbol.length)?;
                let differing =
                    |other: &Vec<u8>| other.iter().zip(found).filter(|(a, b)| a != b).count();
                let same_length = symbol.characters.iter().filter(|c| c.len() == found.len());
                mismatches += same_length.map(differing).min().unwrap_or(1) as u8;
                if mismatches > self.mismatches {
                    return None;
                }
                length += symbol.length;
            }
        }
        Some(Fit { length: length as u32, mismatches })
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
    fn new(spelling: &[u8], options: &MatchOptions, index_folds: bool) -> Self {
        let mut symbol = Self {
            length: spelling.len(),
            bytes: ByteSet::default(),
            characters: Vec::new(),
            information: FULL_INFORMATION,
        };
        let is_base = options.iupac || options.both_strands;
        match first_character(spelling).filter(|_| options.ignore_case && !is_base) {
            Some(character) => {
                for case in cases_of(character).map(|case| case.to_string().into_bytes()) {
                    match case[..] {
                        _ if options.mismatches > 0 && case.len() != spelling.len() => {}
                        [byte] => symbol.bytes.insert(byte),
                        _ => symbol.characters.push(case),
                    }
                }
            }
            None if options.iupac => {
                symbol.bytes = bases::bases_of(spelling[0]).collect();
                symbol.information = bases::information(spelling[0]);
            }
            None => symbol.bytes.insert(spelling[0]),
        }
        if options.ignore_case || index_folds {
            let both_cases = |byte: u8| [byte.to_ascii_lowercase(), byte.to_ascii_uppercase()];
            symbol.bytes = symbol.bytes.iter().flat_map(both_cases).collect();
        }
        symbol
    }

    fn shortest_and_longest(&self) -> (usize, usize) {
        let lengths =
            self.characters.iter().map(Vec::len).chain((self.bytes.len() > 0).then_some(1));
        lengths.fold((self.length, self.length), |(least, most), length| {
            (least.min(length), most.max(length))
        })
    }
}

/// The characters that fold to the same one as `character`, itself included.
fn cases_of(character: char) -> impl Iterator<Item = char> {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    class.ranges().to_vec().into_iter().flat_map(|range| range.start()..=range.end())
}
