//! Prints spans, reports and pairs.

use std::io::{self, IsTerminal, Write};

use rosa_corpus::Document;
use rosa_index::{Hit, Index, Labels, Overlap, Pairs, Query};
use rosa_json::{Pair, Report, Source, Span};

use super::Args;
use crate::failure::Result;
use crate::output::{self, Escaped, Output};
use crate::patterns::decimal;

const SHOWN_BYTES: usize = 60;
/// The names of this many pairs are read at once.
const PAIRS_AT_ONCE: usize = 1024;

pub(super) struct Printer<'a> {
    args: &'a Args,
    /// Whether each span's line starts with the name of its record.
    pub has_records: bool,
    needs_header: bool,
    /// How many lists of sources lacked some.
    pub cut_lists: u64,
    pub pairs: u64,
}

impl<'a> Printer<'a> {
    pub fn new(args: &'a Args) -> Self {
        let is_table = args.report || args.pairs;
        let needs_header = is_table && !args.json && io::stdout().is_terminal();
        Self { args, has_records: is_table, needs_header, cut_lists: 0, pairs: 0 }
    }

    fn print_header(&mut self, header: &str, out: &mut Output) -> io::Result<()> {
        if std::mem::take(&mut self.needs_header) { writeln!(out, "{header}") } else { Ok(()) }
    }

    pub fn print_pairs(
        &mut self,
        index: &Index,
        records: &[Document],
        pairs: &mut Pairs,
        out: &mut Output,
    ) -> Result<()> {
        self.print_header("record\tdocument\tname\tcovered_bytes", out)?;
        while let some = pairs.take(PAIRS_AT_ONCE).collect::<rosa_index::Result<Vec<_>>>()?
            && !some.is_empty()
        {
            let labels = self.args.labels(index, some.iter().map(|pair| pair.document))?;
            for pair in &some {
                let (record, label) = (&records[pair.record].name, labels.get(pair.document));
                if self.args.json {
                    output::serialized(out, &Pair::new(pair, label).in_record(record))?;
                } else {
                    let (record, name) = (Escaped(record), Escaped(label.name));
                    writeln!(out, "{record}\t{}\t{name}\t{}", pair.document, pair.covered_bytes)?;
                }
            }
            self.pairs += some.len() as u64;
        }
        Ok(())
    }

    pub fn print_report(
        &mut self,
        name: &[u8],
        overlap: &Overlap,
        labels: &Labels,
        out: &mut Output,
    ) -> Result<()> {
        self.print_header("record\tbytes\tcovered_bytes\tlongest\tname\toffset", out)?;
        let sources = self.sources_of(overlap, overlap.place_of_longest());
        if self.args.json {
            let one = overlap.longest_source.as_ref().map(|hit| source(hit, labels));
            let report = Report::new(name, overlap, one, self.listed(sources, labels));
            return Ok(output::serialized(out, &report)?);
        }
        let (bytes, covered) = (overlap.text_bytes, overlap.covered_bytes);
        let longest = overlap.longest().map_or(0, |span| span.end - span.start);
        write!(out, "{}\t{bytes}\t{covered}\t{longest}", Escaped(name))?;
        let sources = if sources.is_empty() { overlap.longest_source.as_slice() } else { sources };
        print_sources(sources, labels, out)?;
        Ok(writeln!(out)?)
    }

    pub fn print_spans(
        &mut self,
        index: &Index,
        record: &Document,
        overlap: &Overlap,
        labels: &Labels,
        out: &mut Output,
    ) -> Result<()> {
        let is_shown = !(self.args.json || overlap.spans.is_empty());
        let text = if is_shown { index.as_shown(&record.text) } else { Default::default() };
        let query = Query::new(&record.text).decimal_ids(self.args.ids);
        let ids = (is_shown && index.holds_tokens()).then(|| index.token_ids(query)).transpose()?;
        for (place, span) in overlap.spans.iter().enumerate() {
            let sources = self.sources_of(overlap, Some(place));
            if self.args.json {
                let span = Span::new(overlap, place, self.listed(sources, labels));
                output::serialized(out, &span.in_record(self.has_records.then_some(&record.name)))?;
                continue;
            }
            if self.has_records {
                write!(out, "{}\t", Escaped(&record.name))?;
            }
            let (start, end, count) = (span.start, span.end, span.count);
            let range = start as usize..end as usize;
            let text = match ids
                .as_ref()
                .map(|ids| &ids[range.clone()][..range.len().min(SHOWN_BYTES + 1)])
            {
                Some(ids) if index.has_tokenizer() => &index.token_text(ids)?,
                Some(ids) => &decimal(ids),
                None => &text[range],
            };
            let (shown, more) = beginning(text);
            write!(out, "{start}\t{end}\t{count}\t{}{more}", Escaped(shown))?;
            print_sources(sources, labels, out)?;
            if overlap.both_strands {
                write!(out, "\t{}", span.strand)?;
            }
            writeln!(out)?;
        }
        Ok(())
    }

    /// The sources of the span at `place`. It notes whether there are more.
    fn sources_of<'o>(&mut self, overlap: &'o Overlap, place: Option<usize>) -> &'o [Hit] {
        let Some(place) = place.filter(|&place| place < overlap.sources.len()) else { return &[] };
        let sources = &overlap.sources[place];
        self.cut_lists += u64::from((sources.len() as u64) < overlap.spans[place].count);
        sources
    }

    /// `None` unless they were asked for.
    fn listed<'l>(&self, hits: &[Hit], labels: &'l Labels) -> Option<Vec<Source<'l>>> {
        self.args.sources.map(|_| hits.iter().map(|hit| source(hit, labels)).collect())
    }
}

fn source<'a>(hit: &Hit, labels: &'a Labels) -> Source<'a> {
    Source::new(labels.get(hit.document), hit.offset)
}

fn print_sources(sources: &[Hit], labels: &Labels, out: &mut Output) -> io::Result<()> {
    sources.iter().try_for_each(|hit| {
        write!(out, "\t{}\t{}", Escaped(labels.get(hit.document).name), hit.offset)
    })
}

/// The first bytes of `text`, up to the end of a character, and a mark if there are more.
fn beginning(text: &[u8]) -> (&[u8], &'static str) {
    let is_continuation = |byte: &&u8| **byte & 0xc0 == 0x80;
    let end =
        SHOWN_BYTES + text.iter().skip(SHOWN_BYTES).take(3).take_while(is_continuation).count();
    if end < text.len() { (&text[..end], "...") } else { (text, "") }
}
