//! Arrow's file and stream formats, which Feather and Hugging Face's `datasets` use.
//!
//! `arrow-ipc` decodes each batch. Its readers would load every column of a batch before its size
//! is known, so the messages are found here, and only the chosen columns are loaded, within the budget.

mod messages;
mod schema;
mod values;

use crate::bytes::meter::{Fault, Lease};
use crate::bytes::stream::Stream;
use crate::handler::{Content, Handler, Naming, Reading};
use crate::output::{Output, Step};
use crate::records::columns::{self, Chosen, Row};
use crate::{layout::Layout, options::Options};
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_schema::ArrowError;
use messages::{Messages, damaged};
use rosa_message::caught;
use std::{collections::HashMap, io};

pub const HANDLER: Handler = Handler {
    hints: &["arrow", "arrows", "feather", "ipc"],
    magic: Some(messages::is_arrow),
    examine,
    buffer_bytes: Some(|stream, options| buffer_bytes(stream, options).unwrap_or(0)),
    ..Handler::new(Layout::Arrow, Reading::Documents(read))
};

fn examine(stream: &mut Stream, options: &Options, _: Naming) -> Content {
    // Whatever cannot be seen now, the reading will tell.
    let file = stream.is_on_disk().then(|| stream.seekable().ok()).flatten();
    match file.as_ref().map(Messages::open) {
        Some(Ok((_, schema))) => columns::content(&schema.leaves, options),
        _ => Content::Documents,
    }
}

/// The memory that the chosen columns take in the largest batch, with their dictionaries.
fn buffer_bytes(stream: &mut Stream, options: &Options) -> Option<u64> {
    let file = stream.seekable().ok()?;
    let (mut messages, schema) = Messages::open(&file).ok()?;
    let columns = schema.columns_of(&columns::choose(&schema.leaves, options).ok()?);
    let (mut dictionaries, mut most) = (HashMap::<_, u64>::new(), 0);
    while let Ok(Some(message)) = messages.next() {
        let Ok(Some(part)) = message.part(&schema, &columns) else { continue };
        let held =
            dictionaries.values().fold(part.memory_bytes, |sum, &bytes| sum.saturating_add(bytes));
        most = most.max(held);
        if let Some(dictionary) = part.header.header_as_dictionary_batch() {
            let bytes = dictionaries.entry(dictionary.id()).or_default();
            *bytes =
                part.memory_bytes.saturating_add(if dictionary.isDelta() { *bytes } else { 0 });
        }
    }
    Some(most)
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let file = stream.seekable()?;
    let failed = |error| stream.error(Fault::in_format("Arrow", error));
    let (mut messages, schema) = Messages::open(&file).map_err(failed)?;
    let chosen =
        columns::choose(&schema.leaves, output.options).map_err(|cause| stream.bad_file(cause))?;
    let columns = schema.columns_of(&chosen);
    let Chosen { texts, name, kept } = chosen;
    output.offer_fields(schema.leaves.iter().map(|leaf| leaf.map.as_ref().unwrap_or(&leaf.path)));
    let (mut dictionaries, mut leases) = (HashMap::new(), HashMap::new());
    let (mut values, mut row) = (Row::new(output.options), 0);
    while let Some(message) = messages.next().map_err(failed)? {
        let Some(part) = message.part(&schema, &columns).map_err(failed)? else { continue };
        stream.meter.expand(part.unstored_bytes).map_err(failed)?;
        let (version, mut lease) = (part.header.version(), Lease::new(&stream.meter));
        lease.grow(part.memory_bytes).map_err(failed)?;
        let body = message.load(&part).map_err(failed)?;
        if let Some(dictionary) = part.header.header_as_dictionary_batch() {
            guarded(|| {
                read_dictionary(&body, dictionary, &schema.fields, &mut dictionaries, &version)
            })
            .map_err(failed)?;
            let held: &mut Vec<_> = leases.entry(dictionary.id()).or_default();
            held.retain(|_| dictionary.isDelta());
            held.push(lease);
            continue;
        }
        let fields = schema.fields.clone();
        let batch = guarded(|| {
            read_record_batch(&body, part.batch, fields, &dictionaries, Some(&columns), &version)
        })
        .map_err(failed)?;
        for number in 0..batch.num_rows() {
            for (&leaf, column) in texts.iter().chain(&name).zip(0..) {
                let joined = if column < texts.len() { &mut values.text } else { &mut values.name };
                let (way, scalar) = (&schema.ways[leaf][1..], schema.leaves[leaf].scalar);
                values::push(
                    batch.column(column),
                    number,
                    way,
                    scalar.expect("it was chosen"),
                    joined,
                );
            }
            if !kept.is_empty() {
                let (json, limit) = (&mut values.fields, output.options.record_limit());
                values::Writer { schema: &schema, json, limit }.row(&batch, number, &kept);
            }
            // Progress is reckoned from rows.
            file.reach(message.body.start + (body.len() / batch.num_rows() * number) as u64);
            row += 1;
            values.finish(row, row, output)?;
        }
    }
    Ok(())
}

/// Runs the Arrow library, which panics on some damaged files.
fn guarded<T>(call: impl FnOnce() -> Result<T, ArrowError>) -> io::Result<T> {
    caught(call).map_err(|_| damaged("a batch is unreadable"))?.map_err(damaged)
}
