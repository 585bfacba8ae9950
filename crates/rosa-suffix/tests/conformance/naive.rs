//! The definitions, written out.

pub fn suffix_array<S: Ord>(text: &[S]) -> Vec<usize> {
    let mut rows: Vec<usize> = (0..=text.len()).collect();
    rows.sort_by_key(|&start| &text[start..]);
    rows
}

pub fn common_prefix<S: Eq>(a: &[S], b: &[S]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

pub fn lcp_array<S: Eq>(text: &[S], rows: &[usize]) -> Vec<usize> {
    let shared = |pair: &[usize]| common_prefix(&text[pair[0]..], &text[pair[1]..]);
    [0].into_iter().chain(rows.windows(2).map(shared)).collect()
}

pub fn bwt<S: Copy>(text: &[S], rows: &[usize]) -> (Vec<S>, usize) {
    let before = rows.iter().filter_map(|start| start.checked_sub(1));
    let marker_row = rows.iter().position(|&start| start == 0).unwrap();
    (before.map(|position| text[position]).collect(), marker_row)
}
