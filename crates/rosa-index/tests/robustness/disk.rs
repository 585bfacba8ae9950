//! A simulated disk that fails on cue, and knows what a power cut could leave of it.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, ErrorKind, Write};
use std::sync::{Arc, Mutex, MutexGuard};

use rosa_index::storage::{NewFile, Storage, StoredFile, UNFINISHED_PREFIX, WriterLock};

use crate::support::folder::Folder;

/// Less than a sample shard, so that a failure can fall in the middle of one.
const MOST_WRITTEN: usize = 700;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Read,
    Lock,
    Create,
    Write,
    SyncFile,
    Rename,
    Remove,
    SyncFolder,
}

/// The numbers count steps from 0.
#[derive(Debug, Clone, Copy, Default)]
pub enum Fault {
    #[default]
    None,
    Once(usize),
    /// Nothing works from this step on, not even clearing up: as if the process were killed.
    From(usize),
    /// Every third read or write is interrupted, and the others move a few bytes.
    Trickle,
}

/// Names, each with its place in `State::contents`.
type Entries = BTreeMap<String, usize>;

/// An atomic change to the folder: a name that goes, and one that comes.
type Relink = (Option<String>, Option<(String, usize)>);

#[derive(Default)]
struct State {
    /// Each file's bytes, and how many of them are synced.
    contents: Vec<(Vec<u8>, usize)>,
    entries: Entries,
    synced_entries: Entries,
    unsynced: Vec<Relink>,
    locked: bool,
    fault: Fault,
    steps: Vec<Step>,
    aftermaths: BTreeSet<Folder>,
}

#[derive(Clone, Default)]
pub struct Disk(Arc<Mutex<State>>);

impl Disk {
    pub fn new(folder: &Folder, fault: Fault) -> Self {
        let entries: Entries = folder.keys().cloned().zip(0..).collect();
        let contents = folder.values().map(|bytes| (bytes.clone(), bytes.len())).collect();
        let synced_entries = entries.clone();
        Self(Arc::new(
            State { contents, entries, synced_entries, fault, ..State::default() }.into(),
        ))
    }

    pub fn storage(&self) -> Arc<dyn Storage> {
        Arc::new(self.clone())
    }

    /// Sets the fault, and counts steps from 0 again.
    pub fn set_fault(&self, fault: Fault) {
        let mut state = self.state();
        (state.fault, state.steps) = (fault, Vec::new());
    }

    pub fn steps(&self) -> Vec<Step> {
        self.state().steps.clone()
    }

    /// What a reader sees now.
    pub fn files(&self) -> Folder {
        self.state().after_crash(|_| true, true)
    }

    /// The folders that a power cut could leave now.
    pub fn aftermaths_now(&self) -> BTreeSet<Folder> {
        self.state().aftermaths_now()
    }

    /// The folders that a power cut could have left at any moment so far.
    pub fn aftermaths(&self) -> BTreeSet<Folder> {
        let state = self.state();
        &state.aftermaths | &state.aftermaths_now()
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }

    fn step(&self, step: Step) -> io::Result<MutexGuard<'_, State>> {
        let mut state = self.state();
        let number = state.steps.len();
        state.steps.push(step);
        if !matches!(step, Step::Read | Step::Write) {
            let now = state.aftermaths_now();
            state.aftermaths.extend(now);
        }
        match state.fault {
            Fault::Once(at) if number == at => Err(ErrorKind::StorageFull.into()),
            Fault::From(at) if number >= at => Err(ErrorKind::StorageFull.into()),
            _ => Ok(state),
        }
    }
}

impl State {
    fn relink(&mut self, relink: Relink) {
        apply(&mut self.entries, &relink);
        self.unsynced.push(relink);
    }

    fn find(&self, name: &str) -> io::Result<usize> {
        self.entries.get(name).copied().ok_or_else(|| ErrorKind::NotFound.into())
    }

    /// How many of `wanted` bytes one read or write moves.
    fn allowance(&self, wanted: usize) -> io::Result<usize> {
        match (self.fault, self.steps.len()) {
            (Fault::Trickle, step) if step % 3 == 0 => Err(ErrorKind::Interrupted.into()),
            (Fault::Trickle, step) => Ok(wanted.min(1 + step % 11)),
            _ => Ok(wanted),
        }
    }

    /// Unsynced changes to the folder reach the disk in any order: none, all, any one alone, or
    /// all but any one. Unsynced bytes are all there or all lost.
    fn aftermaths_now(&self) -> BTreeSet<Folder> {
        let mut folders = BTreeSet::new();
        for odd_one in 0..=self.unsynced.len() {
            for (kept, bytes_kept) in [(false, false), (false, true), (true, false), (true, true)] {
                folders.insert(self.after_crash(|change| kept != (change == odd_one), bytes_kept));
            }
        }
        folders
    }

    fn after_crash(&self, is_kept: impl Fn(usize) -> bool, bytes_kept: bool) -> Folder {
        let mut entries = self.synced_entries.clone();
        let kept = self.unsynced.iter().enumerate().filter(|&(change, _)| is_kept(change));
        kept.for_each(|(_, relink)| apply(&mut entries, relink));
        let file = |(name, content): (String, usize)| {
            let (bytes, synced) = &self.contents[content];
            (name, bytes[..if bytes_kept { bytes.len() } else { *synced }].to_vec())
        };
        entries.into_iter().map(file).collect()
    }
}

fn apply(entries: &mut Entries, (gone, new): &Relink) {
    gone.iter().for_each(|name| _ = entries.remove(name));
    entries.extend(new.clone());
}

impl Storage for Disk {
    fn location(&self, name: &str) -> String {
        format!("disk:{name}")
    }

    fn read_whole(&self, name: &str, limit: u64) -> io::Result<Vec<u8>> {
        let state = self.step(Step::Read)?;
        Ok(state.contents[state.find(name)?].0.iter().copied().take(limit as usize).collect())
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn StoredFile>> {
        let content = self.step(Step::Read)?.find(name)?;
        Ok(Box::new(OpenFile { disk: self.clone(), content }))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        Ok(self.step(Step::Read)?.entries.keys().cloned().collect())
    }

    fn lock(&self) -> io::Result<WriterLock> {
        let was_locked = std::mem::replace(&mut self.step(Step::Lock)?.locked, true);
        if was_locked {
            Err(ErrorKind::WouldBlock.into())
        } else {
            Ok(Box::new(Lock(self.clone())))
        }
    }

    fn create(&self) -> io::Result<Box<dyn NewFile>> {
        let mut state = self.step(Step::Create)?;
        let content = state.contents.len();
        let name = format!("{UNFINISHED_PREFIX}new-{content}");
        state.contents.push(Default::default());
        state.relink((None, Some((name.clone(), content))));
        Ok(Box::new(Unfinished { disk: self.clone(), content, name: Some(name) }))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        let mut state = self.step(Step::Remove)?;
        state.find(name).map(|_| state.relink((Some(name.into()), None)))
    }

    fn sync(&self) -> io::Result<()> {
        let mut state = self.step(Step::SyncFolder)?;
        (state.synced_entries, state.unsynced) = (state.entries.clone(), Vec::new());
        Ok(())
    }
}

struct Lock(Disk);

impl Drop for Lock {
    fn drop(&mut self) {
        self.0.state().locked = false;
    }
}

struct OpenFile {
    disk: Disk,
    content: usize,
}

impl StoredFile for OpenFile {
    fn size(&self) -> u64 {
        self.disk.state().contents[self.content].0.len() as u64
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let state = self.disk.step(Step::Read)?;
        let allowed = state.allowance(buffer.len())?;
        let mut rest = state.contents[self.content].0.get(offset as usize..).unwrap_or(&[]);
        io::Read::read(&mut rest, &mut buffer[..allowed])
    }
}

struct Unfinished {
    disk: Disk,
    content: usize,
    /// `None` once it is renamed.
    name: Option<String>,
}

impl Write for Unfinished {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut state = self.disk.step(Step::Write)?;
        let allowed = state.allowance(bytes.len().min(MOST_WRITTEN))?;
        state.contents[self.content].0.write(&bytes[..allowed])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl NewFile for Unfinished {
    fn sync(&mut self) -> io::Result<()> {
        let mut state = self.disk.step(Step::SyncFile)?;
        let (bytes, synced) = &mut state.contents[self.content];
        *synced = bytes.len();
        Ok(())
    }

    fn rename(mut self: Box<Self>, name: &str) -> io::Result<()> {
        let mut state = self.disk.step(Step::Rename)?;
        state.relink((self.name.take(), Some((name.into(), self.content))));
        Ok(())
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some(name) = &self.name {
            let _ = self.disk.remove(name);
        }
    }
}
