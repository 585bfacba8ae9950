//! Loading, beside what must come before it: copying the bytes into memory and checking them.

use crate::dense::random_bits;
use crate::random::Random;
use crate::table::Table;
use rosa_bits::{Bitvector, PlainBits, RrrBits, SparseBits, WordReader, WordWriter};
use std::hint::black_box;

pub fn compare(table: &mut Table) {
    let random = &mut Random(1);
    let sparse = SparseBits::from_ones(1 << 28, &random.clustered()).unwrap();
    load(table, "`SparseBits`, clustered", &sparse);
    load(table, "`PlainBits`, 50% ones", &PlainBits::from_bits(random_bits(random, 1 << 24, 50)));
    load(table, "`RrrBits`, 5% ones", &RrrBits::from_bits(random_bits(random, 1 << 26, 5)));
}

fn load<B: Bitvector>(table: &mut Table, name: &str, bits: &B) {
    let mut out = WordWriter::new();
    bits.store(&mut out);
    let (words, bytes) = (out.len(), out.into_bytes());
    let reader = WordReader::from_bytes(&bytes).unwrap();
    let middle = bits.count_ones() / 2;
    let expected = bits.select1(middle);
    let load = move |mut reader: WordReader| {
        assert_eq!(B::load(&mut reader).unwrap().select1(middle), expected);
    };
    let mut out = WordWriter::with_support();
    bits.store(&mut out);
    let supported = WordReader::from_owner(out.into_bytes()).unwrap().trusted();
    table.space_per("Memory over stored size", 64 * words);
    table
        .row(name, || (bytes, reader), |_| bits.memory_bytes())
        .time_run("copy", words, |(bytes, _)| drop(black_box(bytes.clone())))
        .time_run("CRC-32", words, |(bytes, _)| {
            black_box(crc32fast::hash(bytes));
        })
        .time_run("load, checksummed", words, move |(_, reader)| load(reader.clone().checksummed()))
        .time_run("load", words, move |(_, reader)| load(reader.clone()))
        .time_run("whole trusted load", 1, move |_| load(supported.clone()));
}
