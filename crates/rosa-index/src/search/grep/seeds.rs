//! What every match of an expression must hold, as places to start a walk.
//!
//! The expression becomes an automaton over bytes. A *seed* is one of its states that a match has
//! to pass, such as the start of an inner literal. The automaton only has to accept enough: it
//! skips assertions, and it ends wherever going on would not narrow a search, as at `.*`.
//!
//! `TODO.*(deadlock|livelock)` has three seeds, and this [`Need`]:
//!
//! ```text
//! All(TODO, Any(deadlock, livelock))
//! ```
//!
//! Every match holds each part of an `All`, so the rarest part is enough. It holds only one part of
//! an `Any`, so all of those are needed. The planner thus locates either `TODO` or both other words.

use std::collections::HashSet;

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};
use regex_syntax::utf8::Utf8Sequences;

use crate::search::sweep::{Automaton, ByteSet};

/// Past these sizes the automaton ends early, or accepts more.
const MAX_STATES: usize = 1 << 20;
const MAX_LITERAL_BYTES: usize = 256;
const MAX_COPIES: u32 = 64;
const MAX_SEQUENCES: usize = 128;
/// A class with more ASCII characters than this is not followed through `*`.
const MOST_REPEATED: u32 = 16;
/// A class with more ASCII characters than this starts no walk.
const MOST_STARTING: u32 = 40;
/// A walk gets through about this many spellings, so what comes after them gets a seed of its own.
const MOST_SPELLINGS: u32 = 4096;
/// A class with at most this many members, such as a letter in any case, counts as literal text.
const FEW_SPELLINGS: u32 = 4;

type StateId = u32;
const END: StateId = 0;

enum State {
    End,
    Byte { first: u8, last: u8, next: StateId },
    Choice(Vec<StateId>),
}

/// What a match must hold. `All` of nothing is no help, and `Any` of nothing cannot be met.
pub(super) enum Need {
    /// The seed at this place in [`Seeds::starts`].
    Seed(usize),
    All(Vec<Need>),
    Any(Vec<Need>),
}

impl Need {
    const NOTHING: Self = Self::All(Vec::new());

    fn is_nothing(&self) -> bool {
        matches!(self, Self::All(needs) if needs.is_empty())
    }

    /// The cost of the cheapest way to meet it.
    pub fn cost(&self, seed_cost: &impl Fn(usize) -> u64) -> u64 {
        match self {
            Self::Seed(seed) => seed_cost(*seed),
            Self::All(needs) => {
                needs.iter().map(|need| need.cost(seed_cost)).min().unwrap_or(u64::MAX)
            }
            Self::Any(needs) => {
                needs.iter().map(|need| need.cost(seed_cost)).fold(0, u64::saturating_add)
            }
        }
    }

    /// Adds the seeds of that way to `chosen`.
    pub fn choose(&self, seed_cost: &impl Fn(usize) -> u64, chosen: &mut Vec<usize>) {
        match self {
            Self::Seed(seed) => chosen.push(*seed),
            Self::All(needs) => {
                let cheapest = needs.iter().min_by_key(|need| need.cost(seed_cost));
                cheapest.into_iter().for_each(|need| need.choose(seed_cost, chosen));
            }
            Self::Any(needs) => needs.iter().for_each(|need| need.choose(seed_cost, chosen)),
        }
    }

    /// Replaces each seed's state by its place in `states`.
    fn number_seeds(&mut self, states: &mut Vec<StateId>) {
        match self {
            Self::Seed(seed) => states.push(std::mem::replace(seed, states.len()) as StateId),
            Self::All(needs) | Self::Any(needs) => {
                needs.iter_mut().for_each(|need| need.number_seeds(states));
            }
        }
    }
}

pub(super) struct Seeds {
    states: Vec<State>,
    index_folds: bool,
    pub need: Need,
    pub starts: Vec<Vec<StateId>>,
}

impl Seeds {
    pub fn new(hir: &Hir, index_folds: bool) -> Self {
        let mut seeds =
            Self { states: vec![State::End], index_folds, need: Need::NOTHING, starts: Vec::new() };
        let mut states = Vec::new();
        seeds.need = seeds.compile(hir, END).1;
        seeds.need.number_seeds(&mut states);
        seeds.starts = states.into_iter().map(|state| seeds.closure(vec![state])).collect();
        seeds
    }

    fn add(&mut self, state: State) -> StateId {
        self.states.push(state);
        self.states.len() as StateId - 1
    }

    fn add_bytes(
        &mut self,
        ranges: impl DoubleEndedIterator<Item = (u8, u8)>,
        next: StateId,
    ) -> StateId {
        ranges.rfold(next, |next, (first, last)| self.add(State::Byte { first, last, next }))
    }

    /// The state that reads `hir` and then goes to `next`, and what a match of `hir` must hold.
    fn compile(&mut self, hir: &Hir, next: StateId) -> (StateId, Need) {
        let seed = |state: StateId| (state, Need::Seed(state as usize));
        match hir.kind() {
            _ if self.states.len() > MAX_STATES => (END, Need::NOTHING),
            HirKind::Empty | HirKind::Look(_) => (next, Need::NOTHING),
            HirKind::Capture(group) => self.compile(&group.sub, next),
            HirKind::Literal(literal) => {
                let bytes = literal.0.iter().take(MAX_LITERAL_BYTES).map(|&byte| (byte, byte));
                let next = if literal.0.len() > MAX_LITERAL_BYTES { END } else { next };
                seed(self.add_bytes(bytes, next))
            }
            HirKind::Class(class) if class.is_empty() => (END, Need::Any(Vec::new())),
            HirKind::Class(class) => {
                let each = byte_sequences(class).into_iter();
                let choices = each.map(|ranges| self.add_bytes(ranges.into_iter(), next)).collect();
                let state = self.add(State::Choice(choices));
                if ascii_members(class) > MOST_STARTING {
                    (state, Need::NOTHING)
                } else {
                    seed(state)
                }
            }
            HirKind::Concat(parts) => {
                let (mut next, mut needs) = (next, Vec::new());
                for (part, is_covered) in parts.iter().zip(covered(parts)).rev() {
                    let need;
                    (next, need) = self.compile(part, next);
                    needs.extend(Some(need).filter(|need| !is_covered && !need.is_nothing()));
                }
                needs.reverse();
                (next, Need::All(needs))
            }
            HirKind::Alternation(parts) => {
                let (choices, needs): (_, Vec<Need>) =
                    parts.iter().map(|part| self.compile(part, next)).unzip();
                let is_open = needs.iter().any(Need::is_nothing);
                (
                    self.add(State::Choice(choices)),
                    if is_open { Need::NOTHING } else { Need::Any(needs) },
                )
            }
            HirKind::Repetition(repetition) => self.repeat(repetition, next),
        }
    }

    fn repeat(&mut self, repetition: &Repetition, next: StateId) -> (StateId, Need) {
        let Repetition { min, max, ref sub, .. } = *repetition;
        let mut state = match max.map(|max| max - min) {
            _ if min > MAX_COPIES => END,
            Some(optional @ ..=2) => (0..optional).fold(next, |later, _| {
                let copy = self.compile(sub, later).0;
                self.add(State::Choice(vec![copy, next]))
            }),
            _ if is_broad(sub) => END,
            _ => {
                let again = self.add(State::End);
                let copy = self.compile(sub, again).0;
                self.states[again as usize] = State::Choice(vec![copy, next]);
                again
            }
        };
        let mut need = Need::NOTHING;
        for _ in 0..min.min(MAX_COPIES) {
            (state, need) = self.compile(sub, state);
        }
        (state, need)
    }

    /// The states that read a byte and that `waiting` leads to. None if it leads to the end.
    fn closure(&self, mut waiting: Vec<StateId>) -> Vec<StateId> {
        let (mut reading, mut seen) = (Vec::new(), HashSet::new());
        while let Some(id) = waiting.pop() {
            match &self.states[id as usize] {
                State::End => return Vec::new(),
                State::Byte { .. } => reading.push(id),
                State::Choice(choices) if seen.insert(id) => waiting.extend(choices),
                State::Choice(_) => {}
            }
        }
        reading.sort_unstable();
        reading.dedup();
        reading
    }

    fn transitions(&self, states: &[StateId]) -> impl Iterator<Item = (u8, u8, StateId)> {
        states.iter().filter_map(|&id| match self.states[id as usize] {
            State::Byte { first, last, next } => Some((first, last, next)),
            _ => None,
        })
    }
}

impl Automaton for Seeds {
    type State = Vec<StateId>;

    fn next_bytes(&self, states: &Vec<StateId>) -> ByteSet {
        let mut bytes = ByteSet::default();
        self.transitions(states).for_each(|(first, last, _)| bytes.insert_range(first..=last));
        if self.index_folds { bytes.folded() } else { bytes }
    }

    fn step(&self, states: &Vec<StateId>, byte: u8) -> Vec<StateId> {
        let spellings = [byte, if self.index_folds { byte.to_ascii_uppercase() } else { byte }];
        let taken = (self.transitions(states))
            .filter(|&(first, last, _)| spellings.iter().any(|byte| (first..=last).contains(byte)));
        self.closure(taken.map(|(.., next)| next).collect())
    }
}

/// For each part, whether a walk from an earlier part will pass through it anyway.
fn covered(parts: &[Hir]) -> Vec<bool> {
    let mut since_seed: Option<u32> = None;
    let is_covered = |part: &Hir| {
        let spellings = match part.kind() {
            HirKind::Empty | HirKind::Look(_) => return true,
            HirKind::Literal(literal) if literal.0.len() == 1 => 1,
            HirKind::Literal(_) => {
                since_seed = Some(1);
                return false;
            }
            HirKind::Class(class) => spellings(class),
            HirKind::Alternation(_) if is_word_list(part) => MOST_SPELLINGS,
            _ => u32::MAX,
        };
        let reached = since_seed.filter(|&before| before <= MOST_SPELLINGS);
        since_seed = (spellings <= FEW_SPELLINGS).then(|| reached.unwrap_or(1) * spellings);
        reached.is_some() && spellings != u32::MAX
    };
    parts.iter().map(is_covered).collect()
}

/// Whether `hir` is nothing but words, in any case. A walk that enters it follows it to its ends.
pub(super) fn is_word_list(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Class(class) => spellings(class) <= FEW_SPELLINGS,
        HirKind::Repetition(_) => false,
        kind => kind.subs().iter().all(is_word_list),
    }
}

fn spellings(class: &Class) -> u32 {
    members(class).map(|(first, last)| last - first + 1).sum()
}

fn is_broad(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Class(class) => ascii_members(class) > MOST_REPEATED,
        kind => kind.subs().iter().any(is_broad),
    }
}

/// The ranges of a class, as code points or bytes.
fn members(class: &Class) -> Box<dyn Iterator<Item = (u32, u32)> + '_> {
    match class {
        Class::Unicode(class) => {
            Box::new(class.iter().map(|it| (it.start().into(), it.end().into())))
        }
        Class::Bytes(class) => {
            Box::new(class.iter().map(|it| (it.start().into(), it.end().into())))
        }
    }
}

fn ascii_members(class: &Class) -> u32 {
    members(class).map(|(first, last)| (last + 1).min(128).saturating_sub(first)).sum()
}

/// Rows of byte ranges that spell each member of a class. For a large one such as `\w`, they
/// spell every character that starts with the same byte as a member.
fn byte_sequences(class: &Class) -> Vec<Vec<(u8, u8)>> {
    let Class::Unicode(characters) = class else {
        return members(class).map(|(first, last)| vec![(first as u8, last as u8)]).collect();
    };
    let encoded =
        characters.iter().flat_map(|range| Utf8Sequences::new(range.start(), range.end()));
    let mut sequences: Vec<Vec<(u8, u8)>> = encoded
        .map(|it| it.as_slice().iter().map(|range| (range.start, range.end)).collect())
        .collect();
    if sequences.len() > MAX_SEQUENCES {
        sequences.iter_mut().for_each(|sequence| sequence[1..].fill((0x80, 0xBF)));
        sequences.dedup();
    }
    sequences
}
