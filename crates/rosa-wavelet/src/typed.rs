//! The queries of both trees, which pass symbols of the user's type to a tree of `u32`.

use crate::Symbol;

#[inline(always)]
pub(crate) fn typed<S: Symbol>(symbol: u32) -> Option<S> {
    S::from_u64(symbol.into())
}

/// Implements `SymbolSequence` and `Store` for a type with the fields `tree` and `symbol`. The
/// brackets hold its generic parameters other than `S`.
macro_rules! typed_tree {
    ($tree:ty, [$($parameters:tt)*]) => {
        const _: () = {
            use $crate::typed::typed;
            use $crate::{SymbolRanks, SymbolSequence};
            use rosa_bits::{LoadError, Store, WordReader, WordWriter, clamp_range};
            use std::ops::RangeBounds;

            impl<S: Symbol + Into<u32>, $($parameters)*> SymbolSequence<S> for $tree {
                #[inline]
                fn len(&self) -> u64 {
                    self.tree.len()
                }

                #[inline]
                fn get(&self, i: u64) -> Option<S> {
                    typed(self.tree.get(i)?)
                }

                #[inline]
                fn rank(&self, symbol: S, i: u64) -> u64 {
                    self.tree.rank(symbol.into(), i)
                }

                #[inline]
                fn rank_pair(&self, symbol: S, i: u64, j: u64) -> (u64, u64) {
                    self.tree.rank_pair(symbol.into(), i, j)
                }

                #[inline]
                fn select(&self, symbol: S, k: u64) -> Option<u64> {
                    self.tree.select(symbol.into(), k)
                }

                fn distinct(&self, range: impl RangeBounds<u64>) -> Vec<SymbolRanks<S>> {
                    let found = self.tree.distinct(clamp_range(range, self.len())).into_iter();
                    found.filter_map(|(symbol, ranks)| Some((typed(symbol)?, ranks).into())).collect()
                }

                fn get_batch(&self, positions: &[u64]) -> Vec<Option<S>> {
                    let found = self.tree.get_batch(positions).into_iter();
                    found.map(|symbol| typed(symbol?)).collect()
                }

                fn rank_batch(&self, queries: &[(S, u64)]) -> Vec<u64> {
                    self.tree.rank_batch(queries)
                }

                fn select_batch(&self, queries: &[(S, u64)]) -> Vec<Option<u64>> {
                    self.tree.select_batch(queries)
                }
            }

            impl<S: Symbol + Into<u32>, $($parameters)*> Store for $tree {
                fn store(&self, out: &mut WordWriter) {
                    self.tree.store(out);
                }

                fn load(input: &mut WordReader) -> Result<Self, LoadError> {
                    let loaded = Self { tree: HuffmanTree::load(input)?, symbol: PhantomData };
                    if loaded.tree.symbols().iter().any(|&symbol| typed::<S>(symbol).is_none()) {
                        return Err(LoadError::Invalid(
                            "a wavelet tree's symbols do not fit the type asked for",
                        ));
                    }
                    Ok(loaded)
                }

                fn memory_bytes(&self) -> u64 {
                    self.tree.memory_bytes()
                }
            }
        };
    };
}
pub(crate) use typed_tree;
