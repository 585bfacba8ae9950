//! What the user sees on standard error while an index is built or changed, or records are checked.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};
use rosa_corpus::LeftOut;
use rosa_index::{Coverage, Estimate, Stage};
use rosa_pipeline::{Event, Progress};

use crate::output::{self, Size, counted, with_flags};

const LISTED_FOR_EACH_REASON: usize = 5;
const TICK: Duration = Duration::from_millis(200);
const STEPS: u64 = 1000;
/// Before this share is done, the pace says little about the time left.
const LEAST_FRACTION_FOR_TIME: f64 = 0.1;

/// Shows a build's events. Dropping it clears the progress bar.
pub struct Watch(Arc<Display>);

struct Display {
    /// Hidden unless standard error is a terminal.
    bar: ProgressBar,
    list_all: bool,
    pace: Arc<Mutex<Pace>>,
    /// The most scratch disk that the user has been told of.
    scratch_bytes: AtomicU64,
}

struct Pace {
    started: Instant,
    expected_end: Option<Instant>,
}

impl Watch {
    /// `list_all` names every file that is left out.
    pub fn new(list_all: bool) -> Self {
        let bar = ProgressBar::with_draw_target(Some(STEPS), ProgressDrawTarget::hidden());
        bar.set_style(style("{spinner} {elapsed} {wide_msg}"));
        if io::stderr().is_terminal() {
            bar.set_draw_target(ProgressDrawTarget::stderr());
            bar.set_message("starting");
            bar.enable_steady_tick(TICK);
        }
        let pace = Arc::new(Mutex::new(Pace { started: Instant::now(), expected_end: None }));
        Self(Arc::new(Display { bar, list_all, pace, scratch_bytes: AtomicU64::new(0) }))
    }

    /// For work that reads input.
    pub fn events(&self) -> impl Fn(&Event<'_>) + Send + Sync + use<> {
        let display = self.0.clone();
        move |event| match event {
            Event::LeftOut(entries) => display.left_out(entries),
            Event::Estimate { text_bytes, estimate, .. } => display.expect(*text_bytes, estimate),
            Event::Progress(progress) => display.advance(progress),
            Event::Warning(warning) => {
                display.bar.suspend(|| output::warn(with_flags(warning.message())))
            }
            Event::Notice(notice) => {
                display.bar.suspend(|| output::warn(with_flags((*notice).clone())))
            }
            _ => {}
        }
    }

    /// For checking records against an index. `fraction` is the share of the input that is read.
    pub fn checked(&self, coverage: Coverage, fraction: Option<f64>) {
        let share = fraction.map(|fraction| format!("{:.0}%, ", 100.0 * fraction));
        self.0.bar.set_message(format!("{}{coverage}", share.unwrap_or_default()));
    }

    /// Hides the progress bar while `print` writes to what may be the same terminal.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.bar.suspend(print)
    }

    /// For work that rewrites or checks shards. Its extent is not known beforehand, so the time left
    /// is that of the current shard.
    pub fn rewriting(&self) -> impl Fn(&rosa_index::Progress) + Send + Sync + use<> {
        let (display, shard_started) = (self.0.clone(), Mutex::new(None));
        move |progress| {
            display.expect_scratch(progress.scratch_bytes);
            let mut started = shard_started.lock().unwrap_or_else(PoisonError::into_inner);
            *started =
                (progress.stage != Stage::Reading).then(|| started.unwrap_or_else(Instant::now));
            let fraction = progress.shard_bytes_done as f64 / progress.shard_bytes.max(1) as f64;
            let mut message = activity(progress.stage, progress.shards_done);
            if let Some(started) =
                started.filter(|_| (LEAST_FRACTION_FOR_TIME..1.0).contains(&fraction))
            {
                let left = started.elapsed().mul_f64(1.0 / fraction - 1.0).max(TICK * 5);
                message += &format!(", about {:#} left for this shard", HumanDuration(left));
            }
            display.bar.set_message(message);
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.0.bar.finish_and_clear();
    }
}

impl Display {
    fn note(&self, line: impl std::fmt::Display) {
        self.bar.suspend(|| output::note(line));
    }

    fn left_out(&self, entries: &[LeftOut]) {
        let mut by_reason = BTreeMap::<_, Vec<_>>::new();
        for entry in entries {
            by_reason.entry(entry.reason).or_default().push(entry);
        }
        for (reason, entries) in by_reason {
            let listed = if self.list_all { entries.len() } else { LISTED_FOR_EACH_REASON };
            for entry in entries.iter().take(listed) {
                self.note(format_args!("left out {}", with_flags(entry.message())));
            }
            if let more @ 1.. = entries.len().saturating_sub(listed) {
                let reason = with_flags(reason.message());
                self.note(format_args!("left out {more} more: {reason}; --verbose lists them"));
            }
        }
    }

    fn expect_scratch(&self, bytes: u64) {
        // Shards of about one size need only one note.
        let is_news = |told: u64| (bytes > told + told / 10).then_some(bytes);
        if self.scratch_bytes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, is_news).is_ok() {
            self.note(format_args!(
                "sorting a shard in this memory takes up to {} of scratch disk",
                Size(bytes)
            ));
        }
    }

    fn expect(&self, text_bytes: Option<u64>, estimate: &Estimate) {
        if text_bytes == Some(0) {
            return;
        }
        let memory = Size(estimate.memory_bytes);
        let Some(text_bytes) = text_bytes else {
            let shard = Size(estimate.shard_bytes);
            self.note(format_args!(
                "input of unknown size: expect a shard for each {shard} of text, and up to 8 times \
                 the text on disk, within {memory} of memory"
            ));
            return self.expect_scratch(estimate.scratch_bytes);
        };
        self.note(format_args!(
            "about {} of text: expect {} and {} to {} on disk, within {memory} of memory",
            Size(text_bytes),
            counted(estimate.shards, "shard"),
            Size(*estimate.disk_bytes.start()),
            Size(*estimate.disk_bytes.end()),
        ));
        self.expect_scratch(estimate.scratch_bytes);
        let pace = self.pace.clone();
        pace.lock().unwrap_or_else(PoisonError::into_inner).started = Instant::now();
        let time_left = move |_: &ProgressState, out: &mut dyn std::fmt::Write| {
            let end = pace.lock().unwrap_or_else(PoisonError::into_inner).expected_end;
            if let Some(left) = end.and_then(|end| end.checked_duration_since(Instant::now())) {
                let _ = write!(out, ", about {:#} left", HumanDuration(left.max(TICK * 5)));
            }
        };
        let with_bar = style("{spinner} [{bar:20}] {percent}% in {elapsed}{left}: {wide_msg}");
        self.bar.set_style(with_bar.progress_chars("=> ").with_key("left", time_left));
    }

    fn advance(&self, progress: &Progress) {
        if self.bar.is_hidden() {
            return;
        }
        if let Some(fraction) = progress.fraction {
            self.bar.set_position((fraction * STEPS as f64) as u64);
            // Reading runs ahead of indexing, so only the work on a shard sets the pace.
            let is_telling = fraction >= LEAST_FRACTION_FOR_TIME || progress.shards_done > 0;
            if is_telling && fraction > 0.0 && progress.stage != Stage::Reading {
                let mut pace = self.pace.lock().unwrap_or_else(PoisonError::into_inner);
                let whole = pace.started.elapsed().as_secs_f64() / fraction;
                let whole = Duration::try_from_secs_f64(whole).ok();
                pace.expected_end = whole.and_then(|whole| pace.started.checked_add(whole));
            }
        }
        let activity = activity(progress.stage, progress.shards_done);
        self.bar.set_message(format!("{activity}, {} read", Size(progress.text_bytes_read)));
    }
}

fn activity(stage: Stage, shards_done: u64) -> String {
    format!("shard {}, {}", shards_done + 1, stage.description())
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the templates are fixed").tick_chars("|/-\\ ")
}
