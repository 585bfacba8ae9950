//! Bit streams in tight loops, and random access to integers.

use crate::table::{Random, Table, Workload};
use rosa_bits::{BitReader, BitWriter, DeltaSequence, PackedInts, Store};
use std::hint::black_box;
use sucds::Serializable;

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
        .row(name, bytes.len() as u64, values)
        .time_batch("write", STREAM_VALUES, move |values| drop(black_box(encode(values))))
        .time_batch("read", STREAM_VALUES, move |values| {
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

    let packed = PackedInts::from_slice(&values);
    table.row("`PackedInts`", packed.memory_bytes(), packed).time(&get, |packed, i| packed.get(i));

    let sucds = sucds::int_vectors::CompactVector::from_slice(&values);
    table
        .row("sucds `CompactVector`", sucds.size_in_bytes() as u64, sucds)
        .time(&get, |sucds, i| sucds.get_int(i as usize));

    let deltas = DeltaSequence::new(&values).unwrap();
    table
        .row("`DeltaSequence`", deltas.memory_bytes(), deltas)
        .time(&get, |deltas, i| deltas.get(i));
}
