//! Pours sources into a builder.
//!
//! The reading has a thread of its own, so that a build can be cancelled while it waits on a pipe.
//! The caller then takes the builder away, which releases the index's lock.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rosa_corpus::{Layout, ReadError, Sink, Summary, Warning};
use rosa_index::{BuildSummary, Builder};

use crate::event::Tracker;
use crate::{Error, Event, Result};

const CANCEL_POLL: Duration = Duration::from_millis(50);
/// As on a main thread, since the JSON reader recurses.
const STACK_BYTES: usize = 8 << 20;

type Step = Result<(), rosa_index::Error>;

pub(crate) struct Feed {
    builder: Arc<Mutex<Option<Builder>>>,
    tracker: Arc<Tracker>,
    cancelled: Arc<AtomicBool>,
    text_bytes: u64,
    /// Whether the first file decides if the index folds case.
    pub awaits_case: bool,
}

pub(crate) struct Poured {
    pub index: BuildSummary,
    pub input: Summary,
    pub fold_case: bool,
    pub normalize: bool,
}

/// Runs `read`, and finishes the builder if it succeeds.
pub(crate) fn pour<R>(
    builder: Builder,
    tracker: &Arc<Tracker>,
    cancelled: &Arc<AtomicBool>,
    read: R,
) -> Result<Poured>
where
    R: FnOnce(&mut Feed) -> Result<Summary, ReadError<rosa_index::Error>> + Send + 'static,
{
    let shared = Arc::new(Mutex::new(Some(builder)));
    let mut feed = Feed {
        builder: shared.clone(),
        tracker: tracker.clone(),
        cancelled: cancelled.clone(),
        text_bytes: 0,
        awaits_case: false,
    };
    let (sender, receiver) = mpsc::channel();
    let reading = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(read(&mut feed))))
        .map_err(Error::Thread)?;
    let outcome = loop {
        match receiver.recv_timeout(CANCEL_POLL) {
            // Ctrl-C also ends the program that writes a pipe, which can make the input look cut.
            _ if cancelled.load(Ordering::Relaxed) => break None,
            Ok(outcome) => break Some(outcome),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => match reading.join() {
                Err(panic) => std::panic::resume_unwind(panic),
                Ok(()) => unreachable!("the reading thread sends before it ends"),
            },
        }
    };
    let builder = lock(&shared).take();
    let (builder, outcome) = builder.zip(outcome).ok_or(rosa_index::Error::Cancelled)?;
    let input = outcome?;
    tracker.read_all(input.text_bytes);
    let (fold_case, normalize) = (builder.options().folds_case(), builder.options().normalizes());
    Ok(Poured { index: builder.finish()?, input, fold_case, normalize })
}

fn lock(builder: &Mutex<Option<Builder>>) -> MutexGuard<'_, Option<Builder>> {
    builder.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Feed {
    fn with_builder(&self, action: impl FnOnce(&mut Builder) -> Step) -> Step {
        action(lock(&self.builder).as_mut().ok_or(rosa_index::Error::Cancelled)?)
    }

    fn check_cancelled(&self) -> Step {
        match self.cancelled.load(Ordering::Relaxed) {
            true => Err(rosa_index::Error::Cancelled),
            false => Ok(()),
        }
    }
}

impl Sink for Feed {
    type Error = rosa_index::Error;

    fn start_file(&mut self, _file: &[u8], layout: Layout) -> Step {
        match std::mem::take(&mut self.awaits_case) && layout.is_sequences() {
            true => self.with_builder(|builder| builder.fold_case(true)),
            false => Ok(()),
        }
    }

    fn begin(&mut self, name: &[u8]) -> Step {
        self.with_builder(|builder| builder.start_document(name))
    }

    fn resume(&mut self, name: &[u8], _offset: u64) -> Step {
        self.with_builder(|builder| builder.continue_document(name))
    }

    fn write(&mut self, bytes: &[u8]) -> Step {
        self.text_bytes += bytes.len() as u64;
        self.with_builder(|builder| builder.push_text(bytes))
    }

    fn progress(&mut self, _input_bytes: u64) -> Step {
        self.check_cancelled().map(|()| self.tracker.read(self.text_bytes))
    }

    fn warning(&mut self, warning: Warning) -> Step {
        self.check_cancelled().map(|()| (self.tracker.listener)(&Event::Warning(&warning)))
    }
}
