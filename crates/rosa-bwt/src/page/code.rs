//! The Huffman code of one page, in the form that a wavelet matrix needs.
//!
//! A level with `m` inner nodes has `2m` children: those for a zero in the order of their parents,
//! then those for a one. The first of them are the next level's inner nodes, and the rest are
//! leaves. So the numbers of inner nodes and the list of leaves give every symbol's code.

/// The code of child `child` of the last of some levels, given their numbers of inner nodes. The
/// root's bit is the lowest.
#[inline]
pub(super) fn code_of(inner_nodes: &[u16], mut child: u16) -> u32 {
    inner_nodes.iter().rev().fold(0, |code, &nodes| {
        let bit = child >= nodes;
        child -= if bit { nodes } else { 0 };
        code << 1 | u32::from(bit)
    })
}

pub(super) struct Leaf {
    pub symbol: u16,
    pub depth: usize,
    pub code: u32,
}

pub(super) struct Code {
    /// By depth, and within a depth in the order of the children.
    pub leaves: Vec<Leaf>,
    /// For each level, and then 0.
    pub inner_nodes: Vec<u16>,
}

impl Code {
    /// `counts` has how often each symbol occurs, and is not all zeros.
    pub fn new(counts: &[u32]) -> Self {
        let mut by_count: Vec<(u32, u16)> =
            counts.iter().copied().zip(0..).filter(|&(count, _)| count > 0).collect();
        by_count.sort_unstable();
        let mut depths = depths(&by_count);
        depths.sort_unstable();

        let mut inner_nodes = vec![u16::from(by_count.len() > 1)];
        let mut symbols = by_count.iter().rev().map(|&(_, symbol)| symbol);
        let mut leaves = Vec::with_capacity(by_count.len());
        if let [(_, symbol)] = by_count[..] {
            leaves.push(Leaf { symbol, depth: 0, code: 0 });
        }
        while let Some(&nodes @ 1..) = inner_nodes.last() {
            let depth = inner_nodes.len();
            let inner = 2 * nodes - depths.iter().filter(|&&other| other == depth).count() as u16;
            for (child, symbol) in (inner..2 * nodes).zip(&mut symbols) {
                leaves.push(Leaf { symbol, depth, code: code_of(&inner_nodes, child) });
            }
            inner_nodes.push(inner);
        }
        Self { leaves, inner_nodes }
    }
}

/// The depth of each leaf in a Huffman tree, for rising counts.
fn depths(by_count: &[(u32, u16)]) -> Vec<usize> {
    let leaves = by_count.len();
    let mut weights: Vec<u32> = by_count.iter().map(|&(count, _)| count).collect();
    let mut parents = vec![0; 2 * leaves - 1];
    // Joined nodes are made in rising order too, so the lightest is at the front of one of two queues.
    let (mut next_leaf, mut next_joined) = (0, leaves);
    for parent in leaves..parents.len() {
        let mut weight = 0;
        for _ in 0..2 {
            let take_leaf = next_leaf < leaves
                && (next_joined == parent || weights[next_leaf] <= weights[next_joined]);
            let next = if take_leaf { &mut next_leaf } else { &mut next_joined };
            weight += weights[*next];
            parents[*next] = parent;
            *next += 1;
        }
        weights.push(weight);
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths.truncate(leaves);
    depths
}
