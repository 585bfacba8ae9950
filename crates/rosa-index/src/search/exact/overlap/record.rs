//! A text to check, as a row of tokens, which are its bytes, its words or a model's ids.

use std::borrow::Cow;
use std::ops::Range;

use memchr::memmem;
use rosa_suffix::common_prefix;

use super::options::{LEAST_JUDGED_BYTES, LEAST_JUDGED_TOKENS, OverlapOptions};
use super::places::Edges;
use super::results::Judgement;
use crate::search::pattern::bases;
use crate::shard::text::normalize::{Gap, Version, is_space};
use crate::shard::text::tokens::{TOKEN_BYTES, codes_of};
use crate::{Index, Query, Result, Strand};

/// A text is searched in this many stretches side by side, unless they would be too short.
const LANES: usize = 32;
const LEAST_LANE_BYTES: usize = 1024;
/// A stretch of this many bytes that comes again shows the text to be periodic there.
const REPEAT_BYTES: usize = 64;

#[derive(Clone)]
enum Units {
    /// Bytes, or the codes of ids.
    Even,
    Words(Vec<Range<usize>>),
    /// A short record is one token, which need not start or end a word of the document.
    Whole(Range<usize>),
}

/// One strand of a text.
pub(super) struct Record<'a> {
    /// As the shards compare it.
    pub bytes: Cow<'a, [u8]>,
    units: Units,
    /// How many of those bytes results count as one.
    width: usize,
    /// For each byte, 1 if a *joint* is there. It is empty if there are none.
    ///
    /// A joint is a place between two words at which normalising deleted a mark, so that a document
    /// may have a space there or not. It is at the space if the record has one, and else at the byte
    /// that follows. `3y+7 = 22` is compared as `3y7 22`, with joints at bytes 2 and 3.
    joints: Vec<u8>,
    /// The fewest tokens in a span.
    pub least: usize,
    pub judgement: Judgement,
    pub strand: Strand,
    /// The text as it was given and its rule, if results count its offsets and not those of `bytes`.
    original: Option<(&'a [u8], Version)>,
}

/// All that decides where some tokens occur.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key<'a> {
    text: &'a [u8],
    joints: &'a [u8],
    edges: Option<Edges>,
}

impl<'a> Record<'a> {
    pub fn new(index: &Index, text: &'a [u8], options: &OverlapOptions) -> Result<Self> {
        if index.holds_tokens() || options.decimal_ids {
            let ids = index.token_ids(Query::new(text).decimal_ids(options.decimal_ids))?;
            return Ok(Self::of_ids(&ids, options));
        }
        let rule = index.rule().normalization();
        let (bytes, joints) = match rule.filter(|rule| rule.version != Version::One) {
            Some(rule) => with_joints(text, rule.version),
            None => (index.as_compared(text), Vec::new()),
        };
        let original = rule.filter(|rule| rule.original).map(|rule| (text, rule.version));
        Ok(Self::divided(bytes, joints, original, options))
    }

    fn of_ids(ids: &[u32], options: &OverlapOptions) -> Self {
        let (units, least, judgement) = match ids.len() {
            all if all as u64 >= options.least => {
                (Units::Even, options.least as usize, Judgement::BySpans)
            }
            all @ LEAST_JUDGED_TOKENS.. => {
                (Units::Whole(0..TOKEN_BYTES * all), 1, Judgement::Whole)
            }
            _ => (Units::Words(Vec::new()), 1, Judgement::TooShort),
        };
        let (bytes, joints, strand) = (codes_of(ids).into(), Vec::new(), Strand::Forward);
        Self { bytes, units, width: TOKEN_BYTES, joints, least, judgement, strand, original: None }
    }

    fn divided(
        bytes: Cow<'a, [u8]>,
        joints: Vec<u8>,
        original: Option<(&'a [u8], Version)>,
        options: &OverlapOptions,
    ) -> Self {
        let units = if options.counts_words { Units::Words(words(&bytes)) } else { Units::Even };
        let least = usize::try_from(options.least).unwrap_or(usize::MAX);
        let (judgement, strand) = (Judgement::BySpans, Strand::Forward);
        let record = Self { bytes, units, width: 1, joints, least, judgement, strand, original };
        if record.len() >= least {
            return record;
        }
        let is_in_word = |&byte: &u8| !is_space(byte);
        let start = record.bytes.iter().position(is_in_word).unwrap_or(0);
        let whole = start..record.bytes.iter().rposition(is_in_word).map_or(0, |last| last + 1);
        let (units, judgement) = match whole.len() >= LEAST_JUDGED_BYTES {
            true => (Units::Whole(whole), Judgement::Whole),
            false => (Units::Words(Vec::new()), Judgement::TooShort),
        };
        Self { units, judgement, least: 1, ..record }
    }

    pub fn is_of_bases(&self) -> bool {
        self.len() > 0 && self.joints.is_empty() && bases::is_sequence(self.bytes.trim_ascii())
    }

    pub fn other_strand(&self, options: &OverlapOptions) -> Self {
        let bytes = bases::reverse_complement(&self.bytes).into();
        Self { strand: Strand::Reverse, ..Self::divided(bytes, Vec::new(), self.original, options) }
    }

    pub fn counts_bytes(&self) -> bool {
        matches!(self.units, Units::Even) && self.width == 1
    }

    pub fn counts_words(&self) -> bool {
        matches!(self.units, Units::Words(_))
    }

    pub fn len(&self) -> usize {
        match &self.units {
            Units::Even => self.bytes.len() / self.width,
            Units::Words(words) => words.len(),
            Units::Whole(_) => 1,
        }
    }

    fn token(&self, token: usize) -> Range<usize> {
        match &self.units {
            Units::Even => token * self.width..(token + 1) * self.width,
            Units::Words(words) => words[token].clone(),
            Units::Whole(whole) => whole.clone(),
        }
    }

    /// The offset at which a token starts.
    pub fn start(&self, token: usize) -> usize {
        self.token(token).start
    }

    /// The bytes from the first of some tokens to the last. There is at least one.
    pub fn offsets(&self, tokens: Range<usize>) -> Range<usize> {
        self.start(tokens.start)..self.token(tokens.end - 1).end
    }

    /// How many tokens end at or before `offset`.
    pub fn ending_by(&self, offset: usize) -> usize {
        match &self.units {
            Units::Even => offset / self.width,
            Units::Words(words) => words.partition_point(|word| word.end <= offset),
            Units::Whole(whole) => (whole.end <= offset).into(),
        }
    }

    pub fn has_joint_at(&self, offset: usize) -> bool {
        self.joints.get(offset) == Some(&1)
    }

    pub fn has_optional_space_at(&self, offset: usize) -> bool {
        self.has_joint_at(offset) && self.bytes[offset] == b' '
    }

    /// The offsets of the joints at `range`.
    pub fn joints(&self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let flags = self.joints.get(range.clone()).unwrap_or_default();
        memchr::memchr_iter(1, flags).map(move |within| range.start + within)
    }

    /// The bytes of `tokens` that a document must have, which an optional space at an end is not.
    pub fn needed(&self, tokens: Range<usize>) -> Range<usize> {
        let Range { start, end } = self.offsets(tokens);
        let start = start + usize::from(self.has_optional_space_at(start));
        start..(end - usize::from(self.has_optional_space_at(end - 1))).max(start)
    }

    /// What a document must have around `tokens`, if they are words.
    pub fn edges(&self, tokens: Range<usize>) -> Option<Edges> {
        let Range { start, end } = self.counts_words().then(|| self.offsets(tokens))?;
        let is_joined_before = start > 0 && self.has_optional_space_at(start - 1);
        Some(Edges {
            before: is_joined_before.then(|| self.bytes[start - 2]),
            after: self.has_optional_space_at(end).then(|| self.bytes[end + 1]),
        })
    }

    pub fn key(&self, tokens: Range<usize>) -> Key<'_> {
        let offsets = self.offsets(tokens.clone());
        let joints = self.joints.get(offsets.clone()).unwrap_or_default();
        Key { text: &self.bytes[offsets], joints, edges: self.edges(tokens) }
    }

    /// For how many bytes the record goes on alike from two offsets.
    pub fn repeated_bytes(&self, then: usize, now: usize) -> usize {
        let repeated = common_prefix(&self.bytes[then..], &self.bytes[now..]);
        match self.joints.is_empty() {
            true => repeated,
            false => common_prefix(&self.joints[then..], &self.joints[now..now + repeated]),
        }
    }

    /// Divides the tokens into stretches that are searched side by side. A periodic part stays in
    /// one, where what is found for one period serves for all.
    pub fn lanes(&self) -> Vec<Range<usize>> {
        let lane_bytes = self.bytes.len().div_ceil(LANES).max(LEAST_LANE_BYTES);
        let is_periodic = |&cut: &usize| {
            let window = &self.bytes[cut..self.bytes.len().min(cut + REPEAT_BYTES)];
            memmem::find(&self.bytes[cut - lane_bytes..cut + window.len() - 1], window).is_some()
        };
        let cuts =
            (lane_bytes..self.bytes.len()).step_by(lane_bytes).filter(|cut| !is_periodic(cut));
        let mut cuts: Vec<_> = [0]
            .into_iter()
            .chain(cuts.map(|cut| self.ending_by(cut)))
            .chain([self.len()])
            .collect();
        cuts.dedup();
        cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// The length of the text, as results count it.
    pub fn shown_len(&self) -> u64 {
        self.original.map_or(self.bytes.len() / self.width, |(text, _)| text.len()) as u64
    }

    /// How many of the bytes at each end of `range` are left out when it is shown. An offset in an
    /// original cannot lie inside a character.
    pub fn broken_ends(&self, range: Range<usize>) -> [usize; 2] {
        let is_inside = |at: &usize| self.bytes.get(*at).is_some_and(|byte| byte & 0xc0 == 0x80);
        let first = range.clone().take(3).take_while(is_inside).count();
        let last = (range.start..=range.end).rev().take(3).take_while(is_inside).count();
        if self.original.is_some() && first + last < range.len() { [first, last] } else { [0, 0] }
    }

    /// Where each of some rows of tokens lies in the text, as results count it.
    pub fn shown(&self, rows: impl Iterator<Item = Range<usize>>) -> Vec<Range<u64>> {
        let length = self.bytes.len();
        let forward = rows.map(|tokens| {
            let offsets = self.offsets(tokens);
            let [first, last] = self.broken_ends(offsets.clone());
            match self.strand {
                Strand::Forward => offsets.start + first..offsets.end - last,
                Strand::Reverse => length - offsets.end..length - offsets.start,
            }
        });
        let mut ranges: Vec<Range<usize>> = forward.collect();
        if let Some((text, version)) = self.original.filter(|_| !ranges.is_empty()) {
            place_in_original(&mut ranges, length, text, version);
        }
        let shown = |offset: usize| (offset / self.width) as u64;
        ranges.into_iter().map(|range| shown(range.start)..shown(range.end)).collect()
    }
}

fn words(text: &[u8]) -> Vec<Range<usize>> {
    let with_place = |start: &mut usize, word: &[u8]| {
        let place = *start..*start + word.len();
        *start = place.end + 1;
        Some(place)
    };
    text.split(|&byte| is_space(byte)).scan(0, with_place).filter(|word| !word.is_empty()).collect()
}

/// The normalised `text`, and its [joints](Record::joints).
fn with_joints(text: &[u8], version: Version) -> (Cow<'static, [u8]>, Vec<u8>) {
    let (mut bytes, mut joints) = (Vec::<u8>::with_capacity(text.len()), Vec::new());
    let mut word_end = None;
    version.walk(text, Gap::Start, |byte, source| {
        if byte != b' ' {
            let between = word_end.and_then(|end| text.get(end..source.start));
            if between.is_some_and(|between| version.deletes_some_of(between)) {
                joints.resize(bytes.len() - usize::from(bytes.ends_with(b" ")), 0);
                joints.push(1);
            }
            word_end = Some(source.end);
        }
        bytes.push(byte);
    });
    if !joints.is_empty() {
        joints.resize(bytes.len(), 0);
    }
    (bytes.into(), joints)
}

/// Turns ranges of the normalised `text`, which has `length` bytes, into ranges of the text. One that
/// reaches an end takes in the marks there, so that a record which is found whole is covered whole.
fn place_in_original(ranges: &mut [Range<usize>], length: usize, text: &[u8], version: Version) {
    let mut wanted: Vec<usize> = ranges.iter().flat_map(|it| [it.start, it.end - 1]).collect();
    wanted.sort_unstable();
    wanted.dedup();
    let (mut sources, mut offset) = (Vec::with_capacity(wanted.len()), 0);
    version.walk(text, Gap::Start, |_, source| {
        if wanted.get(sources.len()) == Some(&offset) {
            sources.push(source);
        }
        offset += 1;
    });
    let source = |offset: usize| &sources[wanted.partition_point(|&other| other < offset)];
    for range in ranges {
        let start = if range.start == 0 { 0 } else { source(range.start).start };
        *range = start..if range.end == length { text.len() } else { source(range.end - 1).end };
    }
}
