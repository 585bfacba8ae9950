//! Expressions on a normalised index.
//!
//! With its original, an expression is matched against that, and the index is only a filter. The
//! filter looks for what the expression's literal text must become:
//!
//! ```text
//! expression   Hello, (World|There)!\s+\d
//! filter       hello worl  or  hello ther
//! ```
//!
//! The last letter is left out because an accent may follow it, and make it another letter.

use regex_syntax::hir::{Class, Dot, Hir, HirKind, Repetition};

use crate::shard::text::normalize::{Role, Version};

/// Literal text is taken in runs of about this length. A longer one narrows a search no further.
const MOST_RUN_BYTES: usize = 256;
/// A class with more members than this is not one letter in its cases.
const MOST_CASES: usize = 4;

/// An expression that the normalised text matches, starting in the same line, wherever the original
/// matches `hir`.
pub(super) fn filter(hir: &Hir, version: Version) -> Hir {
    Filter { version, parts: Vec::new(), run: String::new(), run_has_class: false }.of(hir)
}

struct Filter {
    version: Version,
    parts: Vec<Hir>,
    /// The literal text that the expression has just had. It starts with a cluster.
    run: String,
    /// Whether a character of `run` stands for its other cases, which an accent may treat differently.
    run_has_class: bool,
}

impl Filter {
    fn of(mut self, hir: &Hir) -> Hir {
        self.add(hir);
        self.end_run();
        Hir::concat(self.parts)
    }

    fn add(&mut self, hir: &Hir) {
        match hir.kind() {
            HirKind::Empty | HirKind::Look(_) => {}
            HirKind::Capture(_) | HirKind::Concat(_) => {
                hir.kind().subs().iter().for_each(|part| self.add(part));
            }
            HirKind::Literal(literal) => {
                for chunk in literal.0.utf8_chunks() {
                    chunk.valid().chars().for_each(|character| self.add_character(character));
                    if !chunk.invalid().is_empty() {
                        self.end_run();
                    }
                }
            }
            HirKind::Class(class) => match self.stand_in(class) {
                Some(character) => {
                    self.add_character(character);
                    self.run_has_class = true;
                }
                None => self.end_run(),
            },
            HirKind::Alternation(branches) => {
                // Each branch goes on with the run, since the words of a list share their starts.
                let run = std::mem::take(&mut self.run);
                let branch = |hir| Self { parts: Vec::new(), run: run.clone(), ..*self }.of(hir);
                let any = Hir::alternation(branches.iter().map(branch).collect());
                self.parts.push(any);
            }
            HirKind::Repetition(Repetition { min, sub, .. }) => {
                if *min > 0 {
                    self.add(sub);
                }
                self.end_run();
            }
        }
    }

    /// A member of `class`, if all its members are normalised alike.
    fn stand_in(&self, class: &Class) -> Option<char> {
        let members: Vec<char> = members(class)?.take(MOST_CASES + 1).collect();
        let role = self.version.role(*members.first()?);
        let are_alike = members.iter().all(|&member| self.version.role(member) == role);
        (members.len() <= MOST_CASES
            && are_alike
            && matches!(role, Role::Becomes(_) | Role::Deleted))
        .then_some(members[0])
    }

    fn add_character(&mut self, character: char) {
        let role = self.version.role(character);
        if self.run.len() > MOST_RUN_BYTES || role == Role::Joins && self.run_has_class {
            self.end_run();
        }
        if role.starts_cluster() || !self.run.is_empty() {
            self.run.push(character);
        }
    }

    /// Adds what the run becomes, apart from its last cluster, and then a gap.
    fn end_run(&mut self) {
        let settled = self.run.rfind(|it| self.version.role(it).starts_cluster()).unwrap_or(0);
        let needed = self.version.normalized(&self.run.as_bytes()[..settled]);
        if !needed.is_empty() || self.parts.is_empty() {
            let sub = Box::new(Hir::dot(Dot::AnyByte));
            let gap = Hir::repetition(Repetition { min: 0, max: None, greedy: true, sub });
            self.parts.extend([Hir::literal(needed), gap]);
        }
        self.run.clear();
        self.run_has_class = false;
    }
}

/// `None` if the class has bytes that are no characters.
fn members(class: &Class) -> Option<impl Iterator<Item = char>> {
    let class = match class {
        Class::Unicode(class) => class.clone(),
        Class::Bytes(class) => class.to_unicode_class()?,
    };
    Some(class.ranges().to_vec().into_iter().flat_map(|range| range.start()..=range.end()))
}

/// A character that `hir` cannot do without, and that the rule deletes. Literal text needs none if
/// the expression `is_text`, since it is then normalised as any pattern is.
pub(super) fn needed_mark(hir: &Hir, version: Version, is_text: bool) -> Option<char> {
    let is_deleted = |character: &char| version.role(*character) == Role::Deleted;
    match hir.kind() {
        HirKind::Literal(_) if is_text => None,
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).chars().find(is_deleted),
        HirKind::Class(class) => {
            let mut members = members(class)?;
            members.next().filter(|first| is_deleted(first) && members.all(|it| is_deleted(&it)))
        }
        HirKind::Repetition(Repetition { min: 0, .. }) => None,
        kind => kind.subs().iter().find_map(|part| needed_mark(part, version, is_text)),
    }
}
