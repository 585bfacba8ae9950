//! The few stretches of a span whose occurrences name every document that shares a window of it.
//!
//! A *window* is a row of the fewest tokens that make a span. Neighbouring windows have a *core*
//! that is in all of them, and a *hull* that holds them all:
//!
//! ```text
//! windows   a b c d e
//!             b c d e f
//!               c d e f g
//! core          c d e
//! hull      a b c d e f g
//! ```
//!
//! If the core occurs no more often than the hull, whatever has one of the windows has the hull, and
//! one listing serves them all. If it occurs no more often than the whole span, the span's does.
//! Otherwise the windows are halved. So a span with one source takes two counts for each window's length.

use std::collections::HashMap;
use std::ops::Range;

use super::finder::LongestMatch;
use super::matcher::Matcher;
use crate::Result;

/// Some tokens of a record, and how often they occur.
pub(super) struct Counted {
    pub tokens: Range<usize>,
    pub count: u64,
}

/// The hulls for the windows that start at `starts`, which all lie in `span`. Windows that occur just
/// where the span does are left to it. A hull of over `most` occurrences is not divided further.
pub(super) async fn hulls(
    matcher: Matcher<'_>,
    span: &LongestMatch,
    starts: Range<usize>,
    most: u64,
) -> Result<Vec<Counted>> {
    let (least, mut counts) = (matcher.record.least, HashMap::new());
    // In a periodic text the same few stretches come again and again.
    let mut count = async |tokens: Range<usize>| -> Result<u64> {
        let key = matcher.record.key(tokens.clone());
        if let Some(&count) = counts.get(&key) {
            return Ok(count);
        }
        let count = match matcher.count_at_most(tokens.clone()).await? {
            bound if bound == span.count => bound,
            _ => matcher.count(tokens).await?,
        };
        counts.insert(key, count);
        Ok(count)
    };
    let (mut hulls, together) = (Vec::new(), least / 2 + 1);
    let runs =
        starts.clone().step_by(together).map(|first| first..starts.end.min(first + together));
    let mut open: Vec<Range<usize>> = runs.collect();
    while let Some(run) = open.pop() {
        let (core, hull) = (run.end - 1..run.start + least, run.start..run.end - 1 + least);
        if run.len() == 1 && hull == span.tokens {
            continue;
        }
        let in_core = count(core).await?;
        if in_core == span.count {
            continue;
        }
        let in_hull = count(hull.clone()).await?;
        if in_hull == in_core || in_hull > most {
            hulls.push(Counted { tokens: hull, count: in_hull });
        } else {
            let middle = run.start.midpoint(run.end);
            open.extend([run.start..middle, middle..run.end]);
        }
    }
    Ok(hulls)
}
