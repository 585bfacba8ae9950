//! Holds the words of a file in a trie of about 11 bits a node, and completes prefixes.
//!
//! Usage: `cargo run --release --example louds -- FILE [PREFIX...]`
//!
//! The trie's shape is its level-order unary degree sequence, or LOUDS (Jacobson 1989). Nodes are
//! numbered level by level from the root, which is 0. Each in turn writes a one for each of its
//! children, and then a zero. For the words `an`, `at` and `i`:
//!
//! ```text
//! node    0    1    2  3  4
//! shape   110  110  0  0  0
//! labels  ai   nt
//! ```
//!
//! The one of rank `k` has the label `k`, and leads to node `k + 1`. So a select finds the children.

use rosa_bits::{BitBuffer, PlainBits, prelude::*};
use std::collections::{BTreeSet, VecDeque};
use std::error::Error;
use std::ops::Range;

struct Trie {
    shape: PlainBits,
    labels: Vec<u8>,
    /// For each node, whether a word ends there.
    is_word: BitBuffer,
}

impl Trie {
    fn new(words: &BTreeSet<&[u8]>) -> Self {
        let words: Vec<&[u8]> = words.iter().copied().collect();
        let (mut shape, mut labels, mut is_word) = (BitBuffer::new(), Vec::new(), BitBuffer::new());
        // A node is its depth, and the words that pass through it.
        let mut waiting = VecDeque::from([(0, &words[..])]);
        while let Some((depth, words)) = waiting.pop_front() {
            let ends_here = words.first().is_some_and(|word| word.len() == depth);
            is_word.push(ends_here);
            for child in words[usize::from(ends_here)..].chunk_by(|a, b| a[depth] == b[depth]) {
                shape.push(true);
                labels.push(child[0][depth]);
                waiting.push_back((depth + 1, child));
            }
            shape.push(false);
        }
        Self { shape: shape.into(), labels, is_word }
    }

    /// Where the labels of a node's children are.
    fn edges(&self, node: u64) -> Option<Range<usize>> {
        let start = if node == 0 { 0 } else { self.shape.select0(node - 1)? + 1 };
        let end = self.shape.successor0(start)?;
        // Each earlier node has written one zero, so the other bits before `start` are ones.
        Some((start - node) as usize..(end - node) as usize)
    }

    fn find(&self, prefix: &[u8]) -> Option<u64> {
        prefix.iter().try_fold(0, |node, byte| {
            let edges = self.edges(node)?;
            Some((edges.start + self.labels[edges].binary_search(byte).ok()?) as u64 + 1)
        })
    }

    /// The words that start with `prefix`, in order.
    fn completions(&self, prefix: &[u8]) -> impl Iterator<Item = Vec<u8>> {
        let mut waiting = Vec::from_iter(self.find(prefix).map(|node| (node, prefix.to_vec())));
        std::iter::from_fn(move || {
            loop {
                let (node, word) = waiting.pop()?;
                let child =
                    |edge: usize| (edge as u64 + 1, [&word, &[self.labels[edge]][..]].concat());
                waiting.extend(self.edges(node)?.rev().map(child));
                if self.is_word[node] {
                    return Some(word);
                }
            }
        })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next().ok_or("usage: louds FILE [PREFIX...]")?;
    let text = std::fs::read(&file).map_err(|cause| format!("{file}: {cause}"))?;
    let words = text.split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric());
    let trie = Trie::new(&words.filter(|word| !word.is_empty()).collect());

    let bytes = trie.shape.memory_bytes() + trie.labels.len() as u64 + trie.is_word.memory_bytes();
    println!(
        "{} words in {} nodes take {bytes} bytes",
        trie.is_word.count_ones(),
        trie.is_word.len()
    );
    for prefix in arguments {
        let found: Vec<_> = trie.completions(prefix.as_bytes()).take(10).collect();
        println!("{prefix}: {}", String::from_utf8_lossy(&found.join(&b' ')));
    }
    Ok(())
}

#[test]
fn completions_are_the_words_with_the_prefix() {
    let words = BTreeSet::from([&b"a"[..], b"an", b"ant", b"at", b"i", b"inn"]);
    let trie = Trie::new(&words);
    for prefix in [&b""[..], b"a", b"an", b"in", b"ants", b"x"] {
        assert!(
            trie.completions(prefix)
                .eq(words.iter().copied().filter(|word| word.starts_with(prefix)))
        );
    }
    assert_eq!(Trie::new(&BTreeSet::new()).completions(b"").count(), 0);
}
