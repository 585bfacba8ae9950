//! Primers and short reads on both strands of some genomes, beside seqkit and bowtie.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::fastest::best_time_of_command;
use crate::child::time_command;
use crate::machine;
use crate::report::table::{Table, rounded, whole};
use crate::results::{Row, Saved};
use crate::section::{Section, Takes};
use crate::subject::Subject;
use crate::system::System;

pub const SECTION: Section = Section {
    name: "sequences",
    title: "Sequences",
    method: "Each program prints all hits on both strands of a folder of FASTA files. A time is that \
        of the whole process with its files cached, and the best of up to five runs, which stop \
        after a second. The primer is the 16S primer 27F; `seqkit locate` reads one uncompressed \
        file, and both programs may use all cores. The 24-mers come from random places in the \
        genomes; `bowtie -a -v K` and RoSA with `--map` each get one thread. RoSA's hits must be the \
        peer's, apart from those that cover an `N` or another code, which bowtie never reports.",
    takes: Takes::Folders,
    by_default: false,
    measure,
    report,
};

const PROFILES: [System; 2] = [System::Balanced, System::Tiny];
const READ_LENGTH: usize = 24;

enum Job {
    /// With the flags of RoSA and of seqkit.
    Primer(&'static str, &'static [&'static str], &'static [&'static str]),
    Reads {
        count: usize,
        mismatches: &'static str,
    },
}

const JOBS: [(&str, Job); 6] = [
    ("One primer", Job::Primer("AGAGTTTGATCATGGCTCAG", &[], &[])),
    (
        "One primer, 2 mismatches",
        Job::Primer("AGAGTTTGATCATGGCTCAG", &["--mismatches", "2"], &["-m", "2"]),
    ),
    ("One primer, IUPAC codes", Job::Primer("AGAGTTTGATCMTGGCTCAG", &["--iupac"], &["-d"])),
    ("10,000 24-mers, 1 mismatch", Job::Reads { count: 10_000, mismatches: "1" }),
    ("500 24-mers, 2 mismatches", Job::Reads { count: 500, mismatches: "2" }),
    ("500 24-mers, 3 mismatches", Job::Reads { count: 500, mismatches: "3" }),
];

/// The names of the sequence and the pattern, the start, and the strand.
type Hit = (String, String, usize, String);

fn measure(subject: &Subject) {
    let mut genomes = None;
    for (title, job) in &JOBS {
        subject.record("sequences", title, || {
            if ["seqkit", "bowtie"].iter().any(|peer| Command::new(peer).output().is_err()) {
                return Ok(Row::noting("missing: `seqkit` or `bowtie` is not on the path"));
            }
            let genomes = match &mut genomes {
                Some(genomes) => genomes,
                none => none.insert(Genomes::read(subject)?),
            };
            run(subject, genomes, job)
        });
    }
}

struct Genomes {
    /// All of them in one file, in capitals and with each sequence on one line.
    file: PathBuf,
    sequences: Vec<(String, String)>,
}

impl Genomes {
    fn read(subject: &Subject) -> Result<Self> {
        let folder = subject.kept_folder("fasta", |folder| {
            let mut seqkit = Command::new("seqkit");
            seqkit.args(["seq", "--upper-case", "--only-id", "--line-width", "0", "--out-file"]);
            let files = machine::files_under(subject.path)?.into_iter().map(|(path, _)| path);
            time_command(seqkit.arg(folder.join("all.fa")).args(files)).map(drop)
        })?;
        let file = folder.join("all.fa");
        let text = fs::read_to_string(&file)?;
        let lines: Vec<&str> = text.lines().collect();
        let records = lines.chunks_exact(2).map(|record| (record[0][1..].into(), record[1].into()));
        Ok(Self { sequences: records.collect(), file })
    }

    /// FASTA of `count` stretches that hold only bases. Every place is as likely as any other.
    fn random_reads(&self, count: usize) -> Result<String> {
        let joined =
            self.sequences.iter().map(|(_, bases)| &bases[..]).collect::<Vec<_>>().join("-");
        let mut random = fastrand::Rng::with_seed(27);
        let places = std::iter::repeat_with(|| random.usize(..=joined.len())).take(100 * count);
        let reads = places.filter_map(|start| joined.get(start..start + READ_LENGTH));
        let numbered = reads.filter(|read| is_plain(read)).take(count).enumerate();
        let records: Vec<String> =
            numbered.map(|(number, read)| format!(">{number}\n{read}\n")).collect();
        ensure!(records.len() == count, "the folder has too little DNA");
        Ok(records.concat())
    }
}

fn is_plain(bases: &str) -> bool {
    bases.bytes().all(|base| b"ACGT".contains(&base))
}

fn run(subject: &Subject, genomes: &Genomes, job: &Job) -> Result<Row> {
    let (scratch, mut flags) = (subject.scratch()?, vec!["--bed", "--both-strands"]);
    let reads = scratch.path().join("reads.fa");
    let (seconds, expected) = match *job {
        Job::Primer(primer, ours, theirs) => {
            flags.extend(ours.iter().chain([&primer]));
            let mut seqkit = Command::new("seqkit");
            seqkit.args(["locate", "--bed", "--pattern", primer]).args(theirs).arg(&genomes.file);
            let (seconds, printed) = best_time_of_command(&mut seqkit)?;
            (seconds, hits(&printed, BED_COLUMNS)?)
        }
        Job::Reads { count, mismatches } => {
            fs::write(&reads, genomes.random_reads(count)?)?;
            let path = reads.to_str().context("the work folder's name is not UTF-8")?;
            flags.extend(["--map", "--threads", "1", "--mismatches", mismatches, "-f", path]);
            bowtie(subject, genomes, &reads, mismatches)?
        }
    };
    let mut row = Row::default().with("peer", seconds).with("hits", expected.len() as f64);
    let by_name: HashMap<_, _> =
        genomes.sequences.iter().map(|(name, bases)| (name, bases)).collect();
    let peer_can_find = |(sequence, _, start, _): &Hit| {
        let covered =
            by_name.get(sequence).and_then(|bases| bases.get(*start..start + READ_LENGTH));
        matches!(job, Job::Primer(..)) || covered.is_none_or(is_plain)
    };
    for system in subject.options.systems().into_iter().filter(|system| PROFILES.contains(system)) {
        let index = subject.index(system)?;
        machine::warm(&index)?;
        let mut locate = Command::new(&subject.options.command);
        let (seconds, printed) =
            best_time_of_command(locate.arg("locate").arg(index).args(&flags))?;
        let mut found = hits(&printed, BED_COLUMNS)?;
        found.retain(peer_can_find);
        ensure!(found == expected, "{} hits, not the peer's {}", found.len(), expected.len());
        row.set(system.word(), seconds);
    }
    Ok(row)
}

fn bowtie(
    subject: &Subject,
    genomes: &Genomes,
    reads: &Path,
    mismatches: &str,
) -> Result<(f64, BTreeSet<Hit>)> {
    let folder = subject.kept_folder("bowtie", |folder| {
        let mut build = Command::new("bowtie-build");
        time_command(build.arg("--quiet").arg(&genomes.file).arg(folder.join("index"))).map(drop)
    })?;
    machine::warm(&folder)?;
    let mut bowtie = Command::new("bowtie");
    bowtie.args(["--quiet", "--threads", "1", "-a", "-v", mismatches, "-f", "-x"]);
    let (seconds, printed) = best_time_of_command(bowtie.arg(folder.join("index")).arg(reads))?;
    Ok((seconds, hits(&printed, BOWTIE_COLUMNS)?))
}

/// Where the parts of a [`Hit`] stand.
const BED_COLUMNS: [usize; 4] = [0, 3, 1, 5];
const BOWTIE_COLUMNS: [usize; 4] = [2, 0, 3, 1];

fn hits(printed: &[u8], columns: [usize; 4]) -> Result<BTreeSet<Hit>> {
    let hit = |line: &str| {
        let [sequence, pattern, start, strand] = columns.map(|at| line.split('\t').nth(at));
        Some((sequence?.into(), pattern?.into(), start?.parse().ok()?, strand?.into()))
    };
    let lines = str::from_utf8(printed)?.lines();
    lines.map(|line| hit(line).with_context(|| format!("no hit: {line}"))).collect()
}

fn report(all: &[Saved]) -> String {
    let mut table = Table::new("Input|Job|Peer", "Hits|The peer|RoSA balanced|RoSA tiny");
    for saved in all {
        for (title, job) in &JOBS {
            let Some(row) = saved.row("sequences", title) else { continue };
            let peer = if matches!(job, Job::Primer(..)) { "seqkit" } else { "bowtie" };
            let millis = |name: String| rounded(row.get(&name).map(|seconds| seconds * 1e3));
            let times = ["peer".into()].into_iter().chain(PROFILES.map(System::word)).map(millis);
            table.add(
                &[&saved.name, &row.titled(title), peer],
                [whole(row.get("hits"))].into_iter().chain(times),
            );
        }
    }
    table.render("Milliseconds:")
}
