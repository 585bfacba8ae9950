//! JSON Lines: one document for each line that is not blank.

use super::text::{SAMPLE_BYTES, first_byte, sampled_lines, split_at_lines, trimmed};
use crate::bytes::stream::{Line, Stream};
use crate::handler::{Content, Handler, Naming, Reading};
use crate::output::{Output, Step};
use crate::records::{json::Record, json_fields::Fields};
use crate::{layout::Layout, options::Options};

/// A longer line is not parsed to learn the format: minified JSON can be one huge line.
const PROBE_BYTES: usize = 8 << 20;
/// A `.jsonl` file whose first few lines are broken is still JSON Lines.
const PROBE_LINES: usize = 8;

pub const HANDLER: Handler = Handler {
    extensions: &["jsonl", "ndjson", "jsonlines", "ldjson"],
    hints: &["json", "jl"],
    examine,
    split: Some(|stream, options, cut| split_at_lines(stream, cut.target, options.record_limit())),
    ..Handler::new(Layout::Jsonl, Reading::Documents(read))
};

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let limit = output.options.record_limit();
    let position = output.source.position();
    let (mut line, mut row) = (position.lines_before, position.rows_before);
    let mut record = Record::new(output.options);
    while let Some(next) = stream.line(limit)? {
        line += 1;
        output.progress()?;
        let Line::Fits(range) = next else {
            row += 1;
            output.record_too_long(line)?;
            stream.skip_line()?;
            continue;
        };
        let json = trimmed(stream.slice(range));
        if !json.is_empty() {
            row += 1;
            record.read(json, row, line, output)?;
        }
    }
    Ok(())
}

fn examine(stream: &mut Stream, options: &Options, naming: Naming) -> Content {
    let is_promised = naming == Naming::Promise;
    match first_byte(stream) {
        None if is_promised => return Content::Documents,
        first if first != Some(b'{') && !is_promised => return Content::SomethingElse,
        _ => {}
    }
    // Two whole lines, or one and the end, tell a stream of objects from a single one.
    let mut count = SAMPLE_BYTES;
    while count < PROBE_BYTES
        && stream.sample(count + 1).len() > count
        && sampled_lines(stream, count).0.len() < 3
    {
        count *= 4;
    }
    let (mut lines, is_whole) = sampled_lines(stream, count);
    let is_alone = lines.len() == 1;
    if !is_whole {
        lines.pop();
    }
    lines.truncate(PROBE_LINES);
    let mut record = Record::new(options);
    let records = lines.iter().filter(|line| record.parse(line).is_ok()).count();
    let objects: Vec<Fields> = match records == lines.len() {
        true => Vec::new(),
        false => lines.iter().filter_map(|line| Fields::of(line)).collect(),
    };
    let other_records = || Content::OtherRecords(objects[0].texts());
    let starts_with_object = || Fields::of(lines[0]).is_some();
    match naming {
        Naming::Promise if lines.is_empty() || records > 0 => Content::Documents,
        Naming::Promise if !objects.is_empty() => other_records(),
        _ if is_alone && records == 1 => Content::Documents,
        // One object without the text is ordinary JSON.
        _ if lines.is_empty() || is_alone || !starts_with_object() => Content::SomethingElse,
        Naming::Hint if records > 0 => Content::Documents,
        _ if records * 2 > lines.len() => Content::Documents,
        _ if objects.len() > 1 && objects.len() * 2 > lines.len() => other_records(),
        _ => Content::SomethingElse,
    }
}
