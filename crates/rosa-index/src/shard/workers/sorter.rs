//! Lets options hold any [`SuffixSorter`], although that trait's methods are generic.

use std::fmt;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use rosa_suffix::{DefaultSorter, Position, SortError, SuffixSorter, Symbol};

/// A sorter's methods for bytes, which are all that a shard sorts, and for one type of position.
trait SortsBytes<P> {
    fn sort_into(&self, text: &[u8], rows: &mut [P]) -> Result<(), SortError>;
    fn bwt_in_place(&self, text: &mut [u8], scratch: &mut [P]) -> Result<usize, SortError>;
    fn max_text_len(&self) -> usize;
}

impl<T: SuffixSorter, P: Position> SortsBytes<P> for T {
    fn sort_into(&self, text: &[u8], rows: &mut [P]) -> Result<(), SortError> {
        SuffixSorter::sort_into(self, text, rows)
    }

    fn bwt_in_place(&self, text: &mut [u8], scratch: &mut [P]) -> Result<usize, SortError> {
        SuffixSorter::bwt_in_place(self, text, scratch)
    }

    fn max_text_len(&self) -> usize {
        SuffixSorter::max_text_len::<u8, P>(self)
    }
}

trait SortsAll: SortsBytes<u32> + SortsBytes<u64> + Send + Sync {}

impl<T: SuffixSorter + Send> SortsAll for T {}

/// The user's sorter, or the default one.
#[derive(Clone)]
pub(crate) struct ChosenSorter(Arc<dyn SortsAll>);

impl ChosenSorter {
    pub fn new(sorter: impl SuffixSorter + Send + 'static) -> Self {
        Self(Arc::new(sorter))
    }
}

impl Default for ChosenSorter {
    fn default() -> Self {
        Self::new(DefaultSorter::default())
    }
}

impl fmt::Debug for ChosenSorter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("..")
    }
}

/// Calls the method for the position type `$P`. That trait is sealed, so the size tells the type.
macro_rules! for_types {
    ($S:ty, $P:ty, $method:ident($($argument:expr),*)) => {
        match (size_of::<$S>(), size_of::<$P>()) {
            (1, 4) => SortsBytes::<u32>::$method($($argument),*),
            (1, _) => SortsBytes::<u64>::$method($($argument),*),
            _ => unreachable!("a shard sorts only bytes"),
        }
    };
}

impl SuffixSorter for ChosenSorter {
    fn sort_into<S: Symbol, P: Position>(
        &self,
        text: &[S],
        rows: &mut [P],
    ) -> Result<(), SortError> {
        for_types!(S, P, sort_into(&*self.0, cast_slice(text), cast_slice_mut(rows)))
    }

    fn bwt_in_place<S: Symbol, P: Position>(
        &self,
        text: &mut [S],
        scratch: &mut [P],
    ) -> Result<usize, SortError> {
        for_types!(S, P, bwt_in_place(&*self.0, cast_slice_mut(text), cast_slice_mut(scratch)))
    }

    fn max_text_len<S: Symbol, P: Position>(&self) -> usize {
        for_types!(S, P, max_text_len(&*self.0))
    }
}
