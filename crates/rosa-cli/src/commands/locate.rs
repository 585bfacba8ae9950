use std::ffi::OsString;
use std::io::Write;

use rosa_index::{Hit, Index, Label, Strand};
use rosa_json::{Document, Inexact, text};
use serde::Serialize;

use crate::args::{Asking, IndexArg, Limit, Matching, Sampling};
use crate::failure::{Result, Status};
use crate::names;
use crate::output::{self, Escaped, Output, json_inside};
use crate::patterns::{Pattern, PatternFiles, usable};

const BATCH_HITS: usize = 16 << 10;

/// List where a pattern occurs
///
/// Prints NAME<TAB>OFFSET for each hit, in order. An offset counts bytes from the start of the
/// document, from 0. --both-strands adds a column for the strand, and -f one for the pattern. Hits
/// are streamed, however many there are.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa locate genomes.rosa GATTACA
  rosa locate genomes.rosa -f primers.fa --both-strands --mismatches 2 --bed
  rosa locate books.rosa whale --limit 100 --json")]
#[command(mut_arg("sample", |sample| sample.conflicts_with("file")))]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for
    #[arg(required_unless_present = "file", conflicts_with = "file")]
    pattern: Option<OsString>,

    /// The most hits to print for a pattern; 0 is all. They are the same each time, but need not be
    /// the first
    #[arg(long, value_name = "N", default_value = "0")]
    limit: Limit,

    #[command(flatten)]
    sampling: Sampling,

    /// Print a JSON object for each hit
    #[arg(long)]
    json: bool,

    /// Print BED6: name, start, end, the pattern's name, mismatches and strand
    #[arg(long, conflicts_with = "json")]
    bed: bool,

    #[command(flatten)]
    asking: Asking,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    files: PatternFiles,
}

/// All that a hit's line says after its offsets.
#[derive(Clone, Copy, PartialEq)]
struct Kind {
    pattern: usize,
    length: u64,
    mismatches: u8,
    strand: Strand,
}

impl Kind {
    fn of(&(pattern, Hit { length, mismatches, strand, .. }): &(usize, Hit)) -> Self {
        Self { pattern, length, mismatches, strand }
    }
}

/// The JSON fields of a hit that follow its offset.
#[derive(Serialize)]
struct Ending<'a> {
    #[serde(flatten)]
    inexact: Option<Inexact>,
    #[serde(flatten)]
    pattern: Option<text::Pattern<'a>>,
    #[serde(flatten)]
    name: Option<text::PatternName<'a>>,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let typed = self.pattern.as_ref().map(|typed| -> Result<Pattern> {
            Ok(Pattern::typed(self.asking.pattern(typed)?, typed.as_encoded_bytes()))
        });
        let typed = typed.transpose()?;
        let scope = self.matching.scope(&self.asking)?;
        let typed_query = self.matching.queries(typed.as_slice(), &scope)?;
        let batches = self.files.batches(self.asking.hex, self.matching.ids)?;
        let index = self.asking.open(&self.index)?;
        let (mut shown, mut total, mut has_explained) = (0, 0, false);
        if let [query] = &typed_query[..] {
            let mut hits = index.locate(query)?.limit(self.limit.0);
            if let Some(size) = self.sampling.sample {
                hits = hits.sample(size, self.sampling.seed)?;
            }
            shown =
                self.print(&index, typed.as_slice(), hits.by_ref().map(|hit| Ok((0, hit?))), out)?;
            total = hits.total()?;
            has_explained = total == 0 && output::explain_nothing(&index, &scope, &typed_query)?;
        }
        for batch in batches.into_iter().flat_map(|all| all.for_index(&index)) {
            let batch = batch?;
            let (queries, refusal) = usable(&self.matching, &scope, &batch);
            // Until its first hit, a batch can start again on an index that has changed.
            let (first, mut hits, index) = index.following(|index| {
                let mut hits = index.locate_many(&queries)?.limit(self.limit.0);
                Ok((hits.next().transpose()?, hits, index.clone()))
            })?;
            let mut is_absent = vec![true; queries.len()];
            let all = first.map(Ok).into_iter().chain(hits.by_ref());
            let noted = all.map(|hit| hit.inspect(|&(number, _)| is_absent[number] = false));
            shown += self.print(&index, &batch, noted, out)?;
            total += hits.total()?;
            let absent = queries.into_iter().zip(is_absent).filter(|&(_, is_absent)| is_absent);
            let absent: Vec<_> = absent.map(|(query, _)| query).collect();
            if !has_explained && !absent.is_empty() {
                has_explained = output::explain_nothing(&index, &scope, &absent)?;
            }
            refusal?;
        }
        if total > shown {
            let sampled = self.sampling.describe(total);
            output::total(out, sampled.unwrap_or_else(|| Limit(shown).describe(total)))?;
        }
        Ok(Status::found(total > 0))
    }

    /// Prints hits, each with the number of its pattern, and returns how many there were.
    fn print(
        &self,
        index: &Index,
        patterns: &[Pattern],
        hits: impl Iterator<Item = rosa_index::Result<(usize, Hit)>>,
        out: &mut Output,
    ) -> Result<u64> {
        let (mut shown, mut digits) = (0, itoa::Buffer::new());
        // What follows the offsets is made once for each kind of hit of the current pattern.
        let mut endings: Vec<(Kind, Vec<u8>)> = Vec::new();
        let print = |document: u64, label: Label, hits: &[(usize, Hit)]| {
            let opening = self.opening(document, label);
            for run in hits.chunk_by(|first, second| Kind::of(first) == Kind::of(second)) {
                let kind = Kind::of(&run[0]);
                endings.retain(|(known, _)| known.pattern == kind.pattern);
                let place =
                    endings.iter().position(|(known, _)| *known == kind).unwrap_or_else(|| {
                        endings
                            .push((kind, self.ending(index, &patterns[kind.pattern], &run[0].1)));
                        endings.len() - 1
                    });
                for (_, hit) in run {
                    out.write_all(&opening)?;
                    out.write_all(digits.format(hit.offset).as_bytes())?;
                    if self.bed {
                        out.write_all(b"\t")?;
                        out.write_all(digits.format(hit.offset + hit.length).as_bytes())?;
                    }
                    out.write_all(&endings[place].1)?;
                }
            }
            shown += hits.len() as u64;
            Ok(())
        };
        names::by_document(index, hits, BATCH_HITS, self.json, |(_, hit)| hit.document, print)?;
        out.flush()?;
        Ok(shown)
    }

    /// A hit's line, up to its offset.
    fn opening(&self, document: u64, label: Label) -> Vec<u8> {
        match self.json {
            true => {
                [b"{", &json_inside(&Document::new(document, label))[..], b",\"offset\":"].concat()
            }
            false => format!("{}\t", Escaped(label.name)).into_bytes(),
        }
    }

    /// A hit's line, after its offsets.
    fn ending(&self, index: &Index, pattern: &Pattern, hit: &Hit) -> Vec<u8> {
        let is_from_file = self.pattern.is_none();
        let label = Escaped(pattern.name.as_deref().unwrap_or(pattern.shown()));
        let mut ending = if self.json {
            let fields = json_inside(&Ending {
                inexact: (self.matching.is_inexact() || is_from_file || index.keeps_original())
                    .then(|| Inexact::new(hit)),
                pattern: is_from_file.then(|| text::Pattern::new(&pattern.bytes)),
                name: pattern.name.as_deref().map(text::PatternName::new),
            });
            if fields.is_empty() { fields } else { [b",", &fields[..]].concat() }
        } else if self.bed {
            format!("\t{label}\t{}\t{}", hit.mismatches, hit.strand).into_bytes()
        } else {
            let strand = self.matching.both_strands.then(|| format!("\t{}", hit.strand));
            let label = is_from_file.then(|| format!("\t{label}"));
            strand.into_iter().chain(label).collect::<String>().into_bytes()
        };
        ending.extend(if self.json { &b"}\n"[..] } else { b"\n" });
        ending
    }
}
