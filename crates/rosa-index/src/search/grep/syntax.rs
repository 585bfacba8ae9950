//! Parses expressions as ripgrep does, into one that matches within a line.

use std::fmt::Display;

use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::{Hir, Look};

use super::translate::Translator;
use crate::limits::{self, MAX_COMPILED_REGEX_BYTES, MAX_REGEX_BYTES};
use crate::shard::text::normalize::Version;
use crate::storage::context::ActiveContext;
use crate::{Error, Index, Result};

/// One pair of brackets is translated in one step, which nothing can interrupt. These limits on its
/// characters and ranges, and on the classes inside it, keep that step short.
const MOST_RANGES_IN_BRACKETS: u64 = 16 << 10;
const MOST_CLASSES_IN_BRACKETS: u64 = 64;
/// The characters that a message shows on each side of a mistake.
const SHOWN_CHARACTERS: usize = 30;

/// Whether a regular expression tells capitals from small letters.
///
/// ```
/// use rosa_index::grep::{Case, Regex, RegexOptions};
///
/// let regex = Regex::with_options(&["Todo"], &RegexOptions::new().case(Case::Smart))?;
/// assert!(regex.is_match(b"Todo") && !regex.is_match(b"TODO"));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Case {
    /// It does, unless the index folds case or is normalised.
    #[default]
    AsIndexed,
    /// It does, even on an index that folds case. This is ripgrep's `-s`. A normalised index has
    /// lost its capitals, and refuses it.
    Sensitive,
    /// It does not, by Unicode's simple case folding. This is ripgrep's `-i`.
    Insensitive,
    /// It does only if it has a capital letter. This is ripgrep's `-S`.
    Smart,
}

/// How [`Regex::with_options`](super::Regex::with_options) reads its patterns.
///
/// ```
/// use rosa_index::grep::{Case, Regex, RegexOptions};
///
/// let options = RegexOptions::new().case(Case::Smart).whole_words(true);
/// let regex = Regex::with_options(&["todo", "fixme"], &options)?;
/// assert!(regex.is_match(b"// TODO: all") && !regex.is_match(b"mastodon"));
/// # Ok::<(), rosa_index::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct RegexOptions {
    case: Case,
    fixed_strings: bool,
    whole_words: bool,
    whole_lines: bool,
    pub(super) crlf: bool,
}

impl RegexOptions {
    /// Regular expressions that match anywhere in a line, and treat case as the index does.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether case matters.
    pub fn case(self, case: Case) -> Self {
        Self { case, ..self }
    }

    /// Takes each pattern as plain text, as ripgrep's `-F` does.
    pub fn fixed_strings(self, fixed_strings: bool) -> Self {
        Self { fixed_strings, ..self }
    }

    /// Needs a match to have no word character on either side, as ripgrep's `-w` does.
    pub fn whole_words(self, whole_words: bool) -> Self {
        Self { whole_words, ..self }
    }

    /// Needs a match to be the whole line, as ripgrep's `-x` does.
    pub fn whole_lines(self, whole_lines: bool) -> Self {
        Self { whole_lines, ..self }
    }

    /// Takes `\r\n` for a line end too, as ripgrep's `--crlf` does. `$` then matches before it, and
    /// no match holds a `\r`.
    pub fn crlf(self, crlf: bool) -> Self {
        Self { crlf, ..self }
    }
}

/// What an index does to its text, as far as that changes the meaning of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Treatment {
    None,
    FoldsCase,
    /// It has only the normalised text.
    Normalizes(Version),
}

impl Treatment {
    pub fn of(index: &Index, options: &RegexOptions) -> Self {
        match (options.case, index.rule().normalization()) {
            (_, Some(rule)) if !rule.original => Self::Normalizes(rule.version),
            (Case::AsIndexed, _) if index.folds_case() => Self::FoldsCase,
            _ => Self::None,
        }
    }
}

/// An expression that matches where any of `patterns` does, and never a line end. It comes with
/// the least size that it will have once it is compiled.
pub(super) fn parse(
    patterns: &[String],
    options: &RegexOptions,
    treatment: Treatment,
    context: &ActiveContext,
) -> Result<(Hir, u64)> {
    let bytes = patterns.iter().map(|pattern| pattern.len() as u64).sum();
    limits::check("the regular expression's length", bytes, MAX_REGEX_BYTES)?;
    let ignores_case = match (options.case, treatment) {
        (Case::Sensitive, Treatment::Normalizes(_)) => {
            return Err(Error::invalid(
                "the index is normalised and has no original, so it cannot tell case apart",
            ));
        }
        (Case::Insensitive, _) | (_, Treatment::FoldsCase | Treatment::Normalizes(_)) => true,
        (Case::AsIndexed | Case::Sensitive, _) => false,
        (Case::Smart, _) => {
            let mut survey = Survey::default();
            for pattern in patterns {
                parse_one(pattern, options, &mut survey)?;
            }
            survey.any_literal && !survey.any_capital
        }
    };
    let normalizes =
        if let Treatment::Normalizes(version) = treatment { Some(version) } else { None };
    let mut translator = Translator::new(ignores_case, options.crlf, normalizes, context);
    for pattern in patterns {
        let (text, ast) = parse_one(pattern, options, &mut Survey::default())?;
        translator.add(text, &ast)?;
    }
    let (any, size) = translator.finish();
    let [before, after] = match (options.whole_lines, options.whole_words) {
        (true, _) if options.crlf => [Look::StartCRLF, Look::EndCRLF],
        (true, _) => [Look::StartLF, Look::EndLF],
        (_, true) => [Look::WordStartHalfUnicode, Look::WordEndHalfUnicode],
        _ => return Ok((any, size)),
    };
    Ok((Hir::concat(vec![Hir::look(before), any, Hir::look(after)]), size))
}

/// The text of `pattern` as an expression, and its syntax tree.
fn parse_one(pattern: &str, options: &RegexOptions, survey: &mut Survey) -> Result<(String, Ast)> {
    let text = if options.fixed_strings { regex_syntax::escape(pattern) } else { pattern.into() };
    let ast = ast::parse::Parser::new().parse(&text);
    let ast = ast.map_err(|cause| mistake(&text, cause.span().start.offset, cause.kind()))?;
    survey.crlf = options.crlf;
    ast::visit(&ast, survey).map_err(|(offset, cause)| mistake(&text, offset, cause))?;
    Ok((text, ast))
}

pub(super) fn too_large() -> Error {
    Error::invalid(format!(
        "the regular expression is too large: compiled, it is over the limit of {} MiB",
        MAX_COMPILED_REGEX_BYTES >> 20
    ))
}

/// An error of one line, which shows the place.
pub(super) fn mistake(pattern: &str, offset: usize, cause: impl Display) -> Error {
    let (before, after) = pattern.split_at(offset);
    let count = before.chars().count();
    let skipped = count.saturating_sub(SHOWN_CHARACTERS);
    let dots = |any_hidden: bool| if any_hidden { "..." } else { "" };
    Error::invalid(format!(
        "bad regular expression: {cause}, at character {}: {}{} HERE--> {}{}",
        count + 1,
        dots(skipped > 0),
        before.chars().skip(skipped).collect::<String>(),
        after.chars().take(SHOWN_CHARACTERS).collect::<String>(),
        dots(after.chars().nth(SHOWN_CHARACTERS).is_some()),
    ))
}

/// Notes the case of the patterns' literal characters, and refuses what cannot be translated.
#[derive(Default)]
struct Survey {
    crlf: bool,
    any_literal: bool,
    any_capital: bool,
    /// What the latest outer brackets hold so far.
    ranges: u64,
    classes: u64,
}

/// The offset of a mistake in its pattern, and the cause.
type Refusal = (usize, String);

impl Survey {
    fn note(&mut self, literal: &ast::Literal) {
        self.any_literal = true;
        self.any_capital |= literal.c.is_uppercase();
    }

    fn check_brackets(&self, place: &ast::Span) -> Result<(), Refusal> {
        if self.ranges <= MOST_RANGES_IN_BRACKETS && self.classes <= MOST_CLASSES_IN_BRACKETS {
            return Ok(());
        }
        let cause = format!(
            "brackets may hold at most {MOST_RANGES_IN_BRACKETS} characters or ranges, and \
             {MOST_CLASSES_IN_BRACKETS} classes"
        );
        Err((place.start.offset, cause))
    }
}

impl ast::Visitor for &mut Survey {
    type Output = ();
    type Err = Refusal;

    fn finish(self) -> Result<(), Refusal> {
        Ok(())
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Refusal> {
        (self.ranges, self.classes) = (0, 0);
        let literal = match ast {
            Ast::Literal(literal) => &**literal,
            Ast::ClassBracketed(class) if !class.negated => match &class.kind {
                ast::ClassSet::Item(ClassSetItem::Literal(only)) => only,
                _ => return Ok(()),
            },
            _ => return Ok(()),
        };
        self.note(literal);
        if literal.c == '\n' || self.crlf && literal.c == '\r' {
            let line_end = literal.c.escape_default();
            let cause = format!("a match lies within one line, so it has no {line_end}");
            return Err((literal.span.start.offset, cause));
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Refusal> {
        self.ranges += 1;
        match item {
            ClassSetItem::Literal(literal) => self.note(literal),
            ClassSetItem::Range(range) => {
                self.note(&range.start);
                self.note(&range.end);
            }
            ClassSetItem::Empty(_) | ClassSetItem::Union(_) => {}
            _ => self.classes += 1,
        }
        self.check_brackets(item.span())
    }

    fn visit_class_set_binary_op_pre(
        &mut self,
        operation: &ast::ClassSetBinaryOp,
    ) -> Result<(), Refusal> {
        self.classes += 1;
        self.check_brackets(&operation.span)
    }
}
