use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{LocalStorage, Storage};

/// Where an index is: the path of a local folder, or any [`Storage`].
///
/// ```
/// use std::sync::Arc;
/// use rosa_index::storage::{Location, MemoryStorage};
///
/// let places: [Location; 2] = ["books.rosa".into(), Arc::new(MemoryStorage::new()).into()];
/// ```
#[derive(Clone)]
pub struct Location(pub(crate) Arc<dyn Storage>);

impl From<Arc<dyn Storage>> for Location {
    fn from(storage: Arc<dyn Storage>) -> Self {
        Self(storage)
    }
}

impl<S: Storage + 'static> From<Arc<S>> for Location {
    fn from(storage: Arc<S>) -> Self {
        Self(storage)
    }
}

impl<P: AsRef<Path> + ?Sized> From<&P> for Location {
    fn from(folder: &P) -> Self {
        Self(Arc::new(LocalStorage::new(folder)))
    }
}

impl From<PathBuf> for Location {
    fn from(folder: PathBuf) -> Self {
        Self::from(&folder)
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Location").field(&self.0.location("")).finish()
    }
}
