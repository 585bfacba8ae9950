use std::ffi::OsString;
use std::io::Write;

use rosa_index::pattern::{Match, MatchOptions};
use rosa_index::{Hit, Index};
use rosa_json::{Document, Inexact, text};
use serde::Serialize;

use crate::args::{IndexArg, Limit, Matching, Query};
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

    /// Print a JSON object for each hit
    #[arg(long)]
    json: bool,

    /// Print BED6: name, start, end, the pattern's name, mismatches and strand
    #[arg(long, conflicts_with = "json")]
    bed: bool,

    #[command(flatten)]
    query: Query,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    files: PatternFiles,
}

/// How many hits were printed, and how many there are.
type Tally = (u64, u64);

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
            Ok(Pattern::typed(self.query.pattern(typed)?, typed.as_encoded_bytes()))
        });
        let typed = typed.transpose()?;
        let options = self.matching.options(&self.query, typed.as_slice())?;
        let batches = self.files.batches(self.query.hex)?;
        let index = self.query.open(&self.index)?;
        let (mut shown, mut total) = match &typed {
            Some(pattern) if self.matching.is_plain() && !self.bed => {
                self.plain(&index, pattern, out)?
            }
            Some(pattern) => self.one(&index, pattern, &options, out)?,
            None => (0, 0),
        };
        for batch in batches.into_iter().flat_map(|all| all.for_index(&index)) {
            let batch = batch?;
            let (usable, refusal) = usable(&options, &batch);
            let tally = self.many(&index, usable, &options, out)?;
            (shown, total) = (shown + tally.0, total + tally.1);
            out.flush()?;
            refusal?;
        }
        if total > shown {
            output::total(out, Limit(shown).describe(total))?;
        }
        Ok(Status::found(total > 0))
    }

    fn plain(&self, index: &Index, pattern: &Pattern, out: &mut Output) -> Result<Tally> {
        let hits = index.locate(pattern)?.limit(self.limit.0);
        let total = hits.total();
        let mut digits = itoa::Buffer::new();
        let print = |document: u64, name: &[u8], hits: &[Hit]| {
            let (opening, closing): (_, &[u8]) = (self.opening(document, name), self.closing());
            for hit in hits {
                out.write_all(&opening)?;
                out.write_all(digits.format(hit.offset).as_bytes())?;
                out.write_all(closing)?;
            }
            Ok(())
        };
        names::by_document(index, hits, BATCH_HITS, |hit| hit.document, print)?;
        Ok((total.min(self.limit.0), total))
    }

    fn one(
        &self,
        index: &Index,
        pattern: &Pattern,
        options: &MatchOptions,
        out: &mut Output,
    ) -> Result<Tally> {
        if self.matching.is_plain() {
            let hits = index.locate(pattern)?.limit(self.limit.0);
            let (total, length) = (hits.total(), index.normalized(&pattern.bytes).len() as u64);
            let numbered = hits.map(|hit| Ok((0, Match::exact(hit?, length))));
            return Ok((self.print(index, std::slice::from_ref(pattern), numbered, out)?, total));
        }
        let hits =
            index.matches(pattern, options)?.take(self.limit.0.try_into().unwrap_or(usize::MAX));
        let numbered = hits.map(|hit| Ok((0, hit?)));
        let shown = self.print(index, std::slice::from_ref(pattern), numbered, out)?;
        if shown < self.limit.0 {
            return Ok((shown, shown));
        }
        out.flush()?;
        Ok((shown, index.count_matches(pattern, options)?))
    }

    fn many(
        &self,
        index: &Index,
        patterns: &[Pattern],
        options: &MatchOptions,
        out: &mut Output,
    ) -> Result<Tally> {
        if self.limit.0 == u64::MAX {
            let shown = self.print(index, patterns, index.matches_many(patterns, options)?, out)?;
            return Ok((shown, shown));
        }
        // A pattern with more hits than the limit is taken alone, so that they are not all listed.
        let counts = index.count_matches_many(patterns, options)?;
        let (mut shown, mut rest) = (0, patterns);
        for run in counts.chunk_by(|a, b| a.count.max(b.count) <= self.limit.0) {
            let these;
            (these, rest) = rest.split_at(run.len());
            shown += match run[0].count > self.limit.0 {
                true => self.one(index, &these[0], options, out)?.0,
                false => self.print(index, these, index.matches_many(these, options)?, out)?,
            };
        }
        Ok((shown, counts.iter().map(|answer| answer.count).sum()))
    }

    /// Prints hits, each with the number of its pattern, and returns how many there were.
    fn print(
        &self,
        index: &Index,
        patterns: &[Pattern],
        hits: impl Iterator<Item = rosa_index::Result<(usize, Match)>>,
        out: &mut Output,
    ) -> Result<u64> {
        let (mut shown, mut digits) = (0, itoa::Buffer::new());
        let print = |document: u64, name: &[u8], hits: &[(usize, Match)]| {
            let opening = self.opening(document, name);
            // What follows the offsets is made once for each kind of hit.
            let mut endings: Vec<((usize, _, _, _), Vec<u8>)> = Vec::new();
            for (pattern, hit) in hits {
                let kind = (*pattern, hit.length, hit.mismatches, hit.strand);
                endings.retain(|(known, _)| known.0 == *pattern);
                let place =
                    endings.iter().position(|(known, _)| *known == kind).unwrap_or_else(|| {
                        endings.push((kind, self.ending(&patterns[*pattern], hit)));
                        endings.len() - 1
                    });
                out.write_all(&opening)?;
                out.write_all(digits.format(hit.offset).as_bytes())?;
                if self.bed {
                    out.write_all(b"\t")?;
                    out.write_all(digits.format(hit.offset + hit.length).as_bytes())?;
                }
                out.write_all(&endings[place].1)?;
            }
            shown += hits.len() as u64;
            Ok(())
        };
        names::by_document(index, hits, BATCH_HITS, |(_, hit)| hit.document, print)?;
        Ok(shown)
    }

    /// A hit's line, up to its offset.
    fn opening(&self, document: u64, name: &[u8]) -> Vec<u8> {
        match self.json {
            true => {
                [b"{", &json_inside(&Document::new(document, name))[..], b",\"offset\":"].concat()
            }
            false => format!("{}\t", Escaped(name)).into_bytes(),
        }
    }

    fn closing(&self) -> &'static [u8] {
        if self.json { b"}\n" } else { b"\n" }
    }

    /// A hit's line, after its offsets.
    fn ending(&self, pattern: &Pattern, hit: &Match) -> Vec<u8> {
        let is_from_file = self.pattern.is_none();
        let label = Escaped(pattern.name.as_deref().unwrap_or(pattern.shown()));
        let mut ending = if self.json {
            let fields = json_inside(&Ending {
                inexact: (self.matching.is_inexact() || is_from_file).then(|| Inexact::new(hit)),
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
        ending.extend(self.closing());
        ending
    }
}
