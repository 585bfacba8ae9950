//! Arrow's file and stream formats, which Feather and Hugging Face's `datasets` use.
//!
//! They are read here, since Arrow's own crates hold a whole batch in memory, however large its
//! writer made it. `Message.fbs`, `Schema.fbs` and `File.fbs` in Arrow's source define the format.

mod column;
mod flat;
mod messages;
mod schema;

use crate::bytes::meter::{Fault, Lease, Meter};
use crate::bytes::seekable::Seekable;
use crate::bytes::stream::Stream;
use crate::handler::{Content, Handler, Naming, Reading};
use crate::output::{Output, Step};
use crate::records::columns::{self, Row};
use crate::records::joined::Joined;
use crate::{layout::Layout, options::Options};
use column::{Dictionaries, Parts};
use messages::{Batch, FILE_MAGIC, Message, Messages, damaged};
use schema::Field;
use std::{collections::HashMap, io, rc::Rc};

/// What an entry of a dictionary takes beside its bytes.
const ENTRY_BYTES: u64 = 48;

pub const HANDLER: Handler = Handler {
    hints: &["arrow", "arrows", "feather", "ipc"],
    magic: Some(|head| {
        head.strip_prefix(FILE_MAGIC).is_some_and(|rest| rest.starts_with(b"\0\0"))
            || messages::starts_stream(head)
    }),
    examine,
    ..Handler::new(Layout::Arrow, Reading::Documents(read))
};

fn examine(stream: &mut Stream, options: &Options, _: Naming) -> Content {
    // Whatever cannot be seen now, the reading will tell.
    let file = stream.is_on_disk().then(|| stream.seekable().ok()).flatten();
    match file.as_ref().map(Messages::open) {
        Some(Ok(messages)) => columns::content(&messages.schema.leaves().0, options),
        _ => Content::Documents,
    }
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let file = stream.seekable()?;
    let failed = |error| stream.error(Fault::in_format("Arrow", error));
    let mut messages = Messages::open(&file).map_err(failed)?;
    let (leaves, ways) = messages.schema.leaves();
    let chosen =
        columns::choose(&leaves, output.options).map_err(|cause| stream.bad_file(cause))?;
    let (mut dictionaries, mut leases) = (Dictionaries::new(), HashMap::new());
    let (mut values, mut row) = (Row::new(output.options), 0);
    while let Some(message) = messages.next().map_err(failed)? {
        let schema = &messages.schema;
        let batch = match message {
            Message::Rows(batch) => batch,
            Message::Dictionary { id, is_addition, values } => {
                let leaf = |&leaf: &usize| {
                    ways[leaf].iter().fold(schema, |field, &child| &field.children[child])
                };
                let mut fields = chosen.texts.iter().chain(&chosen.name).map(leaf);
                if let Some(field) =
                    fields.find(|field| field.dictionary.is_some_and(|it| it.id == id))
                {
                    if !is_addition {
                        dictionaries.remove(&id);
                        leases.remove(&id);
                    }
                    let lease = leases.entry(id).or_insert_with(|| Lease::new(&stream.meter));
                    let entries = dictionaries.entry(id).or_default();
                    load_dictionary(&file, &stream.meter, field, &values, entries, lease)
                        .map_err(failed)?;
                }
                continue;
            }
        };
        let open = |&leaf: &usize| {
            Parts::new(&file, &stream.meter, &batch, &dictionaries).column(schema, &ways[leaf])
        };
        let mut texts =
            chosen.texts.iter().map(open).collect::<io::Result<Vec<_>>>().map_err(failed)?;
        let mut name = chosen.name.as_ref().map(open).transpose().map_err(failed)?;
        if texts.iter().all(|column| column.is_void()) {
            // Nothing else bounds the number of rows.
            stream.meter.expand(batch.rows.saturating_mul(ENTRY_BYTES)).map_err(failed)?;
        }
        let body_bytes = u128::from(batch.body_end - batch.body_start);
        for done in 1..=batch.rows {
            texts
                .iter_mut()
                .try_for_each(|column| column.next_row(Some(&mut values.text)))
                .map_err(failed)?;
            name.iter_mut()
                .try_for_each(|column| column.next_row(Some(&mut values.name)))
                .map_err(failed)?;
            file.reach(
                batch.body_start + (body_bytes * u128::from(done) / u128::from(batch.rows)) as u64,
            );
            row += 1;
            values.finish(row, row, output)?;
        }
    }
    Ok(())
}

fn load_dictionary(
    file: &Seekable,
    meter: &Rc<Meter>,
    field: &Field,
    batch: &Batch,
    entries: &mut Vec<Option<Box<[u8]>>>,
    lease: &mut Lease,
) -> io::Result<()> {
    let none = Dictionaries::new();
    let mut parts = Parts::new(file, meter, batch, &none);
    lease.grow(parts.total_bytes()?.saturating_add(batch.rows.saturating_mul(ENTRY_BYTES)))?;
    let (mut column, mut value) =
        (parts.values(field, &[])?, Joined::new(crate::limits::MAX_RECORD_BYTES));
    if column.is_void() {
        meter.expand(batch.rows.saturating_mul(ENTRY_BYTES))?;
    }
    for _ in 0..batch.rows {
        value.clear();
        column.next_row(Some(&mut value))?;
        if value.is_too_long() {
            return Err(damaged("an entry of a dictionary is longer than a record may be"));
        }
        entries.push(value.get().map(Into::into));
    }
    Ok(())
}
