//! `rosa grep` beside ripgrep and csearch, on a source tree.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use memchr::memmem::Finder;

use super::fastest::best_time_of_command;
use crate::machine;
use crate::peers::csearch;
use crate::report::table::{Table, fixed, rounded, whole};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "grep",
    title: "Regular expressions",
    method: "Each program prints every matching line of a source tree, with its number, into a pipe. \
        A time is that of the whole process, on all cores, with its files cached. It is the best of \
        up to five runs, which stop after a second. RoSA's lines must be ripgrep's. Those of csearch \
        are not checked, since it leaves out some files.",
    takes: Takes::Folders,
    by_default: false,
    measure,
    report,
};

const PROFILES: [System; 2] = [System::Balanced, System::Tiny];

/// What people look for in C. Each means the same to all three programs on ASCII text.
const PATTERNS: [&str; 24] = [
    "copy_from_user_nofault",
    "spin_lock_irqsave",
    r"kmalloc_array\(.*GFP_ATOMIC",
    "(?i)use.after.free",
    r"static int \w+_probe\(",
    "TODO|FIXME|XXX",
    r"\bjiffies_to_msecs\b",
    r"^#include <linux/(slab|mm)\.h>",
    r"EXPORT_SYMBOL(_GPL)?\(usb_",
    r"struct\s+inode_operations\s+\w+\s*=",
    "(?i)linus torvalds",
    r"SYSCALL_DEFINE[0-6]\(open",
    r"https?://[a-z.]*kernel\.org/\S+",
    r"CVE-\d{4}-\d+",
    r"\d+\.\d+\.\d+\.\d+",
    "(?i)0xdeadbeef",
    r"mutex_(un)?lock\(&\w+->lock\)",
    r"if \(!\w+\)\s*return -ENOMEM",
    r"[\w.]+@(intel|amd)\.com",
    r"pr_(err|warn)\(.*timed? ?out",
    "no_such_function_anywhere",
    "return -EINVAL;",
    "[A-Z]{30,}",
    "^.{300,}$",
];

fn measure(subject: &Subject) {
    let expected = RefCell::new(HashMap::new());
    subject.record("grep", "ripgrep", || {
        for (file, _) in machine::files_under(subject.path)? {
            fs::read(file)?;
        }
        each_pattern(|pattern, row| {
            let mut rg = Command::new("rg");
            rg.args([
                "--no-config",
                "--no-ignore",
                "--hidden",
                "--text",
                "--line-number",
                "-e",
                pattern,
            ]);
            let (seconds, printed) = best_time_of_command(rg.arg(subject.path))?;
            let lines = sorted_lines(&printed, subject.path);
            row.set(format!("lines of {pattern}"), lines.len() as f64);
            expected.borrow_mut().insert(pattern, lines);
            Ok(seconds)
        })
    });
    subject.record("grep", "csearch", || {
        if !csearch::is_installed() {
            return Ok(Row::noting(csearch::MISSING));
        }
        let folder =
            subject.kept_folder("csearch", |folder| csearch::build(subject.path, folder))?;
        machine::warm(&folder)?;
        each_pattern(|pattern, _| {
            Ok(best_time_of_command(csearch::command(&folder).args(["-n", pattern]))?.0)
        })
    });
    subject.record_systems(
        "grep",
        |system| PROFILES.contains(&system),
        |system| {
            let index = subject.index(system)?;
            machine::warm(&index)?;
            each_pattern(|pattern, _| {
                let mut grep = Command::new(&subject.options.command);
                let (seconds, printed) =
                    best_time_of_command(grep.arg("grep").arg(&index).args(["-e", pattern]))?;
                let expected = expected.borrow();
                let expected =
                    expected.get(pattern).context("ripgrep gave no lines to compare with")?;
                let lines = sorted_lines(&printed, subject.path);
                ensure!(
                    lines == *expected,
                    "{pattern}: {} lines, not ripgrep's {}",
                    lines.len(),
                    expected.len()
                );
                Ok(seconds)
            })
        },
    );
}

fn each_pattern(mut time: impl FnMut(&'static str, &mut Row) -> Result<f64>) -> Result<Row> {
    let mut row = Row::default();
    for pattern in PATTERNS {
        let seconds = time(pattern, &mut row)?;
        row.set(pattern, seconds);
    }
    Ok(row)
}

/// The lines, with names that start inside `folder`. ripgrep's threads print in any order.
fn sorted_lines(printed: &[u8], folder: &Path) -> Vec<Vec<u8>> {
    let prefix = [folder.file_name().unwrap_or_default().as_encoded_bytes(), b"/"].concat();
    let finder = Finder::new(&prefix);
    let inside = |line: &[u8]| line[finder.find(line).map_or(0, |at| at + prefix.len())..].to_vec();
    let mut lines: Vec<_> = printed.split_inclusive(|&byte| byte == b'\n').map(inside).collect();
    lines.sort();
    lines
}

fn report(all: &[Saved]) -> String {
    let names = [&PROFILES.map(System::word)[..], &["ripgrep".into(), "csearch".into()]].concat();
    let mut text = String::new();
    for saved in all.iter().filter(|saved| saved.row("grep", "ripgrep").is_some()) {
        let seconds = |name: &str, pattern: &str| saved.get("grep", name, pattern);
        let mean = |name: &str| {
            let logs: Option<f64> = PATTERNS.iter().map(|it| Some(seconds(name, it)?.ln())).sum();
            logs.map(|logs| (logs / PATTERNS.len() as f64).exp())
        };
        let millis = |seconds: Option<f64>| rounded(seconds.map(|seconds| seconds * 1e3));
        let mut times = Table::new("Pattern", "Lines|RoSA balanced|RoSA tiny|ripgrep|csearch");
        for pattern in PATTERNS {
            let lines = whole(seconds("ripgrep", &format!("lines of {pattern}")));
            let figures = names.iter().map(|name| millis(seconds(name, pattern)));
            times.add(
                &[&format!("`{}`", pattern.replace('|', r"\|"))],
                [lines].into_iter().chain(figures),
            );
        }
        let means = names.iter().map(|name| millis(mean(name)));
        times.add(&["Geometric mean"], [String::new()].into_iter().chain(means));

        let titles = "Times as fast as ripgrep|as csearch|Worst time over ripgrep's";
        let mut ratios = Table::new("System", titles);
        for system in PROFILES {
            let Some(row) = saved.row("grep", &system.word()) else { continue };
            let speed = |peer: &str| Some(mean(peer)? / mean(&system.word())?);
            let slowness =
                PATTERNS.iter().filter_map(|it| Some(row.get(it)? / seconds("ripgrep", it)?));
            let figures = [speed("ripgrep"), speed("csearch"), slowness.reduce(f64::max)];
            ratios.add(&[&row.titled(system.title())], figures.map(|figure| fixed(figure, 1)));
        }
        text += &ratios.render(&format!("On `{}`, by the geometric mean:", saved.name));
        text += &times.render("Milliseconds:");
    }
    text
}
