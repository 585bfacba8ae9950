use crate::error::Error;
use crate::formats::csv::quotes::Quotes;
use crate::layout::{Format, Layout};
use crate::limits::{MAX_FIELDS, MAX_RECORD_BYTES};
use crate::path::AnyPath;
use encoding_rs::Encoding;
use rosa_message::{Message, message};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

const MIB: u64 = 1 << 20;
/// Reading takes up to three times a record's length, which is then under a tenth of the budget.
const RECORD_SHARE: u64 = 32;
const LEAST_RECORD_BYTES: u64 = 4 * MIB;
/// The share of the budget for windows and pages that discovery cannot see, as in a pipe.
const UNFORESEEN_SHARE: u64 = 16;
/// Enough for the default settings of every compressor.
const LEAST_UNFORESEEN_BYTES: u64 = 13 * MIB;

/// What to read and how. Use the same options to discover, split and read.
///
/// ```
/// use rosa_corpus::{Format, Options};
///
/// let options = Options::new().format(Format::Jsonl).field("content").exclude("drafts/");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct Options {
    // `None` and an empty list mean that the option was not given, so that it can be inherited.
    #[serde(skip_serializing_if = "is_default")]
    format: Option<Format>,
    #[serde(skip_serializing_if = "is_default")]
    fields: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) name_field: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) keep: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    keep_all: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    tokens: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) eos: Option<u32>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) encoding: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) quotes: Option<Quotes>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) globs: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) excludes: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) gitignore: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) follow_links: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    unpack: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    skip_bad: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    skip_damaged: Option<bool>,
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) run: RunOptions,
}

/// The options that concern one run, which an index does not keep.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RunOptions {
    pub leave_out: Vec<AnyPath>,
    pub patterns: bool,
    pub require_text: bool,
    pub cut_after_words: bool,
    pub tokenizes: bool,
    pub memory: Option<u64>,
    /// The options as they were before any was inherited.
    #[serde(skip)]
    given: Option<Box<Options>>,
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Options {
    /// The defaults: [`Format::Auto`], no ignored files, no links followed, stop at a bad record.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads every file in this format.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// The field or column that holds the text; `text` by default. Dots reach into nested objects
    /// and through lists, whose values are joined by line feeds. This replaces any earlier choice.
    pub fn field(self, field: impl Into<String>) -> Self {
        self.fields([field])
    }

    /// Several fields, whose values are joined in order by line feeds, in one document. This
    /// replaces any earlier choice.
    ///
    /// ```
    /// let options = rosa_corpus::Options::new().fields(["question", "choices.text"]);
    /// ```
    pub fn fields(mut self, fields: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.fields = fields.into_iter().map(Into::into).collect();
        self
    }

    /// The field that names a document, which every record must then have. By default `id` where
    /// there is one, else `FILE:ROW`.
    pub fn name_field(mut self, field: impl Into<String>) -> Self {
        self.name_field = Some(field.into());
        self
    }

    /// Also passes on this field of each record, through [`Sink::fields`](crate::Sink::fields). Dots
    /// reach into objects and lists. It is an error if no record has the field.
    ///
    /// ```
    /// let options = rosa_corpus::Options::new().keep("url").keep("meta.language");
    /// assert!(options.keeps_fields());
    /// ```
    pub fn keep(mut self, field: impl Into<String>) -> Self {
        let field = field.into();
        if !self.keep.contains(&field) {
            self.keep.push(field);
        }
        self
    }

    /// Keeps every field of each record but those that give its text.
    pub fn keep_all(mut self, yes: bool) -> Self {
        self.keep_all = Some(yes);
        self
    }

    /// Whether [`Self::keep`] or [`Self::keep_all`] asks for any field.
    pub fn keeps_fields(&self) -> bool {
        !self.keep.is_empty() || self.keeps_all()
    }

    /// Reads token ids and not text, and passes them to [`Sink::ids`](crate::Sink::ids). They are the
    /// lists in a field, `input_ids` by default, or Megatron's files. [`Format::U16`],
    /// [`Format::U32`] and [`Format::Megatron`] imply this.
    ///
    /// ```
    /// use rosa_corpus::{Format, Options};
    ///
    /// assert!(Options::new().tokens(true).field("ids").reads_ids());
    /// assert!(Options::new().format(Format::U16).eos(50_256).reads_ids());
    /// ```
    pub fn tokens(mut self, yes: bool) -> Self {
        self.tokens = Some(yes);
        self
    }

    /// The token id that ends a document, and is not passed on. Several in a row end only one.
    pub fn eos(mut self, id: u32) -> Self {
        self.eos = Some(id);
        self
    }

    /// Whether the documents are token ids.
    pub fn reads_ids(&self) -> bool {
        self.tokens == Some(true) || self.reads_token_files()
    }

    /// Says that text will go through a tokenizer. Then no plain file is split, and binary files
    /// are left out.
    pub fn tokenizes(mut self, yes: bool) -> Self {
        self.run.tokenizes = yes;
        self
    }

    /// Converts files without a byte-order mark to UTF-8 from this encoding, a label of the WHATWG
    /// Encoding Standard such as `windows-1252` or `shift_jis`.
    pub fn encoding(mut self, label: impl Into<String>) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// How the cells of CSV and TSV are quoted. By default it is the way that gives every row the
    /// header's width.
    pub fn quotes(mut self, quotes: Quotes) -> Self {
        self.quotes = Some(quotes);
        self
    }

    /// In folders, takes only the files that match this or another glob. The syntax is that of
    /// `.gitignore`, and a leading `!` leaves matches out instead.
    pub fn glob(mut self, glob: impl Into<String>) -> Self {
        self.globs.push(glob.into());
        self
    }

    /// In folders, leaves out the files and folders that match this glob.
    pub fn exclude(mut self, glob: impl Into<String>) -> Self {
        self.excludes.push(glob.into());
        self
    }

    /// By default, `.git` and what git ignores are left out in a git checkout. `true` honours
    /// `.gitignore` in any folder, and `.ignore` too. `false` reads all of these files.
    pub fn gitignore(mut self, yes: bool) -> Self {
        self.gitignore = Some(yes);
        self
    }

    /// Reads `.git` and the files that git ignores, as `gitignore(false)` does.
    pub fn no_ignore(self, yes: bool) -> Self {
        if yes { self.gitignore(false) } else { self }
    }

    /// Follows symbolic links inside folders. A link given as an input is always followed.
    pub fn follow_links(mut self, yes: bool) -> Self {
        self.follow_links = Some(yes);
        self
    }

    /// Reads the members of tar archives and the pages of WARC files in a tree too, where they are
    /// otherwise one document each. With [`Format::Plain`], it reads each member as a plain file.
    pub fn unpack(mut self, yes: bool) -> Self {
        self.unpack = Some(yes);
        self
    }

    /// Goes on after a file that is cut short or damaged, with a warning that names it. What was
    /// read before the damage is kept.
    pub fn skip_damaged(mut self, yes: bool) -> Self {
        self.skip_damaged = Some(yes);
        self
    }

    /// Reads files of patterns. A file that would be one document gives one for each line, and
    /// JSON is read as records only if a field or a format is given. Each line of a pipe is passed
    /// on as soon as it is whole.
    pub fn patterns(mut self, yes: bool) -> Self {
        self.run.patterns = yes;
        self
    }

    /// Reads texts to check, where finding nothing would pass for an answer. It is an error if a
    /// named file has no text, or all the inputs together have none. JSON and CSV are always
    /// records, so that their quotes and escapes hide nothing, and it is an error if they lack the
    /// text field.
    pub fn require_text(mut self, yes: bool) -> Self {
        self.run.require_text = yes;
        self
    }

    /// Lets [`Source::split`](crate::Source::split) cut a plain file only just after a letter or a
    /// digit, where nothing that follows combines with it. Each piece can then be normalised alone.
    pub fn cut_after_words(mut self, yes: bool) -> Self {
        self.run.cut_after_words = yes;
        self
    }

    /// The memory budget of the whole process, in bytes. By default there is none.
    ///
    /// A record may then have a 32nd of it, and at least 4 MiB. The caller sets aside what
    /// [`Source::buffer_bytes`](crate::Source::buffer_bytes) says for a decompressor's window or a
    /// table's pages. What discovery cannot foresee, as in a pipe, may take a 16th of the budget.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.run.memory = Some(bytes);
        self
    }

    /// Skips and counts bad records. It is still an error if every record is bad.
    pub fn skip_bad(mut self, yes: bool) -> Self {
        self.skip_bad = Some(yes);
        self
    }

    /// Never reads this file or folder, by whatever path it is reached. Meant for the index being
    /// written; it need not exist.
    pub fn leave_out(mut self, path: impl Into<PathBuf>) -> Self {
        self.run.leave_out.push(AnyPath(path.into()));
        self
    }

    /// Takes each option that was not given from those of an earlier build. The excludes of both
    /// hold, so that a file that was kept out stays out, and so do the kept fields of both. What concerns one run is not inherited.
    ///
    /// ```
    /// use rosa_corpus::Options;
    ///
    /// let build = Options::new().field("content").exclude("*.pem").skip_bad(true);
    /// let add = Options::new().exclude("*.log").skip_bad(false).inherit(&build);
    /// let expected = build.exclude("*.log").skip_bad(false);
    /// assert_eq!(add.lasting(), expected);
    /// ```
    pub fn inherit(self, earlier: &Self) -> Self {
        let (given, earlier) = (self.lasting(), earlier.clone());
        let either =
            |own: Vec<String>, earlier: Vec<String>| if own.is_empty() { earlier } else { own };
        // The last pattern that matches decides, so the newer ones come last.
        let mut excludes = earlier.excludes;
        excludes.retain(|glob| !self.excludes.contains(glob));
        excludes.extend(self.excludes);
        let mut keep = earlier.keep;
        keep.extend(
            self.keep.into_iter().filter(|field| !keep.contains(field)).collect::<Vec<_>>(),
        );
        // `raw` and an encoding rule each other out, and the one that was given wins.
        let is_raw = |format| format == Some(Format::Raw);
        let format =
            earlier.format.filter(|_| !(is_raw(earlier.format) && self.encoding.is_some()));
        // A token file's format must not hold for the records that are added later.
        let asks_for_records = self.tokens == Some(false) || !self.fields.is_empty();
        let is_token_file = |format: &Format| format.layout().is_some_and(Layout::is_token_file);
        let format = format.filter(|format| !(asks_for_records && is_token_file(format)));
        Self {
            format: self.format.or(format),
            fields: either(self.fields, earlier.fields),
            name_field: self.name_field.or(earlier.name_field),
            keep,
            keep_all: self.keep_all.or(earlier.keep_all),
            tokens: self.tokens.or(earlier.tokens),
            eos: self.eos.or(earlier.eos),
            encoding: self.encoding.or(earlier.encoding.filter(|_| !is_raw(self.format))),
            quotes: self.quotes.or(earlier.quotes),
            globs: either(self.globs, earlier.globs),
            excludes,
            gitignore: self.gitignore.or(earlier.gitignore),
            follow_links: self.follow_links.or(earlier.follow_links),
            unpack: self.unpack.or(earlier.unpack),
            skip_bad: self.skip_bad.or(earlier.skip_bad),
            skip_damaged: self.skip_damaged.or(earlier.skip_damaged),
            run: RunOptions { given: Some(Box::new(given)), ..self.run },
        }
    }

    /// These options without those that concern one run: `memory`, `leave_out`, `patterns`,
    /// `require_text`, `cut_after_words` and `tokenizes`. This is what an index keeps.
    ///
    /// ```
    /// let options = rosa_corpus::Options::new().field("body").memory(1 << 30);
    /// assert_eq!(serde_json::to_string(&options.lasting())?, r#"{"fields":["body"]}"#);
    /// # Ok::<(), serde_json::Error>(())
    /// ```
    pub fn lasting(&self) -> Self {
        Self { run: RunOptions::default(), ..self.clone() }
    }

    /// The options that the user gave for this run, without the inherited ones.
    pub(crate) fn given(&self) -> &Self {
        self.run.given.as_deref().unwrap_or(self)
    }

    pub(crate) fn chosen_format(&self) -> Format {
        self.format.unwrap_or_default()
    }

    /// Whether the user has said which field to read, if only by asking for ids in records.
    pub(crate) fn has_fields(&self) -> bool {
        self.names_fields() || (self.tokens == Some(true) && !self.run.patterns)
    }

    pub(crate) fn names_fields(&self) -> bool {
        !self.fields.is_empty()
    }

    pub(crate) fn is_for_tokens(&self) -> bool {
        self.reads_ids() || self.run.tokenizes
    }

    pub(crate) fn reads_token_files(&self) -> bool {
        self.chosen_format().layout().is_some_and(Layout::is_token_file)
    }

    /// Whether the documents are texts to check against an index.
    pub(crate) fn is_for_checking(&self) -> bool {
        self.run.require_text
    }

    pub(crate) fn without_kept(&self) -> Self {
        Self { keep: Vec::new(), keep_all: None, ..self.clone() }
    }

    pub(crate) fn keeps_all(&self) -> bool {
        self.keep_all == Some(true)
    }

    pub(crate) fn follows_links(&self) -> bool {
        self.follow_links == Some(true)
    }

    pub(crate) fn unpacks(&self) -> bool {
        self.unpack == Some(true)
    }

    pub(crate) fn skips_bad(&self) -> bool {
        self.skip_bad == Some(true)
    }

    pub(crate) fn skips_damaged(&self) -> bool {
        self.skip_damaged == Some(true)
    }

    pub(crate) fn record_limit(&self) -> usize {
        let share = self.run.memory.map_or(u64::MAX, |memory| memory / RECORD_SHARE);
        share.clamp(LEAST_RECORD_BYTES, MAX_RECORD_BYTES as u64) as usize
    }

    /// The cause for a record that is over the limit, with the option that raises it.
    pub(crate) fn record_too_long(&self) -> Message {
        let limit = self.record_limit();
        let hint = if limit < MAX_RECORD_BYTES { ", which more `memory` raises" } else { "" };
        message![format!("the record is longer than the limit of {limit} bytes"), hint]
    }

    /// The memory for windows and pages that nobody has set aside.
    pub(crate) fn unforeseen_bytes(&self) -> u64 {
        let share = self.run.memory.map_or(u64::MAX, |memory| memory / UNFORESEEN_SHARE);
        share.max(LEAST_UNFORESEEN_BYTES)
    }

    /// The least budget of which [`Self::unforeseen_bytes`] are at least `bytes`.
    pub(crate) fn budget_for_unforeseen(bytes: u64) -> u64 {
        bytes.saturating_mul(UNFORESEEN_SHARE)
    }

    pub(crate) fn text_keys(&self) -> impl Iterator<Item = &str> {
        let default = if self.reads_ids() { "input_ids" } else { "text" };
        self.fields.iter().map(String::as_str).chain(self.fields.is_empty().then_some(default))
    }

    /// Numbers are taken as text only beside other fields, as a question's answer is, or as ids.
    pub(crate) fn takes_numbers(&self) -> bool {
        self.fields.len() > 1 || self.reads_ids()
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.text_keys().count() > MAX_FIELDS {
            let cause = message!["`field`", format!(" can be given at most {MAX_FIELDS} times")];
            return Err(Error::InvalidOption(cause));
        }
        if self.given().eos.is_some() && !self.reads_ids() {
            let cause = "`eos` applies only to input that is token ids; read those with `tokens`";
            return Err(Error::InvalidOption(cause.into()));
        }
        self.named_encoding().map(drop)
    }

    pub(crate) fn name_key(&self) -> &str {
        self.name_field.as_deref().unwrap_or("id")
    }

    pub(crate) fn named_encoding(&self) -> Result<Option<&'static Encoding>, Error> {
        let Some(label) = &self.encoding else { return Ok(None) };
        if self.format == Some(Format::Raw) {
            return Err(Error::InvalidOption(
                "`encoding` cannot be used with `format=raw`, which keeps every byte".into(),
            ));
        }
        // Python's spellings, such as latin-1, utf_8 and utf-16-le, differ only in punctuation.
        let bare = label.to_ascii_lowercase().replace(['-', '_'], "");
        [label.clone(), label.replace('_', "-"), bare.replace("utf", "utf-"), bare]
            .iter()
            .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
            .map(Some)
            .ok_or_else(|| {
                Error::InvalidOption(message![
                    "unknown `encoding`",
                    format!(" {label:?}; use a label such as "),
                    "windows-1252, iso-8859-2, shift_jis, gbk or utf-16le",
                ])
            })
    }
}
