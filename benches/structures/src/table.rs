//! Checks contenders' answers, times them in turns, and prints space beside time.

use std::fmt::Debug;
use std::hint::black_box;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// The contenders take turns this many times, so that a slow spell of the machine hits them all.
const ROUNDS: usize = 21;
/// The queries between two looks at the clock, and in one batch.
const BATCH: usize = 1024;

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

type Loop<T, Q, A> = Box<dyn Fn(&T, &[Q], &mut [A])>;

struct Cell {
    column: &'static str,
    row: usize,
    items: u64,
    run: Box<dyn FnMut()>,
    /// Nanoseconds an item, in each round.
    rounds: Vec<f64>,
}

impl Cell {
    fn run_for(&mut self, turn: Duration) -> f64 {
        let (start, mut items) = (Instant::now(), 0);
        while items == 0 || start.elapsed() < turn {
            (self.run)();
            items += self.items;
        }
        start.elapsed().as_secs_f64() * 1e9 / items as f64
    }

    fn nanoseconds(&self) -> Option<f64> {
        let mut rounds = self.rounds.clone();
        rounds.sort_by(f64::total_cmp);
        rounds.get(rounds.len() / 2).copied()
    }
}

/// One data set: a row for each contender, and a column for each workload.
#[derive(Default)]
pub struct Table {
    /// If there are any, a contender's name must contain one of these.
    wanted_rows: Vec<String>,
    space_unit: &'static str,
    items: u64,
    rows: Vec<(String, f64)>,
    cells: Vec<Cell>,
}

/// A structure in its row, or nothing if the row is not wanted.
pub struct Contender<'a, T> {
    table: &'a mut Table,
    subject: Option<Rc<T>>,
}

impl<T: 'static> Contender<'_, T> {
    /// Checks every answer, then times a loop of single queries that stores their answers.
    pub fn time<Q: Copy + Debug + 'static, A: Clone + PartialEq + Debug + 'static>(
        self,
        workload: &Workload<Q, A>,
        answer: impl Fn(&T, Q) -> A + 'static,
    ) -> Self {
        let Some(subject) = &self.subject else { return self };
        // One loop serves the check and the timing, so that every contender is inlined into it.
        let answer_all: Loop<T, Q, A> = black_box(Box::new(move |subject, queries, answers| {
            for (place, &query) in answers.iter_mut().zip(queries) {
                *place = answer(subject, query);
            }
        }));
        let mut found = workload.answers.clone();
        found.rotate_left(1);
        answer_all(subject, &workload.queries, &mut found);
        for ((found, expected), query) in
            found.iter().zip(&workload.answers).zip(&*workload.queries)
        {
            assert_eq!(found, expected, "{} of {query:?}", workload.name);
        }
        let mut found = found[..BATCH].to_vec();
        self.cycle(workload, move |subject, queries| answer_all(subject, queries, &mut found))
    }

    /// Checks every answer, then times the queries in batches.
    pub fn time_batches<Q: 'static, A: PartialEq>(
        self,
        workload: &Workload<Q, A>,
        answer: impl Fn(&T, &[Q]) -> Vec<A> + 'static,
    ) -> Self {
        let Some(subject) = &self.subject else { return self };
        assert!(answer(subject, &workload.queries) == workload.answers, "{}", workload.name);
        self.cycle(workload, move |subject, queries| drop(black_box(answer(subject, queries))))
    }

    /// No turn restarts the cycle, so a large structure meets no query that it has cached.
    fn cycle<Q: 'static, A>(
        self,
        workload: &Workload<Q, A>,
        mut run: impl FnMut(&T, &[Q]) + 'static,
    ) -> Self {
        let (queries, mut next) = (Rc::clone(&workload.queries), 0);
        self.time_run(workload.name, BATCH as u64, move |subject| {
            run(subject, &queries[next..next + BATCH]);
            next = (next + BATCH) % queries.len();
        })
    }

    /// Times `run`, which handles `items` items.
    pub fn time_run(
        self,
        column: &'static str,
        items: u64,
        mut run: impl FnMut(&T) + 'static,
    ) -> Self {
        if let Some(subject) = self.subject.clone() {
            let (row, run) = (self.table.rows.len() - 1, Box::new(move || run(&subject)));
            self.table.cells.push(Cell { column, row, items, run, rounds: Vec::new() });
        }
        self
    }

    /// Starts another row for the same structure.
    pub fn also(self, manner: &str) -> Self {
        if let (Some(_), Some((name, space))) = (&self.subject, self.table.rows.last()) {
            self.table.rows.push((format!("{name}, {manner}"), *space));
        }
        self
    }
}

impl Table {
    pub fn new(wanted_rows: Vec<String>) -> Self {
        Self { wanted_rows, ..Self::default() }
    }

    /// Space is shown as bits for each of `items`.
    pub fn space_per(&mut self, unit: &'static str, items: u64) {
        (self.space_unit, self.items) = (unit, items);
    }

    /// Builds a contender, if its row is wanted.
    pub fn row<T>(
        &mut self,
        name: &str,
        build: impl FnOnce() -> T,
        bytes: impl FnOnce(&T) -> u64,
    ) -> Contender<'_, T> {
        let wanted =
            self.wanted_rows.is_empty() || self.wanted_rows.iter().any(|part| name.contains(part));
        let subject = wanted.then(|| Rc::new(build()));
        if let Some(subject) = &subject {
            self.rows.push((name.into(), bytes(subject) as f64 * 8.0 / self.items as f64));
        }
        Contender { table: self, subject }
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

    /// Runs each cell once, for the checks that it holds.
    pub fn run_once(&mut self) {
        self.cells.iter_mut().for_each(|cell| (cell.run)());
    }

    /// Each turn is preceded by half as long untimed, in which the contender refills the cache.
    pub fn measure(&mut self, turn: Duration) {
        for column in self.columns() {
            for _ in 0..ROUNDS {
                for cell in self.cells.iter_mut().filter(|cell| cell.column == column) {
                    cell.run_for(turn / 2);
                    let nanoseconds = cell.run_for(turn);
                    cell.rounds.push(nanoseconds);
                }
            }
        }
    }

    pub fn markdown(&self, title: &str) -> String {
        let columns = self.columns();
        let mut text = format!("| {title} | {} | {} |\n", self.space_unit, columns.join(" | "));
        text += &format!("|---|{}\n", "--:|".repeat(columns.len() + 1));
        for (row, (name, space)) in self.rows.iter().enumerate() {
            text += &format!("| {name} | {space:.3} |");
            for &column in &columns {
                let cell = self.cells.iter().find(|cell| (cell.row, cell.column) == (row, column));
                text += &match cell.and_then(Cell::nanoseconds) {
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
