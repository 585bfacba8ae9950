//! Runs contenders under Criterion, checks their answers, and prints space beside time.

use criterion::{Criterion, SamplingMode};
use std::fmt::Debug;
use std::hint::black_box;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// The contenders take turns this many times, so that a slow spell of the machine hits them all.
const ROUNDS: usize = 15;
const SAMPLES: usize = 10;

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
    queries: Rc<Vec<Q>>,
    answers: Vec<A>,
}

impl<Q, A> Workload<Q, A> {
    pub fn new(name: &'static str, count: usize, case: impl FnMut() -> (Q, A)) -> Self {
        let (queries, answers) = std::iter::repeat_with(case).take(count).unzip();
        Self { name, queries: Rc::new(queries), answers }
    }
}

struct Cell {
    column: &'static str,
    row: usize,
    items: u64,
    run: Box<dyn FnMut()>,
    /// Per item: the mean of the rounds' median samples.
    nanoseconds: f64,
}

/// One data set: a row for each contender, and a column for each workload.
#[derive(Default)]
pub struct Table {
    /// For structures that fit the last-level cache, and need time to get back into it.
    pub long_turns: bool,
    space_unit: &'static str,
    items: u64,
    rows: Vec<(String, f64)>,
    cells: Vec<Cell>,
}

/// A structure in its row.
pub struct Contender<'a, T> {
    table: &'a mut Table,
    subject: Rc<T>,
}

impl<T: 'static> Contender<'_, T> {
    /// Checks every answer, then times the queries in a cycle that no sample restarts.
    pub fn time<Q: Copy + Debug + 'static, A: PartialEq + Debug>(
        self,
        workload: &Workload<Q, A>,
        answer: impl Fn(&T, Q) -> A + 'static,
    ) -> Self {
        const BATCH: usize = 1024;
        for (&query, expected) in workload.queries.iter().zip(&workload.answers) {
            assert_eq!(&answer(&self.subject, query), expected, "{} of {query:?}", workload.name);
        }
        let (queries, mut next) = (Rc::clone(&workload.queries), 0);
        self.time_batch(workload.name, BATCH as u64, move |subject| {
            for &query in &queries[next..next + BATCH] {
                black_box(answer(subject, query));
            }
            next = (next + BATCH) % queries.len();
        })
    }

    /// Times `run`, which handles `items` items.
    pub fn time_batch(
        self,
        column: &'static str,
        items: u64,
        mut run: impl FnMut(&T) + 'static,
    ) -> Self {
        let (subject, row) = (Rc::clone(&self.subject), self.table.rows.len() - 1);
        let run = Box::new(move || run(&subject));
        self.table.cells.push(Cell { column, row, items, run, nanoseconds: 0.0 });
        self
    }
}

impl Table {
    /// Space is shown as bits for each of `items`.
    pub fn space_per(&mut self, unit: &'static str, items: u64) {
        (self.space_unit, self.items) = (unit, items);
    }

    pub fn row<T>(&mut self, name: &str, bytes: u64, subject: T) -> Contender<'_, T> {
        self.rows.push((name.into(), bytes as f64 * 8.0 / self.items as f64));
        Contender { table: self, subject: Rc::new(subject) }
    }

    fn columns(&self) -> Vec<&'static str> {
        let mut columns = Vec::new();
        for cell in &self.cells {
            if !columns.contains(&cell.column) {
                columns.push(cell.column);
            }
        }
        columns
    }

    fn measure(&mut self, criterion: &mut Criterion, title: &str) {
        for (column, round) in
            self.columns().into_iter().flat_map(|c| (1..=ROUNDS).map(move |r| (c, r)))
        {
            let mut group = criterion.benchmark_group(format!("{title}, {column}, round {round}"));
            let turn = Duration::from_millis(if self.long_turns { 60 } else { 8 });
            group.sampling_mode(SamplingMode::Flat).warm_up_time(turn / 3).measurement_time(turn);
            for cell in self.cells.iter_mut().filter(|cell| cell.column == column) {
                let mut samples = Vec::new();
                group.bench_function(&self.rows[cell.row].0, |bencher| {
                    bencher.iter_custom(|batches| {
                        let start = Instant::now();
                        (0..batches).for_each(|_| (cell.run)());
                        let elapsed = start.elapsed();
                        samples.push(elapsed.as_secs_f64() * 1e9 / (batches * cell.items) as f64);
                        elapsed
                    });
                });
                let mut measured = samples.split_off(samples.len().saturating_sub(SAMPLES));
                measured.sort_by(f64::total_cmp);
                cell.nanoseconds += measured[measured.len() / 2] / ROUNDS as f64;
            }
        }
    }

    fn markdown(&self, title: &str) -> String {
        let columns = self.columns();
        let mut text = format!("| {title} | {} | {} |\n", self.space_unit, columns.join(" | "));
        text += &format!("|---|{}\n", "--:|".repeat(columns.len() + 1));
        for (row, (name, space)) in self.rows.iter().enumerate() {
            text += &format!("| {name} | {space:.3} |");
            for &column in &columns {
                let cell = self.cells.iter().find(|cell| (cell.row, cell.column) == (row, column));
                text += &match cell.map(|cell| cell.nanoseconds) {
                    Some(time) if time < 2.0 => format!(" {time:.2} |"),
                    Some(time) if time < 100.0 => format!(" {time:.1} |"),
                    Some(time) => format!(" {time:.0} |"),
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
        let criterion = Criterion::default().sample_size(SAMPLES).nresamples(1001);
        let wanted = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
        Self { criterion, wanted, tables: Vec::new() }
    }

    pub fn table(&mut self, title: &str, fill: impl FnOnce(&mut Table)) {
        if self.wanted.is_empty() || self.wanted.iter().any(|word| title.starts_with(word)) {
            let mut table = Table::default();
            fill(&mut table);
            table.measure(&mut self.criterion, title);
            self.tables.push(table.markdown(title));
        }
    }

    pub fn print(self) {
        println!("\nTimes are in nanoseconds.\n\n{}", self.tables.join("\n"));
    }
}
