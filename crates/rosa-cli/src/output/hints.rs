//! Advice for a user whose search found nothing, or who has indexed DNA.

use std::io::Write;

use rosa_corpus::Layout;
use rosa_index::{Hint, Index, Query, Scope};
use rosa_pipeline::Summary;

use super::{Output, note, warn, with_flags};
use crate::failure::{Result, Status};

/// Says why `queries` may have found nothing in `scope`, and returns whether there was a reason.
pub fn explain_nothing(index: &Index, scope: &Scope, queries: &[Query]) -> Result<bool> {
    match index.following(|index| index.hint(scope, queries))? {
        None => return Ok(false),
        Some(hint @ Hint::UnreadCodes) => note(format!("hint: {}", with_flags(hint.message()))),
        Some(other) => warn(other),
    }
    Ok(true)
}

/// The status of a search, after an explanation if it `found` nothing.
pub fn status(found: bool, index: &Index, scope: &Scope, queries: &[Query]) -> Result {
    if !found {
        explain_nothing(index, scope, queries)?;
    }
    Ok(Status::found(found))
}

/// Mentions the other strand after a build, if the index that `open` gives holds DNA or RNA.
pub fn mention_strands(
    out: &mut Output,
    summary: &Summary,
    open: impl FnOnce() -> Result<Index>,
) -> Result<()> {
    let was_read = |layout: &Layout| summary.input.files.contains_key(layout);
    // The build has succeeded, so a failure to look at its index costs only the advice.
    let holds_bases = || open().is_ok_and(|index| index.holds_bases().unwrap_or(false));
    if [Layout::Fasta, Layout::Fastq].iter().any(was_read) && holds_bases() {
        writeln!(out, "a query looks at one strand of DNA; add --both-strands to look at both")?;
    }
    Ok(())
}
