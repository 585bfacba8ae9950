//! Pours sources into a builder.
//!
//! The reading has a thread of its own, so that a build can be cancelled while it waits on a pipe.
//! The caller then takes the builder away, which releases the index's lock.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rosa_corpus::{Layout, Sink, Source, Summary, Warning};
use rosa_index::Builder;
use rosa_message::message;

use crate::event::Tracker;
use crate::ledger::{Ledger, OpenSource};
use crate::recipe::Recipe;
use crate::{Error, Event, Result};

const CANCEL_POLL: Duration = Duration::from_millis(50);
/// As on a main thread, since the JSON reader recurses.
const STACK_BYTES: usize = 8 << 20;

/// What is still to be decided about case folding when the reading starts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Case {
    Settled,
    /// The first file decides whether the index folds case.
    Open,
    /// The index does not fold case, and nobody has said that this suits sequences in lower case.
    KeptApart,
}

pub(crate) struct Feed {
    builder: Arc<Mutex<Option<Builder>>>,
    tracker: Arc<Tracker>,
    cancelled: Arc<AtomicBool>,
    text_bytes: u64,
    pub case: Case,
    pub ledger: Ledger,
    source: Option<OpenSource>,
    /// The name of the pipe that is being read, until it gives some text.
    silent_pipe: Option<String>,
    /// The file that is being read, if a lower-case letter in it is an error.
    upper_case_file: Option<String>,
    /// The file that is being read, if its content becomes tokens.
    token_file: Option<String>,
}

/// A builder that has all its documents.
pub(crate) struct Poured {
    pub builder: Builder,
    pub input: Summary,
    pub recipe: Recipe,
}

/// Runs `read` on a feed that leads to `builder`.
pub(crate) fn pour<R>(
    builder: Builder,
    tracker: &Arc<Tracker>,
    cancelled: &Arc<AtomicBool>,
    read: R,
) -> Result<Poured>
where
    R: FnOnce(&mut Feed) -> Result<Summary> + Send + 'static,
{
    let shared = Arc::new(Mutex::new(Some(builder)));
    let mut feed = Feed {
        builder: shared.clone(),
        tracker: tracker.clone(),
        cancelled: cancelled.clone(),
        text_bytes: 0,
        case: Case::Settled,
        ledger: Ledger::default(),
        source: None,
        silent_pipe: None,
        upper_case_file: None,
        token_file: None,
    };
    let read_all = move || -> Result<_> {
        let input = read(&mut feed)?;
        feed.end_source().map(|()| (input, feed.ledger.recipe))
    };
    let (sender, receiver) = mpsc::channel();
    let reading = std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(read_all())))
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
    let (input, recipe) = outcome?;
    tracker.read_all(input.text_bytes);
    Ok(Poured { builder, input, recipe })
}

fn lock(builder: &Mutex<Option<Builder>>) -> MutexGuard<'_, Option<Builder>> {
    builder.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Feed {
    fn with_builder(
        &self,
        action: impl FnOnce(&mut Builder) -> rosa_index::Result<()>,
    ) -> Result<()> {
        Ok(action(lock(&self.builder).as_mut().ok_or(rosa_index::Error::Cancelled)?)?)
    }

    /// Names the file in the builder's refusal of its tokens.
    fn in_file(&self, mut error: Error) -> Error {
        if let Error::Index(rosa_index::Error::InvalidArgument { reason, .. }) = &mut error
            && let Some(file) = &self.token_file
        {
            *reason = message![format!("{file}: "), reason.clone()];
        }
        error
    }

    fn check_cancelled(&self) -> Result<()> {
        match self.cancelled.load(Ordering::Relaxed) {
            true => Err(rosa_index::Error::Cancelled.into()),
            false => Ok(()),
        }
    }

    fn end_source(&mut self) -> Result<()> {
        self.source.take().into_iter().for_each(|source| self.ledger.close(source));
        // A pipe is empty when the program before it has failed, and nothing else tells of that.
        self.silent_pipe.take().map_or(Ok(()), |input| Err(Error::NoText { input }))
    }
}

impl Sink for Feed {
    type Error = Error;

    fn start_source(&mut self, source: &Source) -> Result<()> {
        self.end_source()?;
        self.source = Some(self.ledger.open(source, &self.cancelled)?);
        self.silent_pipe = source.stamp().is_none().then(|| match source.path() {
            Some(_) => String::from_utf8_lossy(&source.name()).into(),
            None => "standard input".into(),
        });
        Ok(())
    }

    fn start_file(&mut self, file: &[u8], layout: Layout) -> Result<()> {
        let holds_tokens =
            lock(&self.builder).as_ref().is_some_and(|it| it.options().holds_tokens());
        self.token_file = holds_tokens.then(|| String::from_utf8_lossy(file).into());
        let is_checked = self.case == Case::KeptApart && layout.is_sequences();
        self.upper_case_file = is_checked.then(|| String::from_utf8_lossy(file).into());
        if self.case == Case::Open {
            self.case = Case::Settled;
            let folds = layout.is_sequences();
            self.with_builder(|builder| {
                builder.set_options(builder.options().clone().fold_case(folds))
            })?;
        }
        let mut source = self.source.take();
        let origin = source.as_mut().map(|source| source.origin(file)).unwrap_or_default();
        let started = self.with_builder(|builder| builder.start_file(origin));
        self.source = source;
        started
    }

    fn begin(&mut self, name: &[u8]) -> Result<()> {
        self.with_builder(|builder| builder.start_document(name))
    }

    fn resume(&mut self, name: &[u8], _offset: u64) -> Result<()> {
        self.with_builder(|builder| builder.continue_document(name))
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if let Some(file) =
            self.upper_case_file.take_if(|_| bytes.iter().any(u8::is_ascii_lowercase))
        {
            return Err(Error::SoftMasked { file });
        }
        self.silent_pipe = None;
        self.text_bytes += bytes.len() as u64;
        self.with_builder(|builder| builder.push_text(bytes)).map_err(|error| self.in_file(error))
    }

    fn ids(&mut self, ids: &[u32]) -> Result<()> {
        self.silent_pipe = None;
        self.text_bytes += 3 * ids.len() as u64;
        self.with_builder(|builder| builder.push_ids(ids)).map_err(|error| self.in_file(error))
    }

    fn fields(&mut self, json_object: &[u8]) -> Result<()> {
        self.with_builder(|builder| builder.set_fields(json_object))
    }

    fn progress(&mut self, _input_bytes: u64) -> Result<()> {
        self.check_cancelled().map(|()| self.tracker.read(self.text_bytes))
    }

    fn warning(&mut self, warning: Warning) -> Result<()> {
        self.check_cancelled().map(|()| (self.tracker.listener)(&Event::Warning(&warning)))
    }
}
