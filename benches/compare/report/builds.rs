//! The tables of size, structure and build cost.

use super::table::{Table, fixed, percent, rounded, whole};
use super::{per_byte, system_rows, titled};
use crate::results::{Row, Saved};
use crate::sections::Section;
use crate::sections::experiments::BLOCK_BITS;
use crate::sections::further::{DOCUMENTS, REPEATS, SCALES};

pub fn sizes(all: &[Saved]) -> String {
    let titles = "Size over text|Directory|All memory|Build, s|Build peak over text";
    let mut table = Table::new("File|System", titles);
    for saved in all {
        for (system, row) in system_rows(saved, Section::Build) {
            let share = |figure| per_byte(saved, row.get(figure));
            let figures = [
                fixed(share("total_bytes"), 2),
                percent(share("directory_bytes")),
                percent(share("memory_bytes")),
                rounded(row.get("seconds")),
                fixed(share("peak_bytes"), 1),
            ];
            table.add(&[&saved.name, &titled(system.title(), row)], figures);
        }
        for (title, size) in computed_sizes(saved).into_iter().flatten() {
            table.add(&[&saved.name, title], [fixed(Some(size), 2)]);
        }
    }
    table.render("")
}

/// Sizes over the text's, the text included, of structures that have no program to run.
fn computed_sizes(saved: &Saved) -> Option<[(&'static str, f64); 3]> {
    let text = saved.row(Section::Grid, "text")?;
    let depth_bits = text.get("longest_repeat")?.max(1.0) * text.get("alphabet")?.max(2.0).log2();
    let entry_bits = 2.0 + depth_bits.log2() + (saved.input.bytes as f64).log2();
    Some([
        ("String B-tree (computed)", 1.0 + entry_bits / 8.0),
        ("LOF-SA (computed)", 1.0 + 12.0),
        ("LOF-SA, compressed (computed)", 1.0 + 7.1),
    ])
}

pub fn space(all: &[Saved]) -> String {
    let mut blocks =
        Table::new("File", "Blocks|Singleton|Reducible|Irreducible|Stored pointers a byte");
    for saved in all {
        let mut rows = system_rows(saved, Section::Build).map(|(_, row)| row);
        if let Some(row) = rows.find(|row| row.get("blocks").is_some()) {
            let counts = ["blocks", "singleton", "reducible", "irreducible"];
            let pointers = fixed(per_byte(saved, row.get("stored_pointers")), 3);
            blocks.add(
                &[&saved.name],
                counts.map(|c| whole(row.get(c))).into_iter().chain([pointers]),
            );
        }
    }
    components(all, "disk.", &|share| fixed(share, 3)).render("On disk, over the text's size:")
        + &components(all, "memory.", &percent).render("In memory, as a share of the text:")
        + &blocks.render("Blocks, which are the same in every profile:")
}

fn components(all: &[Saved], place: &str, show: &dyn Fn(Option<f64>) -> String) -> Table {
    let rows = || {
        let of_file = |saved| system_rows(saved, Section::Build).map(move |(s, r)| (saved, s, r));
        all.iter().flat_map(of_file).filter(|(_, system, _)| system.profile().is_some())
    };
    let mut names = std::collections::BTreeSet::new();
    for (saved, _, row) in rows() {
        let visible = row.figures.iter().filter(|(_, b)| **b * 2e4 >= saved.input.bytes as f64);
        names.extend(visible.filter_map(|(name, _)| name.strip_prefix(place)));
    }
    let titles: Vec<_> = names.iter().map(|name| name.replace('_', " ")).collect();
    let mut table = Table::new("File|System", &titles.join("|"));
    for (saved, system, row) in rows() {
        let shares = names.iter().map(|name| per_byte(saved, row.get(&format!("{place}{name}"))));
        table.add(&[&saved.name, system.title()], shares.map(show));
    }
    table
}

pub fn block_kinds(all: &[Saved]) -> String {
    let titles = "b|Singleton|Reducible|Irreducible|Suffixes in reducible|In irreducible|\
                  Mean irreducible block";
    let mut table = Table::new("File", titles);
    for saved in all {
        for size in BLOCK_BITS.map(|bits| 1u32 << bits) {
            let Some(row) = saved.row(Section::Blocks, &size.to_string()) else { continue };
            let figures = [
                whole(Some(size.into())),
                whole(row.get("singleton")),
                whole(row.get("reducible")),
                whole(row.get("irreducible")),
                percent(row.ratio("reducible_suffixes", "suffixes")),
                percent(row.ratio("irreducible_suffixes", "suffixes")),
                whole(row.ratio("irreducible_suffixes", "irreducible")),
            ];
            table.add(&[&titled(&saved.name, row)], figures);
        }
    }
    table.render("")
}

/// One line for each of `cases`, in each file that has it.
fn cases(
    all: &[Saved],
    (section, cases): (Section, &[&str]),
    titles: &str,
    figures: impl Fn(&Saved, &Row) -> Vec<String>,
) -> String {
    let mut table = Table::new("File|Text", &format!("MB|Build, s|{titles}"));
    for saved in all {
        for (case, row) in cases.iter().filter_map(|case| Some((case, saved.row(section, case)?))) {
            let common = [row.get("text_bytes").map(|bytes| bytes / 1e6), row.get("seconds")];
            let figures = common.map(rounded).into_iter().chain(figures(saved, row));
            table.add(&[&saved.name, &titled(case, row)], figures);
        }
    }
    table.render("")
}

pub fn scaling(all: &[Saved]) -> String {
    let titles = "ns a byte|Budget, MiB|Peak, MiB|Shards|Size over text|Reads a query";
    cases(all, (Section::Scaling, &SCALES), titles, |_, row| {
        let mebibytes = |figure| whole(row.get(figure).map(|bytes| bytes / f64::from(1 << 20)));
        vec![
            rounded(row.ratio("seconds", "text_bytes").map(|seconds| seconds * 1e9)),
            mebibytes("budget_bytes"),
            mebibytes("peak_bytes"),
            whole(row.get("shards")),
            fixed(row.ratio("total_bytes", "text_bytes"), 2),
            fixed(row.get("reads"), 2),
        ]
    })
}

pub fn repeats(all: &[Saved]) -> String {
    let titles = "Over ordinary text|Build peak over text|Directory|Size over text";
    cases(all, (Section::Repeats, &REPEATS), titles, |saved, row| {
        let ordinary = saved.get(Section::Repeats, REPEATS[0], "seconds");
        vec![
            fixed(row.get("seconds").zip(ordinary).map(|(this, ordinary)| this / ordinary), 2),
            fixed(row.ratio("peak_bytes", "text_bytes"), 1),
            percent(row.ratio("directory_bytes", "text_bytes")),
            fixed(row.ratio("total_bytes", "text_bytes"), 2),
        ]
    })
}

pub fn documents(all: &[Saved]) -> String {
    let titles = "Documents|Memory, bytes|Names on disk, bytes";
    cases(all, (Section::Documents, &DOCUMENTS), titles, |_, row| {
        ["documents", "memory_bytes", "disk.names"].map(|figure| whole(row.get(figure))).into()
    })
}
