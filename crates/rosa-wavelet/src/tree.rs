//! The wavelet tree: building, queries and the stored form.

use crate::alphabet::Alphabet;
use crate::huffman::{MAX_CODE_BITS, code_lengths};
use crate::shape::{Code, Node, Shape};
use crate::{SymbolRanks, SymbolSequence};
use rosa_bits::{
    BitBuffer, Bitvector, LoadError, PackedInts, PlainBits, Store, WordReader, WordWriter,
};
use std::hint::select_unpredictable;
use std::ops::Range;

/// A Huffman-shaped wavelet tree (Grossi, Gupta and Vitter 2003; Mäkinen and Navarro 2005).
///
/// The queries are in [`SymbolSequence`]. The same symbols always give the same shape and the
/// same stored bytes.
///
/// **Space:** one `B` of fewer than `n (H0 + 1)` bits, where `H0` is the zero-order entropy,
/// and about 52 bytes for each distinct symbol. **Time:** one bitvector operation for each bit
/// of the symbol's code, so fewer than `H0 + 1` for a symbol drawn from the sequence.
///
/// ```
/// use rosa_wavelet::{SymbolSequence, WaveletTree};
///
/// let tree: WaveletTree = WaveletTree::new(b"abracadabra");
/// assert_eq!(tree.rank_pair(b'a'.into(), 1, 8), (1, 4));
/// assert_eq!(tree.select(b'r'.into(), 1), Some(9));
/// ```
#[derive(Clone, Debug)]
pub struct WaveletTree<B: Bitvector = PlainBits> {
    bits: B,
    alphabet: Alphabet,
    shape: Shape,
    len: u64,
}

impl<B: Bitvector> WaveletTree<B> {
    /// Builds the tree, in time proportional to its bits.
    pub fn new<S: Copy + Into<u32>>(sequence: &[S]) -> Self {
        let symbols = || sequence.iter().map(|&symbol| symbol.into());
        let (alphabet, counts) = Alphabet::count(symbols());
        let shape = Shape::canonical(&code_lengths(&counts)).expect("Huffman trees are full");

        let mut cursors = vec![0; shape.nodes.len()];
        for (&code, count) in shape.codes.iter().zip(counts) {
            shape.descend(code).for_each(|(node, _)| cursors[node] += count);
        }
        let mut total = 0u64;
        for cursor in &mut cursors {
            total += std::mem::replace(cursor, total);
        }
        let mut words = vec![0; total.div_ceil(64) as usize];
        for index in symbols().filter_map(|symbol| alphabet.index_of(symbol)) {
            for (node, right) in shape.descend(shape.codes[index]) {
                let at = cursors[node];
                words[(at / 64) as usize] |= u64::from(right) << (at % 64);
                cursors[node] = at + 1;
            }
        }
        let bits = B::from_bits(BitBuffer::from_words(words, total));
        Self::assemble(bits, alphabet, shape, sequence.len() as u64)
            .expect("the bits were laid out for this shape")
    }

    fn assemble(bits: B, alphabet: Alphabet, mut shape: Shape, len: u64) -> Option<Self> {
        let covered = shape.place(len, |i| bits.rank1(i))?;
        (covered == bits.len() && (len == 0) == alphabet.symbols().is_empty()).then_some(Self {
            bits,
            alphabet,
            shape,
            len,
        })
    }

    #[inline(always)]
    fn code(&self, symbol: u32) -> Option<Code> {
        Some(self.shape.codes[self.alphabet.index_of(symbol)?])
    }

    /// Descends on guessed ranks, so that the cache misses of all levels overlap.
    #[inline(always)]
    fn prefetch_path<const N: usize>(&self, code: Code, mut offsets: [u64; N]) -> Option<()> {
        for (node, right) in self.shape.descend(code) {
            let node = &self.shape.nodes[node];
            for i in &mut offsets {
                *i = node.in_child(right, *i, self.bits.prefetch_rank1(node.position(*i))?);
            }
        }
        Some(())
    }
}

// Query arithmetic wraps, because a forged bitvector from a checksummed reader may
// contradict itself, and that must not panic.
impl Node {
    #[inline(always)]
    fn position(&self, i: u64) -> u64 {
        self.start.wrapping_add(i)
    }

    /// Where offset `i` falls in a child, given the bitvector's rank at `position(i)`.
    #[inline(always)]
    fn in_child(&self, right: bool, i: u64, rank: u64) -> u64 {
        let ones = rank.wrapping_sub(self.ones_before);
        select_unpredictable(right, ones, i.wrapping_sub(ones))
    }
}

impl<B: Bitvector> SymbolSequence for WaveletTree<B> {
    #[inline]
    fn len(&self) -> u64 {
        self.len
    }

    #[inline]
    fn get(&self, mut i: u64) -> Option<u32> {
        if i >= self.len {
            return None;
        }
        let mut next = 0;
        while let Some(node) = self.shape.nodes.get(next) {
            let right = self.bits.get(node.position(i))?;
            next = node.children[usize::from(right)] as usize;
            if node.is_leaf[usize::from(right)] {
                break;
            }
            i = node.in_child(right, i, self.bits.rank1(node.position(i)));
        }
        Some(self.alphabet.symbols()[next])
    }

    #[inline]
    fn rank(&self, symbol: u32, i: u64) -> u64 {
        let Some(code) = self.code(symbol) else {
            return 0;
        };
        let mut i = i.min(self.len);
        self.prefetch_path(code, [i]);
        for (node, right) in self.shape.descend(code) {
            let node = &self.shape.nodes[node];
            i = node.in_child(right, i, self.bits.rank1(node.position(i)));
        }
        i
    }

    #[inline]
    fn rank_pair(&self, symbol: u32, i: u64, j: u64) -> (u64, u64) {
        let Some(code) = self.code(symbol) else {
            return (0, 0);
        };
        let (mut i, mut j) = (i.min(self.len), j.min(self.len));
        self.prefetch_path(code, [i, j]);
        for (node, right) in self.shape.descend(code) {
            let node = &self.shape.nodes[node];
            let (at_i, at_j) = self.bits.rank1_pair(node.position(i), node.position(j));
            (i, j) = (node.in_child(right, i, at_i), node.in_child(right, j, at_j));
        }
        (i, j)
    }

    fn select(&self, symbol: u32, mut k: u64) -> Option<u64> {
        let code = self.code(symbol)?;
        let mut path = [0; MAX_CODE_BITS as usize];
        for (step, (node, _)) in path.iter_mut().zip(self.shape.descend(code)) {
            *step = node as u32;
        }
        for (depth, right) in code.steps().enumerate().rev() {
            let node = &self.shape.nodes[path[depth] as usize];
            let position = if right {
                self.bits.select1(node.ones_before.checked_add(k)?)
            } else {
                self.bits.select0((node.start - node.ones_before).checked_add(k)?)
            };
            k = position?.checked_sub(node.start)?;
        }
        // A `k` that is too large lands past the end of each node in turn, the root included.
        (k < self.len).then_some(k)
    }

    fn distinct(&self, range: Range<u64>) -> Vec<SymbolRanks> {
        let range = range.start..range.end.min(self.len);
        let symbols = self.alphabet.symbols();
        if range.is_empty() {
            return Vec::new();
        }
        if self.shape.nodes.is_empty() {
            return vec![SymbolRanks::new(symbols[0], range)];
        }
        let (mut found, mut pending) = (Vec::new(), vec![(0, range)]);
        while let Some((node, Range { start, end })) = pending.pop() {
            let node = &self.shape.nodes[node];
            let (at_start, at_end) = self.bits.rank1_pair(node.position(start), node.position(end));
            for (side, right) in [(0, false), (1, true)] {
                let part = node.in_child(right, start, at_start)..node.in_child(right, end, at_end);
                let child = node.children[side] as usize;
                match (part.is_empty(), node.is_leaf[side]) {
                    (true, _) => {}
                    (false, true) => found.push(SymbolRanks::new(symbols[child], part)),
                    (false, false) => pending.push((child, part)),
                }
            }
        }
        found.sort_unstable_by_key(SymbolRanks::symbol);
        found
    }
}

impl<B: Bitvector> Store for WaveletTree<B> {
    fn store(&self, out: &mut WordWriter) {
        let symbols: Vec<u64> = self.alphabet.symbols().iter().map(|&s| s.into()).collect();
        let lengths: Vec<u64> = self.shape.codes.iter().map(|c| c.len.into()).collect();
        out.push(self.len);
        PackedInts::from_slice(&symbols).store(out);
        PackedInts::from_slice(&lengths).store(out);
        self.bits.store(out);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let len = input.read()?;
        let (symbols, lengths) = (PackedInts::load(input)?, PackedInts::load(input)?);
        if symbols.width() > u32::BITS || !symbols.iter().is_sorted_by(|a, b| a < b) {
            return Err(LoadError::Invalid(
                "a wavelet tree's symbols are too wide or out of order",
            ));
        }
        let shape = (lengths.len() == symbols.len() && lengths.width() <= u8::BITS)
            .then(|| lengths.iter().map(|length| length as u8).collect::<Vec<_>>())
            .and_then(|lengths| Shape::canonical(&lengths))
            .ok_or(LoadError::Invalid("a wavelet tree's code lengths do not make a full tree"))?;
        let alphabet = Alphabet::new(symbols.iter().map(|symbol| symbol as u32).collect());
        Self::assemble(B::load(input)?, alphabet, shape, len)
            .ok_or(LoadError::Invalid("a wavelet tree's bits do not fit its shape"))
    }

    fn memory_bytes(&self) -> u64 {
        self.bits.memory_bytes() + self.alphabet.memory_bytes() + self.shape.memory_bytes()
    }
}
