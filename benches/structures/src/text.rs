//! Access, rank and select on a text, for symbols drawn from it.

use crate::peers::{qwt_bytes, sucds_bytes, sucds_matrix};
use crate::random::Random;
use crate::table::{Table, Workload};
use qwt::{AccessUnsigned, RankUnsigned, SelectUnsigned};
use rosa_bits::{Bitvector, PlainBits, RrrBits, Store};
use rosa_wavelet::{QuadWavelet, SymbolSequence, WaveletMatrix, WaveletTree};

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
    typed(table, "`QuadWavelet`", || QuadWavelet::new(text), &work);
    binary::<PlainBits>(table, "`WaveletTree<PlainBits>`", text, &work);
    binary::<RrrBits>(table, "`WaveletTree<RrrBits>`", text, &work);
    let rank =
        |tree: &qwt::HQWT256Pfs<u8>, byte, i| unsafe { tree.rank_prefetch_unchecked(byte, i) };
    qwt(table, "qwt `HQWT256Pfs`", text, rank, &work);
    let rank = |tree: &qwt::HQWT256<u8>, byte, i| unsafe { tree.rank_unchecked(byte, i) };
    qwt(table, "qwt `HQWT256`", text, rank, &work);

    typed(table, "`WaveletMatrix`", || WaveletMatrix::new(text), &work);
    let rank =
        |tree: &qwt::QWT256Pfs<u8>, byte, i| unsafe { tree.rank_prefetch_unchecked(byte, i) };
    qwt(table, "qwt `QWT256Pfs`", text, rank, &work);
    sucds(table, text, &work);
    vers(table, text, &work);
}

fn typed<T>(table: &mut Table, name: &str, build: impl FnOnce() -> T, work: &Workloads)
where
    T: SymbolSequence<u8> + Store + 'static,
{
    table
        .row(name, build, T::memory_bytes)
        .time(&work.get, |tree, i| tree.get(i))
        .time(&work.rank, |tree, (byte, i)| tree.rank(byte, i))
        .time(&work.select, |tree, (byte, k)| tree.select(byte, k))
        .also("batched")
        .time_batches(&work.get, T::get_batch)
        .time_batches(&work.rank, T::rank_batch)
        .time_batches(&work.select, T::select_batch);
}

fn binary<B: Bitvector>(table: &mut Table, name: &str, text: &[u8], work: &Workloads) {
    let narrow = |symbol: Option<u32>| symbol.map(|symbol| symbol as u8);
    let wide =
        |queries: &[(u8, u64)]| Vec::from_iter(queries.iter().map(|&(byte, i)| (byte.into(), i)));
    table
        .row(name, || WaveletTree::<B>::new(text), Store::memory_bytes)
        .time(&work.get, move |tree, i| narrow(tree.get(i)))
        .time(&work.rank, |tree, (byte, i)| tree.rank(byte.into(), i))
        .time(&work.select, |tree, (byte, k)| tree.select(byte.into(), k))
        .also("batched")
        .time_batches(&work.get, move |tree, positions| {
            tree.get_batch(positions).into_iter().map(narrow).collect()
        })
        .time_batches(&work.rank, move |tree, queries| tree.rank_batch(&wide(queries)))
        .time_batches(&work.select, move |tree, queries| tree.select_batch(&wide(queries)));
}

fn qwt<T>(
    table: &mut Table,
    name: &str,
    text: &[u8],
    rank: impl Fn(&T, u8, usize) -> usize + 'static,
    work: &Workloads,
) where
    T: AccessUnsigned<Item = u8> + SelectUnsigned + From<Vec<u8>> + mem_dbg_qwt::MemSize + 'static,
{
    table
        .row(name, || T::from(text.to_vec()), qwt_bytes)
        .time(&work.get, |tree, i| Some(unsafe { tree.get_unchecked(i as usize) }))
        .time(&work.rank, move |tree, (byte, i)| rank(tree, byte, i as usize) as u64)
        .time(&work.select, |tree, (byte, k)| {
            Some(unsafe { tree.select_unchecked(byte, k as usize) } as u64)
        });
}

fn sucds(table: &mut Table, text: &[u8], work: &Workloads) {
    let build = || sucds_matrix(sucds::int_vectors::CompactVector::from_slice(text));
    table
        .row("sucds `WaveletMatrix`", build, sucds_bytes)
        .time(&work.get, |matrix, i| matrix.access(i as usize).map(|symbol| symbol as u8))
        .time(&work.rank, |matrix, (byte, i)| matrix.rank(i as usize, byte.into()).unwrap() as u64)
        .time(&work.select, |matrix, (byte, k)| {
            matrix.select(k as usize, byte.into()).map(|i| i as u64)
        });
}

fn vers(table: &mut Table, text: &[u8], work: &Workloads) {
    let build = || {
        let width = rosa_bits::bit_width(text.iter().fold(1, |all, &byte| all | u64::from(byte)));
        let symbols = vers_vecs::BitVec::pack_sequence_u8(text, width as usize);
        vers_vecs::WaveletMatrix::from_bit_vec_pc(&symbols, width as u16)
    };
    table
        .row("vers-vecs `WaveletMatrix`", build, |matrix| matrix.heap_size() as u64)
        .time(&work.get, |matrix, i| Some(matrix.get_u64_unchecked(i as usize) as u8))
        .time(&work.rank, |matrix, (byte, i)| {
            matrix.rank_u64_unchecked(i as usize, byte.into()) as u64
        })
        .time(&work.select, |matrix, (byte, k)| {
            Some(matrix.select_u64_unchecked(k as usize, byte.into()) as u64)
        });
}
