//! Parses expressions as ripgrep does, into one that matches within a line.

use std::convert::Infallible;
use std::fmt::Display;

use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::translate::TranslatorBuilder;
use regex_syntax::hir::{
    Class, ClassBytes, ClassBytesRange, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look,
    Repetition,
};

use crate::limits::{self, MAX_REGEX_BYTES};
use crate::{Error, Result};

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
    /// It does, even on an index that folds case.
    #[default]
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
}

impl RegexOptions {
    /// Regular expressions that tell case apart and match anywhere in a line.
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
}

/// An expression that matches where any of `patterns` does, and never a line end.
pub(super) fn parse(patterns: &[&str], options: &RegexOptions) -> Result<Hir> {
    let bytes = patterns.iter().map(|pattern| pattern.len() as u64).sum();
    limits::check("the regular expression's length", bytes, MAX_REGEX_BYTES)?;
    let mut letters = Letters::default();
    let mut parsed = Vec::with_capacity(patterns.len());
    for &pattern in patterns {
        let text =
            if options.fixed_strings { regex_syntax::escape(pattern) } else { pattern.into() };
        let ast = ast::parse::Parser::new().parse(&text);
        let ast = ast.map_err(|cause| mistake(&text, cause.span().start.offset, cause.kind()))?;
        let Ok(()) = ast::visit(&ast, &mut letters);
        if let Some(offset) = letters.line_end {
            return Err(mistake(&text, offset, "a match lies within one line, so it has no \\n"));
        }
        parsed.push((text, ast));
    }
    let ignores_case = match options.case {
        Case::Sensitive => false,
        Case::Insensitive => true,
        Case::Smart => letters.any_literal && !letters.any_capital,
    };
    let mut translator = TranslatorBuilder::new();
    translator.utf8(false).multi_line(true).case_insensitive(ignores_case);
    let translate = |(text, ast): &(String, Ast)| {
        let hir = translator.build().translate(text, ast);
        hir.map_err(|cause| mistake(text, cause.span().start.offset, cause.kind()))
    };
    let any = Hir::alternation(parsed.iter().map(translate).collect::<Result<_>>()?);
    let between =
        |before, after| Hir::concat(vec![Hir::look(before), any.clone(), Hir::look(after)]);
    let whole = match (options.whole_lines, options.whole_words) {
        (true, _) => between(Look::StartLF, Look::EndLF),
        (_, true) => between(Look::WordStartHalfUnicode, Look::WordEndHalfUnicode),
        _ => any,
    };
    Ok(rewrite(&whole, &within_line))
}

/// An error of one line, which shows the place.
fn mistake(pattern: &str, offset: usize, cause: impl Display) -> Error {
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

/// What the literal characters of the patterns are.
#[derive(Default)]
struct Letters {
    any_literal: bool,
    any_capital: bool,
    /// Where a line end stands by itself.
    line_end: Option<usize>,
}

impl Letters {
    fn add(&mut self, literal: &ast::Literal) {
        self.any_literal = true;
        self.any_capital |= literal.c.is_uppercase();
    }
}

impl ast::Visitor for &mut Letters {
    type Output = ();
    type Err = Infallible;

    fn finish(self) -> Result<(), Infallible> {
        Ok(())
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        let literal = match ast {
            Ast::Literal(literal) => &**literal,
            Ast::ClassBracketed(class) if !class.negated => match &class.kind {
                ast::ClassSet::Item(ClassSetItem::Literal(only)) => only,
                _ => return Ok(()),
            },
            _ => return Ok(()),
        };
        self.add(literal);
        if literal.c == '\n' {
            self.line_end.get_or_insert(literal.span.start.offset);
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        match item {
            ClassSetItem::Literal(literal) => self.add(literal),
            ClassSetItem::Range(range) => {
                [&range.start, &range.end].into_iter().for_each(|end| self.add(end))
            }
            _ => {}
        }
        Ok(())
    }
}

fn within_line(leaf: &Hir) -> Hir {
    match leaf.kind() {
        HirKind::Literal(literal) if literal.0.contains(&b'\n') => Hir::fail(),
        HirKind::Class(Class::Unicode(class)) => {
            let mut class = class.clone();
            class.difference(&ClassUnicode::new([ClassUnicodeRange::new('\n', '\n')]));
            Hir::class(Class::Unicode(class))
        }
        HirKind::Class(Class::Bytes(class)) => {
            let mut class = class.clone();
            class.difference(&ClassBytes::new([ClassBytesRange::new(b'\n', b'\n')]));
            Hir::class(Class::Bytes(class))
        }
        HirKind::Look(Look::Start) => Hir::look(Look::StartLF),
        HirKind::Look(Look::End) => Hir::look(Look::EndLF),
        _ => leaf.clone(),
    }
}

/// `hir` without its groups, and with `replace` applied to each literal, class and assertion.
pub(super) fn rewrite(hir: &Hir, replace: &dyn Fn(&Hir) -> Hir) -> Hir {
    let each = |parts: &[Hir]| parts.iter().map(|part| rewrite(part, replace)).collect();
    match hir.kind() {
        HirKind::Capture(group) => rewrite(&group.sub, replace),
        HirKind::Concat(parts) => Hir::concat(each(parts)),
        HirKind::Alternation(parts) => Hir::alternation(each(parts)),
        HirKind::Repetition(repetition) => {
            Hir::repetition(Repetition::with(repetition, rewrite(&repetition.sub, replace)))
        }
        _ => replace(hir),
    }
}
