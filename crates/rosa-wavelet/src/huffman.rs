//! Huffman code lengths, with every tie broken in a fixed way.

/// A code must fit a word. Only sequences of over 10¹³ symbols can need more.
pub(crate) const MAX_CODE_BITS: u8 = 64;

/// The code length of each symbol, from its count. A lone symbol gets length 0.
pub(crate) fn code_lengths(counts: &[u64]) -> Vec<u8> {
    let mut weights = counts.to_vec();
    loop {
        let lengths = optimal_lengths(&weights);
        if lengths.iter().all(|&length| length <= MAX_CODE_BITS) {
            return lengths;
        }
        weights.iter_mut().for_each(|w| *w = w.div_ceil(2));
    }
}

/// The two-queue method (van Leeuwen 1976). Among equal weights, symbols go before merged
/// trees, and smaller symbols first.
fn optimal_lengths(weights: &[u64]) -> Vec<u8> {
    let leaves = weights.len();
    let mut order: Vec<usize> = (0..leaves).collect();
    order.sort_by_key(|&leaf| weights[leaf]);
    let mut order = order.into_iter().peekable();

    let mut weights = weights.to_vec();
    let mut parents = vec![0; (2 * leaves).saturating_sub(1)];
    let mut next_merged = leaves;
    for parent in leaves..parents.len() {
        let mut sum = 0;
        for _ in 0..2 {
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
        assert_eq!(code_lengths(&[5, 2, 1, 1, 2]), [1, 3, 3, 3, 3]);
        assert_eq!(code_lengths(&[1, 1, 1]), [2, 2, 1]);
        assert_eq!(code_lengths(&[9]), [0]);
        assert_eq!(code_lengths(&[]), []);
    }

    #[test]
    fn fibonacci_counts_are_flattened_to_fit_a_word() {
        let mut counts = vec![1u64, 1];
        while counts.len() < 88 {
            counts.push(counts[counts.len() - 1] + counts[counts.len() - 2]);
        }
        assert_eq!(optimal_lengths(&counts).iter().max(), Some(&87));
        let lengths = code_lengths(&counts);
        let kraft: u128 = lengths.iter().map(|&l| 1 << (MAX_CODE_BITS - l)).sum();
        assert_eq!(kraft, 1 << MAX_CODE_BITS);
    }
}
