//! The index as it is now, and how it got there.
//!
//! Document ids shift when documents are removed. So each state has a *version*, its fingerprint,
//! which comes back with a cursor or an id. An earlier state is kept only while the index has done
//! nothing but grow, when it costs no file and holds no removed text. After any other change, its
//! ids are translated, and the present state answers.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Instant, SystemTime};
use std::{fs, thread};

use hyper::StatusCode;
use rosa_index::storage::{MANIFEST_NAME, Storage};
use rosa_index::{Error, Index, OpenOptions, Renumbering};

use crate::limits::EARLIER_STATE_TIME;
use crate::refusal::{Refusal, Result};

const MOST_CHANGES: usize = 64;

/// It is worked out after the new state is in place, since that reads names. It is `None` if the
/// documents cannot be followed through the change.
type Translation = LazyLock<Option<Renumbering>, Box<dyn FnOnce() -> Option<Renumbering> + Send>>;

pub(crate) struct States {
    kept: Mutex<Kept>,
    /// Held during a reload, so that there is one at a time.
    reloading: Mutex<()>,
    /// These two open the index again after it was gone.
    storage: Arc<dyn Storage>,
    options: OpenOptions,
    /// Whether the server is open to all only because the index is.
    must_stay_public: bool,
}

struct Kept {
    /// `None` while the index is gone, so that its deleted files give their space back.
    current: Option<Index>,
    /// Why the last reload failed. Nothing is served meanwhile, since text may have been removed.
    outage: Option<String>,
    /// What the manifest's file looked like before the last reload.
    manifest: Option<Stamp>,
    /// The oldest first.
    changes: VecDeque<Change>,
}

#[derive(Clone, Copy, PartialEq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
}

struct Change {
    time: Instant,
    /// The version that it replaced.
    version: u64,
    /// The state of that version, while the present one extends it.
    state: Option<Index>,
    translation: Arc<Translation>,
}

/// The state that answers a request.
pub(crate) struct State {
    pub index: Index,
    /// These lead from the version that the request names to `index`.
    translations: Vec<Arc<Translation>>,
}

/// Where a document that a request names is in the state that answers.
pub(crate) enum Whereabouts {
    At(u64),
    /// It was removed, and `next` is the id of what follows it.
    Removed {
        next: u64,
    },
}

impl State {
    pub fn find(&self, document: u64) -> Result<Whereabouts> {
        let (mut id, mut is_removed) = (document, false);
        for translation in &self.translations {
            let found = translation.as_ref().as_ref().ok_or_else(Refusal::rewritten)?.new_id(id);
            is_removed |= found.is_err();
            id = found.unwrap_or_else(|next| next);
        }
        Ok(if is_removed { Whereabouts::Removed { next: id } } else { Whereabouts::At(id) })
    }
}

impl States {
    pub fn new(index: Index, must_stay_public: bool) -> Self {
        Self {
            storage: index.storage().clone(),
            options: index.open_options().clone(),
            kept: Mutex::new(Kept {
                current: Some(index),
                outage: None,
                manifest: None,
                changes: VecDeque::new(),
            }),
            reloading: Mutex::new(()),
            must_stay_public,
        }
    }

    /// The state that answers for `version`, or the present one.
    pub fn get(&self, version: Option<u64>) -> Result<State> {
        let kept = self.kept();
        let (Some(current), None) = (&kept.current, &kept.outage) else {
            let message = kept.outage.clone().unwrap_or_default();
            return Err(Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message));
        };
        let Some(version) = version.filter(|&version| version != current.fingerprint()) else {
            return Ok(State { index: current.clone(), translations: Vec::new() });
        };
        let first = kept.changes.iter().rposition(|change| change.version == version);
        let first = first.ok_or_else(Refusal::outdated)?;
        let since = kept.changes.range(first..).map(|change| change.translation.clone());
        Ok(match &kept.changes[first].state {
            Some(state) => State { index: state.clone(), translations: Vec::new() },
            None => State { index: current.clone(), translations: since.collect() },
        })
    }

    /// Reloads if the manifest is in a folder, and has changed. That look costs so little that each
    /// query takes it, so text is out of reach from the moment that its removal ends.
    pub fn catch_up(&self) -> Result<(), String> {
        let is_stale = || self.stamp() != self.kept().manifest;
        if !is_stale() {
            return Ok(());
        }
        let alone = self.reloading.lock().unwrap_or_else(PoisonError::into_inner);
        if is_stale() { self.reload_under(alone) } else { Ok(()) }
    }

    fn stamp(&self) -> Option<Stamp> {
        let found = fs::metadata(self.storage.local_folder()?.join(MANIFEST_NAME)).ok()?;
        Some(Stamp { length: found.len(), modified: found.modified().ok() })
    }

    /// Reads the manifest, and moves on if the index has changed. An error is for the operator.
    pub fn reload(&self) -> Result<(), String> {
        self.reload_under(self.reloading.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn reload_under(&self, alone: MutexGuard<'_, ()>) -> Result<(), String> {
        let stamp = self.stamp();
        let earlier = self.kept().current.clone();
        let loaded = match earlier.clone() {
            Some(mut index) => index.reload().map(|_| index),
            None => self.options.open_storage(self.storage.clone()),
        };
        let outage = match &loaded {
            Err(error) => Some(format!("cannot load the index as it is now: {error}")),
            Ok(index) if self.must_stay_public && !index.is_public() => Some(
                "the index has become private; start the server again, and it makes a token".into(),
            ),
            Ok(_) => None,
        };
        let mut kept = self.kept();
        (kept.outage, kept.manifest) = (outage.clone(), stamp);
        match loaded {
            Ok(index) => kept.move_on(index),
            Err(Error::NotAnIndex { .. }) => (kept.current, kept.changes) = Default::default(),
            Err(_) => {}
        }
        // Freeing a directory or a deleted file can take a while, so `earlier` outlasts the locks.
        drop((kept, alone, earlier));
        outage.map_or(Ok(()), Err)
    }

    /// A server will be asked enough to repay the directories. Queries go on meanwhile.
    pub fn load_directories(&self) -> Result<(), String> {
        let current = self.kept().current.clone();
        let loaded = current.map_or(Ok(()), |index| index.expect_questions(u64::MAX));
        loaded.map_err(|error| format!("cannot load a directory: {error}"))
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.kept.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Kept {
    fn move_on(&mut self, index: Index) {
        if let Some(earlier) = self.current.replace(index.clone())
            && earlier.fingerprint() != index.fingerprint()
        {
            let (version, state, later) = (earlier.fingerprint(), earlier.clone(), index.clone());
            let translate = move || later.renumbering_since(&earlier).ok().flatten();
            let translation = Arc::new(Translation::new(Box::new(translate)));
            // It holds both states until it has been worked out, so that starts at once.
            let pending = translation.clone();
            let _ = thread::Builder::new().spawn(move || _ = LazyLock::force(&pending));
            let time = Instant::now();
            self.changes.push_back(Change { time, version, state: Some(state), translation });
        }
        let expired = self.changes.partition_point(|it| it.time.elapsed() > EARLIER_STATE_TIME);
        self.changes.drain(..expired.max(self.changes.len().saturating_sub(MOST_CHANGES)));
        for change in &mut self.changes {
            change.state.take_if(|state| !index.extends(state));
        }
    }
}
