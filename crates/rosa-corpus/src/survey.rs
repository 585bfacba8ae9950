//! Examines the files of one input before any is read, and settles how each will be.

use crate::bytes::{meter::Meter, stream::Stream};
use crate::detect::{self, Finding, Kind, Shares, Standing};
use crate::file_name::{FileName, is_incidental};
use crate::handler::Naming;
use crate::layout::{Format, Layout};
use crate::reader::{open, try_stray};
use crate::source::{Remark, Source};
use crate::{error::Error, formats, options::Options};
use std::{collections::BTreeMap, path::Path};

/// A larger file is seldom a fixture.
const MOST_FIXTURE_BYTES: u64 = 16 << 20;
/// Once this many files of the bulk's kind, or large files of any one kind, have passed their
/// trials, they are a data set.
const ENOUGH_TRIALS: u32 = 16;
/// Smaller windows and pages are among the buffers that every reading has.
const LEAST_NOTED_BYTES: u64 = 1 << 20;

/// Settles the sources of one input, which is `folder` or else a single file. That proves that
/// each can be opened.
pub(crate) fn settle(
    sources: &mut [Source],
    folder: Option<&Path>,
    options: &Options,
) -> Result<(), Error> {
    if let [pipe @ Source { stamp: None, .. }] = sources {
        let promised = || FileName::of(&pipe.name.0).layout(Naming::Promise);
        pipe.layout = options.chosen_format().layout().or_else(promised).unwrap_or(Layout::Plain);
        return Ok(());
    }
    let is_incidental = |source: &Source| {
        folder.and_then(|folder| source.name.0.strip_prefix(folder).ok()).is_some_and(is_incidental)
    };
    let (mut findings, mut shares) = (Vec::new(), Shares::default());
    let (mut placeholders, mut data_files, mut ordinary_files) = (0, 0, 0);
    for source in sources.iter_mut() {
        let finding = examine(source, options)?;
        let size = source.size().filter(|_| !finding.is_placeholder()).unwrap_or_default();
        shares.add(finding.kind, size, is_incidental(source));
        match finding.kind {
            _ if finding.is_placeholder() => placeholders += 1,
            _ if is_incidental(source) => {}
            Kind::Of(Layout::Plain) => ordinary_files += 1,
            _ => data_files += 1,
        }
        findings.push(finding);
    }
    // A data set may come with a script that loads it.
    let is_data_set = ordinary_files * 4 < placeholders;
    let mut passed = BTreeMap::<(Kind, bool), u32>::new();
    for (source, finding) in sources.iter_mut().zip(findings) {
        let standing = folder.map_or(Standing::INPUT, |_| shares.standing(finding.kind));
        let is_stray = finding.is_stray(standing, options);
        let is_likely_data = standing.is_bulk || source.size() > Some(MOST_FIXTURE_BYTES);
        let passed = passed.entry((finding.kind, is_likely_data)).or_default();
        finding.apply(source, standing, options);
        let is_missed = match source.size() {
            // An empty file among real ones has lost nothing that is known.
            Some(0) => is_data_set && data_files == 0,
            _ => {
                is_data_set
                    || (standing.is_data_set && data_files > 0)
                    || options.chosen_format() != Format::Auto
            }
        };
        if standing.is_input || is_missed {
            detect::stop_at_placeholder(source, options);
        }
        if let (Some(Remark::Placeholder { what, stops: true }), false) =
            (source.remark.as_deref(), options.skips_damaged())
        {
            return Err(source.bad_file(what));
        }
        if is_stray && source.size().is_some() && !(is_likely_data && *passed >= ENOUGH_TRIALS) {
            // A guess that only skipping would bear out is a wrong one.
            let is_guess =
                !standing.is_bulk && FileName::of(&source.name.0).layout(Naming::Hint).is_none();
            let strict = is_guess.then(|| options.clone().skip_bad(false));
            let opened = |source: &Source| open(source, options, &meter(source, options));
            *passed +=
                u32::from(try_stray(source, strict.as_ref().unwrap_or(options), &opened).is_none());
        }
        if let (Some(buffer_bytes), Some(_)) =
            (formats::handler(source.layout).buffer_bytes, options.run.memory)
        {
            let mut input = open(source, options, &meter(source, options))?;
            if input.is_on_disk() {
                source.buffer_bytes = buffer_bytes(&mut input, options);
            }
        }
        if source.buffer_bytes < LEAST_NOTED_BYTES || source.raw {
            source.buffer_bytes = 0;
        }
    }
    Ok(())
}

/// Nothing else takes memory yet, so examining may have half of the budget.
fn meter(source: &Source, options: &Options) -> std::rc::Rc<Meter> {
    let half = options.run.memory.map_or(u64::MAX, |memory| memory / 2);
    Meter::new(source.size(), half.max(options.unforeseen_bytes()))
}

fn examine(source: &mut Source, options: &Options) -> Result<Finding, Error> {
    let mut input = match open(source, options, &meter(source, options)) {
        // It has too many layers, which its trial or its reading will tell.
        Err(error) if error.is_damage() => return Ok(Finding::of_too_many_layers()),
        opened => opened?,
    };
    let finding = detect::examine(&mut input, source, options);
    if options.run.memory.is_some() {
        source.buffer_bytes = window_bytes(&mut input, source, options);
    }
    Ok(finding)
}

/// What the decompressors' windows will take. A file can be far shorter than the window that it
/// asks for, so where that matters it is decompressed to see.
fn window_bytes(input: &mut Stream, source: &Source, options: &Options) -> u64 {
    let claimed = input.meter.claimed();
    if claimed <= options.unforeseen_bytes() || source.size() >= Some(claimed) {
        return claimed;
    }
    while input.meter.most_held() < claimed {
        match input.chunk() {
            Ok([_, ..]) => {}
            Err(Error::NeedsMemory { bytes, .. }) => return bytes,
            Ok([]) | Err(_) => break,
        }
    }
    input.meter.most_held()
}
