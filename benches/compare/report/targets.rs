//! The project's targets, each beside what was measured.

use super::per_byte;
use super::table::{Table, fixed, whole};
use crate::options::word;
use crate::results::{Row, Saved};
use crate::sections::Section::{
    self, Build, Count, Documents, Locate, Open, Overlap, Repeats, Scaling,
};
use crate::sections::further::{DOCUMENTS, REPEATS, SCALES};
use crate::systems::System;

/// A corpus; the most size over text in each profile; and, from the paper's authors' program, the
/// directory as a percentage of the text and the number of blocks.
const STRUCTURE: [(&str, [f64; 3], f64, f64); 4] = [
    ("web", [2.12, 1.25, 0.85], 1.7, 722_284.0),
    ("source", [5.35, 4.60, 3.00], 4.1, 1_234_308.0),
    ("prose", [5.39, 4.65, 2.90], 3.3, 267_594.0),
    ("dna", [5.70, 5.00, 3.20], 0.8, 77_124.0),
];
/// For each profile, how many times faster a cold count is, and how many times slower a cached one.
const COUNT: [(f64, f64); 3] = [(8.0, 2.0), (8.0, 5.0), (5.0, 12.0)];
const MIB: f64 = 1024.0 * 1024.0;

#[derive(Clone, Copy)]
enum Bound {
    AtMost(f64),
    AtLeast(f64),
    Under(f64),
    Exactly(f64),
}
use Bound::{AtLeast, AtMost, Exactly, Under};

/// A measured value, and whether all that went into it came from one run.
type Measured = Option<(f64, bool)>;

fn alone(value: Option<f64>) -> Measured {
    value.map(|value| (value, true))
}

fn between(a: Option<&Row>, b: Option<&Row>, figure: impl Fn(&Row) -> Option<f64>) -> Measured {
    Some((figure(a?)? / figure(b?)?, a?.run == b?.run))
}

struct Targets<'a> {
    table: &'a mut Table,
    saved: &'a Saved,
}

pub fn table(all: &[Saved]) -> String {
    let mut table = Table::new("File|Figure", "Target|Measured|Verdict");
    for name in ["web", "source", "prose", "dna", "source-all"] {
        let Some(saved) = all.iter().find(|saved| saved.name == name) else { continue };
        let mut targets = Targets { table: &mut table, saved };
        targets.structure();
        match name {
            "source" => {
                targets.times();
                targets.further();
            }
            "prose" => targets.budget(128.0),
            "source-all" => {
                targets.growth();
                targets.budget(1024.0);
            }
            _ => {}
        }
    }
    table.render("")
}

impl<'a> Targets<'a> {
    fn add(&mut self, figure: &str, bound: Bound, measured: Measured) {
        let (sign, limit, is_met): (_, _, fn(&f64, &f64) -> bool) = match bound {
            AtMost(limit) => ("≤ ", limit, f64::le),
            AtLeast(limit) => ("≥ ", limit, f64::ge),
            Under(limit) => ("< ", limit, f64::lt),
            Exactly(limit) => ("", limit, f64::eq),
        };
        let show =
            |value, decimals| if limit < 1e3 { fixed(value, decimals) } else { whole(value) };
        let verdict = measured.map_or("not measured".to_owned(), |(value, same_run)| {
            let verdict = if is_met(&value, &limit) { "met" } else { "**missed**" };
            verdict.to_owned() + if same_run { "" } else { " (two runs)" }
        });
        let value = measured.map(|(value, _)| value);
        // A near miss must not be rounded to look like the target.
        let decimals = if show(value, 2) == show(Some(limit), 2) { 3 } else { 2 };
        let figures = [sign.to_owned() + &show(Some(limit), 2), show(value, decimals), verdict];
        self.table.add(&[&self.saved.name, figure], figures);
    }

    fn row(&self, section: Section, system: System) -> Option<&'a Row> {
        self.saved.row(section, &word(system))
    }

    fn built(&self, system: System, figure: &str) -> Option<f64> {
        self.row(Build, system)?.get(figure)
    }

    /// The largest value of any profile.
    fn most(&self, section: Section, figure: impl Fn(&Row) -> Option<f64>) -> Option<f64> {
        System::PROFILES.iter().filter_map(|&p| figure(self.row(section, p)?)).reduce(f64::max)
    }

    fn structure(&mut self) {
        let saved = self.saved;
        if let Some(&(_, sizes, directory, blocks)) = STRUCTURE.iter().find(|s| s.0 == saved.name) {
            for (profile, size) in System::PROFILES.into_iter().zip(sizes) {
                let measured = alone(per_byte(saved, self.built(profile, "total_bytes")));
                self.add(&format!("Size over text, `{}`", word(profile)), AtMost(size), measured);
            }
            let share = per_byte(saved, self.most(Build, |row| row.get("directory_bytes")));
            let measured = alone(share.map(|share| share * 100.0));
            self.add("Directory, % of text, largest profile", AtMost(directory), measured);
            self.add("Blocks", Exactly(blocks), alone(self.most(Build, |row| row.get("blocks"))));
        }
        let peak = self.most(Build, |row| Some(row.get("peak_bytes")? - 64.0 * MIB));
        self.add("Build peak less 64 MiB, over text", AtMost(10.0), alone(per_byte(saved, peak)));
    }

    fn times(&mut self) {
        let (cold, cached) = (|r: &Row| r.get("cold_mean"), |r: &Row| r.get("cached_mean"));
        let array = self.row(Count, System::SuffixArray);
        let settings = [System::InfiniGram, System::InfiniGramNoPrefetch];
        let timed =
            settings.iter().filter_map(|&s| self.row(Count, s).zip(cold(self.row(Count, s)?)));
        let infini_gram = timed.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(row, _)| row);
        for (profile, (faster, slower)) in System::PROFILES.into_iter().zip(COUNT) {
            let (ours, name) = (self.row(Count, profile), word(profile));
            for (peer, row) in [("the plain array", array), ("infini-gram", infini_gram)] {
                let figure = format!("Cold count, `{name}`: times faster than {peer}");
                self.add(&figure, AtLeast(faster), between(row, ours, cold));
            }
            let figure = format!("Cached count, `{name}`: time over the plain array's");
            self.add(&figure, AtMost(slower), between(ours, array, cached));
            let figure = format!("Cold batch, `{name}`: times faster than one at a time");
            let gain = ours.and_then(|row| row.ratio("cold_mean", "cold_batch"));
            self.add(&figure, AtLeast(1.5), alone(gain));
        }
        let [ours, array] = [System::Balanced, System::SuffixArray].map(|s| self.row(Locate, s));
        let figure = "Cached locate, `balanced`: time over the plain array's";
        self.add(figure, AtMost(2.0), between(ours, array, cached));
        let opening = alone(self.most(Open, |row| row.ratio("opening", "reading")));
        self.add("Opening over reading and checksumming, slowest profile", AtMost(2.0), opening);
        let [ours, peer] = [System::Balanced, System::InfiniGram].map(|s| self.row(Build, s));
        let figure = "Build, `balanced`: time over infini-gram's";
        self.add(figure, AtMost(0.5), between(ours, peer, |row| row.get("seconds")));
    }

    fn further(&mut self) {
        let (saved, seconds) = (self.saved, |row: &Row| row.get("seconds"));
        // These targets are for texts of 100 MB, which lose their line ends as documents.
        let full =
            |section, case| saved.row(section, case).filter(|r| r.get("text_bytes") > Some(9e7));
        for case in &REPEATS[1..4] {
            let (row, ordinary) = (full(Repeats, case), full(Repeats, REPEATS[0]));
            let figure = format!("{case}: build time over ordinary text's");
            self.add(&figure, AtMost(2.0), between(row, ordinary, seconds));
            let share =
                row.and_then(|row| Some(100.0 * row.ratio("directory_bytes", "text_bytes")?));
            self.add(&format!("{case}: directory, % of text"), Under(6.0), alone(share));
        }
        let [raw, json, joined, lines] = DOCUMENTS.map(|case| full(Documents, case));
        self.add(
            "JSON Lines: build time over raw text's",
            Under(1.15),
            between(json, raw, seconds),
        );
        let growth = lines.zip(joined).and_then(|(lines, joined)| {
            Some(
                (lines.get("memory_bytes")? - joined.get("memory_bytes")?)
                    / lines.get("documents")?,
            )
        });
        self.add("5 million documents: bytes of memory for each", Under(4.0), alone(growth));
        let reads = alone(saved.get(Overlap, "prose", "reads"));
        self.add("Overlap with 10 KB of prose: reads", Under(1000.0), reads);
    }

    fn growth(&mut self) {
        let [tenth, all, _] = SCALES.map(|case| self.saved.row(Scaling, case));
        let growth = between(all, tenth, |row| row.ratio("seconds", "text_bytes"));
        self.add("Build time a byte, over that of the first tenth", AtMost(1.5), growth);
        self.add("Reads a count", AtMost(2.0), alone(all.and_then(|row| row.get("reads"))));
    }

    fn budget(&mut self, mebibytes: f64) {
        let [_, all, within] = SCALES.map(|case| self.saved.row(Scaling, case));
        let within = within.filter(|row| row.get("budget_bytes") == Some(mebibytes * MIB));
        let peak = alone(within.and_then(|row| row.ratio("peak_bytes", "budget_bytes")));
        let name = format!("Budget of {} MiB", whole(Some(mebibytes)));
        self.add(&format!("{name}: peak over the budget"), AtMost(1.1), peak);
        let time = between(within, all, |row| row.get("seconds"));
        self.add(&format!("{name}: build time over one shard's"), AtMost(1.0), time);
    }
}
