//! Finds matches in a line that is too long to hold, by stepping automata through its bytes.
//!
//! One automaton runs forwards to a match's end, and another runs back from there to its start.
//! They cannot tell a Unicode word boundary next to a byte outside ASCII. Only then is the line
//! read whole.

use std::ops::Range;

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, Input, MatchKind};

use super::reader::Reader;
use super::regex::Regex;
use crate::Scope;
use crate::{Error, Index, Result};

pub(super) struct LongLine {
    regex: Regex,
    /// Forwards and backwards, each with a reader of its own. Built when first needed.
    runners: Option<Box<[Runner; 2]>>,
    readers: [Reader; 2],
    line: Range<u64>,
    /// The line and its line end, if it had to be read whole.
    whole: Option<Vec<u8>>,
    /// Where the next search starts, and where the last match ended.
    from: u64,
    last_end: Option<u64>,
}

/// Why an automaton gave no answer.
enum Stop {
    CannotTell,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl LongLine {
    pub fn new(index: &Index, regex: &Regex, scope: &Scope) -> Self {
        Self {
            regex: regex.clone(),
            runners: None,
            readers: [Reader::new(index, scope), Reader::new(index, scope)],
            line: 0..0,
            whole: None,
            from: 0,
            last_end: None,
        }
    }

    /// Turns to the start of a line.
    pub fn open(&mut self, document: u64, mut line: Range<u64>) -> Result<()> {
        self.readers.iter_mut().try_for_each(|reader| reader.open(document).map(drop))?;
        if self.regex.is_crlf() && self.readers[1].last_of(line.clone())?.ends_with(b"\r") {
            line.end -= 1;
        }
        (self.from, self.last_end, self.whole, self.line) = (line.start, None, None, line);
        Ok(())
    }

    pub fn is_match(&mut self) -> Result<bool> {
        match self.match_end(true) {
            Ok(end) => Ok(end.is_some()),
            Err(Stop::CannotTell) => Ok(self.search_whole()?.is_some()),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    /// The next match, as offsets in the document.
    pub fn next_match(&mut self) -> Result<Option<Range<u64>>> {
        while self.from <= self.line.end {
            let found = match self.step_to_match() {
                Ok(found) => found,
                Err(Stop::CannotTell) => self.search_whole()?,
                Err(Stop::Failed(error)) => return Err(error),
            };
            let Some(found) = found else { break };
            // An empty match does not count where the last match ended.
            if found.is_empty() && self.last_end == Some(found.end) {
                self.from += 1;
                continue;
            }
            (self.from, self.last_end) = (found.end, Some(found.end));
            return Ok(Some(found));
        }
        self.from = self.line.end + 1;
        Ok(None)
    }

    fn search_whole(&mut self) -> Result<Option<Range<u64>>> {
        let text = match &mut self.whole {
            Some(text) => text,
            none => {
                let text = none.insert(self.readers[0].text(self.line.clone())?);
                text.push(b'\n');
                text
            }
        };
        let input = Input::new(text).range((self.from - self.line.start) as usize..text.len() - 1);
        let offset = |place: usize| self.line.start + place as u64;
        Ok(self
            .regex
            .matcher()
            .search(&input)
            .map(|found| offset(found.start())..offset(found.end())))
    }

    fn step_to_match(&mut self) -> Result<Option<Range<u64>>, Stop> {
        let Some(end) = self.match_end(false)? else { return Ok(None) };
        Ok(Some(self.match_start(end)?..end))
    }

    fn match_end(&mut self, any_will_do: bool) -> Result<Option<u64>, Stop> {
        if self.whole.is_some() {
            return Err(Stop::CannotTell);
        }
        if self.runners.is_none() {
            self.runners = Runner::pair(&self.regex);
        }
        let runner = &mut self.runners.as_mut().ok_or(Stop::CannotTell)?[0];
        let (reader, mut offset, mut end) = (&mut self.readers[0], self.from, None);
        let behind = reader.last_of(self.line.start..offset)?.last().copied();
        let mut state = runner.start(Anchored::No, behind)?;
        while offset < self.line.end {
            for &byte in reader.first_of(offset..self.line.end)? {
                state = runner.step(state, Some(byte))?;
                // A match shows one byte after its end.
                if state.is_tagged() {
                    end = if state.is_match() { Some(offset) } else { end };
                    if state.is_dead() || (any_will_do && end.is_some()) {
                        return Ok(end);
                    }
                }
                offset += 1;
            }
        }
        Ok(if runner.step(state, Some(b'\n'))?.is_match() { Some(offset) } else { end })
    }

    fn match_start(&mut self, end: u64) -> Result<u64, Stop> {
        let runner = &mut self.runners.as_mut().ok_or(Stop::CannotTell)?[1];
        let (reader, mut offset, mut start) = (&mut self.readers[1], end, end);
        let behind = reader.first_of(end..self.line.end)?.first().copied();
        let mut state = runner.start(Anchored::Yes, behind.or(Some(b'\n')))?;
        while offset > self.from {
            for &byte in reader.last_of(self.from..offset)?.iter().rev() {
                state = runner.step(state, Some(byte))?;
                if state.is_dead() {
                    return Ok(start);
                }
                start = if state.is_match() { offset } else { start };
                offset -= 1;
            }
        }
        let beyond = reader.last_of(self.line.start..offset)?.last().copied();
        Ok(if runner.step(state, beyond)?.is_match() { offset } else { start })
    }
}

/// An automaton that builds its states as it meets them.
struct Runner {
    dfa: DFA,
    cache: Cache,
}

impl Runner {
    fn pair(regex: &Regex) -> Option<Box<[Self; 2]>> {
        let build = |reverse: bool, kind: MatchKind| {
            let config = thompson::Config::new().utf8(false).which_captures(WhichCaptures::None);
            let mut compiler = thompson::Compiler::new();
            let nfa =
                compiler.configure(config.reverse(reverse)).build_from_hir(regex.hir()).ok()?;
            let config = DFA::config()
                .match_kind(kind)
                .unicode_word_boundary(true)
                .cache_capacity(regex.cache_bytes())
                .skip_cache_capacity_check(true);
            let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
            Some(Self { cache: dfa.create_cache(), dfa })
        };
        Some(Box::new([build(false, MatchKind::LeftmostFirst)?, build(true, MatchKind::All)?]))
    }

    fn start(&mut self, anchored: Anchored, behind: Option<u8>) -> Result<LazyStateID, Stop> {
        let config = start::Config::new().anchored(anchored).look_behind(behind);
        self.dfa.start_state(&mut self.cache, &config).map_err(|_| Stop::CannotTell)
    }

    /// `None` is the start of the line, which the backward automaton meets last.
    #[inline]
    fn step(&mut self, state: LazyStateID, byte: Option<u8>) -> Result<LazyStateID, Stop> {
        let next = match byte {
            Some(byte) => self.dfa.next_state(&mut self.cache, state, byte),
            None => self.dfa.next_eoi_state(&mut self.cache, state),
        };
        next.ok().filter(|next| !next.is_quit()).ok_or(Stop::CannotTell)
    }
}
