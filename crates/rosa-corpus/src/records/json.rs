//! Takes the text and the name from one JSON object, and builds nothing for the rest.
//!
//! The chosen paths are matched while `serde_json` walks the object. With the path `a.b`, the key
//! `a` leads deeper, so its value is entered, through any lists. There the key `b` ends the path, so
//! its value is kept. Every other value is passed over.
//!
//! Strings are read as bytes, which keeps lone surrogates and text that is not UTF-8.

use super::joined::Joined;
use super::json_fields::Fields;
use super::json_hex::exact_bytes;
use super::json_text::{Bytes, is_deeper_than, nonfinite_as_null};
use crate::error::{missing_field, offer};
use crate::output::{Output, Step};
use crate::{limits::MAX_JSON_DEPTH, options::Options, warning::Warning};
use rosa_message::{Message, message};
use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use std::fmt;

/// A set of the paths, with a bit for each. The name's is the lowest.
type Paths = u64;
const NAME: Paths = 1;

/// Why a record gives no document.
pub enum Fault {
    NotAnObject,
    TooDeep,
    Invalid(serde_json::Error),
    /// It lacks the path at this place.
    Lacks(usize),
}

/// Which values are first taken as they are written, to see their type. That keeps all the digits
/// of a number, but is slower and refuses strings that are not UTF-8.
#[derive(Clone, Copy, PartialEq)]
enum Inspect {
    Nothing,
    Name,
    All,
}

/// The chosen paths, and buffers that are reused from one record to the next.
pub struct Record<'a> {
    options: &'a Options,
    /// The name's path and then the texts', each with its values.
    slots: Vec<(&'a [u8], Joined)>,
    found: Paths,
    inspect: Inspect,
}

impl<'a> Record<'a> {
    pub fn new(options: &'a Options) -> Self {
        let paths = std::iter::once(options.name_key()).chain(options.text_keys());
        let slots = paths.map(|path| (path.as_bytes(), Joined::new(usize::MAX))).collect();
        Self { options, slots, found: 0, inspect: Inspect::Name }
    }

    /// Passes `json` on as a document, or as a bad record.
    pub fn read(&mut self, json: &[u8], row: u64, line: u64, output: &mut Output) -> Step {
        if let Err(fault) = self.parse(json) {
            let cause = output.shows_cause().then(|| self.describe(&fault, json));
            return output.bad_record(line, cause.unwrap_or_default());
        }
        let [(_, name), (_, text), further @ ..] = &mut self.slots[..] else {
            unreachable!("there is a name and at least one text");
        };
        further.iter().filter_map(|(_, values)| values.get()).for_each(|more| text.push(more));
        // In a record that is not UTF-8, such bytes are more likely a legacy encoding's.
        if text.get().is_some_and(has_surrogate) && str::from_utf8(json).is_ok() {
            output
                .session
                .warn_once(Warning::LoneSurrogate { path: output.source.label(), line })?;
        }
        output.keep(json)?;
        let exact = [name.get(), text.get()].map(|string| exact_bytes(string?, json));
        let name = exact[0].as_deref().or(name.get()).unwrap_or_default();
        output.record(name, exact[1].as_deref().or(text.get()), row, line)
    }

    pub fn parse(&mut self, json: &[u8]) -> Result<(), Fault> {
        if !json.starts_with(b"{") {
            return Err(Fault::NotAnObject);
        }
        if is_deeper_than(json, MAX_JSON_DEPTH) {
            return Err(Fault::TooDeep);
        }
        self.extract_in_any_form(json).map_err(Fault::Invalid)?;
        let optional = if self.options.name_field.is_some() { 0 } else { NAME };
        match self.all_paths() & !(self.found | optional) {
            0 => Ok(()),
            NAME => Err(Fault::Lacks(0)),
            lacking => Err(Fault::Lacks((lacking & !NAME).trailing_zeros() as usize)),
        }
    }

    fn all_paths(&self) -> Paths {
        Paths::MAX >> (Paths::BITS as usize - self.slots.len())
    }

    fn extract_in_any_form(&mut self, json: &[u8]) -> serde_json::Result<()> {
        let usual = if self.options.reads_ids() { Inspect::All } else { Inspect::Name };
        self.extract(json, usual).or_else(|error| {
            // Rare enough to be worth more passes: Python's NaN, a number among the texts, or a
            // name that is not UTF-8.
            let json = nonfinite_as_null(json);
            let mut passes = [Inspect::All, Inspect::Name, Inspect::Nothing].into_iter();
            passes.any(|inspect| self.extract(&json, inspect).is_ok()).then_some(()).ok_or(error)
        })
    }

    fn extract(&mut self, json: &[u8], inspect: Inspect) -> serde_json::Result<()> {
        self.slots.iter_mut().for_each(|(_, values)| values.clear());
        (self.found, self.inspect) = (0, inspect);
        let place = Place { ending: 0, deeper: self.all_paths(), matched: 0, is_in_list: false };
        let mut parser = serde_json::Deserializer::from_slice(json);
        parser.deserialize_map(Value { record: self, place })?;
        parser.end()
    }

    /// The cause, worded for the user.
    fn describe(&self, fault: &Fault, json: &[u8]) -> Message {
        let usable =
            if self.options.reads_ids() { Fields::lists_of_numbers } else { Fields::texts };
        let texts = || Fields::of(json).as_ref().map(usable).unwrap_or_default();
        match fault {
            Fault::NotAnObject if json.starts_with(b"[") => {
                "expected a JSON object, not an array; `format=json` reads an array of objects"
                    .into()
            }
            Fault::NotAnObject => {
                "expected a JSON object; `format=plain` or `format=lines` reads any text".into()
            }
            Fault::TooDeep => {
                format!("the JSON is nested deeper than the limit of {MAX_JSON_DEPTH}").into()
            }
            Fault::Lacks(0) => {
                let names = Fields::of(json).map(|fields| fields.names()).unwrap_or_default();
                missing_field(self.options.name_key(), "name_field", &names)
            }
            &Fault::Lacks(place) => {
                missing_field(&String::from_utf8_lossy(self.slots[place].0), "field", &texts())
            }
            Fault::Invalid(error) => match Fields::of(json) {
                Some(fields) => self.describe_mismatch(&fields),
                None => describe_syntax(error, json),
            },
        }
    }

    fn describe_mismatch(&self, fields: &Fields) -> Message {
        let is_chosen = |outer: &str| self.options.text_keys().any(|key| key.starts_with(outer));
        if let Some((outer, inner)) = fields.mixed().filter(|mixed| is_chosen(mixed.0)) {
            let [one, other] = [outer, inner].map(|path| Message::option("field", Some(path)));
            let cause = format!("the field {outer:?} holds both strings and objects");
            return message![cause, "; read both with ", one, " and ", other];
        }
        if let Some(key) = self.options.text_keys().find(|_| self.options.reads_ids()) {
            let lists = fields.lists_of_numbers();
            let cause = format!("the field {key:?} does not hold token ids; ");
            return message![cause, offer("field", &lists)];
        }
        let (texts, takes_numbers) = (fields.texts(), self.options.takes_numbers());
        let mut keys = self.options.text_keys();
        match keys.find(|key| {
            fields.holds_other(key, takes_numbers) || !texts.iter().any(|text| text == key)
        }) {
            Some(key) => {
                message![
                    format!("the field {key:?} does not hold strings; "),
                    offer("field", &texts)
                ]
            }
            None => missing_field(self.options.name_key(), "name_field", &fields.names()),
        }
    }
}

fn describe_syntax(error: &serde_json::Error, json: &[u8]) -> Message {
    if memchr::memmem::find(json, b"}\r{").is_some() {
        return "lines end with a bare carriage return; `format=json` reads such a file".into();
    }
    // The fault that was met first may only be one of type.
    let again = serde_json::from_slice::<IgnoredAny>(&nonfinite_as_null(json)).err();
    let error = again.as_ref().filter(|_| error.is_data()).unwrap_or(error);
    let message = error.to_string();
    // The parser saw a single record, so its line number would mislead.
    let message = message.rsplit_once(" at line ").map_or(&*message, |(start, _)| start);
    match error.line() {
        _ if json == b"{" => "the object spans lines; `format=json` reads such a file".into(),
        _ if error.is_eof() => "invalid JSON: the line ends inside the object".into(),
        1 => format!("invalid JSON at column {}: {message}", error.column()).into(),
        line => format!("invalid JSON in line {line} of the object: {message}").into(),
    }
}

fn has_surrogate(text: &[u8]) -> bool {
    memchr::memchr_iter(0xed, text).any(|at| text.get(at + 1).is_some_and(|&next| next >= 0xa0))
}

fn each(mut paths: Paths) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (paths != 0).then(|| paths.trailing_zeros() as usize)?;
        paths &= paths - 1;
        Some(place)
    })
}

/// Where a value lies, in terms of the chosen paths.
#[derive(Clone, Copy)]
struct Place {
    /// The paths that end at this value, and those that go on inside it.
    ending: Paths,
    deeper: Paths,
    /// How many bytes of each of them lead here.
    matched: usize,
    is_in_list: bool,
}

impl Place {
    fn below(self, key: &[u8], slots: &[(&[u8], Joined)]) -> Self {
        let matched = self.matched + key.len() + 1;
        let mut below = Self { ending: 0, deeper: 0, matched, ..self };
        for place in each(self.deeper) {
            match slots[place].0[self.matched..].strip_prefix(key) {
                Some([]) => below.ending |= 1 << place,
                Some([b'.', _, ..]) => below.deeper |= 1 << place,
                _ => {}
            }
        }
        below
    }
}

struct Value<'r, 'a> {
    record: &'r mut Record<'a>,
    place: Place,
}

impl Value<'_, '_> {
    fn push(self, bytes: &[u8]) {
        self.record.found |= self.place.ending | self.place.deeper;
        each(self.place.ending).for_each(|place| self.record.slots[place].1.push(bytes));
    }

    fn take_written(mut self, json: &str) -> serde_json::Result<()> {
        let mut parser = serde_json::Deserializer::from_str(json);
        let Place { ending, deeper, .. } = self.place;
        match json.as_bytes()[0] {
            b'"' | b'n' => return parser.deserialize_option(self),
            _ if ending == NAME && deeper == 0 => {}
            b'[' => return parser.deserialize_seq(self),
            b'{' if deeper != 0 => {
                self.record.found |= std::mem::take(&mut self.place.ending);
                return parser.deserialize_map(self);
            }
            first if first != b'{' && self.record.options.takes_numbers() => {}
            _ => return Err(de::Error::custom("not text")),
        }
        self.push(json.as_bytes());
        Ok(())
    }
}

impl<'de> DeserializeSeed<'de> for Value<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        let Place { ending, deeper, is_in_list, .. } = self.place;
        if !is_in_list {
            // Of two equal keys, the last counts.
            each(ending).for_each(|place| self.record.slots[place].1.clear());
        }
        let is_inspected = match self.record.inspect {
            Inspect::Nothing => false,
            Inspect::Name => ending == NAME && deeper == 0,
            Inspect::All => ending != 0,
        };
        if is_inspected {
            self.take_written(<&RawValue>::deserialize(parser)?.get()).map_err(de::Error::custom)
        } else {
            parser.deserialize_option(self)
        }
    }
}

impl<'de> Visitor<'de> for Value<'_, '_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("text")
    }

    fn visit_none<E>(self) -> Result<(), E> {
        self.record.found |= self.place.ending | self.place.deeper;
        Ok(())
    }

    fn visit_some<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        match self.place.ending {
            0 => parser.deserialize_any(self),
            // This takes a list as well.
            _ => parser.deserialize_bytes(self),
        }
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<(), E> {
        if self.place.ending == 0 {
            return Err(E::custom("not an object"));
        }
        self.push(bytes);
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let (record, place) = (self.record, Place { is_in_list: true, ..self.place });
        if items.next_element_seed(Value { record, place })?.is_none() {
            return Value { record, place }.visit_none();
        }
        while items.next_element_seed(Value { record, place })?.is_some() {}
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let Self { record, place } = self;
        while let Some(place) =
            map.next_key_seed(Bytes(|key: &[u8]| place.below(key, &record.slots)))?
        {
            match place.ending | place.deeper {
                0 => drop(map.next_value::<IgnoredAny>()?),
                _ => map.next_value_seed(Value { record, place })?,
            }
        }
        Ok(())
    }
}
