//! Filling, changing, combining and reading out the structures that can be changed.

use crate::peers::{sucds_bytes, sux_bytes};
use crate::random::Random;
use crate::table::Table;
use rosa_bits::{BitBuffer, PackedInts, Store};
use std::cell::RefCell;
use std::hint::black_box;
use sucds::bit_vectors::BitVector;
use sucds::int_vectors::CompactVector;
use sux::bits::{BitFieldVec, BitVec};
use sux::traits::{BitVecOps, BitVecValueOps};
use value_traits::slices::SliceByValueMut;

const LEN: u64 = 1 << 15;
const WIDTH: u32 = 20;
const WORDS: u64 = LEN * WIDTH as u64 / 64;

/// Values, and the same values with their indices in a random order.
fn values() -> (&'static [u64], &'static [(usize, u64)]) {
    let mut random = Random(1);
    let values: Vec<u64> = (0..LEN).map(|_| random.below(1 << WIDTH)).collect();
    let mut shuffled: Vec<_> = values.iter().copied().enumerate().collect();
    shuffled.sort_by_cached_key(|_| random.word());
    (values.leak(), shuffled.leak())
}

/// What `push` makes of all the values.
fn filled<T>(mut structure: T, values: &[u64], push: impl Fn(&mut T, u64)) -> T {
    values.iter().for_each(|&value| push(&mut structure, value));
    black_box(structure)
}

/// Fields are timed for each field, and the rest for each word.
pub fn buffers(table: &mut Table) {
    let ((values, shuffled), width) = (values(), black_box(WIDTH));
    let (ones, wide) =
        (values.iter().map(|value| u64::from(value.count_ones())).sum(), width as usize);
    table.space_per("Bits a bit", 64 * WORDS);

    let build =
        move || filled(BitBuffer::new(), values, |bits, value| bits.push_bits(value, width));
    let (mut target, mut masked) = (build(), build());
    table
        .row("`BitBuffer`", build, Store::memory_bytes)
        .time_run("push_bits", LEN, move |_| drop(build()))
        .time_run("get_bits", LEN, move |bits| {
            assert!(
                shuffled
                    .iter()
                    .all(|&(i, value)| bits.get_bits((i * wide) as u64, width) == Some(value))
            );
        })
        .time_run("set_bits", LEN, move |_| {
            for &(i, value) in shuffled {
                target.set_bits((i * wide) as u64, value, width).unwrap();
            }
            black_box(&mut target);
        })
        .time_run("and", WORDS, move |bits| *black_box(&mut masked) &= bits)
        .time_run("count_ones", WORDS, move |bits| assert_eq!(bits.count_ones(), ones));

    let build = move || {
        filled(vers_vecs::BitVec::new(), values, |bits, value| bits.append_bits(value, wide))
    };
    let mut masked = build();
    table
        .row("vers-vecs `BitVec`", build, |bits| bits.heap_size() as u64)
        .time_run("push_bits", LEN, move |_| drop(build()))
        .time_run("get_bits", LEN, move |bits| {
            assert!(
                shuffled.iter().all(|&(i, value)| bits.get_bits_unchecked(i * wide, wide) == value)
            );
        })
        .time_run("and", WORDS, move |bits| black_box(&mut masked).apply_mask_and(bits).unwrap())
        .time_run("count_ones", WORDS, move |bits| assert_eq!(bits.count_ones(), ones));

    let build = move || {
        filled(BitVector::new(), values, |bits, value| bits.push_bits(value, wide).unwrap())
    };
    let mut target = build();
    table
        .row("sucds `BitVector`", build, sucds_bytes)
        .time_run("push_bits", LEN, move |_| drop(build()))
        .time_run("get_bits", LEN, move |bits| {
            assert!(
                shuffled.iter().all(|&(i, value)| bits.get_bits(i * wide, wide) == Some(value))
            );
        })
        .time_run("set_bits", LEN, move |_| {
            for &(i, value) in shuffled {
                target.set_bits(i * wide, value, wide).unwrap();
            }
            black_box(&mut target);
        })
        .time_run("count_ones", WORDS, move |bits| assert_eq!(bits.num_ones() as u64, ones));

    let build = move || {
        filled(BitVec::<Vec<u64>>::new(0), values, |bits, value| bits.append_value(value, wide))
    };
    table
        .row("sux `BitVec`", build, sux_bytes)
        .time_run("push_bits", LEN, move |_| drop(build()))
        .time_run("get_bits", LEN, move |bits| {
            assert!(
                shuffled
                    .iter()
                    .all(|&(i, value)| unsafe { bits.get_bits_unchecked(i * wide, wide) } == value)
            );
        })
        .time_run("count_ones", WORDS, move |bits| assert_eq!(bits.count_ones() as u64, ones));
}

pub fn arrays(table: &mut Table) {
    let width = black_box(WIDTH);
    table.space_per("Bits a value", LEN);
    array(
        table,
        ("`PackedInts`", move || PackedInts::zeros(0, width), Store::memory_bytes),
        |packed, value| packed.push(value),
        |packed, i, value| packed.set(i as u64, value).unwrap(),
        |packed| packed.iter().sum(),
    );
    array(
        table,
        ("sucds `CompactVector`", move || CompactVector::new(width as usize).unwrap(), sucds_bytes),
        |sucds, value| sucds.push_int(value).unwrap(),
        |sucds, i, value| sucds.set_int(i, value).unwrap(),
        |sucds| sucds.iter().sum(),
    );
    array(
        table,
        ("sux `BitFieldVec`", move || BitFieldVec::<Vec<u64>>::new(width as usize, 0), sux_bytes),
        |sux, value| sux.push(value),
        |sux, i, value| unsafe { sux.set_value_unchecked(i, value) },
        |sux| sux.iter().sum(),
    );
}

fn array<T: 'static>(
    table: &mut Table,
    (name, empty, bytes): (&str, impl Fn() -> T + Copy + 'static, impl Fn(&T) -> u64),
    push: impl Fn(&mut T, u64) + Copy + 'static,
    set: impl Fn(&mut T, usize, u64) + Copy + 'static,
    sum: impl Fn(&T) -> u64 + Copy + 'static,
) {
    let (values, shuffled) = values();
    let total: u64 = values.iter().sum();
    assert_eq!(sum(&filled(empty(), values, push)), total);
    // It starts as zeros, so the sum is right only after `set` has run.
    let build = || RefCell::new(filled(empty(), &vec![0; values.len()], push));
    table
        .row(name, build, |array| bytes(&array.borrow()))
        .time_run("push", LEN, move |_| drop(filled(empty(), values, push)))
        .time_run("set", LEN, move |array| {
            let array = &mut *array.borrow_mut();
            shuffled.iter().for_each(|&(i, value)| set(array, i, value));
        })
        .time_run("set in order", LEN, move |array| {
            let array = &mut *array.borrow_mut();
            values.iter().enumerate().for_each(|(i, &value)| set(array, i, value));
        })
        .time_run("iterate", LEN, move |array| assert_eq!(sum(&array.borrow()), total));
}
