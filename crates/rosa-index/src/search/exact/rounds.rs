//! Items that are read several at a time, and given out one by one.

use crate::Result;

#[derive(Debug)]
pub(crate) struct Rounds<T> {
    ready: std::vec::IntoIter<T>,
    failed: bool,
}

impl<T> Rounds<T> {
    pub fn new() -> Self {
        Self { ready: Vec::new().into_iter(), failed: false }
    }

    /// The next item. It ends after an error, or when `read_round` gives nothing.
    pub fn next(&mut self, read_round: impl FnOnce() -> Result<Vec<T>>) -> Option<Result<T>> {
        if self.ready.len() == 0 && !self.failed {
            match read_round() {
                Ok(items) => self.ready = items.into_iter(),
                Err(error) => {
                    self.failed = true;
                    return Some(Err(error));
                }
            }
        }
        self.ready.next().map(Ok)
    }
}
