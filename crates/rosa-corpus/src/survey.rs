//! Examines a file before any is read, and settles how it will be.

use crate::bytes::{meter::Meter, stream::Stream};
use crate::detect::{self, Finding, Place};
use crate::source::{Remark, Source};
use crate::weight::Weight;
use crate::{error::Error, formats, options::Options, reader::open};

/// Smaller windows and pages are among the buffers that every reading has.
const LEAST_NOTED_BYTES: u64 = 1 << 20;

/// Finds what a file holds, which proves that it can be opened, and adds it to `weight`. Where
/// the place of its members `is_settled`, an archive is spared the weighing.
pub(crate) fn examine(
    source: &mut Source,
    weight: &mut Weight,
    is_settled: bool,
    options: &Options,
) -> Result<Finding, Error> {
    let mut stream = match open(source, options, &meter(source, options)) {
        Err(error) if error.is_damage() => return Ok(Finding::UNREADABLE),
        opened => opened?,
    };
    let finding = detect::examine(&mut stream, source, options);
    let size = source.size().unwrap_or_default();
    match is_settled && finding.is_archive() {
        true => weight.add_text(size),
        false => weight.add(source, size, &finding, &mut stream, options),
    }
    if options.run.memory.is_some() {
        source.buffer_bytes = window_bytes(&mut stream, source, options);
    }
    Ok(finding)
}

/// Settles how a file is read, now that its place is known, and finds the memory that this takes.
pub(crate) fn settle(
    source: &mut Source,
    finding: &Finding,
    place: Place,
    options: &Options,
) -> Result<(), Error> {
    finding.apply(source, place, options);
    let refusal = source.remark.as_deref().and_then(Remark::refusal);
    if let Some(cause) = refusal.filter(|_| !options.skips_damaged()) {
        return Err(source.bad_file(cause));
    }
    if let (Some(buffer_bytes), Some(_)) =
        (formats::handler(source.layout).buffer_bytes, options.run.memory)
        && !source.compressed
    {
        let mut stream = open(source, options, &meter(source, options))?;
        source.buffer_bytes = buffer_bytes(&mut stream, options);
    }
    if source.buffer_bytes < LEAST_NOTED_BYTES {
        source.buffer_bytes = 0;
    }
    Ok(())
}

/// Nothing else takes memory yet, so examining may have half of the budget.
fn meter(source: &Source, options: &Options) -> std::rc::Rc<Meter> {
    let half = options.run.memory.map_or(u64::MAX, |memory| memory / 2);
    Meter::new(source.size(), half.max(options.unforeseen_bytes()))
}

/// What the decompressors' windows will take. A file can be far shorter than the window that it
/// asks for, so where that matters it is decompressed to see.
fn window_bytes(stream: &mut Stream, source: &Source, options: &Options) -> u64 {
    let claimed = stream.meter.claimed();
    if claimed <= options.unforeseen_bytes() || source.size() >= Some(claimed) {
        return claimed;
    }
    while stream.meter.most_held() < claimed {
        match stream.chunk() {
            Ok([_, ..]) => {}
            Err(Error::NeedsMemory { bytes, .. }) => return bytes,
            Ok([]) | Err(_) => break,
        }
    }
    stream.meter.most_held()
}
