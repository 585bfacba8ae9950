//! One way to time every system, cold and cached.

use anyhow::Result;
use rosa_index::Index;

use crate::latency::{Engine, Kind, Pass, pass};
use crate::machine::{self, Access, CAN_EVICT};
use crate::peers::{floor, infini_gram, ripgrep};
use crate::queries::Query;
use crate::rosa;
use crate::subject::Subject;
use crate::suffix_array::{ROWS_FILE, SuffixArray, TEXT_FILE};
use crate::system::System;

/// For each set: evicts the index, opens it, and asks. A system that lives in memory has no passes.
pub fn cold(subject: &Subject, system: System, kind: Kind, sets: &[&[Query]]) -> Result<Vec<Pass>> {
    if system == System::FmIndex || !CAN_EVICT {
        return Ok(Vec::new());
    }
    let (folder, text) = (subject.index(system.owner())?, subject.text());
    let time = |set: &&[Query]| {
        machine::evict(&folder)?;
        if system == System::SuffixArray {
            let (array, before) =
                (SuffixArray::open(&folder, Access::Random)?, machine::major_faults());
            let seconds = pass(&array, kind, set, text)?;
            let reads = machine::major_faults().zip(before).map(|(now, before)| now - before);
            Ok(Pass { seconds, reads })
        } else if system.profile().is_some() {
            let seconds = pass(&Index::open(&folder)?, kind, set, text)?;
            let reads = (kind == Kind::Count).then(|| rosa::reads(&Index::open(&folder)?, set));
            Ok(Pass { seconds, reads: reads.transpose()? })
        } else {
            outside_pass(subject, system, 1, set)
        }
    };
    sets.iter().map(time).collect()
}

/// Reads the whole index into the page cache, opens it, and asks each set once.
///
/// To repeat a cold set instead would mislead: the processor's caches go cold while it waits for
/// the disk, and the next 1,000 binary searches then take over twice their steady time.
pub fn cached(
    subject: &Subject,
    system: System,
    kind: Kind,
    sets: &[&[Query]],
) -> Result<Vec<Pass>> {
    let text = subject.text();
    let ask = |engine: &dyn Engine| {
        sets.iter().map(|set| Ok(pass(engine, kind, set, text)?.into())).collect()
    };
    if system == System::FmIndex {
        return ask(subject.fm_index()?);
    }
    let folder = subject.index(system.owner())?;
    machine::warm(&folder)?;
    if system == System::SuffixArray {
        ask(&SuffixArray::open(&folder, Access::Whole)?)
    } else if system.profile().is_some() {
        ask(&Index::open(&folder)?)
    } else {
        sets.iter().map(|set| outside_pass(subject, system, 2, set)).collect()
    }
}

/// For the systems that only count, and take their own times.
fn outside_pass(subject: &Subject, system: System, rounds: usize, set: &[Query]) -> Result<Pass> {
    let folder = subject.index(system.owner())?;
    match system {
        System::Floor => floor::time(&folder.join(ROWS_FILE), set),
        System::Ripgrep => ripgrep::time(&folder.join(TEXT_FILE), set),
        _ => {
            let (python, prefetch) = (&subject.options.python, system == System::InfiniGram);
            infini_gram::time(python, &folder, prefetch, rounds, set, subject.text())
        }
    }
}
