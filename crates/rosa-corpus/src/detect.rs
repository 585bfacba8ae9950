//! Chooses each file's layout: by its name, checked against its first records.

use crate::compression::{self, Compression, MAGIC_BYTES};
use crate::formats::{json, parquet, trimmed};
use crate::input::{HEAD_BYTES, Input, Line};
use crate::{Error, Format, Layout, Options, Source};
use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Read},
};

/// A longer first line is not parsed to learn the format: minified JSON can be one huge line.
const PROBE_LINE_BYTES: usize = 8 << 20;
/// A `.jsonl` file whose first few lines are broken is still JSON Lines.
const PROBE_LINES: usize = 8;

struct Name {
    layout: Layout,
    /// `.json` is usually not JSON Lines, so it promises nothing.
    is_json: bool,
    compressed: bool,
}

impl Name {
    fn of(source: &Source) -> Self {
        let name =
            source.name.0.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let (stem, last) = name.rsplit_once('.').unwrap_or_default();
        let compressed = compression::EXTENSIONS.contains(&last);
        let extension = if compressed { stem.rsplit_once('.').unwrap_or_default().1 } else { last };
        let layout = match extension {
            "jsonl" | "ndjson" | "jsonlines" | "ldjson" | "json" => Layout::Jsonl,
            "fa" | "fasta" | "fna" | "faa" | "ffn" | "frn" | "fas" | "mfa" => Layout::Fasta,
            "fq" | "fastq" => Layout::Fastq,
            "parquet" | "parq" | "pq" => Layout::Parquet,
            _ => Layout::Plain,
        };
        Self { layout, is_json: extension == "json", compressed }
    }
}

/// What a file holds, compared with what its name suggests.
enum Content {
    Documents,
    /// A `.json` file of one object that has the text field: a corpus of one, or a settings file.
    OneObject,
    /// Records of that format, but without the text field.
    OtherRecords,
    /// JSON whose first line is too long to examine.
    Unknown,
    SomethingElse,
}

/// Settles the layout of the sources of one input, and proves that each file can be opened.
pub(crate) fn settle(
    sources: &mut [Source],
    in_folder: bool,
    options: &Options,
) -> Result<(), Error> {
    let mut bytes = BTreeMap::<Layout, u64>::new();
    for source in sources.iter() {
        *bytes.entry(Name::of(source).layout).or_default() += source.size().unwrap_or_default();
    }
    let total: u64 = bytes.values().sum();
    for source in sources {
        let name = Name::of(source);
        source.layout = match options.format {
            Format::Auto => name.layout,
            Format::Raw => Layout::Plain,
            Format::Lines => Layout::Lines,
            Format::Jsonl => Layout::Jsonl,
            Format::Fasta => Layout::Fasta,
            Format::Fastq => Layout::Fastq,
            Format::Parquet => Layout::Parquet,
        };
        let by_name = options.format == Format::Auto && name.layout != Layout::Plain;
        if source.stamp.is_none() {
            if by_name && name.is_json {
                source.layout = Layout::Plain;
            }
            continue;
        }
        let magic = magic(source).map_err(|cause| source.io_error(cause))?;
        if options.format != Format::Raw {
            source.compressed = Compression::detect(&magic).is_some();
            // An empty file in a folder is more likely a placeholder than a failed download.
            if name.compressed
                && Compression::is_cut_magic(&magic)
                && !(in_folder && magic.is_empty())
            {
                return Err(source.io_error(io::Error::new(
                    io::ErrorKind::UnexpectedEof,
                    "the compressed file is cut short",
                )));
            }
        }
        if !by_name || !(in_folder || name.is_json) {
            continue;
        }
        // A data set with another field name must be an error, but a fixture in a source tree not.
        let is_stray = bytes[&name.layout] < total.div_ceil(2);
        let warn = match probe(source, &name, &magic, options)? {
            Content::Documents => continue,
            Content::OneObject | Content::OtherRecords if !is_stray => continue,
            Content::OneObject => false,
            Content::OtherRecords | Content::Unknown => true,
            Content::SomethingElse => !name.is_json,
        };
        source.misnamed = warn.then_some(name.layout);
        source.layout = Layout::Plain;
    }
    Ok(())
}

fn magic(source: &Source) -> io::Result<Vec<u8>> {
    let mut magic = Vec::new();
    if let Some(path) = source.path() {
        File::open(path)?.take(MAGIC_BYTES).read_to_end(&mut magic)?;
    }
    Ok(magic)
}

fn probe(source: &Source, name: &Name, magic: &[u8], options: &Options) -> Result<Content, Error> {
    if name.layout == Layout::Parquet {
        return Ok(match magic.starts_with(b"PAR1") {
            true if parquet::has_text(source, options) => Content::Documents,
            true => Content::OtherRecords,
            false => Content::SomethingElse,
        });
    }
    // Opened as plain, which refuses no content.
    let plain = Source { layout: Layout::Plain, ..source.clone() };
    let mut input = Input::open(&plain, options)?;
    let first = trimmed(input.peek(HEAD_BYTES)?).first().copied();
    Ok(match (name.layout, first) {
        (_, None) if !name.is_json => Content::Documents,
        (Layout::Fasta, Some(b'>' | b';')) | (Layout::Fastq, Some(b'@')) => Content::Documents,
        (Layout::Jsonl, _) if first == Some(b'{') || !name.is_json => {
            probe_json(&mut input, name, options)?
        }
        _ => Content::SomethingElse,
    })
}

fn probe_json(input: &mut Input, name: &Name, options: &Options) -> Result<Content, Error> {
    let (mut lines, mut objects) = (0, 0);
    while lines < PROBE_LINES {
        let range = match input.line(PROBE_LINE_BYTES)? {
            Some(Line::Fits(range)) => range,
            Some(Line::TooLong) if name.is_json => return Ok(Content::Unknown),
            Some(Line::TooLong) => return Ok(Content::Documents),
            None => break,
        };
        let line = trimmed(input.bytes(range));
        if line.is_empty() {
            continue;
        }
        lines += 1;
        if json::Record::default().parse(line, options).is_ok() {
            let alone = name.is_json && lines == 1 && trimmed(input.peek(HEAD_BYTES)?).is_empty();
            return Ok(if alone { Content::OneObject } else { Content::Documents });
        }
        match json::keys(line) {
            Some(_) => objects += 1,
            None if name.is_json => break,
            None => {}
        }
    }
    // One object in a `.json` file is ordinary JSON.
    Ok(if objects > usize::from(name.is_json) {
        Content::OtherRecords
    } else {
        Content::SomethingElse
    })
}

/// Whether a `.json` file seems to be an array of objects that have the text field.
pub(crate) fn is_record_array(
    source: &Source,
    input: &mut Input,
    options: &Options,
) -> Result<bool, Error> {
    if !Name::of(source).is_json {
        return Ok(false);
    }
    let head = trimmed(input.peek(HEAD_BYTES)?);
    let key = format!("\"{}\":", options.text_key());
    Ok(head.strip_prefix(b"[").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"{"))
        && memchr::memmem::find(head, key.as_bytes()).is_some())
}

/// The format that a nameless stream seems to have. Good enough for a hint, not for a decision.
pub(crate) fn guess(head: &[u8]) -> Option<Format> {
    let mut lines = trimmed(head).split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let is_bases = |line: &[u8]| !line.is_empty() && line.iter().all(u8::is_ascii_alphabetic);
    match (lines.next()?, lines.next(), lines.next()) {
        ([b'{', b'"', ..], None | Some([b'{', ..]), _) => Some(Format::Jsonl),
        ([b'>', ..], Some(bases), _) if is_bases(bases) => Some(Format::Fasta),
        ([b'@', ..], Some(_), Some([b'+', ..])) => Some(Format::Fastq),
        _ => None,
    }
}
