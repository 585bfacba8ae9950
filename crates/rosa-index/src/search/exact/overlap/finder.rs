//! Finds the spans that start in one stretch of a text.
//!
//! The end of the longest match never falls as its start moves right. So if a short probe that
//! ends where the next span must reach does not occur, no span starts at or before the probe.
//!
//! Say that a span has at least 10 bytes, and that the search is at byte 0:
//!
//! ```text
//! text    0 1 2 3 4 5 6 7 8 9 . . .
//! probe               6 7 8 9
//! ```
//!
//! Any span that starts at bytes 0 to 6 holds bytes 6 to 9. If the index lacks those four, one count
//! moves the search on to byte 7.
//!
//! What is found at a place depends only on the text there. So where the text repeats itself, the
//! earlier findings are copied, which keeps the time linear on runs and periodic text.

use std::collections::HashMap;
use std::ops::Range;

use super::matcher::Matcher;
use super::spellings::FIRST_COMPARISON_BYTES;
use crate::Result;

/// The longest match from one token.
#[derive(Clone)]
pub(super) struct LongestMatch {
    pub tokens: Range<usize>,
    pub count: u64,
    /// Whether it is long enough, and lies in no earlier match.
    pub is_span: bool,
    /// The place among the matches of the one that this is a copy of, or else its own.
    pub original: usize,
}

pub(super) struct SpanFinder<'a> {
    pub matcher: Matcher<'a>,
}

/// What the probes that end at one token have shown.
enum Reach {
    /// No match from before this token gets there.
    NotBefore(usize),
    /// No match from before this token gets there, but the match from this token is likely to.
    From(usize),
}

impl SpanFinder<'_> {
    /// Some matches that start within `starts`, in order. Every span is among them.
    pub async fn matches(&self, starts: Range<usize>) -> Result<Vec<LongestMatch>> {
        let (mut matches, mut start) = (Vec::<LongestMatch>::new(), starts.start);
        let (record, mut latest_with_text) = (self.matcher.record, HashMap::new());
        // Where the longest match from an earlier start ends. A new span must end later.
        let mut reached = match start.checked_sub(1) {
            Some(before) => self.matcher.longest_at(before).await?.0,
            None => 0,
        };
        while start < starts.end {
            let end = start.saturating_add(record.least).max(reached + 1);
            if end > record.len() {
                break;
            }
            let first = match self.first_start_reaching(start..end).await? {
                Reach::From(first) if first < starts.end => first,
                Reach::From(later) | Reach::NotBefore(later) => {
                    start = later;
                    continue;
                }
            };
            let (end, count) = self.matcher.longest_at(first).await?;
            let is_span = end - first >= record.least && end > reached;
            (start, reached) = (first + 1, reached.max(end));
            if end > first {
                let original = matches.len();
                matches.push(LongestMatch { tokens: first..end, count, is_span, original });
                if let Some(earlier) = latest_with_text.insert(record.key(first..end), original) {
                    self.copy_repeats(&mut matches, earlier, starts.end);
                    let last = &matches[matches.len() - 1].tokens;
                    (start, reached) = (last.start + 1, reached.max(last.end));
                }
            }
        }
        Ok(matches)
    }

    /// The last match has the text of the one at `earlier`. For as long as the text goes on as it
    /// did there, so do the matches.
    fn copy_repeats(&self, matches: &mut Vec<LongestMatch>, earlier: usize, end_of_starts: usize) {
        let (then, now) = (matches[earlier].tokens.start, matches[matches.len() - 1].tokens.start);
        let (record, shift) = (self.matcher.record, now - then);
        let repeated = record.repeated_bytes(record.start(then), record.start(now));
        // Where a match ends depends on the token after it, and where that word ends on one more
        // byte. So a match is copied only if both of those are repeated too.
        let settled = record.ending_by(record.start(now) + repeated - 1);
        for next in earlier + 1.. {
            let Range { start, end } = matches[next].tokens;
            if end + shift >= settled || start + shift >= end_of_starts {
                break;
            }
            let reached = matches[matches.len() - 1].tokens.end;
            let is_span = end - start >= record.least && end + shift > reached;
            matches.push(LongestMatch {
                tokens: start + shift..end + shift,
                is_span,
                ..matches[next]
            });
        }
    }

    /// Looks for the first start in `range` from which the text up to its end occurs.
    async fn first_start_reaching(&self, range: Range<usize>) -> Result<Reach> {
        let (matcher, fewest) = (self.matcher, self.matcher.record.least);
        if matcher.record.len() == 1 {
            return Ok(Reach::From(0));
        }
        // A shorter probe skips further, but occurs by chance more often. Such a probe mostly
        // fails when it is a little longer, which spares the search for the exact start.
        let (short, longer) = ((fewest * 2).div_ceil(5), (fewest * 3).div_ceil(5));
        for length in [Some(short), (longer > short).then_some(longer)].into_iter().flatten() {
            if !matcher.may_occur(range.end - length..range.end, false).await? {
                return Ok(Reach::NotBefore(range.end - length + 1));
            }
        }
        let (mut least, mut inside, mut step) = (range.start, range.end - longer, longer);
        // Where the text's last word goes on in the document, as `cat` does in `cats`, the bytes
        // occur from every start of the match before. Each of those would be compared in vain.
        let needs_word_end = range.len() > fewest;
        let occurs = |start: usize| matcher.may_occur(start..range.end, needs_word_end);
        // Where long matches overlap, as in a run, the next one mostly starts one token later.
        if range.len() > fewest.max(FIRST_COMPARISON_BYTES) && occurs(least).await? {
            return Ok(Reach::From(least));
        }
        while least < inside {
            let probe = inside - step.min((inside - least).div_ceil(2));
            if occurs(probe).await? {
                (inside, step) = (probe, step.saturating_mul(2));
            } else {
                least = probe + 1;
            }
        }
        Ok(Reach::From(inside))
    }
}
