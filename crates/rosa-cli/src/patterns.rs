//! Reads the files of `-f`, as a build reads its input.

use std::path::PathBuf;

use clap::ValueHint;
use rosa_corpus::{Batches, Corpus, Document, Layout, Options};
use rosa_index::limits::MAX_PATTERN_BYTES;
use rosa_index::{Index, Query, Scope};

use crate::args::{Decoding, Matching, decode_hex};
use crate::failure::{Failure, Result};
use crate::output::{self, counted, with_flags};

pub const BATCH_PATTERNS: usize = 16 << 10;
const BATCH_BYTES: usize = 4 << 20;
/// How much of a refused pattern a message shows.
const SHOWN_BYTES: usize = 60;

#[derive(clap::Args)]
pub struct PatternFiles {
    /// Read one pattern a line, skipping empty lines, or one a record of FASTA or FASTQ. The file
    /// may be compressed or a folder; - is standard input, answered as it comes. Can be repeated
    #[arg(id = "file", short, long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    decoding: Decoding,
}

pub struct Pattern {
    /// Never empty.
    pub bytes: Vec<u8>,
    /// The name of its record. A line has none.
    pub name: Option<Vec<u8>>,
    /// What the user wrote, if that was hexadecimal.
    digits: Option<Vec<u8>>,
}

impl Pattern {
    /// One from the command line, which was `typed` so.
    pub fn typed(bytes: Vec<u8>, typed: &[u8]) -> Self {
        Self { digits: (typed != bytes).then(|| typed.into()), bytes, name: None }
    }

    /// As the user wrote it.
    pub fn shown(&self) -> &[u8] {
        self.digits.as_ref().unwrap_or(&self.bytes)
    }
}

impl AsRef<[u8]> for Pattern {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl PatternFiles {
    /// `None` if there is no `-f`. Called before the index is opened, so that a mistake does not
    /// wait for that.
    pub fn batches(&self, is_hex: bool, are_ids: bool) -> Result<Option<PatternBatches>> {
        if self.files.is_empty() {
            let unused = "the options under \"Input\" in --help apply only to the files of -f";
            return match self.decoding == Decoding::default() {
                true => Ok(None),
                false => Err(Failure::Message(unused.into())),
            };
        }
        let options = with_ids(self.decoding.options().patterns(true), are_ids)?;
        let corpus = Corpus::discover(&self.files, &options)?;
        for entry in corpus.left_out() {
            output::note(format_args!("left out {}", with_flags(entry.message())));
        }
        let batches = corpus.batches(BATCH_PATTERNS, BATCH_BYTES)?;
        Ok(Some(PatternBatches {
            batches: Some(batches),
            is_hex,
            index: None,
            failure: None,
            is_empty: true,
        }))
    }
}

/// The patterns in order. A batch from a pipe has whatever has come, so flush its answers: the
/// writer may be waiting for them. An error comes after all the patterns before it, and is last.
pub struct PatternBatches {
    batches: Option<Batches>,
    is_hex: bool,
    /// Present if the index normalises its patterns.
    index: Option<Index>,
    failure: Option<Failure>,
    is_empty: bool,
}

impl PatternBatches {
    /// Skips, with a warning, the patterns of which `index` would leave nothing.
    pub fn for_index(self, index: &Index) -> Self {
        Self { index: index.normalizes().then(|| index.clone()), ..self }
    }

    fn pattern(
        &self,
        Document { name, text, ids, layout, .. }: Document,
    ) -> Result<Option<Pattern>> {
        let refused = |cause: &str| refusal(&name, cause);
        let (bytes, digits) = match self.is_hex {
            true => (decode_hex(&text).map_err(refused)?, Some(text)),
            false if ids.is_empty() => (text, None),
            false => (decimal(&ids), None),
        };
        if bytes.len() as u64 > MAX_PATTERN_BYTES {
            return Err(refused(&format!(
                "the pattern is over the limit of {MAX_PATTERN_BYTES} bytes"
            )));
        }
        if !bytes.is_empty()
            && self.index.as_ref().is_some_and(|index| index.normalized(&bytes).is_empty())
        {
            output::warn(refused("skipped, since the pattern is empty once it is normalised"));
            return Ok(None);
        }
        let name = (layout != Layout::Lines).then_some(name);
        Ok((!bytes.is_empty()).then_some(Pattern { bytes, name, digits }))
    }

    /// An empty pipe or file would find nothing, which must not pass for a clean result.
    fn finish(&mut self) -> Option<Failure> {
        let batches = self.batches.take()?;
        if let Some(skipped @ 1..) = batches.summary().map(|summary| summary.bad_records) {
            output::note(format_args!("{} skipped", counted(skipped, "bad record")));
        }
        self.is_empty.then(|| Failure::Message("the files of -f hold no pattern".into()))
    }
}

impl Iterator for PatternBatches {
    type Item = Result<Vec<Pattern>>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut patterns = Vec::new();
        while patterns.is_empty() && self.failure.is_none() {
            let Some(batch) = self.batches.as_mut()?.next() else {
                return self.finish().map(Err);
            };
            let taken = batch.map_err(Failure::from).and_then(|batch| {
                batch
                    .warnings
                    .iter()
                    .for_each(|warning| output::warn(with_flags(warning.message())));
                let mut documents = batch.documents.into_iter();
                documents.try_for_each(|document| {
                    self.pattern(document).map(|pattern| patterns.extend(pattern))
                })
            });
            self.failure = taken.err();
        }
        if patterns.is_empty() {
            self.batches = None;
            return self.failure.take().map(Err);
        }
        self.is_empty = false;
        Some(Ok(patterns))
    }
}

/// The queries of a file's patterns, up to the first that is refused, and an error that names it.
pub fn usable<'a>(
    matching: &Matching,
    scope: &Scope,
    patterns: &'a [Pattern],
) -> (Vec<Query<'a>>, Result<()>) {
    let mut queries = Vec::with_capacity(patterns.len());
    let refusal = patterns.iter().try_for_each(|pattern| {
        queries.push(matching.query(pattern, scope).map_err(|cause| {
            let label = pattern.name.as_deref().unwrap_or(pattern.shown());
            let label = String::from_utf8_lossy(&label[..label.len().min(SHOWN_BYTES)]);
            Failure::Message(format!("'{label}' of -f: {cause}"))
        })?);
        Ok(())
    });
    (queries, refusal)
}

/// `options` for files of queries, which hold token ids only with `--ids`.
pub fn with_ids(options: Options, are_ids: bool) -> Result<Options> {
    match options.reads_ids() && !are_ids {
        true => Err(Failure::Message("queries from a file of token ids need --ids".into())),
        false => Ok(options.tokens(are_ids)),
    }
}

/// Token ids as `--ids` takes them.
pub fn decimal(ids: &[u32]) -> Vec<u8> {
    ids.iter().map(u32::to_string).collect::<Vec<_>>().join(" ").into()
}

/// An error about the line or record of this name.
pub fn refusal(name: &[u8], cause: &str) -> Failure {
    let name = String::from_utf8_lossy(name);
    let place = name.strip_prefix("-:").map(|line| format!("standard input:{line}"));
    Failure::Message(format!("{}: {cause}", place.as_deref().unwrap_or(&name)))
}
