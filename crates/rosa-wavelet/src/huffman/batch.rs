//! Batches. Each round takes every unfinished query one step, as one batch on the digits.
//!
//! Which queries finish in a round cannot be predicted, so the rest are moved up without a branch:
//! each is written to the next free place, and that place advances only if the query goes on.

use super::HuffmanTree;
use super::shape::Code;
use crate::digits::{BATCH_PART, Digits};

/// A query on its way along the code of its symbol.
#[derive(Clone, Copy)]
struct Walk<const WAYS: usize> {
    code: Code<WAYS>,
    node: u32,
    /// Its place in its part of the batch.
    slot: u16,
    depth: u8,
}

impl<D: Digits<WAYS>, const WAYS: usize> HuffmanTree<D, WAYS> {
    pub(crate) fn get_batch(&self, positions: &[u64]) -> Vec<Option<u32>> {
        // Until the end, an answer is the index of the last child that its query reached.
        let mut answers: Vec<_> = positions.iter().map(|&i| (i < self.len).then_some(0)).collect();
        for (positions, answers) in positions.chunks(BATCH_PART).zip(answers.chunks_mut(BATCH_PART))
        {
            let open = |&(_, &i): &(u16, &u64)| i < self.len && !self.shape.nodes.is_empty();
            let (mut walks, mut positions): (Vec<(u16, u32)>, Vec<u64>) =
                (0..).zip(positions).filter(open).map(|(slot, &i)| ((slot, 0), i)).unzip();
            while !walks.is_empty() {
                let mut kept = 0;
                for (at, found) in
                    self.digits.get_with_rank_batch(&positions).into_iter().enumerate()
                {
                    let (slot, node) = walks[at];
                    let node = &self.shape.nodes[node as usize];
                    answers[usize::from(slot)] = found.map(|(digit, rank)| {
                        walks[kept] = (slot, node.child(digit));
                        positions[kept] = node.position_in_child(digit, rank);
                        kept += usize::from(!node.is_leaf(digit));
                        node.child(digit)
                    });
                }
                walks.truncate(kept);
                positions.truncate(kept);
            }
        }
        answers.into_iter().map(|index| Some(self.symbols()[index? as usize])).collect()
    }

    pub(crate) fn rank_batch<S: Copy + Into<u32>>(&self, queries: &[(S, u64)]) -> Vec<u64> {
        let mut answers = vec![0; queries.len()];
        let room = queries.len().min(BATCH_PART);
        let (mut walks, mut steps) = (Vec::with_capacity(room), Vec::with_capacity(room));
        for (queries, answers) in queries.chunks(BATCH_PART).zip(answers.chunks_mut(BATCH_PART)) {
            for (slot, &(symbol, i)) in (0..).zip(queries) {
                match self.code(symbol.into()) {
                    Some(code) if code.len > 0 => {
                        walks.push(Walk { code, node: 0, slot, depth: 0 });
                        steps.push((code.digit(0), i.min(self.len)));
                    }
                    Some(_) => answers[usize::from(slot)] = i.min(self.len),
                    None => {}
                }
            }
            while !walks.is_empty() {
                let mut kept = 0;
                for (at, rank) in self.digits.rank_batch(&steps).into_iter().enumerate() {
                    let (walk, digit) = (walks[at], steps[at].0);
                    let node = &self.shape.nodes[walk.node as usize];
                    let (i, depth) = (node.position_in_child(digit, rank), walk.depth + 1);
                    answers[usize::from(walk.slot)] = i;
                    walks[kept] = Walk { node: node.child(digit), depth, ..walk };
                    steps[kept] = (walk.code.digit(depth), i);
                    kept += usize::from(depth < walk.code.len);
                }
                walks.truncate(kept);
                steps.truncate(kept);
            }
        }
        answers
    }

    pub(crate) fn select_batch<S: Copy + Into<u32>>(
        &self,
        queries: &[(S, u64)],
    ) -> Vec<Option<u64>> {
        let mut answers = vec![None; queries.len()];
        let room = queries.len().min(BATCH_PART);
        let (mut walks, mut steps) = (Vec::with_capacity(room), Vec::with_capacity(room));
        for (queries, answers) in queries.chunks(BATCH_PART).zip(answers.chunks_mut(BATCH_PART)) {
            for (slot, &(symbol, k)) in (0..).zip(queries) {
                match self.code(symbol.into()).filter(|_| k < self.len) {
                    Some(code) if code.len > 0 => {
                        let walk = Walk { code, node: code.parent, slot, depth: code.len - 1 };
                        walks.push(walk);
                        steps.push(self.step_up(walk, k));
                    }
                    Some(_) => answers[usize::from(slot)] = Some(k),
                    None => {}
                }
            }
            while !walks.is_empty() {
                let mut kept = 0;
                for (at, found) in self.digits.select_batch(&steps).into_iter().enumerate() {
                    let walk = walks[at];
                    answers[usize::from(walk.slot)] = found.inspect(|&i| {
                        let node = self.shape.nodes[walk.node as usize].parent;
                        walks[kept] = Walk { node, depth: walk.depth.wrapping_sub(1), ..walk };
                        steps[kept] = self.step_up(walks[kept], i);
                        kept += usize::from(walk.depth > 0);
                    });
                }
                walks.truncate(kept);
                steps.truncate(kept);
            }
        }
        answers.into_iter().map(|found| found.filter(|&i| i < self.len)).collect()
    }

    /// The select that takes position `i` of a child up into the walk's node.
    #[inline(always)]
    fn step_up(&self, walk: Walk<WAYS>, i: u64) -> (u8, u64) {
        let digit = walk.code.digit(walk.depth);
        (digit, self.shape.nodes[walk.node as usize].rank_of_child(digit, i))
    }
}
