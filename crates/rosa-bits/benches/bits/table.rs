//! Runs contenders under Criterion, checks their answers, and prints space beside time.

use criterion::{Criterion, SamplingMode};
use std::fmt::Debug;
use std::hint::black_box;
use std::time::{Duration, Instant};

const SAMPLES: usize = 15;

/// SplitMix64, so that every run has the same data.
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.word()) * u128::from(bound)) >> 64) as u64
    }

    /// From 1 to below `2^bits`, with each bit length equally likely.
    pub fn any_magnitude(&mut self, bits: u64) -> u64 {
        let least = 1 << self.below(bits);
        least + self.below(least)
    }

    /// Rising positions below `2^28`, in clumps of 1 to 511. Inside a clump the gaps are below
    /// 2, 4, 8 or 16, and between clumps they are of any magnitude up to `2^17`.
    pub fn clustered(&mut self) -> Vec<u64> {
        let (mut ones, mut at) = (Vec::new(), 0);
        while at < (1 << 28) - (1 << 18) {
            let spread = 1 + self.below(4);
            for _ in 0..self.any_magnitude(9) {
                ones.push(at);
                at += self.any_magnitude(spread);
            }
            at += self.any_magnitude(17);
        }
        ones
    }
}

/// Queries, and the answers that a naive method gave.
pub struct Workload<Q, A> {
    name: &'static str,
    queries: Vec<Q>,
    answers: Vec<A>,
}

impl<Q, A> Workload<Q, A> {
    pub fn new(name: &'static str, count: usize, case: impl FnMut() -> (Q, A)) -> Self {
        let (queries, answers) = std::iter::repeat_with(case).take(count).unzip();
        Self { name, queries, answers }
    }
}

struct Row {
    name: String,
    space: f64,
    nanoseconds: Vec<(&'static str, f64)>,
}

/// One data set: a row for each contender, and a column for each workload.
pub struct Table<'a> {
    criterion: &'a mut Criterion,
    title: &'a str,
    space_unit: &'static str,
    items: u64,
    rows: Vec<Row>,
}

impl Table<'_> {
    /// Space is shown as bits for each of `items`.
    pub fn space_per(&mut self, unit: &'static str, items: u64) {
        (self.space_unit, self.items) = (unit, items);
    }

    pub fn row(&mut self, name: &str, bytes: u64) {
        let space = bytes as f64 * 8.0 / self.items as f64;
        self.rows.push(Row { name: name.into(), space, nanoseconds: Vec::new() });
    }

    /// Checks every answer, then times the queries in a cycle that no sample restarts.
    #[inline(never)]
    pub fn time<Q: Copy + Debug, A: PartialEq + Debug>(
        &mut self,
        workload: &Workload<Q, A>,
        answer: impl Fn(Q) -> A,
    ) {
        for (&query, expected) in workload.queries.iter().zip(&workload.answers) {
            assert_eq!(&answer(query), expected, "{} of {query:?}", workload.name);
        }
        let batch = workload.queries.len().min(1024);
        let mut batches = workload.queries.chunks_exact(batch).cycle();
        self.time_batch(workload.name, batch as u64, || {
            for &query in batches.next().expect("a cycle has no end") {
                black_box(answer(query));
            }
        });
    }

    /// Times `run`, which handles `items` items. The table gets the median sample, per item.
    pub fn time_batch(&mut self, column: &'static str, items: u64, mut run: impl FnMut()) {
        let row = self.rows.last_mut().expect("a row comes first");
        let mut samples = Vec::new();
        let mut group = self.criterion.benchmark_group(format!("{}/{column}", self.title));
        group.sampling_mode(SamplingMode::Flat).bench_function(&row.name, |bencher| {
            bencher.iter_custom(|rounds| {
                let start = Instant::now();
                (0..rounds).for_each(|_| run());
                let elapsed = start.elapsed();
                samples.push(elapsed.as_secs_f64() * 1e9 / (rounds * items) as f64);
                elapsed
            });
        });
        group.finish();
        let warm_up = samples.len().saturating_sub(SAMPLES);
        let measured = &mut samples[warm_up..];
        measured.sort_by(f64::total_cmp);
        row.nanoseconds.extend(measured.get(measured.len() / 2).map(|&median| (column, median)));
    }

    fn markdown(&self) -> String {
        let mut columns = Vec::new();
        for &(column, _) in self.rows.iter().flat_map(|row| &row.nanoseconds) {
            if !columns.contains(&column) {
                columns.push(column);
            }
        }
        let mut text =
            format!("| {} | {} | {} |\n", self.title, self.space_unit, columns.join(" | "));
        text += &format!("|---|{}\n", "--:|".repeat(columns.len() + 1));
        for row in &self.rows {
            text += &format!("| {} | {:.3} |", row.name, row.space);
            for column in &columns {
                text += &match row.nanoseconds.iter().find(|cell| cell.0 == *column) {
                    Some(&(_, time)) if time < 2.0 => format!(" {time:.2} |"),
                    Some(&(_, time)) if time < 100.0 => format!(" {time:.1} |"),
                    Some(&(_, time)) => format!(" {time:.0} |"),
                    None => " |".into(),
                };
            }
            text.push('\n');
        }
        text
    }
}

/// Every table of one run.
pub struct Report {
    criterion: Criterion,
    /// The words on the command line. If there are any, a table's title must start with one.
    wanted: Vec<String>,
    tables: Vec<String>,
}

impl Report {
    pub fn from_args() -> Self {
        let criterion = Criterion::default()
            .warm_up_time(Duration::from_millis(40))
            .measurement_time(Duration::from_millis(150))
            .sample_size(SAMPLES)
            .nresamples(1001);
        let wanted = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
        Self { criterion, wanted, tables: Vec::new() }
    }

    pub fn table(&mut self, title: &str, fill: impl FnOnce(&mut Table)) {
        if self.wanted.is_empty() || self.wanted.iter().any(|word| title.starts_with(word)) {
            let criterion = &mut self.criterion;
            let mut table = Table { criterion, title, space_unit: "", items: 1, rows: Vec::new() };
            fill(&mut table);
            self.tables.push(table.markdown());
        }
    }

    pub fn print(self) {
        println!("\nTimes are in nanoseconds.\n\n{}", self.tables.join("\n"));
    }
}
