//! Makes sure that each field to keep is in some record, since a misspelt one would keep nothing.
//!
//! Files are read ahead until each has been seen, which is mostly in the first record. So the error
//! comes before any indexing, and before a build is shared out. Only a pipe is judged at its end.

use crate::error::{Error, ReadError, offer};
use crate::records::json_parts::{entries, items, unquoted};
use crate::records::{columns::path_below, kept::is_inside};
use crate::sink::{Halted, Sink};
use crate::{options::Options, reader::Reader, source::Source};
use rosa_message::message;
use std::collections::BTreeSet;

/// Bounds on the fields that are noted to be offered.
const MOST_OFFERED: usize = 1000;
const MOST_DEPTH: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Sought {
    /// The fields to keep that no record has had so far.
    unseen: Vec<String>,
    offered: BTreeSet<String>,
    /// Whether the reading has no other purpose than to find them.
    is_reading_ahead: bool,
}

impl Sought {
    /// Inherited fields are not sought, since the index has them from other files.
    pub fn new(options: &Options) -> Self {
        Self { unseen: options.given().keep.clone(), ..Self::default() }
    }

    pub fn first_unseen(&self) -> Option<&str> {
        self.unseen.first().map(String::as_str)
    }

    pub fn ends_reading(&self) -> bool {
        self.is_reading_ahead && self.unseen.is_empty()
    }

    /// Notes a field that a record or a table's schema has.
    pub fn note(&mut self, path: &str) {
        self.unseen.retain(|kept| kept != path && !is_inside(path.as_bytes(), kept.as_bytes()));
        if !self.unseen.is_empty() && self.offered.len() < MOST_OFFERED {
            self.offered.insert(path.into());
        }
    }

    pub fn note_record(&mut self, record: &[u8]) {
        self.note_inside(record, "", 0);
    }

    fn note_inside(&mut self, value: &[u8], path: &str, depth: usize) {
        let leads_on = |kept: &String| is_inside(kept.as_bytes(), path.as_bytes());
        if self.unseen.is_empty() || (depth > MOST_DEPTH && !self.unseen.iter().any(leads_on)) {
            return;
        }
        match value[0] {
            b'[' => items(value).for_each(|item| self.note_inside(item, path, depth + 1)),
            b'{' => entries(value).for_each(|(key, value)| {
                let path = path_below(path, &String::from_utf8_lossy(&unquoted(key)));
                self.note(&path);
                self.note_inside(value, &path, depth + 1);
            }),
            _ => {}
        }
    }

    /// For a reading that has ended.
    pub fn check(&self) -> Result<(), Error> {
        let Some(field) = self.first_unseen() else { return Ok(()) };
        let offer = offer("keep", &Vec::from_iter(self.offered.iter().cloned()));
        Err(Error::InvalidOption(message![format!("no record has the field {field:?}; "), offer]))
    }
}

/// Fails if `sources` are all files, and none of their records has one of the fields to keep.
pub(crate) fn check_ahead(sources: &[Source], options: &Options) -> Result<(), Error> {
    let sought = Sought { is_reading_ahead: true, ..Sought::new(options) };
    if sought.ends_reading() || sources.iter().any(|source| source.size().is_none()) {
        return Ok(());
    }
    let mut reader = Reader::new(options);
    reader.ledger.sought = sought;
    for source in sources.iter().filter(|source| source.layout.may_have_kept_fields()) {
        match reader.read_erased(source, &mut Discard) {
            Err(ReadError::Sink(Halted)) => return Ok(()),
            Err(ReadError::Input(error)) => return Err(error),
            Ok(()) => {}
        }
    }
    reader.ledger.sought.check()
}

struct Discard;

impl Sink for Discard {
    type Error = Halted;

    fn begin(&mut self, _: &[u8]) -> Result<(), Halted> {
        Ok(())
    }

    fn write(&mut self, _: &[u8]) -> Result<(), Halted> {
        Ok(())
    }
}
