mod printer;

use std::io::Write;
use std::path::PathBuf;

use clap::ValueHint;
use rosa_corpus::{Corpus, Document, Layout};
use rosa_index::{Coverage, Index, Labels, Overlap, OverlapOptions, Scope};
use rosa_pipeline::Event;

use self::printer::Printer;
use crate::args::{self, Asking, Files, IndexArg};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Output, counted, percent};
use crate::patterns::{decimal, with_ids};
use crate::watch::Watch;

const BATCH_RECORDS: usize = 4096;
const BATCH_BYTES: usize = 2 << 20;

/// Find the stretches of texts or records that also occur in the index
///
/// Files are read as build reads them. Prints START<TAB>END<TAB>COUNT<TAB>TEXT for each maximal
/// span: its byte offsets, the end excluded; how often it occurs in the index; and how it begins.
/// Each record is taken alone, and its name comes first. The share that the spans cover goes to
/// standard error. A record that is too short to hold a span is matched whole, and a read is checked
/// on both strands. If no FILE is a folder or an archive, --glob chooses among the index's documents.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa overlap web.rosa essay.txt
  rosa overlap train.rosa test.parquet --field question --report --min-words 13
  rosa overlap train.rosa test.parquet --field question --pairs --min-words 13 --json
  rosa overlap genomes.rosa reads.fq.gz --min-length 30 --sources 5 --json
  pbpaste | rosa overlap web.rosa - --min-length 100")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// Files and folders to compare, in hexadecimal with --hex; - is standard input
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::AnyPath)]
    files: Vec<PathBuf>,

    /// Read token ids: the lists in a field [default: input_ids], token files, or decimal numbers
    #[arg(long, conflicts_with = "hex")]
    ids: bool,

    /// The shortest span to report, in bytes or on an index of tokens in tokens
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

    /// Add up to N documents and offsets to each span, or with --report to the longest; 0 is all
    #[arg(long, value_name = "N")]
    sources: Option<u64>,

    /// Print a line for each record and each document that share a span: the record's name, the
    /// document's id and name, and how many of the record's bytes that document covers
    #[arg(long, conflicts_with_all = ["report", "sources"])]
    pairs: bool,

    /// Set aside the stretches that occur more than N times, such as a licence or a template
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_count: Option<u64>,

    /// Check a read only as it is, and not its reverse complement too
    #[arg(long)]
    one_strand: bool,

    /// Compare only with the documents that satisfy FIELD OP VALUE, such as lang=en; can be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<String>,

    /// Print a JSON object for each span, record or pair
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    asking: Asking,

    #[command(flatten)]
    input: Files,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let input = with_ids(self.input.options().require_text(true), self.ids)?;
        let corpus = Corpus::discover(&self.files, &input)?;
        let index = self.asking.open(&self.index)?;
        let watch = Watch::new(self.input.verbose);
        let tell = watch.events();
        tell(&Event::LeftOut(corpus.left_out()));
        // One plain file is printed as a text, with no record's name.
        let lone_name = match corpus.sources() {
            [only] if !self.files[0].is_dir() => Some(only.name()),
            _ => None,
        };
        let (options, all_input) = (self.options(&corpus)?, corpus.input_bytes());
        let (mut coverage, mut printer) = (Coverage::default(), Printer::new(&self));
        let mut batches = corpus.batches(BATCH_RECORDS, BATCH_BYTES)?;
        for batch in batches.by_ref() {
            let batch = batch?;
            let warnings = batch.warnings.iter().filter(|warning| !warning.is_of_unused("glob"));
            warnings.for_each(|warning| tell(&Event::Warning(warning)));
            let is_record =
                |it: &Document| it.layout != Layout::Plain || Some(&it.name) != lone_name.as_ref();
            printer.has_records |= batch.documents.iter().any(is_record);
            let records = batch.documents.into_iter().map(|record| self.decoded(record));
            let records = records.collect::<Result<Vec<_>>>()?;
            let overlaps = match self.pairs {
                true => list_pairs(&index, &records, &options, &watch, &mut printer, out)?,
                false => self.list_spans(&index, &records, &options, &watch, &mut printer, out)?,
            };
            overlaps.iter().for_each(|overlap| coverage.add(overlap));
            watch.checked(
                coverage,
                all_input.map(|all| batch.input_bytes as f64 / all.max(1) as f64),
            );
        }
        drop((tell, watch));
        let read = batches.summary().cloned().unwrap_or_default();
        self.sum_up(coverage, &printer, &read, &index, out)
    }

    fn options(&self, corpus: &Corpus) -> Result<OverlapOptions> {
        let globs = if corpus.has_entries() { &[][..] } else { &self.input.glob };
        let mut options = OverlapOptions::new()
            .min_length(self.min_length)
            .locate_longest(self.report)
            .decimal_ids(self.ids)
            .one_strand(self.one_strand)
            .within(Scope::new().globs(globs)?.conditions(&self.conditions)?);
        options = self.min_words.into_iter().fold(options, OverlapOptions::min_words);
        options = self.max_count.into_iter().fold(options, OverlapOptions::max_count);
        let sources = self.sources.map(|most| if most == 0 { u64::MAX } else { most });
        options = sources.into_iter().fold(options, OverlapOptions::sources);
        Ok(self.asking.threads.into_iter().fold(options, OverlapOptions::threads))
    }

    fn list_spans(
        &self,
        index: &Index,
        records: &[Document],
        options: &OverlapOptions,
        watch: &Watch,
        printer: &mut Printer,
        out: &mut Output,
    ) -> Result<Vec<Overlap>> {
        let (labels, overlaps) = index.following(|index| {
            let overlaps = index.overlap_many(&texts(records), options)?;
            Ok((self.labels(index, overlaps.iter().flat_map(Overlap::source_documents))?, overlaps))
        })?;
        watch.suspend(|| -> Result<()> {
            records.iter().zip(&overlaps).try_for_each(|(record, found)| match self.report {
                true => printer.print_report(&record.name, found, &labels, out),
                false => printer.print_spans(index, record, found, &labels, out),
            })?;
            Ok(out.flush()?)
        })?;
        Ok(overlaps)
    }

    /// Only JSON has room for fields.
    fn labels(
        &self,
        index: &Index,
        documents: impl Iterator<Item = u64>,
    ) -> rosa_index::Result<Labels> {
        if self.json { index.labels_with_fields(documents) } else { index.labels(documents) }
    }

    fn decoded(&self, mut record: Document) -> Result<Document> {
        if self.ids {
            record.text = decimal(&std::mem::take(&mut record.ids));
        } else if self.asking.hex {
            let name = || PathBuf::from(&*String::from_utf8_lossy(&record.name));
            record.text =
                args::decode_hex(&record.text).map_err(|cause| Failure::in_file(&name(), cause))?;
        }
        Ok(record)
    }

    fn sum_up(
        &self,
        coverage: Coverage,
        printer: &Printer,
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
        if read.converted_files > 0 && !printer.has_records {
            let (file, encoding) =
                (args::file_label(first), self.input.decoding.encoding.as_deref());
            let encoding = encoding.unwrap_or("UTF-16");
            output::note(format_args!(
                "{file}: read as {encoding}; offsets count its bytes in UTF-8"
            ));
        }
        let (unit, judged) = if index.holds_tokens() { ("token", 5) } else { ("byte", 20) };
        let (spans, share) = (counted(coverage.spans, "span"), percent(covered, all));
        let normalised =
            if index.normalizes() && !index.keeps_original() { " of normalised text" } else { "" };
        output::total(
            out,
            format_args!("{spans}, covering {covered} of {all} {unit}s{normalised} ({share})"),
        )?;
        if printer.has_records {
            let skipped = [(read.bad_records, "bad record"), (read.damaged_files, "damaged file")];
            let skipped = skipped.into_iter().filter(|&(count, _)| count > 0);
            let skipped: String = skipped
                .map(|(count, noun)| format!("; {} skipped", counted(count, noun)))
                .collect();
            output::note(format_args!("{coverage}{skipped}"));
        } else if coverage.too_short > 0 {
            output::note(format_args!(
                "the text is too short to judge: it has under {judged} {unit}s"
            ));
        } else if coverage.short > 0 {
            output::note("the text is too short to hold a span, so it was matched whole");
        }
        if self.pairs {
            output::note(counted(printer.pairs, "pair"));
        }
        if let Some(most) = self.max_count {
            let (stretches, bytes) = (coverage.set_aside.stretches, coverage.set_aside.bytes);
            let noun = if stretches == 1 { "stretch" } else { "stretches" };
            output::note(format_args!(
                "set aside {stretches} {noun} of {} in all, for occurring more than {}",
                counted(bytes, unit),
                counted(most, "time"),
            ));
        }
        if printer.cut_lists > 0 {
            output::note(format_args!(
                "{} cut short; --sources 0 lists all, and --pairs names every document",
                counted(printer.cut_lists, "source list"),
            ));
        }
        Ok(Status::Success)
    }
}

fn texts(records: &[Document]) -> Vec<&[u8]> {
    records.iter().map(|record| &record.text[..]).collect()
}

fn list_pairs(
    index: &Index,
    records: &[Document],
    options: &OverlapOptions,
    watch: &Watch,
    printer: &mut Printer,
    out: &mut Output,
) -> Result<Vec<Overlap>> {
    let start = |index: &Index| Ok((index.clone(), index.overlap_pairs(&texts(records), options)?));
    let (index, mut pairs) = index.following(start)?;
    watch.suspend(|| -> Result<()> {
        printer.print_pairs(&index, records, &mut pairs, out)?;
        Ok(out.flush()?)
    })?;
    Ok(pairs.overlaps().to_vec())
}
