//! What several tables need to call other crates.

/// The loop that the user of a crate with a `prefetch` method would write.
pub fn prefetching<Q: Copy>(
    queries: &[Q],
    fetch: impl Fn(Q),
    answer: impl Fn(Q) -> u64,
) -> Vec<u64> {
    const AHEAD: usize = 32;
    queries.iter().take(AHEAD).for_each(|&query| fetch(query));
    let answers = queries.iter().enumerate().map(|(at, &query)| {
        queries.get(at + AHEAD).into_iter().for_each(|&later| fetch(later));
        answer(query)
    });
    answers.collect()
}

pub fn sux_bytes(structure: &impl mem_dbg_sux::MemSize) -> u64 {
    structure.mem_size(Default::default()) as u64
}

pub fn sucds_bytes(structure: &impl sucds::Serializable) -> u64 {
    structure.size_in_bytes() as u64
}

pub fn qwt_bytes(structure: &impl mem_dbg_qwt::MemSize) -> u64 {
    structure.mem_size(Default::default()) as u64
}

pub fn sucds_matrix(
    values: sucds::int_vectors::CompactVector,
) -> sucds::char_sequences::WaveletMatrix<sucds::bit_vectors::Rank9Sel> {
    let layer = |bits| sucds::bit_vectors::Rank9Sel::new(bits).select1_hints().select0_hints();
    sucds::char_sequences::WaveletMatrix::new(values, layer).unwrap()
}

pub fn sucds_elias_fano(values: &[u64]) -> sucds::mii_sequences::EliasFano {
    let universe = values[values.len() - 1] + 1;
    let mut builder = sucds::mii_sequences::EliasFanoBuilder::new(universe, values.len()).unwrap();
    builder.extend(values.iter().copied()).unwrap();
    builder.build().enable_rank()
}

pub fn sux_elias_fano(
    values: &[u64],
) -> sux::traits::Unaligned<sux::dict::elias_fano::EfSeqDict<u64>> {
    let mut builder = sux::dict::EliasFanoBuilder::new(values.len(), values[values.len() - 1]);
    values.iter().for_each(|&value| builder.push(value));
    sux::traits::TryIntoUnaligned::try_into_unaligned(builder.build_with_seq_and_dict()).unwrap()
}
