//! Builds an inverted index of a file's lines, and prints those that hold all of some words.
//!
//! Usage: `cargo run --release --example postings -- FILE [WORD...]`

use rosa_bits::{SortedIter, SortedLists, prelude::*};
use std::collections::BTreeMap;
use std::error::Error;

/// The values that are in every list. Each list in turn skips to the largest value seen so far.
fn intersection(mut lists: Vec<SortedIter>) -> impl Iterator<Item = u64> {
    lists.sort_by_key(ExactSizeIterator::len);
    std::iter::from_fn(move || {
        let (mut candidate, mut agreeing) = (lists.first_mut()?.skip_to(0)?, 0);
        while let Some(list) = lists.get_mut(agreeing) {
            match list.skip_to(candidate)? {
                value if value == candidate => agreeing += 1,
                larger => (candidate, agreeing) = (larger, 0),
            }
        }
        lists[0].next()
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next().ok_or("usage: postings FILE [WORD...]")?;
    let bytes = std::fs::read(&file).map_err(|cause| format!("{file}: {cause}"))?;
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<&str> = text.lines().collect();

    let mut lines_of = BTreeMap::<&str, Vec<usize>>::new();
    for (number, line) in lines.iter().enumerate() {
        for word in line.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
            lines_of.entry(word).or_default().push(number);
        }
    }
    lines_of.values_mut().for_each(Vec::dedup);
    let postings = SortedLists::new(lines_of.values())?;
    let words: Vec<&str> = lines_of.into_keys().collect();
    let (values, bytes) = (postings.count_values(), postings.memory_bytes());
    println!("{} lists with {values} values take {bytes} bytes", postings.len());

    let list_of = |word: String| postings.get(words.binary_search(&&*word).ok()? as u64);
    // If a word is in no line, no line has them all.
    let lists: Option<Vec<_>> = arguments.map(list_of).collect();
    for number in intersection(lists.unwrap_or_default()) {
        println!("{}: {}", number + 1, lines[number as usize]);
    }
    Ok(())
}

#[test]
fn the_multiples_of_2_3_and_5_are_those_of_30() {
    let multiples: SortedLists = [2, 3, 5].into_iter().map(|n| (0..500u32).step_by(n)).collect();
    assert!(intersection(multiples.iter().collect()).eq((0..500).step_by(30)));
}
