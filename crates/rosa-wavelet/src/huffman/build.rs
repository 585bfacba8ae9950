//! Building, storing and loading a tree.

use super::HuffmanTree;
use super::alphabet::Alphabet;
use super::lengths::code_lengths;
use super::shape::HuffmanShape;
use crate::digits::{Digits, heap_bytes};
use rosa_bits::{LoadError, PackedInts, Store, WordReader, WordWriter};

impl<D: Digits<WAYS>, const WAYS: usize> HuffmanTree<D, WAYS> {
    pub(crate) fn new(sequence: impl ExactSizeIterator<Item = u32> + Clone) -> Self {
        let len = sequence.len() as u64;
        let (alphabet, counts) = Alphabet::count(sequence.clone());
        let shape =
            HuffmanShape::canonical(&code_lengths(&counts, WAYS)).expect("Huffman trees are full");

        // The bit at which each node's next digit goes.
        let digit_bits = u64::from(WAYS.ilog2());
        let mut cursors = vec![0; shape.nodes.len()];
        for (&code, count) in shape.codes.iter().zip(counts) {
            shape.descend(code).for_each(|(node, _)| cursors[node] += count * digit_bits);
        }
        let mut bits = 0u64;
        for cursor in &mut cursors {
            bits += std::mem::replace(cursor, bits);
        }
        let mut words = vec![0; bits.div_ceil(64) as usize];
        for index in sequence.filter_map(|symbol| alphabet.index_of(symbol)) {
            for (node, digit) in shape.descend(shape.codes[index]) {
                let at = cursors[node];
                words[(at / 64) as usize] |= u64::from(digit) << (at % 64);
                cursors[node] = at + digit_bits;
            }
        }
        let digits = D::from_packed(words, bits / digit_bits);
        Self::assemble(digits, alphabet, shape, len)
            .expect("the digits were laid out for this shape")
    }

    fn assemble(
        digits: D,
        alphabet: Alphabet,
        mut shape: HuffmanShape<WAYS>,
        len: u64,
    ) -> Option<Self> {
        let covered = shape.place(len, |i, j| digits.ranks_pair(i, j))?;
        let fits = covered == digits.digit_count() && (len == 0) == alphabet.symbols().is_empty();
        fits.then_some(Self { digits, alphabet, shape, len, loaded_bytes: 0 })
    }
}

impl<D: Digits<WAYS>, const WAYS: usize> Store for HuffmanTree<D, WAYS> {
    fn store(&self, out: &mut WordWriter) {
        out.push(self.len);
        PackedInts::new(self.symbols()).store(out);
        PackedInts::new(self.shape.codes.iter().map(|code| code.len)).store(out);
        self.digits.store(out);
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
            .and_then(|lengths| HuffmanShape::canonical(&lengths))
            .ok_or(LoadError::Invalid("a wavelet tree's code lengths do not make a full tree"))?;
        let alphabet = Alphabet::new(symbols.iter().map(|symbol| symbol as u32).collect());
        let tree = Self::assemble(D::load(input)?, alphabet, shape, len)
            .ok_or(LoadError::Invalid("a wavelet tree's bits do not fit its shape"))?;
        Ok(Self { loaded_bytes: heap_bytes(&symbols) + heap_bytes(&lengths), ..tree })
    }

    fn memory_bytes(&self) -> u64 {
        let tables = self.alphabet.heap_bytes() + self.shape.heap_bytes();
        size_of::<Self>() as u64 + heap_bytes(&self.digits) + tables + self.loaded_bytes
    }
}
