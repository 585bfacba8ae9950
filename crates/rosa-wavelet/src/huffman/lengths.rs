//! Huffman code lengths, with every tie broken in a fixed way.

/// A code must fit a word. Only extremely skewed and long sequences can need more.
pub(super) const fn max_length(ways: usize) -> u8 {
    (u64::BITS / ways.ilog2()) as u8
}

/// The inner nodes of a tree in which all but one have `ways` children.
pub(super) fn inner_nodes(leaves: usize, ways: usize) -> usize {
    leaves.saturating_sub(1).div_ceil(ways - 1)
}

/// The length of each symbol's code, in digits of base `ways`. A lone symbol gets length 0.
pub(super) fn code_lengths(counts: &[u64], ways: usize) -> Vec<u8> {
    let mut weights = counts.to_vec();
    loop {
        let lengths = optimal_lengths(&weights, ways);
        if lengths.iter().all(|&length| length <= max_length(ways)) {
            return lengths;
        }
        weights.iter_mut().for_each(|w| *w = w.div_ceil(2));
    }
}

/// The two-queue method (van Leeuwen 1976). Among equal weights, symbols go before merged
/// trees, and smaller symbols first.
fn optimal_lengths(weights: &[u64], ways: usize) -> Vec<u8> {
    let leaves = weights.len();
    let mut order: Vec<usize> = (0..leaves).collect();
    order.sort_by_key(|&leaf| weights[leaf]);
    let mut order = order.into_iter().peekable();

    let mut weights = weights.to_vec();
    let mut parents = vec![0; leaves + inner_nodes(leaves, ways)];
    let mut next_merged = leaves;
    for parent in leaves..parents.len() {
        let mut sum = 0;
        // Any unused places go to the deepest node, where they cost least.
        let children = if parent == leaves { 2 + (leaves - 2) % (ways - 1) } else { ways };
        for _ in 0..children {
            let lightest = order
                .next_if(|&leaf| weights.get(next_merged).is_none_or(|&w| weights[leaf] <= w))
                .unwrap_or_else(|| {
                    next_merged += 1;
                    next_merged - 1
                });
            parents[lightest] = parent;
            sum += weights[lightest];
        }
        weights.push(sum);
    }

    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len().saturating_sub(1)).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(leaves);
    depths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequent_symbols_get_short_codes() {
        assert_eq!(code_lengths(&[5, 2, 1, 1, 2], 2), [1, 3, 3, 3, 3]);
        assert_eq!(code_lengths(&[1, 1, 1], 2), [2, 2, 1]);
        assert_eq!(code_lengths(&[9], 2), [0]);
        assert_eq!(code_lengths(&[], 2), []);
        assert_eq!(code_lengths(&[5, 2, 1, 1, 2], 4), [1, 1, 2, 2, 1]);
    }

    #[test]
    fn fibonacci_counts_are_flattened_to_fit_a_word() {
        let mut counts = vec![1u64, 1];
        while counts.len() < 88 {
            counts.push(counts[counts.len() - 1] + counts[counts.len() - 2]);
        }
        assert_eq!(optimal_lengths(&counts, 2).iter().max(), Some(&87));
        let lengths = code_lengths(&counts, 2);
        let kraft: u128 = lengths.iter().map(|&l| 1 << (64 - l)).sum();
        assert_eq!(kraft, 1 << 64);
    }
}
