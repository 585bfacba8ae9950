//! ripgrep's JSON messages, so that programs which read those can read these.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use rosa_index::grep::Line;
use rosa_index::{Index, Statistics};
use rosa_json::grep::Data;
use serde::Serialize;
use serde_json::{Value, json};

use super::statistics::{Totals, answered_by};
use super::text::mark_bytes;
use crate::failure::Result;
use crate::output::Output;

/// How much of a long line is read at a time. Base64 needs a multiple of 3.
const CHUNK_BYTES: u64 = 3 << 18;

pub struct JsonPrinter {
    index: Index,
    started: Instant,
    document: Option<Document>,
    /// Over the finished documents.
    bytes_printed: u64,
    bytes_searched: u64,
    /// Whether the current line has listed a match.
    has_submatch: bool,
}

struct Document {
    id: u64,
    /// The bytes of its byte-order mark, which ripgrep's offsets and lengths leave out.
    mark_bytes: u64,
    path: Data,
    started: Instant,
    totals: Totals,
    bytes_printed: u64,
}

#[derive(Serialize)]
struct End {
    path: Data,
    binary_offset: Option<u64>,
    stats: Stats,
}

/// Only the documents with a match count as searched.
#[derive(Serialize)]
struct Stats {
    elapsed: Time,
    searches: u64,
    searches_with_match: u64,
    bytes_searched: u64,
    bytes_printed: u64,
    matched_lines: u64,
    matches: Option<u64>,
}

#[derive(Serialize)]
struct Time {
    secs: u64,
    nanos: u32,
    human: String,
}

impl JsonPrinter {
    pub fn new(index: &Index, started: Instant) -> Self {
        let index = index.clone();
        Self {
            index,
            started,
            document: None,
            bytes_printed: 0,
            bytes_searched: 0,
            has_submatch: false,
        }
    }

    pub fn line(&mut self, out: &mut Output, line: &Line, name: &[u8]) -> Result<()> {
        if let Some(finished) = self.document.take_if(|document| document.id != line.document) {
            self.end(out, finished)?;
        }
        let mut out = Counting { out, bytes: 0 };
        let document = match &mut self.document {
            Some(document) => document,
            none => none.insert(Document::begin(&self.index, line.document, name, &mut out)?),
        };
        document.totals.add(line);
        if line.skipped == 0 {
            let kind = if line.is_match { "match" } else { "context" };
            write!(out, r#"{{"type":"{kind}","data":{{"path":"#)?;
            write_json(&mut out, &document.path)?;
            out.write_all(br#","lines":"#)?;
            let line_end: &[u8] = if line.has_line_end { b"\n" } else { b"" };
            match line.is_finished() {
                true => write_data(&mut out, &[&line.text, line_end].concat())?,
                false => stream_data(
                    &mut out,
                    &self.index,
                    line,
                    0..line.length + line_end.len() as u64,
                )?,
            }
            let (number, offset) = (json!(line.number), line.offset - document.mark_bytes);
            write!(out, r#","line_number":{number},"absolute_offset":{offset},"submatches":["#)?;
            self.has_submatch = false;
        }
        for found in line.new_matches() {
            let comma = if std::mem::replace(&mut self.has_submatch, true) { "," } else { "" };
            write!(out, r#"{comma}{{"match":"#)?;
            match line
                .text
                .get((found.start - line.skipped) as usize..(found.end - line.skipped) as usize)
            {
                Some(text) => write_data(&mut out, text)?,
                None => stream_data(&mut out, &self.index, line, found.clone())?,
            }
            write!(out, r#","start":{},"end":{}}}"#, found.start, found.end)?;
        }
        if line.is_finished() {
            out.write_all(b"]}}\n")?;
        }
        document.bytes_printed += out.bytes;
        Ok(())
    }

    fn end(&mut self, out: &mut Output, document: Document) -> Result<()> {
        let Document { id, mark_bytes, path, started, totals, bytes_printed } = document;
        let length = self.index.document_len(id)? - mark_bytes;
        self.bytes_printed += bytes_printed;
        self.bytes_searched += length;
        let stats = Stats::new(&totals, started.elapsed(), length, bytes_printed);
        print(out, "end", End { path, binary_offset: None, stats })
    }

    pub fn finish(
        mut self,
        out: &mut Output,
        totals: &Totals,
        statistics: &Statistics,
    ) -> Result<()> {
        if let Some(last) = self.document.take() {
            self.end(out, last)?;
        }
        let elapsed = self.started.elapsed();
        let stats = Stats::new(totals, elapsed, self.bytes_searched, self.bytes_printed);
        let literal =
            |(bytes, count): &(Vec<u8>, u64)| json!({"count": count, "literal": Data::new(bytes)});
        let plan = json!({
            "answered_by": answered_by(statistics),
            "indexed_shards": statistics.indexed_shards,
            "scanned_shards": statistics.scanned_shards,
            "candidates": statistics.candidates,
            "scanned_bytes": statistics.scanned_bytes,
            "rounds": statistics.rounds,
            "literals": statistics.literals.iter().map(literal).collect::<Value>(),
        });
        let data = json!({"elapsed_total": Time::new(elapsed), "stats": stats, "plan": plan});
        // ripgrep sorts the keys of this one message.
        let mut summary = json!({"type": "summary", "data": data});
        summary.sort_all_objects();
        write_json(out, &summary)?;
        Ok(writeln!(out)?)
    }
}

impl Document {
    fn begin(index: &Index, id: u64, name: &[u8], out: &mut impl Write) -> Result<Self> {
        let path = Data::new(name);
        print(out, "begin", json!({"path": path}))?;
        let (mark_bytes, totals) = (mark_bytes(index, id)?, Totals::new(true));
        Ok(Self { id, mark_bytes, path, started: Instant::now(), totals, bytes_printed: 0 })
    }
}

impl Stats {
    fn new(totals: &Totals, elapsed: Duration, bytes_searched: u64, bytes_printed: u64) -> Self {
        Self {
            elapsed: Time::new(elapsed),
            searches: totals.documents,
            searches_with_match: totals.documents,
            bytes_searched,
            bytes_printed,
            matched_lines: totals.lines,
            matches: totals.matches,
        }
    }
}

impl Time {
    fn new(elapsed: Duration) -> Self {
        let human = format!("{:.6}s", elapsed.as_secs_f64());
        Self { secs: elapsed.as_secs(), nanos: elapsed.subsec_nanos(), human }
    }
}

/// Prints a message whole. Only a line's message is written in parts, since a line may not fit in
/// memory.
fn print(out: &mut impl Write, kind: &str, data: impl Serialize) -> Result<()> {
    #[derive(Serialize)]
    struct Message<'a, T> {
        r#type: &'a str,
        data: T,
    }
    write_json(out, &Message { r#type: kind, data })?;
    Ok(writeln!(out)?)
}

/// A pipe gets ripgrep's bytes. On a terminal, the characters that it would obey are escaped too.
fn write_json(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    static ON_TERMINAL: LazyLock<bool> = LazyLock::new(|| io::stdout().is_terminal());
    if *ON_TERMINAL { rosa_json::write(out, value) } else { Ok(serde_json::to_writer(out, value)?) }
}

/// `{"text": ...}` for UTF-8, and otherwise `{"bytes": ...}` in base64.
fn write_data(out: &mut impl Write, bytes: &[u8]) -> Result<()> {
    Ok(write_json(out, &Data::new(bytes))?)
}

/// As [`write_data`] for a stretch of `line` that is not in memory. It is read twice, since its
/// form depends on all of its bytes.
fn stream_data(out: &mut impl Write, index: &Index, line: &Line, within: Range<u64>) -> Result<()> {
    let (start, end) = (line.offset + within.start, line.offset + within.end);
    let chunk = |from: u64| index.extract(line.document, from..end.min(from + CHUNK_BYTES));
    // Returns whether all of it is UTF-8.
    let each_text = |visit: &mut dyn FnMut(&str) -> Result<()>| -> Result<bool> {
        let mut from = start;
        while from < end {
            let bytes = chunk(from)?;
            let text = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            if text.is_empty() {
                return Ok(false);
            }
            visit(text)?;
            from += text.len() as u64;
        }
        Ok(true)
    };
    if each_text(&mut |_| Ok(()))? {
        out.write_all(br#"{"text":""#)?;
        each_text(&mut |text| {
            let mut quoted = Vec::new();
            write_json(&mut quoted, &text)?;
            Ok(out.write_all(&quoted[1..quoted.len() - 1])?)
        })?;
    } else {
        out.write_all(br#"{"bytes":""#)?;
        for from in (start..end).step_by(CHUNK_BYTES as usize) {
            out.write_all(BASE64_STANDARD.encode(chunk(from)?).as_bytes())?;
        }
    }
    Ok(out.write_all(br#""}"#)?)
}

struct Counting<'a> {
    out: &'a mut Output,
    bytes: u64,
}

impl Write for Counting<'_> {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.out.write(bytes).inspect(|&written| self.bytes += written as u64)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.out.flush()
    }
}
