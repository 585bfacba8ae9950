//! The same shard with ample memory, and in the least that holds it.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use rosa_index::{BuildOptions, Profile};

use super::made::{made_bytes, repeated};
use crate::queries::{random_substrings, with_counts};
use crate::report::table::{Table, fixed, rounded, whole};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::{machine, rosa};

pub const SECTION: Section = Section {
    name: "budget",
    title: "One shard in little memory",
    method: "Each text is built as one shard twice: with ample memory, and with a budget of 2.5 times \
        the text and 65 MiB. The two indexes must have the same bytes. *Cores* is CPU time over \
        elapsed time, and *scratch* is the most disk that the scratch file held. The repetitive texts \
        are made from the files that `--experiments-on` names, in the `balanced` profile.",
    takes: Takes::Files,
    by_default: false,
    measure,
    report,
};

const MIB: u64 = 1 << 20;

fn measure(subject: &Subject) {
    let text = subject.text();
    for profile in subject.options.systems().into_iter().filter_map(|system| system.profile()) {
        subject.record("budget", profile.name(), || compare(subject, subject.path, text, profile));
    }
    if subject.options.has_experiments(subject.path) {
        let length = made_bytes(subject);
        let document = &text[..text.len().min(length / 50).max(1)];
        for (title, unit) in [("One byte", &b"a"[..]), ("One document 50 times", document)] {
            subject.record("budget", title, || {
                let (text, scratch) = (repeated(unit, length), subject.scratch()?);
                let input = scratch.path().join("text");
                fs::write(&input, &text)?;
                fs::File::open(&input)?.sync_all()?;
                compare(subject, &input, &text, Profile::Balanced)
            });
        }
    }
}

fn compare(subject: &Subject, input: &Path, text: &[u8], profile: Profile) -> Result<Row> {
    let queries = with_counts(text, &random_substrings(text, 20, 100));
    let build = |options: BuildOptions| {
        let folder = subject.scratch()?;
        let row = rosa::build(input, folder.path(), options.profile(profile))?;
        ensure!(row.get("shards") == Some(1.0), "the text made more than one shard");
        rosa::reads(&rosa_index::Index::open(folder.path())?, &queries)?;
        Ok((row, checksums(folder.path())?))
    };
    // The document's name takes a little of the budget too.
    let budget = text.len() as u64 * 5 / 2 + 65 * MIB;
    let (ample, expected) = build(rosa::one_shard(text.len()))?;
    let (row, found) = build(BuildOptions::new().memory(budget))?;
    ensure!(found == expected, "the two builds wrote different bytes");
    Ok(row.with("budget_bytes", budget as f64).with("ample_seconds", ample.get("seconds")))
}

fn checksums(folder: &Path) -> Result<Vec<u32>> {
    let mut files = machine::files_under(folder)?;
    files.sort();
    let checksum = |path| Ok(crc32fast::hash(&fs::read(path)?));
    files.into_iter().map(|(path, _)| checksum(path)).collect()
}

fn report(all: &[Saved]) -> String {
    let figures =
        "MB|Ample, s|In the budget, s|Ratio|Budget, MiB|Peak, MiB|Cores|Scratch over text";
    let mut table = Table::new("File|Profile or text", figures);
    for saved in all {
        for (name, row) in saved.rows("budget") {
            let mebibytes = |figure| whole(row.get(figure).map(|bytes| bytes / MIB as f64));
            let figures = [
                rounded(row.get("text_bytes").map(|bytes| bytes / 1e6)),
                rounded(row.get("ample_seconds")),
                rounded(row.get("seconds")),
                fixed(row.ratio("seconds", "ample_seconds"), 2),
                mebibytes("budget_bytes"),
                mebibytes("peak_bytes"),
                fixed(row.ratio("cpu_seconds", "seconds"), 2),
                fixed(row.ratio("scratch_bytes", "text_bytes"), 2),
            ];
            table.add(&[&saved.name, &row.titled(name)], figures);
        }
    }
    table.render("")
}
