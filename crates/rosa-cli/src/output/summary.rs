//! The summaries of the commands that write an index. `label` says which index, or which part.

use std::io::{self, Write};

use rosa_index::BuildSummary;
use rosa_pipeline::Summary;

use super::{Escaped, Output, Size, counted, serialized, warn};

/// After work that read input.
pub fn read_and_indexed(
    out: &mut Output,
    label: &str,
    summary: &Summary,
    json: bool,
) -> io::Result<()> {
    if json {
        warn_of_leftovers(&summary.index);
        return serialized(out, summary);
    }
    let case = match (summary.normalize, summary.fold_case) {
        _ if summary.index.tokens.is_some() => "tokens are indexed",
        (true, _) => "text is normalised, and case is folded",
        (_, true) => "case is folded",
        (_, false) => "case is not folded",
    };
    match summary.left_out {
        0 => writeln!(out, "read {}; {case}", summary.input),
        left_out => writeln!(out, "read {}; {left_out} left out; {case}", summary.input),
    }?;
    let folders = summary.input.folders.to_string();
    if !folders.is_empty() {
        writeln!(out, "{}", Escaped(folders.as_bytes()))?;
    }
    changed(out, label, &summary.index, false)
}

/// After any other change.
pub fn changed(out: &mut Output, label: &str, index: &BuildSummary, json: bool) -> io::Result<()> {
    warn_of_leftovers(index);
    if json {
        return serialized(out, index);
    }
    write!(
        out,
        "{}: {}, {}; {} on disk in {}",
        Escaped(label.as_bytes()),
        counted(index.documents, "document"),
        content(index.text_bytes, index.tokens),
        Size(index.total_bytes),
        counted(index.shards, "shard"),
    )?;
    match (index.shards_built, index.shards_reused) {
        (built, 0) if built == 0 || built == index.shards => writeln!(out),
        (built, 0) => writeln!(out, " ({built} new)"),
        (built, reused) => writeln!(out, " ({built} new, {reused} reused)"),
    }?;
    if index.deferred_documents > 0 {
        let (bytes, documents) =
            (Size(index.deferred_bytes), counted(index.deferred_documents, "removed document"));
        writeln!(out, "the text of {documents}, {bytes}, stays in its files until a merge")?;
    }
    if index.shards_retired > 0 {
        let kept = counted(index.shards_retired, "replaced shard");
        writeln!(out, "keeping {kept} for open readers, until a change after the grace period")?;
    }
    Ok(())
}

/// How much an index holds.
pub fn content(text_bytes: u64, tokens: Option<u64>) -> String {
    tokens
        .map_or_else(|| format!("{} of text", Size(text_bytes)), |tokens| counted(tokens, "token"))
}

pub fn warn_of_leftovers(index: &BuildSummary) {
    for leftover in &index.leftovers {
        warn(format_args!("left behind: {leftover}"));
    }
}
