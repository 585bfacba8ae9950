//! Access, rank and select on a text, for symbols drawn from it.

use crate::table::{Random, Table, Workload};
use mem_dbg::{MemSize, SizeFlags};
use qwt::{AccessUnsigned, RankUnsigned, SelectUnsigned};
use rosa_bits::{Bitvector, PlainBits, RrrBits, Store};
use rosa_wavelet::{SymbolSequence, WaveletTree};
use sucds::Serializable;

struct Workloads {
    get: Workload<u64, Option<u8>>,
    rank: Workload<(u8, u64), u64>,
    select: Workload<(u8, u64), Option<u64>>,
}

fn workloads(text: &[u8], queries: usize) -> Workloads {
    let mut places = vec![Vec::new(); 256];
    (0u64..).zip(text).for_each(|(at, &byte)| places[usize::from(byte)].push(at));
    let rank = |byte: u8, i| places[usize::from(byte)].partition_point(|&at| at < i) as u64;
    let mut random = Random(1);
    let mut draw = || {
        let i = random.below(text.len() as u64);
        (i, text[i as usize])
    };
    Workloads {
        get: Workload::new("get", queries, || {
            let (i, byte) = draw();
            (i, Some(byte))
        }),
        rank: Workload::new("rank", queries, || {
            let (i, byte) = (draw().0, draw().1);
            ((byte, i), rank(byte, i))
        }),
        select: Workload::new("select", queries, || {
            let (i, byte) = draw();
            ((byte, rank(byte, i)), Some(i))
        }),
    }
}

pub fn compare(table: &mut Table, text: &[u8], queries: usize) {
    let work = workloads(text, queries);
    table.space_per("Bits a symbol", text.len() as u64);
    ours::<PlainBits>(table, "`WaveletTree<PlainBits>`", text, &work);
    ours::<RrrBits>(table, "`WaveletTree<RrrBits>`", text, &work);
    sucds(table, text, &work);
    vers(table, text, &work);
    qwt(table, "qwt `QWT256`", qwt::QWT256::from(text.to_vec()), &work);
    qwt(table, "qwt `HQWT256`", qwt::HQWT256::from(text.to_vec()), &work);
}

fn ours<B: Bitvector>(table: &mut Table, name: &str, text: &[u8], work: &Workloads) {
    let tree = WaveletTree::<B>::new(text);
    table
        .row(name, tree.memory_bytes(), tree)
        .time(&work.get, |tree, i| tree.get(i).map(|symbol| symbol as u8))
        .time(&work.rank, |tree, (byte, i)| tree.rank(byte.into(), i))
        .time(&work.select, |tree, (byte, k)| tree.select(byte.into(), k));
}

fn sucds(table: &mut Table, text: &[u8], work: &Workloads) {
    let layer = |bits| sucds::bit_vectors::Rank9Sel::new(bits).select1_hints().select0_hints();
    let symbols = sucds::int_vectors::CompactVector::from_slice(text);
    let matrix = sucds::char_sequences::WaveletMatrix::new(symbols, layer).unwrap();
    table
        .row("sucds `WaveletMatrix`", matrix.size_in_bytes() as u64, matrix)
        .time(&work.get, |matrix, i| matrix.access(i as usize).map(|symbol| symbol as u8))
        .time(&work.rank, |matrix, (byte, i)| matrix.rank(i as usize, byte.into()).unwrap() as u64)
        .time(&work.select, |matrix, (byte, k)| {
            matrix.select(k as usize, byte.into()).map(|i| i as u64)
        });
}

fn vers(table: &mut Table, text: &[u8], work: &Workloads) {
    let width = rosa_bits::bit_width(text.iter().fold(1, |all, &byte| all | u64::from(byte)));
    let symbols = vers_vecs::BitVec::pack_sequence_u8(text, width as usize);
    let matrix = vers_vecs::WaveletMatrix::from_bit_vec_pc(&symbols, width as u16);
    table
        .row("vers-vecs `WaveletMatrix`", matrix.heap_size() as u64, matrix)
        .time(&work.get, |matrix, i| matrix.get_u64(i as usize).map(|symbol| symbol as u8))
        .time(&work.rank, |matrix, (byte, i)| {
            matrix.rank_u64(i as usize, byte.into()).unwrap() as u64
        })
        .time(&work.select, |matrix, (byte, k)| {
            matrix.select_u64(k as usize, byte.into()).map(|i| i as u64)
        });
}

fn qwt<T>(table: &mut Table, name: &str, tree: T, work: &Workloads)
where
    T: AccessUnsigned<Item = u8> + RankUnsigned + SelectUnsigned + MemSize + 'static,
{
    table
        .row(name, tree.mem_size(SizeFlags::default()) as u64, tree)
        .time(&work.get, |tree, i| tree.get(i as usize))
        .time(&work.rank, |tree, (byte, i)| tree.rank(byte, i as usize).unwrap() as u64)
        .time(&work.select, |tree, (byte, k)| tree.select(byte, k as usize).map(|i| i as u64));
}
