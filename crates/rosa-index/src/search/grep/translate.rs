//! Turns parsed patterns into the expression that is run on an index.
//!
//! `regex-syntax` translates each class and assertion, and this module joins them. So it can stop
//! between two classes when the expression has grown too large or the query's time is up, and it
//! sees literal text before anything has merged it. For a normalised index, for example,
//!
//! ```text
//! Vitamin (C|D)!    becomes    vitamin(?: |$)(?:c|d)
//! ```
//!
//! where the whole translator would already have made the class `[CD]` of the two letters.

use std::collections::HashMap;

use regex_syntax::ast::{self, Ast, Flag, RepetitionKind, RepetitionRange};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};

use super::syntax::{mistake, too_large};
use super::trie::{cases_of, share_beginnings};
use crate::Result;
use crate::limits::MAX_COMPILED_REGEX_BYTES;
use crate::shard::text::normalize::Version;
use crate::storage::context::ActiveContext;

/// A compiled expression takes at least this many bytes for each of its parts.
const PART_BYTES: u64 = 32;
/// It takes at least this many more for each range of a class.
const RANGE_BYTES: u64 = 8;

/// The flags that hold at one place in a pattern, such as `(?i)`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Flags {
    ignore_case: bool,
    unicode: bool,
    crlf: bool,
    multi_line: bool,
    dot_matches_line_end: bool,
    swap_greed: bool,
    ignore_whitespace: bool,
}

impl Flags {
    fn apply(&mut self, given: &ast::Flags) {
        for (flag, state) in [
            (Flag::CaseInsensitive, &mut self.ignore_case),
            (Flag::Unicode, &mut self.unicode),
            (Flag::CRLF, &mut self.crlf),
            (Flag::MultiLine, &mut self.multi_line),
            (Flag::DotMatchesNewLine, &mut self.dot_matches_line_end),
            (Flag::SwapGreed, &mut self.swap_greed),
            (Flag::IgnoreWhitespace, &mut self.ignore_whitespace),
        ] {
            *state = given.flag_state(flag).unwrap_or(*state);
        }
    }

    /// The character that `ast` stands for, if it is a literal and not a byte such as `(?-u:\xff)`.
    fn character(self, ast: &Ast) -> Option<char> {
        let Ast::Literal(literal) = ast else { return None };
        (self.unicode || literal.byte().is_none_or(|byte| byte.is_ascii())).then_some(literal.c)
    }
}

/// The branches of an alternation, in order.
#[derive(Default)]
struct Branches {
    translated: Vec<Hir>,
    /// The latest branches, for as long as each is plain text in any case.
    words: Vec<Vec<char>>,
}

impl Branches {
    fn close_words(&mut self) {
        if !self.words.is_empty() {
            self.translated.push(share_beginnings(&std::mem::take(&mut self.words)));
        }
    }

    fn finish(mut self) -> Hir {
        self.close_words();
        Hir::alternation(self.translated)
    }
}

pub(super) struct Translator<'a> {
    context: &'a ActiveContext,
    first_flags: Flags,
    normalizes: Option<Version>,
    /// The pattern that is being translated, and those before it.
    pattern: String,
    patterns: Branches,
    /// The classes and assertions so far. Folding the case of a large class takes milliseconds.
    known: HashMap<(String, Flags), Hir>,
    /// The least memory that the expression so far will take once it is compiled.
    size: u64,
    /// Whether the normalised text that is matched up to this point may end in a space.
    may_follow_space: bool,
}

impl<'a> Translator<'a> {
    pub fn new(
        ignore_case: bool,
        crlf: bool,
        normalizes: Option<Version>,
        context: &'a ActiveContext,
    ) -> Self {
        Self {
            context,
            first_flags: Flags {
                ignore_case,
                unicode: true,
                crlf,
                multi_line: true,
                dot_matches_line_end: false,
                swap_greed: false,
                ignore_whitespace: false,
            },
            normalizes,
            pattern: String::new(),
            patterns: Branches::default(),
            known: HashMap::new(),
            size: 0,
            may_follow_space: false,
        }
    }

    /// Adds `pattern`, which was parsed into `ast`.
    pub fn add(&mut self, pattern: String, ast: &Ast) -> Result<()> {
        (self.pattern, self.may_follow_space) = (pattern, false);
        let (mut patterns, mut flags) = (std::mem::take(&mut self.patterns), self.first_flags);
        self.add_branches(&mut patterns, ast, &mut flags)?;
        self.patterns = patterns;
        Ok(())
    }

    /// The expression that matches where any of the patterns does, and its least compiled size.
    pub fn finish(self) -> (Hir, u64) {
        (self.patterns.finish(), self.size)
    }

    fn grow(&mut self, bytes: u64) -> Result<()> {
        self.size += bytes;
        if self.size > MAX_COMPILED_REGEX_BYTES { Err(too_large()) } else { self.context.check() }
    }

    fn add_branches(&mut self, all: &mut Branches, ast: &Ast, flags: &mut Flags) -> Result<()> {
        let branches = match ast {
            Ast::Alternation(alternation) => &alternation.asts,
            only => std::slice::from_ref(only),
        };
        let space_before = std::mem::take(&mut self.may_follow_space);
        for branch in branches {
            let is_folded = flags.ignore_case && flags.unicode && self.normalizes.is_none();
            let word = parts_of(branch).iter().map(|part| flags.character(part));
            if is_folded && let Some(word) = word.collect::<Option<Vec<char>>>() {
                self.grow(PART_BYTES * word.len() as u64)?;
                all.words.push(word);
                continue;
            }
            all.close_words();
            let space_after_others = std::mem::replace(&mut self.may_follow_space, space_before);
            all.translated.push(self.sequence(parts_of(branch), flags)?);
            self.may_follow_space |= space_after_others;
        }
        Ok(())
    }

    fn sequence(&mut self, mut parts: &[Ast], flags: &mut Flags) -> Result<Hir> {
        let mut translated = Vec::new();
        while let Some(first) = parts.first() {
            let text: String = parts.iter().map_while(|part| flags.character(part)).collect();
            parts = &parts[text.chars().count().max(1)..];
            translated.push(match text.is_empty() {
                true => self.part(first, flags)?,
                false => self.text(&text, *flags)?,
            });
        }
        Ok(Hir::concat(translated))
    }

    fn part(&mut self, ast: &Ast, flags: &mut Flags) -> Result<Hir> {
        match ast {
            Ast::Flags(set) => {
                flags.apply(&set.flags);
                Ok(Hir::empty())
            }
            Ast::Group(group) => {
                let (mut branches, mut inner_flags) = (Branches::default(), *flags);
                group.flags().inspect(|given| inner_flags.apply(given));
                self.add_branches(&mut branches, &group.ast, &mut inner_flags)?;
                Ok(branches.finish())
            }
            Ast::Repetition(repetition) => {
                let (min, max) = match repetition.op.kind {
                    RepetitionKind::ZeroOrOne => (0, Some(1)),
                    RepetitionKind::ZeroOrMore => (0, None),
                    RepetitionKind::OneOrMore => (1, None),
                    RepetitionKind::Range(RepetitionRange::Exactly(times)) => (times, Some(times)),
                    RepetitionKind::Range(RepetitionRange::AtLeast(min)) => (min, None),
                    RepetitionKind::Range(RepetitionRange::Bounded(min, max)) => (min, Some(max)),
                };
                let space_before = self.may_follow_space;
                let sub = Box::new(self.sequence(parts_of(&repetition.ast), flags)?);
                self.may_follow_space |= space_before && min == 0;
                let greedy = repetition.greedy != flags.swap_greed;
                Ok(Hir::repetition(Repetition { min, max, greedy, sub }))
            }
            _ => self.class_or_assertion(ast, *flags),
        }
    }

    fn text(&mut self, text: &str, flags: Flags) -> Result<Hir> {
        if flags.ignore_case && self.normalizes.is_none() {
            self.grow(PART_BYTES * text.chars().count() as u64)?;
            let in_any_case = |character: char| {
                let ascii = [character.to_ascii_lowercase(), character.to_ascii_uppercase()];
                Hir::class(Class::Unicode(match flags.unicode {
                    true => cases_of(character),
                    false => ClassUnicode::new(ascii.map(|it| ClassUnicodeRange::new(it, it))),
                }))
            };
            return Ok(Hir::concat(text.chars().map(in_any_case).collect()));
        }
        self.grow(PART_BYTES + text.len() as u64)?;
        Ok(match self.normalizes {
            Some(version) => self.normalized_text(text, version),
            None => Hir::literal(text.as_bytes()),
        })
    }

    /// Normalising leaves no space at a document's ends, and never two in a row. So a space at
    /// either end of `text` is optional in just those places.
    fn normalized_text(&mut self, text: &str, version: Version) -> Hir {
        let fragment = version.normalized_fragment(text.as_bytes());
        let (words, space) = (fragment.trim_ascii(), || Hir::literal(*b" "));
        let space_or = |look| Hir::alternation(vec![space(), Hir::look(look)]);
        let before = match fragment.first() {
            None => return Hir::empty(),
            Some(b' ') if self.may_follow_space => space_or(Look::WordStartHalfUnicode),
            Some(b' ') if words.is_empty() => space(),
            Some(b' ') => space_or(Look::StartLF),
            Some(_) => Hir::empty(),
        };
        self.may_follow_space = fragment.ends_with(b" ");
        let after = (self.may_follow_space && !words.is_empty()).then(|| space_or(Look::EndLF));
        Hir::concat([before, Hir::literal(words)].into_iter().chain(after).collect())
    }

    fn class_or_assertion(&mut self, ast: &Ast, flags: Flags) -> Result<Hir> {
        let key = (self.pattern[ast.span().start.offset..ast.span().end.offset].to_owned(), flags);
        if !self.known.contains_key(&key) {
            let translated = TranslatorBuilder::new()
                .utf8(false)
                .case_insensitive(flags.ignore_case)
                .unicode(flags.unicode)
                .crlf(flags.crlf)
                .multi_line(flags.multi_line)
                .dot_matches_new_line(flags.dot_matches_line_end)
                .build()
                .translate(&self.pattern, ast)
                .map_err(|cause| mistake(&self.pattern, cause.span().start.offset, cause.kind()))?;
            let line_ends: &[u8] = if self.first_flags.crlf { b"\r\n" } else { b"\n" };
            self.known.insert(key.clone(), line_ends.iter().copied().fold(translated, without));
        }
        let hir = self.known[&key].clone();
        self.may_follow_space &= hir.properties().maximum_len() == Some(0);
        let ranges = match hir.kind() {
            HirKind::Class(Class::Unicode(class)) => class.ranges().len() as u64,
            _ => 0,
        };
        self.grow(PART_BYTES + RANGE_BYTES * ranges)?;
        Ok(hir)
    }
}

fn parts_of(ast: &Ast) -> &[Ast] {
    match ast {
        Ast::Concat(concat) => &concat.asts,
        only => std::slice::from_ref(only),
    }
}

/// Takes a byte that ends lines out of a class, and lets `\A` and `\z` mean the ends of a line.
fn without(hir: Hir, line_end: u8) -> Hir {
    let character = char::from(line_end);
    match hir.kind() {
        HirKind::Literal(literal) if literal.0.contains(&line_end) => Hir::fail(),
        HirKind::Class(Class::Unicode(class)) => {
            let mut class = class.clone();
            class.difference(&ClassUnicode::new([ClassUnicodeRange::new(character, character)]));
            Hir::class(Class::Unicode(class))
        }
        HirKind::Class(Class::Bytes(class)) => {
            let mut class = class.clone();
            class.difference(&ClassBytes::new([ClassBytesRange::new(line_end, line_end)]));
            Hir::class(Class::Bytes(class))
        }
        HirKind::Look(Look::Start) => Hir::look(Look::StartLF),
        HirKind::Look(Look::End) => Hir::look(Look::EndLF),
        _ => hir,
    }
}
