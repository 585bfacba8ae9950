//! Turns all saved results into tables and plots.

mod builds;
mod plots;
mod searches;
mod svg;
mod table;
mod targets;

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use clap::ValueEnum;

use self::table::{Table, whole};
use crate::options::{Options, word};
use crate::results::{Row, Saved, Store};
use crate::sections::Section;
use crate::systems::System;

/// A generated part of the page: its name, the section that it shows, and its text.
type Block = (&'static str, Option<Section>, String);

fn blocks(all: &[Saved]) -> Vec<Block> {
    vec![
        ("inputs", None, inputs(all)),
        ("size", Some(Section::Build), builds::sizes(all)),
        ("space", Some(Section::Build), builds::space(all)),
        ("open", Some(Section::Open), searches::opening(all)),
        ("count", Some(Section::Count), searches::counts(all)),
        ("locate", Some(Section::Locate), searches::hits(all, Section::Locate)),
        ("context", Some(Section::Context), searches::hits(all, Section::Context)),
        ("grid", Some(Section::Grid), searches::grids(all)),
        ("blocks", Some(Section::Blocks), builds::block_kinds(all)),
        ("variants", Some(Section::Variants), searches::variants(all)),
        ("scaling", Some(Section::Scaling), builds::scaling(all)),
        ("repeats", Some(Section::Repeats), builds::repeats(all)),
        ("documents", Some(Section::Documents), builds::documents(all)),
        ("overlap", Some(Section::Overlap), searches::overlap(all)),
        ("targets", None, targets::table(all)),
    ]
}

pub fn write(options: &Options, store: &Store) -> Result<()> {
    let all = store.load()?;
    if all.is_empty() {
        eprintln!("Nothing is measured yet. Usage: cargo bench --bench compare -- FILE...");
        return Ok(());
    }
    let (blocks, plots) = (blocks(&all), plots::all(&all));
    let (mut report, mut printed) = ("# Benchmark results\n\n".to_owned(), String::new());
    for (name, section, text) in blocks.iter().filter(|(_, _, text)| !text.is_empty()) {
        let part = format!("## {name}\n\n{text}");
        report += &part;
        if options.files.is_empty() || section.is_none_or(|section| options.has_section(section)) {
            printed += &part;
        }
    }
    report.extend(plots.iter().map(|(name, _)| format!("![{name}](plots/{name}.svg)\n")));
    let path = options.work.join("report.md");
    fs::write(&path, report).with_context(|| path.display().to_string())?;
    write_plots(&options.work, &plots)?;
    if options.publish {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
        let page = docs.join("performance.md");
        publish(&page, &blocks).with_context(|| page.display().to_string())?;
        write_plots(&docs, &plots)?;
    }
    // A closed pipe loses nothing, since the report is saved.
    let _ = std::io::stdout().write_all(printed.as_bytes());
    eprintln!("The whole report is in {}", path.display());
    Ok(())
}

fn write_plots(parent: &Path, plots: &[(&str, String)]) -> Result<()> {
    let folder = parent.join("plots");
    fs::create_dir_all(&folder)?;
    plots.iter().try_for_each(|(name, svg)| Ok(fs::write(folder.join(format!("{name}.svg")), svg)?))
}

/// Replaces what stands between each block's markers. A block with no results stays as it is.
fn publish(path: &Path, blocks: &[Block]) -> Result<()> {
    let mut page = fs::read_to_string(path)?;
    for (name, _, text) in blocks.iter().filter(|(_, _, text)| !text.is_empty()) {
        let (opening, closing) = (format!("<!-- begin {name} -->"), format!("<!-- end {name} -->"));
        let start = page.find(&opening).with_context(|| format!("no {opening}"))? + opening.len();
        let end = start + page[start..].find(&closing).with_context(|| format!("no {closing}"))?;
        page.replace_range(start..end, &format!("\n\n{text}"));
    }
    Ok(fs::write(path, page)?)
}

fn inputs(all: &[Saved]) -> String {
    let mut table = Table::new("File", "Bytes|CRC-32");
    for Saved { name, input, .. } in all {
        table.add(&[name], [whole(Some(input.bytes as f64)), format!("{:08x}", input.crc32)]);
    }
    let machines: BTreeSet<&str> = all.iter().map(|saved| &saved.machine[..]).collect();
    table.render(&format!("Measured on {}.", Vec::from_iter(machines).join("; and on ")))
}

/// Each system that has a row in `section`.
fn system_rows(saved: &Saved, section: Section) -> impl Iterator<Item = (System, &Row)> {
    let systems = System::value_variants().iter();
    systems.filter_map(move |&system| Some((system, saved.row(section, &word(system))?)))
}

/// `title`, with the reason if its row has no figures.
fn titled(title: &str, row: &Row) -> String {
    row.note.as_ref().map_or(title.to_owned(), |note| format!("{title} ({note})"))
}

/// A figure over the size of the text.
fn per_byte(saved: &Saved, figure: Option<f64>) -> Option<f64> {
    figure.map(|figure| figure / saved.input.bytes as f64)
}
