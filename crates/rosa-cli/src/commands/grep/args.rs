//! The arguments of `grep`, which are named as ripgrep's are.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};
use rosa_index::grep::{Case, GrepOptions, RegexOptions};
use rosa_index::{Index, Scope};

use super::other_flags::AlreadySo;
use super::patterns;
use super::style::Style;
use super::types::Types;

use crate::args::{IndexArg, Reading, Selecting, thread_count};
use crate::failure::Result;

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
  rosa grep linux.rosa 'kmalloc_array\\(.*GFP_ATOMIC' linux/fs
  rosa grep linux.rosa -i 'use.after.free' -t c -C 2
  rosa grep ~/linux.rosa --relative --vimgrep spin_lock .
  rosa grep logs.rosa -F -f addresses.txt -l"
)]
pub struct Args {
    #[command(flatten)]
    index: IndexArg,

    /// A regular expression. With -e, -f or --files, this is the first PATH
    #[arg(required_unless_present_any = ["regexp", "file", "files"])]
    pattern: Option<OsString>,

    /// Search only the documents whose file is this path, or lies under it
    #[arg(value_name = "PATH", value_hint = ValueHint::AnyPath)]
    paths: Vec<OsString>,

    /// Print paths, and read PATH and globs, from the current folder
    #[arg(long)]
    pub(super) relative: bool,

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

    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    invert_match: bool,

    /// Take \r\n for a line end too, so that $ matches before it
    #[arg(long)]
    pub(super) crlf: bool,

    #[command(flatten)]
    selecting: Selecting,

    #[command(flatten)]
    types: Types,

    /// Leave a document after this many matching lines
    #[arg(short, long, value_name = "N")]
    max_count: Option<u64>,

    /// Also print N lines after each matching line
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u64>,

    /// Also print N lines before each matching line
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u64>,

    /// Also print N lines on each side of each matching line
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,

    #[command(flatten)]
    mode: ModeFlags,

    /// With a count, also list the documents whose count is 0
    #[arg(long)]
    include_zero: bool,

    /// Print nothing, and stop at the first match
    #[arg(short, long)]
    pub(super) quiet: bool,

    #[command(flatten)]
    pub(super) style: Style,

    /// The order of the documents. With path, nothing is printed until all has been found
    #[arg(long, value_name = "ORDER", default_value = "none")]
    pub(super) sort: Order,

    /// Say on standard error how much matched, and whether the index or a scan answered
    #[arg(long)]
    pub(super) stats: bool,

    /// Do not name a PATH that has no document; the exit status is still 2
    #[arg(long)]
    pub(super) no_messages: bool,

    /// The most threads [default: the cores]
    #[arg(short = 'j', long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,

    #[command(flatten)]
    reading: Reading,

    #[command(flatten)]
    already_so: AlreadySo,
}

/// Of these flags, the last one holds.
#[derive(clap::Args)]
struct ModeFlags {
    /// Print only the name of each document with a match
    #[arg(short = 'l', long, overrides_with_all = &MODES[1..])]
    files_with_matches: bool,

    /// Print only the name of each document with no match
    #[arg(long, overrides_with_all = &MODES[2..])]
    files_without_match: bool,

    /// Print the name of each document that would be searched. It takes no PATTERN
    #[arg(long, overrides_with_all = &MODES[3..])]
    files: bool,

    /// Print NAME:COUNT, the matching lines of each document with any; with -o, the matches
    #[arg(short, long, overrides_with_all = &MODES[4..])]
    count: bool,

    /// Print NAME:COUNT, the matches of each document with any
    #[arg(long, overrides_with_all = &MODES[5..])]
    count_matches: bool,

    /// Print ripgrep's JSON messages: begin, match, context, end and summary
    #[arg(long)]
    json: bool,
}

const MODES: [&str; 6] =
    ["files_with_matches", "files_without_match", "files", "count", "count_matches", "json"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Lines,
    Json,
    WithMatch,
    WithoutMatch,
    Files,
    CountLines,
    CountMatches,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum Order {
    None,
    Path,
}

impl Args {
    pub(super) fn mode(&self) -> Mode {
        match self.mode {
            ModeFlags { json: true, .. } => Mode::Json,
            ModeFlags { files: true, .. } => Mode::Files,
            ModeFlags { files_without_match: true, .. } => Mode::WithoutMatch,
            ModeFlags { files_with_matches: true, .. } => Mode::WithMatch,
            _ if self.quiet => Mode::WithMatch,
            ModeFlags { count_matches: true, .. } => Mode::CountMatches,
            ModeFlags { count: true, .. } if self.style.only_matching => Mode::CountMatches,
            ModeFlags { count: true, .. } => Mode::CountLines,
            _ => Mode::Lines,
        }
    }

    /// The lines before and after a matching one.
    pub(super) fn context_lines(&self) -> [u64; 2] {
        let shows_lines = matches!(self.mode(), Mode::Lines | Mode::Json) && !self.quiet;
        let lines = |side: Option<u64>| side.or(self.context).filter(|_| shows_lines).unwrap_or(0);
        [self.before_context, self.after_context].map(lines)
    }

    pub(super) fn open(&self) -> Result<Index> {
        self.reading.open(&self.index.location)
    }

    /// The scope, apart from the paths.
    pub(super) fn scope(&self) -> Result<Scope> {
        let scope = self.selecting.scope()?.types(&self.types.0)?;
        Ok(scope.threads(self.threads.unwrap_or(0)))
    }

    pub(super) fn options(&self, scope: &Scope) -> GrepOptions {
        let ([before, after], mode) = (self.context_lines(), self.mode());
        let needs_one_line = matches!(mode, Mode::WithMatch | Mode::WithoutMatch) && !self.stats;
        let needed = if needs_one_line { 1 } else { u64::MAX };
        GrepOptions::new()
            .scope(scope.clone())
            .invert(self.invert_match)
            .before(before)
            .after(after)
            .max_count(self.max_count.unwrap_or(u64::MAX).min(needed))
            .include_zero(
                mode == Mode::WithoutMatch || self.include_zero && mode != Mode::WithMatch,
            )
            .line_numbers(!self.style.no_line_number)
            .in_parts(true)
    }

    /// ripgrep prints nothing at all in these cases, not even the documents without a match.
    pub(super) fn rules_out_matches(&self, patterns: &[String]) -> bool {
        let has_none = patterns.is_empty() && !self.invert_match;
        self.mode() != Mode::Files && (has_none || self.max_count == Some(0))
    }

    pub(super) fn syntax(&self) -> RegexOptions {
        let case = match self {
            Self { ignore_case: true, .. } => Case::Insensitive,
            Self { smart_case: true, .. } => Case::Smart,
            Self { case_sensitive: true, .. } => Case::Sensitive,
            _ => Case::AsIndexed,
        };
        RegexOptions::new()
            .case(case)
            .fixed_strings(self.fixed_strings)
            .whole_words(self.word_regexp)
            .whole_lines(self.line_regexp)
            .crlf(self.crlf)
    }

    fn starts_with_pattern(&self) -> bool {
        self.regexp.is_empty() && self.file.is_empty() && !self.mode.files
    }

    pub(super) fn patterns(&self) -> Result<Vec<String>> {
        match self.starts_with_pattern() {
            true => patterns::gather(self.pattern.as_slice(), &[]),
            false => patterns::gather(&self.regexp, &self.file),
        }
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &OsString> {
        self.pattern.iter().filter(|_| !self.starts_with_pattern()).chain(&self.paths)
    }
}
