//! What reading one source has taken so far: input, memory and expansion, against their limits.

use crate::error::Error;
use crate::limits::{FREE_EXPANSION_BYTES, MAX_EXPANSION, MAX_NESTING};
use crate::options::Options;
use std::io::{self, Read};
use std::{cell::Cell, path::Path, rc::Rc};

/// Why bytes cannot be read. It travels inside an [`io::Error`] through the layers around it.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("{0}")]
    Damage(String),
    #[error("reading it takes {0} bytes of memory")]
    Memory(u64),
    #[error(
        "it expands to over {MAX_EXPANSION} times its size, which is the limit; if that is as it \
         should be, unpack it first"
    )]
    Expansion,
    #[error(
        "it has more than {MAX_NESTING} layers of compression and archives, which is the limit"
    )]
    Nesting,
}

impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        Self::new(io::ErrorKind::InvalidData, fault)
    }
}

impl Fault {
    fn inside(error: &io::Error) -> Option<&Self> {
        error.get_ref()?.downcast_ref()
    }

    /// Names the format in a library's error, which alone is as terse as "incomplete frame". An
    /// error from the system or from an outer layer stays as it is.
    pub fn in_format(format: &str, error: io::Error) -> io::Error {
        if error.raw_os_error().is_some() || Self::inside(&error).is_some() {
            return error;
        }
        let damage = Self::Damage(format!("the {format} data is cut short or damaged ({error})"));
        io::Error::new(error.kind(), damage)
    }
}

pub(crate) fn read_error(label: &Path, cause: io::Error) -> Error {
    let path = label.to_owned();
    match Fault::inside(&cause) {
        Some(&Fault::Memory(bytes)) => {
            Error::NeedsMemory { path, bytes, least: Options::budget_for_unforeseen(bytes) }
        }
        _ => Error::io(path, cause),
    }
}

/// Whether a file expands or nests too far, which is held against the outermost archive.
pub(crate) fn is_past_limit(error: &Error) -> bool {
    matches!(error, Error::Io { cause, .. } if matches!(Fault::inside(cause), Some(Fault::Expansion | Fault::Nesting)))
}

/// Shared by all the layers of one source.
#[derive(Clone, Debug)]
pub(crate) struct Meter {
    /// The source's size on disk, unless it is a pipe.
    size: Option<u64>,
    taken: Cell<u64>,
    expanded: Cell<u64>,
    memory_limit: u64,
    /// The memory that is in use, and what the same users may grow to.
    held: Cell<u64>,
    claimed: Cell<u64>,
    most_held: Cell<u64>,
}

impl Meter {
    pub fn new(size: Option<u64>, memory_limit: u64) -> Rc<Self> {
        let [taken, expanded, held, claimed, most_held] = Default::default();
        Rc::new(Self { size, taken, expanded, memory_limit, held, claimed, most_held })
    }

    /// The source's bytes that have been consumed, before decompression.
    pub fn taken(&self) -> u64 {
        self.taken.get()
    }

    pub fn reach(&self, taken: u64) {
        self.taken.set(self.taken.get().max(taken));
    }

    pub fn is_pipe(&self) -> bool {
        self.size.is_none()
    }

    pub fn claimed(&self) -> u64 {
        self.claimed.get()
    }

    pub fn most_held(&self) -> u64 {
        self.most_held.get()
    }

    /// Counts bytes that an archive or an inner compression gives.
    pub fn expand(&self, bytes: u64) -> io::Result<()> {
        self.expanded.set(self.expanded.get().saturating_add(bytes));
        let limit = self.size.unwrap_or(self.taken()).saturating_mul(MAX_EXPANSION);
        match self.expanded.get() > limit.max(FREE_EXPANSION_BYTES) {
            true => Err(Fault::Expansion.into()),
            false => Ok(()),
        }
    }
}

/// A share of a [`Meter`]'s memory, which is given back when it is dropped.
pub(crate) struct Lease {
    meter: Rc<Meter>,
    held: u64,
    claimed: u64,
}

impl Lease {
    pub fn new(meter: &Rc<Meter>) -> Self {
        Self { meter: meter.clone(), held: 0, claimed: 0 }
    }

    /// Says that `held` bytes are in use now, which may grow to `claimed`. Only what is in use
    /// counts, since a window takes no memory until it is written to.
    pub fn set(&mut self, held: u64, claimed: u64) -> io::Result<()> {
        // Far more than any machine has, and little enough for sums not to overflow.
        let (held, claimed) = (held.min(1 << 50), claimed.min(1 << 50));
        let meter = &self.meter;
        meter.held.set(meter.held.get() - self.held + held);
        meter.claimed.set(meter.claimed.get() - self.claimed + claimed);
        (self.held, self.claimed) = (held, claimed);
        if meter.held.get() > meter.memory_limit {
            return Err(Fault::Memory(meter.claimed.get()).into());
        }
        meter.most_held.set(meter.most_held.get().max(meter.held.get()));
        Ok(())
    }

    pub fn grow(&mut self, bytes: u64) -> io::Result<()> {
        let held = self.held.saturating_add(bytes);
        self.set(held, held)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let _ = self.set(0, 0);
    }
}

/// Tells a function how many bytes each read has given.
pub(crate) struct Counted<R, F>(pub R, pub F);

impl<R: Read, F: FnMut(u64) -> io::Result<()>> Read for Counted<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        (self.1)(count as u64).map(|()| count)
    }
}
