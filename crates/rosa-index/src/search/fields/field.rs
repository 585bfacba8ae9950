//! The name of a field, as a user writes it.

use regex_automata::meta::Regex;
use regex_automata::util::captures::Captures;
use regex_automata::util::syntax;

use rosa_message::{Message, message};

use crate::limits::{self, MAX_FIELD_REGEX_BYTES};
use crate::{Error, Index, Label, Result};

/// The characters that end a field's name, unless it is in quotes.
pub(super) const OPERATOR_CHARACTERS: [char; 5] = ['=', '!', '<', '>', '~'];
/// How many fields an error lists.
const LISTED_FIELDS: usize = 30;
/// Folding the case of one wide class takes milliseconds, and nothing can interrupt that.
const MOST_FOLDED_CLASSES: u64 = 16;
/// The most memory for the automaton of one expression.
const REGEX_MEMORY_BYTES: usize = 4 << 20;

#[derive(Debug, Clone)]
pub(super) enum Field {
    /// A part of every document's label. Without its `@`, it could also be a kept field.
    Own { part: Part, is_marked: bool },
    /// A dotted path among the kept fields.
    Kept(String),
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Part {
    Name,
    File,
}

impl Part {
    pub fn of(self, label: Label<'_>) -> Option<&[u8]> {
        match self {
            Self::Name => Some(label.name),
            Self::File => label.origin.file(),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Name => "name",
            Self::File => "file",
        }
    }
}

impl Field {
    /// The field with which `text` starts, and the rest. `None` if it starts with none.
    pub fn split_off(text: &str) -> Option<(Self, &str)> {
        let text = text.trim_start();
        if text.starts_with('"') {
            return split_off_string(text).map(|(path, rest)| (Self::Kept(path), rest));
        }
        let (name, rest) = text.split_at(text.find(OPERATOR_CHARACTERS).unwrap_or(text.len()));
        let name = name.trim_end();
        let bare = name.strip_prefix('@').unwrap_or(name);
        let field = match [Part::Name, Part::File].into_iter().find(|part| part.name() == bare) {
            Some(part) => Self::Own { part, is_marked: bare != name },
            None => Self::Kept(name.strip_prefix('.').unwrap_or(name).to_owned()),
        };
        (!matches!(name, "" | ".")).then_some((field, rest))
    }

    /// Fails unless `index` has this field, and only one that is written so.
    pub fn check(&self, index: &Index) -> Result<()> {
        let mut tables =
            index.state.shards.iter().filter_map(|placed| placed.shard.fields.as_ref());
        match self {
            Self::Kept(path) if !tables.any(|table| table.has(path)) => Err(unknown(path, index)),
            Self::Own { part, is_marked: false } if tables.any(|table| table.has(part.name())) => {
                let name = part.name();
                Err(Error::invalid(format!(
                    "the index keeps a field called '{name}'; write .{name} for that, or @{name} for the document's {name}"
                )))
            }
            _ => Ok(()),
        }
    }
}

/// The JSON string with which `text` starts, and the rest.
pub(super) fn split_off_string(text: &str) -> Option<(String, &str)> {
    let mut strings = serde_json::Deserializer::from_str(text).into_iter();
    Some((strings.next()?.ok()?, text[strings.byte_offset()..].trim_start()))
}

fn unknown(path: &str, index: &Index) -> Error {
    let mut kept = index.field_names();
    let ending = match kept.len() {
        0 => ", and keeps no others: build it with `keep` or `keep_all`".into(),
        1..=LISTED_FIELDS => Message::default(),
        all => format!(" and {} more", all - LISTED_FIELDS).into(),
    };
    kept.truncate(LISTED_FIELDS);
    let names = [vec!["name".to_owned(), "file".to_owned()], kept].concat().join(", ");
    Error::invalid(message![format!("there is no field '{path}'; the index has {names}"), ending])
}

/// Compiles the regular expression that follows a `~`.
pub(super) fn regex(expression: &str) -> Result<Regex> {
    let length = expression.len() as u64;
    limits::check("the length of a field's regular expression", length, MAX_FIELD_REGEX_BYTES)?;
    let mut flags =
        expression.split("(?").skip(1).filter_map(|rest| rest.split([':', ')', '<']).next());
    if flags.any(|flags| flags.contains('i')) {
        let classes = ["[", "\\p", "\\P"].map(|start| expression.matches(start).count() as u64);
        let what = "the number of classes in a field's regular expression that ignores case";
        limits::check(what, classes.iter().sum(), MOST_FOLDED_CLASSES)?;
    }
    let config = Regex::config().nfa_size_limit(Some(REGEX_MEMORY_BYTES)).utf8_empty(false);
    let mut builder = Regex::builder();
    builder.configure(config).syntax(syntax::Config::new().utf8(false));
    builder.build(expression).map_err(|error| {
        let cause = match error.syntax_error() {
            Some(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
            Some(regex_syntax::Error::Translate(error)) => error.kind().to_string(),
            _ => "it is too large".into(),
        };
        Error::invalid(format!("bad regular expression '{expression}': {cause}"))
    })
}

/// The first capture of `regex` in `text`, or the whole match if it has no group.
pub(super) fn captured<'a>(
    regex: &Regex,
    captures: &mut Captures,
    text: &'a [u8],
) -> Option<&'a [u8]> {
    regex.captures(text, captures);
    let first = usize::from(captures.group_len() > 1);
    let span = (first..captures.group_len()).find_map(|group| captures.get_group(group))?;
    Some(&text[span.range()])
}
