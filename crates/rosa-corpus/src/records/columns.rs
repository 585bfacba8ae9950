//! Chooses among the columns of a table that has a schema, and turns their rows into documents.

use super::{joined::Joined, json_parts::JsonWriter, kept, scalar::Scalar};
use crate::error::{missing_field, offer};
use crate::handler::Content;
use crate::options::Options;
use crate::output::{Output, Step};
use rosa_message::{Message, message};

/// A column that holds values, and not further columns.
pub struct Leaf {
    /// As the user writes it: the names on the way to it, without those that only wrap a list.
    pub path: String,
    /// Absent if its values cannot be written as text.
    pub scalar: Option<Scalar>,
    pub is_in_list: bool,
    /// The path of the outermost map that it lies in. Only the rows show which keys that has.
    pub map: Option<String>,
    /// How it is stored, if it may hold strings and yet is not read.
    pub unread_as: Option<&'static str>,
}

pub fn path_below(path: &str, name: &str) -> String {
    if path.is_empty() { name.into() } else { format!("{path}.{name}") }
}

/// The places among the leaves of those that give the text, the name and the kept fields.
pub struct Chosen {
    pub texts: Vec<usize>,
    pub name: Option<usize>,
    pub kept: Vec<usize>,
}

impl Chosen {
    pub fn all(&self) -> impl Iterator<Item = usize> + Clone {
        self.texts.iter().chain(&self.name).chain(&self.kept).copied()
    }
}

/// Fails with the cause, worded for the user.
pub fn choose(leaves: &[Leaf], options: &Options) -> Result<Chosen, Message> {
    let find = |field: &str, option, is_usable: &dyn Fn(&Leaf) -> bool, wanted: &str| {
        let is_below =
            |leaf: &Leaf| leaf.path.strip_prefix(field).is_some_and(|rest| rest.starts_with('.'));
        let place = leaves.iter().position(|leaf| leaf.path == field);
        if let Some(storage) = place.and_then(|place| leaves[place].unread_as) {
            return Err(format!(
                "the column {field:?} is stored as {storage}, which is not read; write it with a plain type"
            ).into());
        }
        match place {
            Some(place) if is_usable(&leaves[place]) => Ok(place),
            None if !leaves.iter().any(is_below) => {
                Err(missing_field(field, option, &paths(leaves, is_usable)))
            }
            _ => Err(message![
                format!("the column {field:?} does not hold {wanted}; "),
                offer(option, &paths(leaves, is_usable)),
            ]),
        }
    };
    let is_text = |leaf: &Leaf| match options.reads_ids() {
        true => leaf.is_in_list && matches!(leaf.scalar, Some(Scalar::Integer { .. })),
        false => holds_text(leaf) || (options.takes_numbers() && leaf.scalar.is_some()),
    };
    let wanted = if options.reads_ids() { "lists of token ids" } else { "strings" };
    let is_name = |leaf: &Leaf| leaf.scalar.is_some_and(Scalar::can_name) && !leaf.is_in_list;
    let texts = options.text_keys().map(|field| find(field, "field", &is_text, wanted));
    let texts = texts.collect::<Result<_, _>>()?;
    let wanted = "one string, integer, decimal or date a row";
    let name = match find(options.name_key(), "name_field", &is_name, wanted) {
        Err(cause) if options.name_field.is_some() => return Err(cause),
        found => found.ok(),
    };
    let is_kept = |leaf: &Leaf| kept::is_wanted(leaf.map.as_ref().unwrap_or(&leaf.path), options);
    if let Some(leaf) = leaves.iter().find(|leaf| leaf.scalar.is_none() && is_kept(leaf)) {
        let (path, storage) = (&leaf.path, leaf.unread_as.unwrap_or("a type that JSON lacks"));
        let cause = format!("the column {path:?} is stored as {storage}, and cannot be kept");
        return Err(message![cause, "; name the others with `keep`"]);
    }
    let kept = (0..leaves.len()).filter(|&place| is_kept(&leaves[place])).collect();
    Ok(Chosen { texts, name, kept })
}

pub fn content(leaves: &[Leaf], options: &Options) -> Content {
    // A column that cannot be kept must stop the reading, and not make this a plain file.
    match choose(leaves, &options.without_kept()) {
        Ok(_) => Content::Documents,
        Err(_) => Content::OtherRecords(paths(leaves, &holds_text)),
    }
}

fn holds_text(leaf: &Leaf) -> bool {
    matches!(leaf.scalar, Some(Scalar::Text | Scalar::Binary | Scalar::Json))
}

fn paths(leaves: &[Leaf], is_usable: &dyn Fn(&Leaf) -> bool) -> Vec<String> {
    leaves.iter().filter(|leaf| is_usable(leaf)).map(|leaf| leaf.path.clone()).collect()
}

/// The text, name and kept fields of the row being read.
pub struct Row {
    pub text: Joined,
    pub name: Joined,
    /// An object with the columns that have kept fields, if there are any.
    pub fields: JsonWriter,
}

impl Row {
    pub fn new(options: &Options) -> Self {
        // A name has a limit of its own, which gives a clearer message.
        let name_limit = options.record_limit().max(1 << 20);
        Self {
            text: Joined::new(options.record_limit()),
            name: Joined::new(name_limit),
            fields: JsonWriter::default(),
        }
    }

    /// Passes the row on, and is empty again.
    pub fn finish(&mut self, row: u64, line: u64, output: &mut Output) -> Step {
        let length = self.text.get().map_or(0, <[u8]>::len) + self.fields.bytes.len();
        let is_too_long = self.text.is_too_long() || self.name.is_too_long();
        if is_too_long || length > output.options.record_limit() {
            output.record_too_long(line)?;
        } else {
            if !self.fields.bytes.is_empty() {
                output.keep_written(&self.fields)?;
            }
            output.record(self.name.get().unwrap_or_default(), self.text.get(), row, line)?;
        }
        self.fields.clear();
        self.text.clear();
        self.name.clear();
        output.progress()
    }
}
