//! What a build tells whoever watches it.

use std::sync::{Arc, Mutex, PoisonError};

use rosa_corpus::{LeftOut, Warning};
use rosa_index::{Estimate, Stage};
use rosa_message::Message;

/// The part of a build's time that reading its input usually takes.
const READING_SHARE: f64 = 0.05;

/// News of a build, for [`Pipeline::on_event`](crate::Pipeline::on_event).
///
/// ```
/// use rosa_pipeline::{Event, Pipeline};
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, destination) = (folder.path().join("shore.txt"), folder.path().join("shore.rosa"));
/// # std::fs::write(&input, "she sells sea shells")?;
/// let pipeline = Pipeline::new().on_event(|event| {
///     if let Event::Warning(warning) = event {
///         eprintln!("warning: {warning}");
///     }
/// });
/// pipeline.build([&input], &destination)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The files and folders that will not be read, if there are any. Comes before the estimate.
    LeftOut(&'a [LeftOut]),
    /// What to expect. Comes once, before any indexing.
    #[non_exhaustive]
    Estimate {
        /// About how much text there is. `None` if some comes from a pipe.
        text_bytes: Option<u64>,
        /// The shards and the disk space for that text, or for none if its length is unknown. The scratch
        /// disk is then that of a full shard.
        estimate: &'a Estimate,
    },
    /// Comes often: about every 64 KiB of input, and as each shard is worked on.
    Progress(Progress),
    /// Something about the input that the user should see.
    Warning(&'a Warning),
    /// Something about the index that the user should see.
    Notice(&'a Message),
}

/// How far a build has come.
///
/// ```
/// use rosa_pipeline::{Event, Pipeline};
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, destination) = (folder.path().join("shore.txt"), folder.path().join("shore.rosa"));
/// # std::fs::write(&input, "she sells sea shells")?;
/// let pipeline = Pipeline::new().on_event(|event| {
///     if let Event::Progress(progress) = event {
///         eprintln!("{} bytes have been read", progress.text_bytes_read);
///     }
/// });
/// pipeline.build([&input], &destination)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub stage: Stage,
    /// The shards that it has finished.
    pub shards_done: u64,
    /// The text that it has read.
    pub text_bytes_read: u64,
    /// About what share of the work is done, from 0 to 1. `None` until a pipe has ended.
    pub fraction: Option<f64>,
}

pub(crate) type Listener = Arc<dyn Fn(&Event<'_>) + Send + Sync>;

/// Joins the reader's progress with the builder's.
pub(crate) struct Tracker {
    pub listener: Listener,
    state: Mutex<State>,
}

struct State {
    expected: Option<u64>,
    read: u64,
    indexed: u64,
    shards_done: u64,
}

impl Tracker {
    pub fn new(listener: Listener, expected: Option<u64>) -> Self {
        let state = Mutex::new(State { expected, read: 0, indexed: 0, shards_done: 0 });
        Self { listener, state }
    }

    pub fn read(&self, text_bytes: u64) {
        self.report(Stage::Reading, |state| state.read = text_bytes);
    }

    pub fn read_all(&self, text_bytes: u64) {
        self.report(Stage::Reading, |state| {
            (state.read, state.expected) = (text_bytes, Some(text_bytes));
        });
    }

    pub fn indexed(&self, progress: &rosa_index::Progress) {
        self.report(progress.stage, |state| {
            (state.indexed, state.shards_done) = (progress.bytes_done, progress.shards_done);
        });
    }

    fn report(&self, stage: Stage, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut state);
        let read = state.read.max(state.indexed);
        let done = READING_SHARE * read as f64 + (1.0 - READING_SHARE) * state.indexed as f64;
        let fraction = state.expected.map(|expected| done / expected.max(read).max(1) as f64);
        let progress =
            Progress { stage, shards_done: state.shards_done, text_bytes_read: read, fraction };
        drop(state);
        (self.listener)(&Event::Progress(progress));
    }
}
