//! Compares a long template with a text at many starts, without going over the same bytes again.
//!
//! Say that the comparison at one start matched up to the `|`, and that the next start is two
//! bytes later:
//!
//! ```text
//! text      a b a b a b a c|a c
//! earlier   a b a b a b a c|
//! next          a b a b a b a c
//!               = = = = = ? ? ?
//! ```
//!
//! Where the template has the same symbol as it had two bytes further on, the earlier comparison
//! has shown that it matches (`=`). Only the other places, the earlier mismatches and the new end
//! need a look (`?`). So a start costs a few steps for each mismatch that is allowed.
//!
//! Different IUPAC codes can match the same base, so `ANANAN` differs from itself everywhere, and
//! yet matches all along a run of `A`. For that case there is a second shortcut: a start whose text
//! is the same as that of the start before it has the same answer.

use std::collections::HashMap;
use std::ops::Range;

use rosa_suffix::common_prefix;

use super::template::{Fit, Template};

/// A template of up to this many symbols is simply compared.
const SHORT_TEMPLATE: usize = 64;
/// Fewer bytes than this are not worth skipping.
const LEAST_SKIPPED: usize = 16;

pub(super) struct Comparer<'a> {
    template: &'a Template,
    text: &'a [u8],
    /// For each byte of the pattern, the number of the symbol that starts there, if one does.
    symbols: Vec<Option<u16>>,
    /// For each shift so far, the long stretches in which `symbols` agrees with itself so shifted.
    agreements: HashMap<usize, Vec<Range<usize>>>,
    /// The text of the comparison that got furthest, and the places of its mismatches in the text.
    compared: Range<usize>,
    mismatched: Vec<usize>,
    /// The latest start, and its answer.
    latest: Option<(usize, Option<Fit>)>,
    /// From the latest start up to `periodic_until`, the text is what it was `period` bytes before.
    period: usize,
    periodic_until: usize,
}

impl<'a> Comparer<'a> {
    pub fn new(template: &'a Template, text: &'a [u8]) -> Self {
        Self {
            template,
            text,
            symbols: Vec::new(),
            agreements: HashMap::new(),
            compared: 0..0,
            mismatched: Vec::new(),
            latest: None,
            period: 0,
            periodic_until: 0,
        }
    }

    /// As [`Template::fit`] for the text from `start` on. Starts must not fall.
    #[inline]
    pub fn fit(&mut self, start: usize) -> Option<Fit> {
        let rest = self.text.get(start..)?;
        if self.template.len() <= SHORT_TEMPLATE {
            return self.template.fit(rest);
        }
        let latest = self.latest;
        let fit = match latest {
            Some((latest, fit)) if self.repeats(start, start - latest) => fit,
            _ => self.compare(start),
        };
        self.latest = Some((start, fit));
        fit
    }

    /// Whether all the text that a match at `start` could have is what it was `period` bytes before.
    fn repeats(&mut self, start: usize, period: usize) -> bool {
        let end = start + self.template.longest;
        if end > self.text.len() {
            return false;
        }
        let from = if period == self.period { self.periodic_until.max(start) } else { start };
        let same = common_prefix(&self.text[from..end], &self.text[from - period..]);
        (self.period, self.periodic_until) = (period, from + same);
        self.periodic_until == end
    }

    fn compare(&mut self, start: usize) -> Option<Fit> {
        let Self { template, text, .. } = *self;
        if self.symbols.is_empty() {
            for (place, &number) in template.row.iter().enumerate() {
                self.symbols.push(Some(number));
                self.symbols.extend((1..template.symbol(place).length).map(|_| None));
            }
        }
        let (mut length, mut mismatches, mut mismatched) = (0, 0, Vec::new());
        while mismatches <= template.mismatches {
            length += self.known_to_match(start, length);
            let Some(&Some(number)) = self.symbols.get(length) else { break };
            let symbol = &template.symbols[usize::from(number)];
            let Some(fit) = symbol.fit(&text[start + length..]) else { break };
            if fit.length as usize != symbol.length {
                // A case of another length moves all the symbols after it.
                return template.fit(&text[start..]);
            }
            if fit.mismatches > 0 {
                mismatches += fit.mismatches;
                mismatched.push(start + length);
            }
            length += symbol.length;
        }
        if start + length >= self.compared.end {
            (self.compared, self.mismatched) = (start..start + length, mismatched);
        }
        let is_match = length == self.symbols.len() && mismatches <= template.mismatches;
        is_match.then_some(Fit { length: length as u32, mismatches })
    }

    /// How many bytes the furthest comparison shows to match, from byte `from` of the pattern on,
    /// when the pattern lies at `start`.
    fn known_to_match(&mut self, start: usize, from: usize) -> usize {
        let here = start + from;
        let next_mismatch = self.mismatched.iter().find(|&&place| place >= here);
        let matched = next_mismatch.unwrap_or(&self.compared.end).saturating_sub(here);
        if matched < LEAST_SKIPPED {
            return 0;
        }
        let shift = start - self.compared.start;
        let stretches = self.agreements.entry(shift);
        let stretches = stretches.or_insert_with(|| long_agreements(&self.symbols, shift));
        match stretches.get(stretches.partition_point(|stretch| stretch.end <= from)) {
            Some(stretch) if stretch.start <= from => matched.min(stretch.end - from),
            _ => 0,
        }
    }
}

/// The long stretches of `symbols` that come again `shift` bytes later.
fn long_agreements(symbols: &[Option<u16>], shift: usize) -> Vec<Range<usize>> {
    let (mut stretches, mut start) = (Vec::new(), 0);
    while start + shift < symbols.len() {
        let pairs = symbols[start..].iter().zip(&symbols[start + shift..]);
        let length = pairs.take_while(|(symbol, later)| symbol == later).count();
        stretches.extend((length >= LEAST_SKIPPED).then_some(start..start + length));
        start += length + 1;
    }
    stretches
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::select;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::{Query, Strand};

    /// Long runs of a few short units.
    fn runs(units: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
        let run = (select(units), prop_oneof![1..3usize, 20..90usize]);
        vec(run.prop_map(|(unit, times)| unit.repeat(times)), 1..most).prop_map(|it| it.concat())
    }

    fn check(pattern: &str, text: &str, query: &Query, step: usize) {
        let template = Template::new(pattern.as_bytes(), Strand::Forward, query.tolerance, false);
        let text = [text, pattern, pattern, text].concat().into_bytes();
        let mut comparer = Comparer::new(&template, &text);
        for start in (0..text.len()).filter(|start| start % step != 3) {
            assert_eq!(comparer.fit(start), template.fit(&text[start..]), "at {start}");
        }
    }

    const LETTERS: &[&str] = &["k", "k", "K", "kb", "é", "É", "ék", "\u{212a}"];

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

        #[test]
        fn letters_fit_as_they_do_alone(pattern in runs(LETTERS, 5), text in runs(LETTERS, 12), mismatches in 0..4u8, step in 1..9usize) {
            check(&pattern, &text, &Query::default().ignore_case(true).mismatches(mismatches), step);
        }

        #[test]
        fn codes_fit_as_they_do_alone(pattern in runs(&["A", "N", "AN", "R", "C"], 5), text in runs(&["A", "AG", "C", "AAC"], 12), mismatches in 0..4u8, step in 1..9usize) {
            check(&pattern, &text, &Query::default().iupac(true).mismatches(mismatches), step);
        }
    }
}
