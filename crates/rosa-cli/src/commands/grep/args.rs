//! The arguments of `grep`, which are named as ripgrep's are.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};
use rosa_corpus::{Corpus, Document, Format, Options};
use rosa_index::grep::{Case, GrepOptions, Regex, RegexOptions};
use rosa_index::limits::MAX_REGEX_BYTES;
use rosa_index::{Index, Scope};

use crate::args::{IndexArg, Reading, thread_count};
use crate::failure::{Failure, Result};
use crate::patterns::{BATCH_PATTERNS, refusal};

/// Print the lines that match a regular expression, as ripgrep does
///
/// Prints NAME:LINE:TEXT in order of document and line; on a terminal, each name stands once above
/// its lines. The syntax and the flags are ripgrep's. The index leads to the lines that can match.
/// An expression with no rare text in it is answered by a scan.
#[derive(clap::Args)]
#[command(
    args_override_self = true,
    after_help = "\
Examples:
  rosa grep linux.rosa 'kmalloc_array\\(.*GFP_ATOMIC'
  rosa grep linux.rosa -i 'use.after.free' -g '*.c' -C 2
  rosa grep logs.rosa -F -f addresses.txt -l"
)]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// A regular expression
    #[arg(required_unless_present_any = ["regexp", "file"])]
    pattern: Option<OsString>,

    /// Only so that ripgrep's paths get a helpful message.
    #[arg(hide = true)]
    paths: Vec<OsString>,

    /// A pattern, in place of PATTERN; can be repeated, and can start with -
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    regexp: Vec<OsString>,

    /// Read one pattern a line; an empty one matches every line. The file may be compressed, and
    /// - is standard input
    #[arg(short, long, value_hint = ValueHint::FilePath)]
    file: Vec<PathBuf>,

    /// Take the patterns as plain text
    #[arg(short = 'F', long)]
    fixed_strings: bool,

    /// Ignore case
    #[arg(short, long, overrides_with_all = ["smart_case", "case_sensitive"])]
    ignore_case: bool,

    /// Ignore case, unless a pattern has a capital letter
    #[arg(short = 'S', long, overrides_with = "case_sensitive")]
    smart_case: bool,

    /// Tell case apart, which is the default unless the index folds case
    #[arg(short = 's', long)]
    case_sensitive: bool,

    /// Match only whole words
    #[arg(short, long, overrides_with = "line_regexp")]
    word_regexp: bool,

    /// Match only whole lines
    #[arg(short = 'x', long)]
    line_regexp: bool,

    /// Search only the documents whose names match; a leading ! leaves them out. Can be repeated
    #[arg(short, long)]
    glob: Vec<String>,

    /// Leave a document after this many matching lines
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,

    /// Every document is searched as text already.
    #[arg(short = 'a', long, hide = true)]
    text: bool,

    /// Print line numbers, which is the default
    #[arg(short = 'n', long, overrides_with = "no_line_number")]
    line_number: bool,

    /// Print no line numbers
    #[arg(short = 'N', long)]
    no_line_number: bool,

    /// Print each match on a line of its own, without the rest of its line
    #[arg(short, long)]
    pub(super) only_matching: bool,

    /// Print only the name of each document with a match
    #[arg(short = 'l', long, overrides_with_all = ["count", "json"])]
    files_with_matches: bool,

    /// Print NAME:COUNT, the matching lines of each document with any; with -o, the matches
    #[arg(short, long, overrides_with = "json")]
    count: bool,

    /// Print ripgrep's JSON messages: begin, match, context, end and summary
    #[arg(long)]
    json: bool,

    /// Also print N lines after each matching line
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u64>,

    /// Also print N lines before each matching line
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u64>,

    /// Also print N lines on each side of each matching line
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,

    /// When to use colour. auto is on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub(super) color: Color,

    /// Say on standard error how much matched, and whether the index or a scan answered
    #[arg(long)]
    pub(super) stats: bool,

    /// The most threads [default: the cores]
    #[arg(short = 'j', long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Color {
    Auto,
    #[value(alias = "ansi")]
    Always,
    Never,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Lines,
    Json,
    Names,
    CountLines,
    CountMatches,
}

impl Args {
    pub(super) fn mode(&self) -> Mode {
        match self {
            Self { json: true, .. } => Mode::Json,
            Self { files_with_matches: true, .. } => Mode::Names,
            Self { count: true, only_matching: true, .. } => Mode::CountMatches,
            Self { count: true, .. } => Mode::CountLines,
            _ => Mode::Lines,
        }
    }

    /// The lines before and after a matching one.
    pub(super) fn context_lines(&self) -> [u64; 2] {
        let shows_lines = matches!(self.mode(), Mode::Lines | Mode::Json);
        let lines = |side: Option<u64>| side.or(self.context).filter(|_| shows_lines).unwrap_or(0);
        [self.before_context, self.after_context].map(lines)
    }

    pub(super) fn open(&self) -> Result<Index> {
        self.reading.open(&self.index.location)
    }

    pub(super) fn scope(&self) -> Result<Scope> {
        Ok(Scope::new().globs(&self.glob)?.threads(self.threads.unwrap_or(0)))
    }

    pub(super) fn options(&self, scope: &Scope) -> GrepOptions {
        let ([before, after], mode) = (self.context_lines(), self.mode());
        let needed = if mode == Mode::Names && !self.stats { 1 } else { u64::MAX };
        GrepOptions::new()
            .scope(scope.clone())
            .before(before)
            .after(after)
            .max_count(self.max_count.unwrap_or(u64::MAX).min(needed))
            .line_numbers(!self.no_line_number && mode != Mode::CountMatches)
            .in_parts(true)
    }

    pub(super) fn regex(&self) -> Result<Regex> {
        let case = match self {
            Self { ignore_case: true, .. } => Case::Insensitive,
            Self { smart_case: true, .. } => Case::Smart,
            Self { case_sensitive: true, .. } => Case::Sensitive,
            _ => Case::AsIndexed,
        };
        let options = RegexOptions::new()
            .case(case)
            .fixed_strings(self.fixed_strings)
            .whole_words(self.word_regexp)
            .whole_lines(self.line_regexp);
        Ok(Regex::with_options(&self.patterns()?, &options)?)
    }

    fn patterns(&self) -> Result<Vec<String>> {
        let has_others = !self.regexp.is_empty() || !self.file.is_empty();
        if let Some(path) = self.pattern.as_ref().filter(|_| has_others).or(self.paths.first()) {
            return Err(Failure::Message(format!(
                "unexpected argument '{}': grep takes no paths, so choose documents with -g GLOB, \
                 and give several patterns with -e",
                path.display()
            )));
        }
        let typed = self.pattern.iter().chain(&self.regexp);
        let typed = typed.map(|pattern| as_text(pattern.as_encoded_bytes().to_vec()));
        let mut patterns = typed.collect::<Result<Vec<_>, _>>().map_err(Failure::Message)?;
        if !self.file.is_empty() {
            patterns.extend(read_patterns(&self.file)?);
        }
        Ok(patterns)
    }
}

/// Every line is a pattern, as for ripgrep: an empty one too, and one that looks like FASTA.
fn read_patterns(files: &[PathBuf]) -> Result<Vec<String>> {
    let corpus = Corpus::discover(files, &Options::new().format(Format::Lines))?;
    let (mut patterns, mut bytes) = (Vec::new(), 0);
    for batch in corpus.batches(BATCH_PATTERNS, MAX_REGEX_BYTES as usize)? {
        for Document { name, text, .. } in batch?.documents {
            bytes += text.len() as u64 + 1;
            let pattern = match bytes > MAX_REGEX_BYTES {
                true => Err(format!("the patterns are over the limit of {MAX_REGEX_BYTES} bytes")),
                false => as_text(text),
            };
            patterns.push(pattern.map_err(|cause| refusal(&name, &cause))?);
        }
    }
    Ok(patterns)
}

fn as_text(pattern: Vec<u8>) -> Result<String, String> {
    String::from_utf8(pattern).map_err(|error| {
        let place = error.utf8_error().valid_up_to();
        let byte = error.as_bytes()[place];
        format!(
            "the pattern is not UTF-8 at byte {}; write that byte as (?-u:\\x{byte:02X})",
            place + 1
        )
    })
}
