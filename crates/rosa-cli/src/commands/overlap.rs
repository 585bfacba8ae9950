use std::io::Write;
use std::path::PathBuf;

use clap::ValueHint;
use rosa_corpus::{Corpus, Document, Layout};
use rosa_index::{Coverage, Hit, Index, Labels, Overlap, OverlapOptions};
use rosa_json::Source;
use rosa_json::text::Record;
use rosa_pipeline::Event;
use serde::Serialize;

use crate::args::{self, Asking, Files, IndexArg};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Escaped, Output, counted, percent};
use crate::watch::Watch;

const SHOWN_BYTES: usize = 60;
const BATCH_RECORDS: usize = 4096;
const BATCH_BYTES: usize = 2 << 20;

/// Find the stretches of texts or records that also occur in the index
///
/// Files are read as build reads them. Prints START<TAB>END<TAB>COUNT<TAB>TEXT for each maximal
/// span: its byte offsets, the end excluded; how often it occurs in the index; and how it begins.
/// Each record is taken alone, and its name comes first. The share that the spans cover goes to
/// standard error.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa overlap web.rosa essay.txt
  rosa overlap train.rosa test.parquet --field question --report --min-words 13
  rosa overlap genomes.rosa reads.fq.gz --min-length 30 --sources 5 --json
  pbpaste | rosa overlap web.rosa - --min-length 100")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Files and folders to compare, in hexadecimal with --hex; - is standard input
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::AnyPath)]
    files: Vec<PathBuf>,

    /// The shortest span to report, in bytes
    #[arg(long, value_name = "N", default_value_t = 50)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    min_length: u64,

    /// Report only spans of at least this many whole words, in the query and in the document
    #[arg(long, value_name = "N", conflicts_with = "min_length")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    min_words: Option<u64>,

    /// Print a line for each record, in place of its spans: its name, its bytes, how many are
    /// covered, its longest span's bytes, and a document and offset at which that span lies
    #[arg(long)]
    report: bool,

    /// Add up to N documents and offsets to each span, or with --report to the longest
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    sources: Option<u64>,

    /// Print a JSON object for each span or record
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    asking: Asking,

    #[command(flatten)]
    input: Files,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let corpus = Corpus::discover(&self.files, &self.input.options().require_text(true))?;
        let index = self.asking.open(&self.index)?;
        let watch = Watch::new(self.input.verbose);
        let tell = watch.events();
        tell(&Event::LeftOut(corpus.left_out()));
        // One plain file is printed as a text, with no record's name.
        let lone_name = match corpus.sources() {
            [only] if !self.files[0].is_dir() => Some(only.name()),
            _ => None,
        };
        let (options, all_input) = (self.options(), corpus.input_bytes());
        let (mut coverage, mut has_records) = (Coverage::default(), self.report);
        let mut batches = corpus.batches(BATCH_RECORDS, BATCH_BYTES)?;
        for batch in batches.by_ref() {
            let batch = batch?;
            batch.warnings.iter().for_each(|warning| tell(&Event::Warning(warning)));
            let is_record =
                |it: &Document| it.layout != Layout::Plain || Some(&it.name) != lone_name.as_ref();
            has_records |= batch.documents.iter().any(is_record);
            let records = batch.documents.into_iter().map(|record| self.decoded(record));
            let records = records.collect::<Result<Vec<_>>>()?;
            let texts: Vec<_> = records.iter().map(|record| &record.text).collect();
            let (labels, overlaps) = index.following(|index| {
                let overlaps = index.overlap_many(&texts, &options)?;
                Ok((index.labels(overlaps.iter().flat_map(Overlap::source_documents))?, overlaps))
            })?;
            let printer = Printer { args: &self, index: &index, labels, has_records };
            watch.suspend(|| -> Result<()> {
                records
                    .iter()
                    .zip(&overlaps)
                    .try_for_each(|(record, found)| printer.print(record, found, out))?;
                Ok(out.flush()?)
            })?;
            overlaps.iter().for_each(|overlap| coverage.add(overlap));
            watch.checked(
                coverage,
                all_input.map(|all| batch.input_bytes as f64 / all.max(1) as f64),
            );
        }
        drop((tell, watch));
        let read = batches.summary().cloned().unwrap_or_default();
        self.sum_up(coverage, has_records, &read, &index, out)
    }

    fn options(&self) -> OverlapOptions {
        let options = OverlapOptions::new().min_length(self.min_length).locate_longest(self.report);
        let options = self.min_words.into_iter().fold(options, OverlapOptions::min_words);
        let options = self.sources.into_iter().fold(options, OverlapOptions::sources);
        self.asking.threads.into_iter().fold(options, OverlapOptions::threads)
    }

    fn decoded(&self, mut record: Document) -> Result<Document> {
        if self.asking.hex {
            let name = || PathBuf::from(&*String::from_utf8_lossy(&record.name));
            record.text =
                args::decode_hex(&record.text).map_err(|cause| Failure::in_file(&name(), cause))?;
        }
        Ok(record)
    }

    fn sum_up(
        &self,
        coverage: Coverage,
        has_records: bool,
        read: &rosa_corpus::Summary,
        index: &Index,
        out: &mut Output,
    ) -> Result {
        let (first, covered, all) = (&self.files[0], coverage.covered_bytes, coverage.text_bytes);
        if all == 0 {
            return Err(Failure::in_file(
                first,
                "no text is left to compare once it is decoded and normalised",
            ));
        }
        if read.converted_files > 0 && !has_records {
            let (file, encoding) =
                (args::file_label(first), self.input.decoding.encoding.as_deref());
            let encoding = encoding.unwrap_or("UTF-16");
            output::note(format_args!(
                "{file}: read as {encoding}; offsets count its bytes in UTF-8"
            ));
        }
        let (spans, share) = (counted(coverage.spans, "span"), percent(covered, all));
        let normalised = if index.normalizes() { " of normalised text" } else { "" };
        output::total(
            out,
            format_args!("{spans}, covering {covered} of {all} bytes{normalised} ({share})"),
        )?;
        if has_records {
            let skipped = [(read.bad_records, "bad record"), (read.damaged_files, "damaged file")];
            let skipped = skipped.into_iter().filter(|&(count, _)| count > 0);
            let skipped: String = skipped
                .map(|(count, noun)| format!("; {} skipped", counted(count, noun)))
                .collect();
            output::note(format_args!("{coverage}{skipped}"));
        }
        Ok(Status::Success)
    }
}

struct Printer<'a> {
    args: &'a Args,
    index: &'a Index,
    labels: Labels,
    has_records: bool,
}

impl Printer<'_> {
    fn print(&self, record: &Document, overlap: &Overlap, out: &mut Output) -> Result<()> {
        match self.args.report {
            true => self.print_report(&record.name, overlap, out),
            false => self.print_spans(record, overlap, out),
        }
    }

    fn print_report(&self, name: &[u8], overlap: &Overlap, out: &mut Output) -> Result<()> {
        let longest = overlap.longest();
        let sources =
            overlap.spans.iter().zip(&overlap.sources).find(|(span, _)| Some(**span) == longest);
        let sources = sources.map_or(&[][..], |(_, sources)| sources);
        let (bytes, covered) = (overlap.text_bytes, overlap.covered_bytes);
        let longest = longest.map_or(0, |span| span.end - span.start);
        if self.args.json {
            let report = ReportLine {
                record: Record::new(name),
                bytes,
                covered_bytes: covered,
                longest,
                longest_source: overlap.longest_source.as_ref().map(|hit| self.source(hit)),
                sources: self.sources(sources),
            };
            return Ok(output::serialized(out, &report)?);
        }
        write!(out, "{}\t{bytes}\t{covered}\t{longest}", Escaped(name))?;
        self.end_line(
            if sources.is_empty() { overlap.longest_source.as_slice() } else { sources },
            out,
        )
    }

    fn print_spans(&self, record: &Document, overlap: &Overlap, out: &mut Output) -> Result<()> {
        let is_shown = !(self.args.json || overlap.spans.is_empty());
        let text = if is_shown { self.index.normalized(&record.text) } else { Default::default() };
        for (place, span) in overlap.spans.iter().enumerate() {
            let (start, end, count) = (span.start, span.end, span.count);
            let sources = overlap.sources.get(place).map_or(&[][..], Vec::as_slice);
            if self.args.json {
                let span = rosa_json::Span::new(span, self.sources(sources));
                output::serialized(out, &span.in_record(self.has_records.then_some(&record.name)))?;
                continue;
            }
            if self.has_records {
                write!(out, "{}\t", Escaped(&record.name))?;
            }
            let (shown, more) = beginning(&text[start as usize..end as usize]);
            write!(out, "{start}\t{end}\t{count}\t{}{more}", Escaped(shown))?;
            self.end_line(sources, out)?;
        }
        Ok(())
    }

    fn source(&self, hit: &Hit) -> Source<'_> {
        Source::new(self.labels.get(hit.document), hit.offset)
    }

    /// `None` unless they were asked for.
    fn sources(&self, hits: &[Hit]) -> Option<Vec<Source<'_>>> {
        self.args.sources.map(|_| hits.iter().map(|hit| self.source(hit)).collect())
    }

    fn end_line(&self, sources: &[Hit], out: &mut Output) -> Result<()> {
        for hit in sources {
            write!(out, "\t{}\t{}", Escaped(self.labels.get(hit.document).name), hit.offset)?;
        }
        Ok(writeln!(out)?)
    }
}

/// The first bytes of `text`, up to the end of a character, and a mark if there are more.
fn beginning(text: &[u8]) -> (&[u8], &'static str) {
    let is_continuation = |byte: &&u8| **byte & 0xc0 == 0x80;
    let end =
        SHOWN_BYTES + text.iter().skip(SHOWN_BYTES).take(3).take_while(is_continuation).count();
    if end < text.len() { (&text[..end], "...") } else { (text, "") }
}

/// What one record shares with the index, in a JSON report.
#[derive(Serialize)]
struct ReportLine<'a> {
    #[serde(flatten)]
    record: Record<'a>,
    bytes: u64,
    covered_bytes: u64,
    longest: u64,
    #[serde(flatten)]
    longest_source: Option<Source<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    sources: Option<Vec<Source<'a>>>,
}
