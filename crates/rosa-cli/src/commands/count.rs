use std::ffi::OsString;
use std::io::Write;

use rosa_index::{Count, Index, Query, Scope};

use crate::args::{Asking, IndexArg, Matching};
use crate::failure::{Failure, Result, Status};
use crate::output::{self, Escaped, Output};
use crate::patterns::{Pattern, PatternFiles, usable};

/// As many as one thread keeps in flight.
const REMOTE_PATTERNS_A_THREAD: usize = 256;

/// Count the occurrences of patterns
///
/// Prints the count, or for several patterns or -f, COUNT<TAB>PATTERN in their order. Overlapping
/// occurrences all count. With --by, it prints COUNT<TAB>VALUE, most first. Where normalising
/// changes more than a pattern's case, a third column has what was searched for.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  rosa count books.rosa 'white whale'
  rosa count books.rosa -f phrases.txt --json
  rosa count books.rosa -i ishmael
  rosa count web.rosa 'white whale' --by 'url~://([^/]+)' --where lang=en
  rosa count dump.rosa --hex deadbeef 7f454c46
  rosa count code.rosa -- --force")]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// The bytes to look for
    #[arg(value_name = "PATTERN", required_unless_present = "file", conflicts_with = "file")]
    patterns: Vec<OsString>,

    /// Count one pattern for each value of a field: name, file or a kept one. FIELD~REGEX counts by
    /// the first capture
    #[arg(long, value_name = "FIELD", conflicts_with = "file")]
    by: Option<String>,

    /// Print a JSON object for each pattern, with the reads that it took, or for each value
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    asking: Asking,

    #[command(flatten)]
    matching: Matching,

    #[command(flatten)]
    files: PatternFiles,
}

impl Args {
    pub fn run(self, out: &mut Output) -> Result {
        let patterns = self.asking.patterns(&self.patterns)?;
        let scope = self.matching.scope(&self.asking)?;
        let queries = self.matching.queries(&patterns, &scope)?;
        if let Some(by) = &self.by {
            return self.count_by(by, &queries, &scope, out);
        }
        let batches = self.files.batches(self.asking.hex, self.matching.ids)?;
        let index = self.asking.open(&self.index)?;
        let with_typed =
            |(bytes, typed): (_, &OsString)| Pattern::typed(bytes, typed.as_encoded_bytes());
        let typed = patterns.into_iter().zip(&self.patterns).map(with_typed).collect();
        let mut has_explained = false;
        for batch in std::iter::once(Ok(typed))
            .chain(batches.into_iter().flat_map(|all| all.for_index(&index)))
        {
            let batch: Vec<Pattern> = batch?;
            let (queries, refusal) = usable(&self.matching, &scope, &batch);
            index.expect_questions(queries.len() as u64)?;
            let at_once = self.patterns_at_once();
            for (patterns, queries) in batch.chunks(at_once).zip(queries.chunks(at_once)) {
                let counts = index.count_many_with_reads(queries)?;
                self.print(&index, patterns, &counts, out)?;
                let absent = queries.iter().zip(counts).filter(|(_, answer)| answer.count == 0);
                let absent: Vec<_> = absent.map(|(query, _)| query.into()).collect();
                if !has_explained && !absent.is_empty() {
                    has_explained = output::explain_nothing(&index, &scope, &absent)?;
                }
            }
            refusal?;
        }
        Ok(Status::Success)
    }

    fn count_by(&self, by: &str, queries: &[Query], scope: &Scope, out: &mut Output) -> Result {
        let [query] = queries else {
            return Err(Failure::Message("--by takes one pattern".into()));
        };
        let index = self.asking.open(&self.index)?;
        let groups = index.count_by(query, by)?;
        for group in &groups {
            match (self.json, &group.value) {
                (true, _) => output::serialized(out, &rosa_json::Group::new(group))?,
                (_, Some(value)) => {
                    writeln!(out, "{}\t{}", group.count, Escaped(value.as_bytes()))?
                }
                (_, None) => writeln!(out, "{}\tnull", group.count)?,
            }
        }
        if groups.is_empty() {
            output::explain_nothing(&index, scope, queries)?;
        }
        Ok(Status::Success)
    }

    /// A server can fail halfway through a batch, and the answers until then should not be lost.
    fn patterns_at_once(&self) -> usize {
        match self.asking.threads {
            _ if !rosa_pipeline::is_url(&self.index.location) => usize::MAX,
            // Whoever asks for one thread wants to spare the server.
            Some(1) => 1,
            threads => REMOTE_PATTERNS_A_THREAD * threads.unwrap_or(1),
        }
    }

    fn print(
        &self,
        index: &Index,
        patterns: &[Pattern],
        counts: &[Count],
        out: &mut Output,
    ) -> Result<()> {
        for (pattern, answer) in patterns.iter().zip(counts) {
            let searched = index.normalized(&pattern.bytes);
            let differs = index.normalizes() && !searched.eq_ignore_ascii_case(&pattern.bytes);
            if self.json {
                let count =
                    rosa_json::Count::new(&pattern.bytes, answer).normalized(index, &pattern.bytes);
                output::serialized(out, &count.named(pattern.name.as_deref()))?;
            } else if self.patterns.len() == 1 {
                writeln!(out, "{}", answer.count)?;
                if differs {
                    let searched = String::from_utf8_lossy(&searched);
                    output::total(
                        out,
                        format_args!("the index is normalised, so this counts '{searched}'"),
                    )?;
                }
            } else if differs {
                writeln!(
                    out,
                    "{}\t{}\t{}",
                    answer.count,
                    Escaped(pattern.shown()),
                    Escaped(&searched)
                )?;
            } else {
                writeln!(out, "{}\t{}", answer.count, Escaped(pattern.shown()))?;
            }
        }
        Ok(out.flush()?)
    }
}
