//! Markdown tables that also line up on a terminal, and the numbers in them.

pub struct Table {
    rows: Vec<Vec<String>>,
    /// How many columns, from the left, hold words.
    labels: usize,
}

impl Table {
    /// `labels` and `figures` each list column titles, with `|` between them.
    pub fn new(labels: &str, figures: &str) -> Self {
        let titles = labels.split('|').chain(figures.split('|')).map(str::to_owned).collect();
        Self { rows: vec![titles], labels: labels.split('|').count() }
    }

    pub fn add(&mut self, labels: &[&str], figures: impl IntoIterator<Item = String>) {
        let mut row: Vec<_> = labels.iter().map(|&label| label.to_owned()).chain(figures).collect();
        row.resize(self.rows[0].len(), String::new());
        self.rows.push(row);
    }

    /// The table under `caption`, or nothing if it has no rows.
    pub fn render(&self, caption: &str) -> String {
        if self.rows.len() == 1 {
            return String::new();
        }
        let width =
            |at: usize| self.rows.iter().map(|row| row[at].chars().count()).fold(3, usize::max);
        let widths: Vec<usize> = (0..self.rows[0].len()).map(width).collect();
        let line = |cell: &dyn Fn(usize, usize) -> String| {
            let cells: Vec<_> = widths.iter().enumerate().map(|(at, &w)| cell(at, w)).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let mut text = if caption.is_empty() { String::new() } else { format!("{caption}\n\n") };
        for (number, row) in self.rows.iter().enumerate() {
            text += &line(&|at, width| match at < self.labels {
                true => format!("{:<width$}", row[at]),
                false => format!("{:>width$}", row[at]),
            });
            if number == 0 {
                text +=
                    &line(&|at, w| "-".repeat(w - 1) + if at < self.labels { "-" } else { ":" });
            }
        }
        text + "\n"
    }
}

/// Rounded, with commas between thousands. Like the rest, it is blank for no value.
pub fn whole(value: Option<f64>) -> String {
    let mut digits = fixed(value, 0);
    for at in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(at, ',');
    }
    digits
}

pub fn fixed(value: Option<f64>, decimals: usize) -> String {
    let finite = value.filter(|value| value.is_finite());
    finite.map(|value| format!("{value:.decimals$}")).unwrap_or_default()
}

/// About three significant digits.
pub fn rounded(value: Option<f64>) -> String {
    match value {
        Some(100.0..) => whole(value),
        Some(10.0..) => fixed(value, 1),
        _ => fixed(value, 2),
    }
}

pub fn micros(seconds: Option<f64>) -> String {
    rounded(seconds.map(|seconds| seconds * 1e6))
}

pub fn percent(share: Option<f64>) -> String {
    share.map(|share| format!("{:.2}%", share * 100.0)).unwrap_or_default()
}
