//! Bit streams in tight loops, and random access to integers.

use crate::peers::sucds_bytes;
use crate::random::Random;
use crate::table::{Table, Workload};
use rosa_bits::{BitReader, BitWriter, DeltaSequence, Ints, PackedInts, Store};
use std::hint::black_box;

const STREAM_VALUES: u64 = 1 << 15;
const WIDTH: u32 = 20;

fn values(count: u64) -> Vec<u64> {
    let mut random = Random(count);
    (0..count).map(|_| random.any_magnitude(WIDTH.into())).collect()
}

pub fn streams(table: &mut Table) {
    table.space_per("Bits a value", STREAM_VALUES);
    let width = black_box(WIDTH);
    stream(table, "Fixed width", move |w, v| w.write_bits(v, width), move |r| r.read_bits(width));
    stream(table, "Elias γ", |w, v| w.write_gamma(v), |r| r.read_gamma());
    stream(table, "Elias δ", |w, v| w.write_delta(v), |r| r.read_delta());
}

fn stream(
    table: &mut Table,
    name: &str,
    write: impl Fn(&mut BitWriter, u64) + 'static,
    read: impl Fn(&mut BitReader) -> Option<u64> + 'static,
) {
    let values = values(STREAM_VALUES);
    let encode = move |values: &[u64]| {
        let mut writer = BitWriter::new();
        values.iter().for_each(|&value| write(&mut writer, value));
        writer.into_bytes()
    };
    let bytes = encode(&values);
    table
        .row(name, || values, |_| bytes.len() as u64)
        .time_run("write", STREAM_VALUES, move |values| drop(black_box(encode(values))))
        .time_run("read", STREAM_VALUES, move |values| {
            let mut reader = BitReader::new(&bytes);
            assert!(values.iter().all(|&value| read(&mut reader) == Some(value)));
        });
}

pub fn arrays(table: &mut Table, count: u64, queries: usize) {
    let (values, mut random) = (values(count), Random(2));
    let get = Workload::new("get", queries, || {
        let i = random.below(count);
        (i, Some(values[i as usize]))
    });
    table.space_per("Bits a value", count);

    table
        .row("`PackedInts`", || PackedInts::from_slice(&values), Store::memory_bytes)
        .time(&get, |packed, i| packed.get(i))
        .also("batched")
        .time_batches(&get, PackedInts::get_batch);
    let build = || sucds::int_vectors::CompactVector::from_slice(&values);
    table
        .row("sucds `CompactVector`", build, sucds_bytes)
        .time(&get, |sucds, i| sucds.get_int(i as usize));
    table
        .row("`DeltaSequence`", || DeltaSequence::new(&values).unwrap(), Store::memory_bytes)
        .time(&get, |deltas, i| deltas.get(i))
        .also("batched")
        .time_batches(&get, DeltaSequence::get_batch);
}
