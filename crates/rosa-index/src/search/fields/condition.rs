//! A test of one field, such as `year>=2020`.

use std::cmp::Ordering;

use regex_automata::meta::Regex;

use super::field::{self, Field, OPERATOR_CHARACTERS};
use crate::shard::text::fields::json;
use crate::shard::{Selection, Shard};
use crate::storage::reads::Reads;
use crate::{Error, Index, Label, Result};

/// Each operator, after any that start with it, and the orders of a value to its operand that pass.
const COMPARISONS: [(&str, &[Ordering]); 7] = [
    ("==", &[Ordering::Equal]),
    ("=", &[Ordering::Equal]),
    ("!=", &[Ordering::Less, Ordering::Greater]),
    ("<=", &[Ordering::Less, Ordering::Equal]),
    ("<", &[Ordering::Less]),
    (">=", &[Ordering::Greater, Ordering::Equal]),
    (">", &[Ordering::Greater]),
];

#[derive(Debug, Clone)]
pub(in crate::search) struct Condition {
    field: Field,
    test: Test,
    /// Whether a missing value passes, and one that cannot be compared. That is so only for `!=`.
    passes_otherwise: bool,
}

#[derive(Debug, Clone)]
enum Test {
    Compare {
        passing: &'static [Ordering],
        operand: Operand,
    },
    Search(Regex),
    /// Compares what an expression captures: `url="a.org"~//([^/]+)`.
    Capture {
        passing: &'static [Ordering],
        operand: String,
        regex: Regex,
    },
}

/// What follows an operator, as each type of value sees it.
#[derive(Debug, Clone)]
struct Operand {
    text: String,
    number: Option<Number>,
    truth: Option<bool>,
}

/// Whole numbers are compared exactly, since ids and hashes have more digits than a float.
#[derive(Debug, Clone, Copy)]
struct Number {
    whole: Option<i128>,
    float: f64,
}

impl Number {
    fn parse(text: &str) -> Option<Self> {
        let float = text.parse().ok().filter(|float: &f64| !float.is_nan())?;
        Some(Self { whole: text.parse().ok(), float })
    }

    fn compare(self, other: Self) -> Option<Ordering> {
        match self.whole.zip(other.whole) {
            Some((own, other)) => Some(own.cmp(&other)),
            None => self.float.partial_cmp(&other.float),
        }
    }
}

impl Operand {
    /// In quotes, it is only ever a string.
    fn new(text: &str) -> Self {
        let in_single_quotes = text.strip_prefix('\'').and_then(|it| it.strip_suffix('\''));
        let quoted = json::string(text).or(in_single_quotes.map(Into::into));
        let (number, truth) = (Number::parse(text), text.to_ascii_lowercase().parse().ok());
        Self { text: quoted.unwrap_or(text.into()).into(), number, truth }
    }
}

fn joins_conditions(operand: &str) -> bool {
    let is_joint = |word: &str| ["and", "or"].iter().any(|joint| word.eq_ignore_ascii_case(joint));
    operand.contains("&&")
        || operand.contains("||")
        || operand.split_whitespace().skip(1).any(is_joint)
}

impl Condition {
    pub fn parse(text: &str) -> Result<Self> {
        let bad = || {
            Error::invalid(format!(
                "bad condition '{text}': write FIELD OP VALUE, such as lang=en or year>=2020, where OP is \
                 one of =, !=, <, <=, >, >= and ~; a VALUE that is empty or starts with one needs quotes"
            ))
        };
        let (field, rest) = Field::split_off(text).ok_or_else(bad)?;
        if let Some(expression) = rest.strip_prefix('~') {
            let test = Test::Search(field::regex(expression.trim())?);
            return Ok(Self { field, test, passes_otherwise: false });
        }
        let found = COMPARISONS.iter().find(|(operator, _)| rest.starts_with(operator));
        let &(operator, passing) = found.ok_or_else(bad)?;
        // `a=~b` and `a=>1` are mistyped operators, and `a=$UNSET` has lost its value.
        let operand = rest[operator.len()..].trim();
        if operand.is_empty() || operand.starts_with(OPERATOR_CHARACTERS) {
            return Err(bad());
        }
        let test = match field::split_off_string(operand) {
            Some((operand, rest)) if rest.starts_with('~') => {
                Test::Capture { passing, operand, regex: field::regex(rest[1..].trim())? }
            }
            Some((_, "")) => Test::Compare { passing, operand: Operand::new(operand) },
            // As one value, `!=en and year>1` would choose every document.
            _ if joins_conditions(operand) => {
                return Err(Error::invalid(format!(
                    "bad condition '{text}': give each condition on its own, and all must hold; for one \
                     of several values write FIELD~^(a|b)$; or put this value in double quotes"
                )));
            }
            _ => Test::Compare { passing, operand: Operand::new(operand) },
        };
        Ok(Self { field, test, passes_otherwise: operator == "!=" })
    }

    pub fn check(&self, index: &Index) -> Result<()> {
        self.field.check(index)
    }

    pub fn tests_labels(&self) -> bool {
        matches!(self.field, Field::Own { .. })
    }

    /// Whether a document passes, as far as its label tells.
    pub fn admits(&self, label: Label) -> bool {
        let Field::Own { part, .. } = self.field else { return true };
        part.of(label).map_or(self.passes_otherwise, |text| self.passes_text(text))
    }

    /// The cost of [`Self::narrow`] for all of a shard.
    pub fn cost(&self, shard: &Shard) -> u64 {
        match (&self.field, &shard.fields) {
            (Field::Kept(path), Some(table)) => table.cost(path),
            _ => 0,
        }
    }

    /// Takes the pieces whose kept fields fail out of `selection`, and returns what that has cost.
    pub async fn narrow(
        &self,
        shard: &Shard,
        selection: &mut Selection,
        reads: &Reads,
    ) -> Result<u64> {
        let Field::Kept(path) = &self.field else { return Ok(0) };
        let (mut failed, mut passed, mut cost) = (Selection::default(), Selection::default(), 0);
        if let Some(table) = &shard.fields {
            let judge = |values: &[&str]| values.iter().map(|value| self.passes(value)).max();
            let note = |piece: u64, verdict: &Option<bool>| match verdict {
                Some(true) => passed.insert(piece),
                Some(false) => failed.insert(piece),
                None => {}
            };
            cost = table.visit_field(path, selection, (&shard.units, reads), judge, note).await?;
        }
        if self.passes_otherwise {
            failed.subtract(&passed);
            selection.subtract(&failed);
        } else {
            *selection = passed;
        }
        Ok(cost)
    }

    fn passes_text(&self, text: &[u8]) -> bool {
        match &self.test {
            Test::Compare { passing, operand } => {
                passing.contains(&text.cmp(operand.text.as_bytes()))
            }
            Test::Search(regex) => regex.is_match(text),
            Test::Capture { passing, operand, regex } => {
                let captured = field::captured(regex, &mut regex.create_captures(), text);
                captured.map_or(self.passes_otherwise, |it| {
                    passing.contains(&it.cmp(operand.as_bytes()))
                })
            }
        }
    }

    /// `value` is JSON, and neither a list nor null.
    fn passes(&self, value: &str) -> bool {
        if let Some(text) = json::string(value) {
            return self.passes_text(text.as_bytes());
        }
        let Test::Compare { passing, operand } = &self.test else {
            return self.passes_text(value.as_bytes());
        };
        let order = match value.parse::<bool>() {
            Ok(truth) => operand.truth.map(|operand| truth.cmp(&operand)),
            Err(_) => operand.number.and_then(|operand| Number::parse(value)?.compare(operand)),
        };
        order.map_or(self.passes_otherwise, |order| passing.contains(&order))
    }
}
