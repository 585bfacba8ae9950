//! Drives cursors with an automaton, for as long as that makes the search cheaper.
//!
//! A walk grows a tree. Each node is a string that occurs in the shard and that the automaton can
//! read, and its children are longer ones. Any set of nodes that has one on every path from the
//! root is a *cover*: each string that the automaton accepts starts with one of them. Counts are
//! exact, so the cheapest cover is known at every moment, and the walk can stop at any time.
//!
//! For `the` in any case, a shard might give this tree, with these counts:
//!
//! ```text
//! ""  ─┬─ t 9,000 ─── th 700 ─── the 400
//!      └─ T    30
//! ```
//!
//! `tH` and `thE` do not occur, and have dropped out. `T` is rare enough to be left as it is. The
//! cheapest cover is `the` and `T`, which gives 430 candidates.

use std::ops::Range;

use super::byte_set::ByteSet;
use super::prices::Prices;
use super::site::Site;
use crate::Result;
use crate::shard::Cursor;
use crate::storage::reads::together;

/// The most steps of one exploration, which bounds its memory, and the most rounds of one walk.
const MAX_STEPS: u64 = 1 << 15;
const MAX_ROUNDS: u32 = 256;
/// Where more bytes than this may follow, it is quicker to ask the shard which ones do.
const MOST_TRIED: u64 = 24;
/// A guess at how many different bytes follow a frequent string.
const USUAL_CHILDREN: u64 = 48;

/// Reads a string from left to right.
pub(crate) trait Automaton {
    type State: Clone;

    /// The bytes that may come next. None if the string is complete.
    fn next_bytes(&self, state: &Self::State) -> ByteSet;

    /// `byte` is one of [`Self::next_bytes`].
    fn step(&self, state: &Self::State, byte: u8) -> Self::State;
}

/// What one occurrence of a string in the cover costs.
#[derive(Debug, Clone, Copy)]
pub(crate) struct HitPrices {
    pub complete: u64,
    pub partial: u64,
}

pub(crate) struct Walk<'a, A: Automaton> {
    automaton: &'a A,
    prices: HitPrices,
    step_price: u64,
    usual_children: u64,
    nodes: Vec<Node>,
    /// The leaves that are worth extending, and the steps that this will take.
    open: Vec<Open<A::State>>,
    next_steps: u64,
    steps: u64,
    rounds: u32,
}

struct Node {
    cursor: Cursor,
    is_complete: bool,
    children: Option<Range<usize>>,
    /// The cost of locating this string, and that of the cheapest cover at or below it.
    own_cost: u64,
    cost: u64,
}

struct Open<S> {
    node: usize,
    state: S,
    next_bytes: ByteSet,
}

impl<'a, A: Automaton> Walk<'a, A> {
    pub fn new(
        automaton: &'a A,
        start: A::State,
        site: &Site<'_>,
        prices: &Prices,
        hit_prices: HitPrices,
    ) -> Self {
        let mut walk = Self {
            automaton,
            prices: hit_prices,
            step_price: prices.step,
            usual_children: USUAL_CHILDREN.min(site.shard().alphabet.size() as u64),
            nodes: Vec::new(),
            open: Vec::new(),
            next_steps: 0,
            steps: 0,
            rounds: 0,
        };
        walk.add(site.shard().root(), start);
        walk
    }

    /// The cost of the cheapest cover, or `u64::MAX` while only the empty string is one.
    pub fn cost(&self) -> u64 {
        self.nodes[0].cost
    }

    /// The cheapest cover. Each cursor comes with whether the automaton accepts its string.
    pub fn cover(&self) -> impl Iterator<Item = (&Cursor, bool)> {
        let mut waiting = vec![0];
        std::iter::from_fn(move || {
            loop {
                let node = &self.nodes[waiting.pop()?];
                match node.children.clone().filter(|_| node.cost < node.own_cost) {
                    Some(children) => waiting.extend(children),
                    None => return Some((&node.cursor, node.is_complete)),
                }
            }
        })
    }

    /// The occurrences of the cover's strings.
    pub fn count(&self) -> u64 {
        self.cover().map(|(cursor, _)| cursor.count()).fold(0, u64::saturating_add)
    }

    fn add(&mut self, cursor: Cursor, state: A::State) {
        let next_bytes = self.automaton.next_bytes(&state);
        let is_complete = next_bytes.len() == 0;
        let own_cost = match if is_complete { self.prices.complete } else { self.prices.partial } {
            _ if self.nodes.is_empty() => u64::MAX,
            0 => 0,
            price => cursor.count().saturating_mul(price).saturating_add(self.step_price / 2),
        };
        let steps = match next_bytes.len() {
            few @ ..=MOST_TRIED => few,
            _ => self.usual_children,
        };
        if !is_complete && own_cost > 2 * steps * self.step_price && self.rounds < MAX_ROUNDS {
            self.next_steps += steps;
            self.open.push(Open { node: self.nodes.len(), state, next_bytes });
        }
        self.nodes.push(Node { cursor, is_complete, children: None, own_cost, cost: own_cost });
    }

    /// Extends every open leaf. Returns the steps that it took.
    async fn advance(&mut self, site: &Site<'_>) -> Result<u64> {
        let open = std::mem::take(&mut self.open);
        let families = match &open[..] {
            [only] => vec![self.children(only, site).await?],
            _ => together(open.iter().map(|leaf| self.children(leaf, site))).await?,
        };
        let (planned, known) = (std::mem::take(&mut self.next_steps), self.nodes.len());
        self.rounds += 1;
        for (leaf, children) in open.iter().zip(families) {
            let first = self.nodes.len();
            for (cursor, state) in children.into_iter().filter(|(cursor, _)| cursor.count() > 0) {
                self.add(cursor, state);
            }
            self.nodes[leaf.node].children = Some(first..self.nodes.len());
        }
        for number in (0..known).rev() {
            if let Some(children) = self.nodes[number].children.clone() {
                let below = self.nodes[children].iter().map(|child| child.cost);
                self.nodes[number].cost =
                    below.fold(0, u64::saturating_add).min(self.nodes[number].own_cost);
            }
        }
        let steps = planned.max((self.nodes.len() - known) as u64);
        self.steps += steps;
        Ok(steps)
    }

    async fn children(
        &self,
        leaf: &Open<A::State>,
        site: &Site<'_>,
    ) -> Result<Vec<(Cursor, A::State)>> {
        site.reads.check()?;
        let (shard, parent) = (site.shard(), &self.nodes[leaf.node].cursor);
        let mut tried = leaf.next_bytes;
        if tried.len() > MOST_TRIED {
            let following = Box::pin(shard.children(parent, site.reads)).await?.into_iter();
            tried = following.map(|(byte, _)| byte).filter(|&byte| tried.contains(byte)).collect();
        }
        let extend = async |byte: u8| {
            let (bytes, state) = self.forced_run(&leaf.state, byte);
            Ok((shard.extend(parent, &bytes, site.reads).await?, state))
        };
        together(tried.iter().map(&extend)).await
    }

    /// `byte` and all that must follow it, since one step can add many bytes.
    fn forced_run(&self, state: &A::State, byte: u8) -> (Vec<u8>, A::State) {
        let (mut bytes, mut state) = (vec![byte], self.automaton.step(state, byte));
        loop {
            let mut next_bytes = self.automaton.next_bytes(&state).iter();
            let (Some(only), None) = (next_bytes.next(), next_bytes.next()) else {
                return (bytes, state);
            };
            bytes.push(only);
            state = self.automaton.step(&state, only);
        }
    }
}

/// Advances `walks`, those that have cost least first, and returns `cost` of the result.
///
/// It stops once it has spent `1 / thrift` of the best known cost without a clear gain. `ceiling`
/// is the cost of doing without these walks.
pub(crate) async fn explore<A: Automaton>(
    walks: &mut [Walk<'_, A>],
    site: &Site<'_>,
    ceiling: u64,
    thrift: u64,
    cost: impl Fn(&[Walk<'_, A>]) -> u64,
) -> Result<u64> {
    let (mut best_at_last_gain, mut steps_since_gain, mut steps_left) = (ceiling, 0, MAX_STEPS);
    loop {
        let current = cost(walks);
        let best = current.min(ceiling);
        if best < best_at_last_gain - best_at_last_gain / 4 {
            (best_at_last_gain, steps_since_gain) = (best, 0);
        }
        let Some(step_price) = walks.first().map(|walk| walk.step_price) else {
            return Ok(current);
        };
        let mut allowed =
            (best / thrift / step_price).saturating_sub(steps_since_gain).min(steps_left);
        let can_go = |walk: &Walk<'_, A>, allowed: u64| (1..=allowed).contains(&walk.next_steps);
        let able = walks.iter().filter(|walk| can_go(walk, allowed));
        let Some(least) = able.map(|walk| walk.steps + walk.next_steps).min() else {
            return Ok(current);
        };
        let chosen = walks.iter_mut().filter(|walk| {
            let goes = can_go(walk, allowed) && walk.steps + walk.next_steps <= 2 * least;
            allowed -= if goes { walk.next_steps } else { 0 };
            goes
        });
        let steps: u64 = together(chosen.map(|walk| walk.advance(site))).await?.iter().sum();
        steps_since_gain += steps;
        steps_left = steps_left.saturating_sub(steps);
    }
}
