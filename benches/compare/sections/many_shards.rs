//! The time and memory to the first answer from a thousand shards.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rosa_index::storage::MANIFEST_NAME;
use rosa_index::{OpenOptions, Preload};
use serde_json::Value;

use super::first_answer::question;
use super::loopback::Server;
use crate::report::table::{Table, rounded, whole};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::{machine, rosa};

pub const SECTION: Section = Section {
    name: "many-shards",
    title: "A thousand shards",
    method: "`rosa count` of the pattern that `--pattern` gives, from the start of the process to its \
        answer, which is checked against a scan. Each figure is from the quicker of two runs. A file is \
        cut into 1,000 shards. For a folder, the manifest lists the one shard of its index 1,000 \
        times, and the command opens and asks each entry as a shard of its own. That has the memory, \
        requests and bytes of an index a thousand times as large, but reads all from the cache. \
        The S3 server runs on the same machine, and holds each request for 20 ms.",
    takes: Takes::FilesAndFolders,
    by_default: false,
    measure,
    report,
};

const SHARDS: u64 = 1000;
const DELAY: Duration = Duration::from_millis(20);

fn measure(subject: &Subject) {
    let asked = question(subject).map_err(|error| format!("{error:#}"));
    for system in subject.options.systems() {
        let Some(profile) = system.profile() else { continue };
        let is_folder = subject.path.is_dir();
        let index = || {
            subject.kept_folder(&format!("shards-{profile}"), |folder| match is_folder {
                true => repeat_shards(&subject.index(system)?, folder),
                false => {
                    let options = rosa::one_shard(subject.bytes as usize).profile(profile);
                    let options = options.shard_size(subject.bytes.div_ceil(SHARDS));
                    rosa::build(subject.path, folder, options).map(drop)
                }
            })
        };
        // A thousand copies of a large directory would not fit in memory.
        let (copies, places, modes) = match is_folder {
            true => (SHARDS, &["cached disk", "S3"][..], &["auto"][..]),
            false => (1, &["cold disk", "cached disk", "S3"][..], &["auto", "always"][..]),
        };
        for (place, mode) in
            places.iter().flat_map(|place| modes.iter().map(move |mode| (place, mode)))
        {
            subject.record(SECTION.name, &format!("{profile}, {place}, {mode}"), || {
                let ((pattern, count), index) =
                    (asked.clone().map_err(anyhow::Error::msg)?, index()?);
                let run =
                    || first_answer(subject, &index, (place, mode), (pattern, count * copies));
                let (first, second) = (run()?, run()?);
                let info = OpenOptions::new().preload(Preload::Never).open(&index)?.info();
                let quicker =
                    if first.get("seconds") < second.get("seconds") { first } else { second };
                Ok(quicker.with("text", info.text_bytes as f64).with("shards", info.shards as f64))
            });
        }
    }
}

/// Makes `folder` an index that lists the shards of `index` again and again.
fn repeat_shards(index: &Path, folder: &Path) -> Result<()> {
    let mut manifest: Value = serde_json::from_slice(&fs::read(index.join(MANIFEST_NAME))?)?;
    let shards = manifest["shards"].as_array().context("no shards")?.clone();
    for name in shards.iter().filter_map(|shard| shard["file"].as_str()) {
        fs::hard_link(index.join(name), folder.join(name)).context("cannot link a shard")?;
    }
    manifest["shards"] = (0..SHARDS).flat_map(|_| shards.clone()).collect();
    manifest.as_object_mut().context("no manifest")?.remove("checksum");
    let text = serde_json::to_string_pretty(&manifest)?;
    let body = text.trim_end_matches("\n}");
    let checksum = crc32fast::hash(body.as_bytes());
    Ok(fs::write(
        folder.join(MANIFEST_NAME),
        format!("{body},\n  \"checksum\": \"{checksum:08x}\"\n}}\n"),
    )?)
}

/// Asks through a pipe, so that the process is still there to show its peak memory.
fn first_answer(
    subject: &Subject,
    index: &Path,
    (place, mode): (&str, &str),
    (pattern, count): (&str, u64),
) -> Result<Row> {
    let server = (place == "S3").then(|| Server::start(index, DELAY)).transpose()?;
    if place == "cold disk" {
        machine::evict(index)?;
    }
    let mut command = Command::new(&subject.options.command);
    let location =
        server.as_ref().map_or(index, |server| Path::new(server.as_bucket(&mut command)));
    command.arg("count").arg(location).args(["--preload", mode, "-f", "-"]);
    let start = Instant::now();
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    writeln!(child.stdin.as_ref().context("no pipe")?, "{pattern}")?;
    let mut answer = String::new();
    BufReader::new(child.stdout.take().context("no pipe")?).read_line(&mut answer)?;
    let mut row = Row::default().with("seconds", start.elapsed().as_secs_f64());
    row.set("peak", machine::peak_bytes_of(child.id()));
    ensure!(child.wait()?.success() && answer.starts_with(&format!("{count}\t")), "got {answer:?}");
    if let Some((requests, bytes)) = server.map(|server| server.traffic()) {
        row = row.with("requests", requests as f64).with("fetched", bytes as f64);
    }
    Ok(row)
}

fn report(all: &[Saved]) -> String {
    let titles = "Shards|Text, MB|First answer, ms|Peak memory, MB|Requests|Fetched, MB";
    let mut table = Table::new("Input|Profile, place, preload", titles);
    for saved in all {
        for (name, row) in saved.rows(SECTION.name) {
            let scaled = |figure, by: f64| rounded(row.get(figure).map(|value| value * by));
            let figures = [
                whole(row.get("shards")),
                scaled("text", 1e-6),
                scaled("seconds", 1e3),
                scaled("peak", 1e-6),
                whole(row.get("requests")),
                scaled("fetched", 1e-6),
            ];
            table.add(&[&saved.name, &row.titled(name)], figures);
        }
    }
    table.render("")
}
