//! The report in the work folder, and its copy in the manual.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};

use super::plots;
use super::table::whole;
use crate::options::Options;
use crate::results::Saved;
use crate::section::Section;

const HEADING: &str = "# Benchmark report

`cargo bench --bench compare` writes this page. [Performance](performance.md) has the main figures,
the method and the commands.

";

/// Writes the whole report, and prints the parts of the `chosen` sections.
pub fn write(
    options: &Options,
    all: &[Saved],
    sections: &[Section],
    chosen: &[&Section],
) -> Result<()> {
    if all.is_empty() {
        eprintln!("Nothing is measured yet. Usage: cargo bench --bench compare -- FILE...");
        return Ok(());
    }
    let path = options.work.join("report.md");
    save(&path, &report(all, sections, ""))?;
    write_plots(&options.work, all)?;
    if options.publish {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
        let page = docs.join("benchmark-report.md");
        save(&page, &report(all, sections, &fs::read_to_string(&page).unwrap_or_default()))?;
        write_plots(&docs, all)?;
    }
    let printed: String = chosen.iter().filter_map(|section| part(section, all)).collect();
    // A closed pipe loses nothing, since the report is saved.
    let _ = std::io::stdout().write_all(printed.as_bytes());
    eprintln!("The whole report is in {}", path.display());
    Ok(())
}

fn save(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).with_context(|| path.display().to_string())
}

/// A section that has no results keeps its part of the `earlier` report.
fn report(all: &[Saved], sections: &[Section], earlier: &str) -> String {
    let kept = |section: &Section| {
        let heading = format!("## {}\n", section.title);
        let (_, rest) = earlier.split_once(&heading)?;
        Some(format!("{heading}{}\n\n", rest.split("\n## ").next()?.trim_end()))
    };
    let parts = sections.iter().filter_map(|section| part(section, all).or_else(|| kept(section)));
    [HEADING.to_owned()].into_iter().chain(parts).collect::<String>().trim_end().to_owned() + "\n"
}

fn part(section: &Section, all: &[Saved]) -> Option<String> {
    let Section { name, title, method, .. } = section;
    let measured: Vec<&Saved> =
        all.iter().filter(|saved| saved.rows(name).next().is_some()).collect();
    let tables = Some((section.report)(all)).filter(|tables| !tables.is_empty())?;
    let machines: BTreeSet<&str> = measured.iter().map(|saved| &saved.machine[..]).collect();
    let machines = Vec::from_iter(machines).join("; and on ");
    let input = |saved: &&Saved| {
        let bytes = whole(Some(saved.input.bytes as f64));
        format!("`{}` ({bytes} bytes, CRC-32 {:08x})", saved.name, saved.input.crc32)
    };
    let inputs = measured.iter().map(input).collect::<Vec<_>>().join(", ");
    let origin = format!("From `--sections {name}` on {inputs}, measured on {machines}.");
    Some(format!("## {title}\n\n{method}\n\n{tables}{origin}\n\n"))
}

fn write_plots(parent: &Path, all: &[Saved]) -> Result<()> {
    let folder = parent.join("plots");
    fs::create_dir_all(&folder)?;
    plots::all(all)
        .iter()
        .try_for_each(|(name, svg)| save(&folder.join(format!("{name}.svg")), svg))
}
