//! The arguments that say how files are read.

use clap::ValueHint;
use clap::builder::{PathBufValueParser, TypedValueParser};
use rosa_corpus::{Format, Options, Quotes};
use rosa_index::{BuildOptions, Tokenizer};

use super::values::one_of;

/// How a file becomes documents, queries or patterns.
#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Input")]
pub struct Decoding {
    /// How files are read. auto goes by each file's content; raw keeps every byte
    /// [default: auto]
    #[arg(long, ignore_case = true)]
    #[arg(value_parser = one_of::<Format>(Format::ALL.iter().map(|format| format.as_str())))]
    format: Option<Format>,

    /// The field or column with the text. a.b reaches into objects and lists; can be repeated
    /// [default: text]
    #[arg(long)]
    field: Vec<String>,

    /// The field that names a record [default: id if there is one, else FILE:ROW]
    #[arg(long, value_name = "FIELD")]
    name_field: Option<String>,

    /// Convert files to UTF-8 from this encoding, such as windows-1252 or shift_jis
    #[arg(long)]
    pub encoding: Option<String>,

    /// How CSV and TSV write a quote inside a cell [default: the way that fits every row]
    #[arg(long, ignore_case = true, value_parser = one_of::<Quotes>(Quotes::NAMES))]
    quotes: Option<Quotes>,

    /// Unpack tar and WARC files in a source tree too, as they are when named or in a data set
    #[arg(long)]
    unpack: bool,

    /// In a git checkout, also read .git and the files that git ignores
    #[arg(long)]
    no_ignore: bool,

    /// Skip bad records, and report their count
    #[arg(long)]
    skip_bad: bool,

    /// Go on after a file that is cut short or damaged, and name it
    #[arg(long)]
    skip_damaged: bool,
}

impl Decoding {
    pub fn options(&self) -> Options {
        let options = self.format.into_iter().fold(Options::new(), Options::format);
        let options = with_flag(options.fields(&self.field), self.unpack, Options::unpack);
        let options = with_flag(options, self.skip_bad, Options::skip_bad);
        let options = with_flag(options, self.skip_damaged, Options::skip_damaged);
        let options = options.no_ignore(self.no_ignore);
        let options = self.quotes.into_iter().fold(options, Options::quotes);
        let options = self.name_field.iter().fold(options, Options::name_field);
        self.encoding.iter().fold(options, Options::encoding)
    }
}

/// Which files are read, and how.
#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Input")]
pub struct Files {
    #[command(flatten)]
    pub decoding: Decoding,

    /// In folders and archives, take only the files that match; can be repeated
    #[arg(short, long)]
    pub glob: Vec<String>,

    /// In folders and archives, leave out the files and folders that match; can be repeated
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,

    /// Honour .gitignore outside a git checkout too, and .ignore files
    #[arg(long, conflicts_with = "no_ignore")]
    gitignore: bool,

    /// Follow symbolic links inside folders
    #[arg(long)]
    follow_links: bool,

    /// The token id that ends a document, in input that is ids. It is not indexed
    #[arg(long, value_name = "ID")]
    eos: Option<u32>,

    /// Name every file that is left out, not only the first few
    #[arg(short, long)]
    pub verbose: bool,
}

impl Files {
    pub fn options(&self) -> Options {
        let options = with_flag(self.decoding.options(), self.gitignore, Options::gitignore);
        let options = with_flag(options, self.follow_links, Options::follow_links);
        let options = self.eos.into_iter().fold(options, Options::eos);
        let options = self.glob.iter().fold(options, Options::glob);
        self.exclude.iter().fold(options, Options::exclude)
    }
}

/// Which files are read, how, and what an index keeps of their records.
#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct Input {
    #[command(flatten)]
    files: Files,

    /// Store this field of each record too. a.b reaches into objects and lists; can be repeated
    #[arg(long, value_name = "FIELD")]
    keep: Vec<String>,

    /// Store every field of each record, beside its text
    #[arg(long)]
    keep_all: bool,

    /// Index token ids: the lists in a field [default: input_ids], or token files
    #[arg(long)]
    tokens: bool,

    /// Index tokens, and store this tokenizer.json, so that input and patterns can be text
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    #[arg(value_parser = PathBufValueParser::new().try_map(Tokenizer::from_file))]
    tokenizer: Option<Tokenizer>,
}

impl Input {
    pub fn options(&self) -> Options {
        let options = with_flag(self.files.options(), self.keep_all, Options::keep_all);
        self.keep.iter().fold(with_flag(options, self.tokens, Options::tokens), Options::keep)
    }

    pub fn with_tokenizer(&self, options: BuildOptions) -> BuildOptions {
        self.tokenizer.iter().cloned().fold(options, BuildOptions::tokenizer)
    }
}

impl std::ops::Deref for Input {
    type Target = Files;

    fn deref(&self) -> &Files {
        &self.files
    }
}

/// Leaves the option unset if the flag is absent, so that `add` can inherit it.
fn with_flag(options: Options, is_given: bool, set: fn(Options, bool) -> Options) -> Options {
    if is_given { set(options, true) } else { options }
}
