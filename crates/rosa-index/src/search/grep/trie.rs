//! Lets a list of words in any case share their beginnings.
//!
//! A matcher for `(?i)cat|car|dog` tries all three words at every byte. With thousands of words its
//! states grow so large that it cannot keep them. The same words as
//!
//! ```text
//! [cC][aA](?:[tT]|[rR]) | [dD][oO][gG]
//! ```
//!
//! leave it one branch for each first letter. `regex-automata` does this itself only for words whose
//! case matters.

use std::collections::BTreeMap;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir};

/// Words share at most this many letters, which bounds how deeply the expression nests.
const MOST_SHARED_LETTERS: usize = 16;

/// An expression for any of `words`, in any case. Where two match, it prefers the earlier.
pub(super) fn share_beginnings(words: &[Vec<char>]) -> Hir {
    endings(&words.iter().map(Vec::as_slice).collect::<Vec<_>>(), 0)
}

/// The characters that fold to the same one as `character`, which is among them.
pub(crate) fn cases_of(character: char) -> ClassUnicode {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    class
}

fn letter(character: char) -> Hir {
    Hir::class(Class::Unicode(cases_of(character)))
}

/// An expression for what is left of `words` after the first `shared` letters, which they all have.
fn endings(words: &[&[char]], shared: usize) -> Hir {
    if words.len() == 1 || shared == MOST_SHARED_LETTERS {
        let ending =
            |word: &&[char]| Hir::concat(word[shared..].iter().copied().map(letter).collect());
        return Hir::alternation(words.iter().map(ending).collect());
    }
    // Words with different next letters never both match, so they may change places. But no word
    // may move past one that ends here: `cat|ca|car` prefers `cat` to `ca`, and `ca` to `car`.
    let (earlier, later) = match words.iter().position(|word| word.len() == shared) {
        Some(place) => (&words[..place], Some(&words[place..])),
        None => (words, None),
    };
    let mut branches = by_next_letter(earlier, shared);
    if let Some(later) = later {
        branches.push(Hir::empty());
        branches.extend(by_next_letter(later, shared));
    }
    Hir::alternation(branches)
}

/// One branch for each letter that comes next in any of `words`.
fn by_next_letter(words: &[&[char]], shared: usize) -> Vec<Hir> {
    let mut groups = BTreeMap::<char, Vec<&[char]>>::new();
    for &word in words.iter().filter(|word| word.len() > shared) {
        groups.entry(cases_of(word[shared]).ranges()[0].start()).or_default().push(word);
    }
    let branch = |(next, words): (char, Vec<_>)| {
        Hir::concat(vec![letter(next), endings(&words, shared + 1)])
    };
    groups.into_iter().map(branch).collect()
}
