//! Size, build time and peak memory.

use std::collections::BTreeSet;

use crate::report::layouts::system_rows;
use crate::report::table::{Table, fixed, percent, rounded, whole};
use crate::results::Saved;
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "build",
    title: "Size and build",
    method: "The size is that of all files, the stored text included. *Directory* is the part in \
        memory that a search starts in. *All memory* adds the frame table, the compression \
        dictionary and the document table. Both are shares of the text's size. A build starts \
        with its input cached, may use all cores, and has memory enough for one shard. Its time \
        includes syncing the index, and is blank where it was not taken. The computed sizes \
        follow the formulas in the RoSA paper, with the text added.",
    takes: Takes::FilesAndFolders,
    by_default: true,
    measure,
    report,
};

fn measure(subject: &Subject) {
    let takes_part = |system: &System| {
        system.profile().is_some() || system.has_own_index() && !subject.path.is_dir()
    };
    for system in subject.options.systems().into_iter().filter(takes_part) {
        let is_kept = matches!(system, System::SuffixArray | System::InfiniGram)
            && !subject.options.rebuild_peers
            && subject.has_build_time(system);
        // A build records its own outcome, good or bad.
        let _ = subject.build(system, !is_kept);
    }
}

fn report(all: &[Saved]) -> String {
    match sizes(all) {
        sizes if sizes.is_empty() => sizes,
        sizes => sizes + "![Space on disk by component](plots/space.svg)\n\n" + &space(all),
    }
}

fn sizes(all: &[Saved]) -> String {
    let titles = "Size over text|Directory|All memory|Build, s|Build peak over text";
    let mut table = Table::new("File|System", titles);
    for saved in all {
        for (system, row) in system_rows(saved, "build") {
            let share = |figure| saved.per_byte(row.get(figure));
            let figures = [
                fixed(share("total_bytes"), 2),
                percent(share("directory_bytes")),
                percent(share("memory_bytes")),
                rounded(row.get("seconds")),
                fixed(share("peak_bytes"), 1),
            ];
            table.add(&[&saved.name, &row.titled(system.title())], figures);
        }
        for (title, size) in computed_sizes(saved).into_iter().flatten() {
            table.add(&[&saved.name, title], [fixed(Some(size), 2)]);
        }
    }
    table.render("")
}

/// Sizes over the text's, the text included, of structures that have no program to run.
fn computed_sizes(saved: &Saved) -> Option<[(&'static str, f64); 3]> {
    let text = saved.row("grid", "text")?;
    let depth_bits = text.get("longest_repeat")?.max(1.0) * text.get("alphabet")?.max(2.0).log2();
    let entry_bits = 2.0 + depth_bits.log2() + (saved.input.bytes as f64).log2();
    Some([
        ("String B-tree (computed)", 1.0 + entry_bits / 8.0),
        ("LOF-SA (computed)", 1.0 + 12.0),
        ("LOF-SA, compressed (computed)", 1.0 + 7.1),
    ])
}

fn space(all: &[Saved]) -> String {
    let mut blocks =
        Table::new("File", "Blocks|Singleton|Reducible|Irreducible|Stored pointers a byte");
    for saved in all {
        let mut rows = system_rows(saved, "build").map(|(_, row)| row);
        if let Some(row) = rows.find(|row| row.get("blocks").is_some_and(|blocks| blocks > 0.0)) {
            let counts = ["blocks", "singleton", "reducible", "irreducible"];
            let pointers = fixed(saved.per_byte(row.get("stored_pointers")), 3);
            blocks.add(
                &[&saved.name],
                counts.map(|c| whole(row.get(c))).into_iter().chain([pointers]),
            );
        }
    }
    components(all, "disk.", &|share| fixed(share, 3)).render("On disk, over the text's size:")
        + &components(all, "memory.", &percent).render("In memory, as a share of the text:")
        + &blocks.render("Blocks, which are the same in every profile that has them:")
}

fn components(all: &[Saved], place: &str, show: &dyn Fn(Option<f64>) -> String) -> Table {
    let rows = || {
        let of_file = |saved| system_rows(saved, "build").map(move |(s, r)| (saved, s, r));
        all.iter().flat_map(of_file).filter(|(_, system, _)| system.profile().is_some())
    };
    let mut names = BTreeSet::new();
    for (saved, _, row) in rows() {
        let visible = row.figures.iter().filter(|(_, b)| **b * 2e4 >= saved.input.bytes as f64);
        names.extend(visible.filter_map(|(name, _)| name.strip_prefix(place)));
    }
    let titles: Vec<_> = names.iter().map(|name| name.replace('_', " ")).collect();
    let mut table = Table::new("File|System", &titles.join("|"));
    for (saved, system, row) in rows() {
        let shares = names.iter().map(|name| saved.per_byte(row.get(&format!("{place}{name}"))));
        table.add(&[&saved.name, system.title()], shares.map(show));
    }
    table
}
