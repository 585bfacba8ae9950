//! The settings of a condensed BWT, which both bodies can have as their directory.

use std::num::NonZeroU32;

use rosa_bits::{WordReader, WordWriter};

use crate::BitvectorKind;
use crate::error::Malformed;
use crate::limits::MAX_BLOCK_SIZE;
use crate::options::IndexOptions;
use crate::shard::format::read_setting;

/// The stored number of each kind is its place in this list.
const BITVECTORS: [BitvectorKind; 3] =
    [BitvectorKind::Sparse, BitvectorKind::Plain, BitvectorKind::Rrr];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct DirectorySettings {
    /// The directory follows a pattern until no more rows than this remain.
    pub block_size: NonZeroU32,
    pub bitvectors: BitvectorKind,
    pub wavelet_bitvectors: BitvectorKind,
}

impl DirectorySettings {
    pub fn new(options: &IndexOptions) -> Self {
        let IndexOptions { block_size, bitvectors, wavelet_bitvectors, .. } = *options;
        let block_size = NonZeroU32::new(block_size).unwrap_or(NonZeroU32::MIN);
        Self { block_size, bitvectors, wavelet_bitvectors }
    }

    pub fn store(&self, out: &mut WordWriter) {
        let number_of = |kind| BITVECTORS.iter().take_while(|&&other| other != kind).count() as u64;
        out.push(self.block_size.get().into());
        out.push(number_of(self.bitvectors));
        out.push(number_of(self.wavelet_bitvectors));
    }

    pub fn load(input: &mut WordReader) -> Result<Self, Malformed> {
        let block_size = read_setting(input, 1..=MAX_BLOCK_SIZE.into())? as u32;
        Ok(Self {
            block_size: NonZeroU32::MIN.saturating_add(block_size - 1),
            bitvectors: BITVECTORS[read_setting(input, 0..=2)? as usize],
            wavelet_bitvectors: BITVECTORS[read_setting(input, 1..=2)? as usize],
        })
    }
}

/// Evaluates `$body` with `$B` and `$W` as the bitvector types that `$settings` choose for the
/// condensed BWT and its wavelet tree.
macro_rules! with_bitvectors {
    ($settings:expr, $B:ident, $W:ident, $body:expr) => {
        match $settings.bitvectors {
            $crate::BitvectorKind::Sparse => {
                with_bitvectors!(@wavelet $settings, $B = rosa_bits::SparseBits, $W, $body)
            }
            $crate::BitvectorKind::Plain => {
                with_bitvectors!(@wavelet $settings, $B = rosa_bits::PlainBits, $W, $body)
            }
            $crate::BitvectorKind::Rrr => {
                with_bitvectors!(@wavelet $settings, $B = rosa_bits::RrrBits, $W, $body)
            }
        }
    };
    (@wavelet $settings:expr, $B:ident = $chosen:ty, $W:ident, $body:expr) => {{
        type $B = $chosen;
        if $settings.wavelet_bitvectors == $crate::BitvectorKind::Rrr {
            type $W = rosa_bits::RrrBits;
            $body
        } else {
            type $W = rosa_bits::PlainBits;
            $body
        }
    }};
}

pub(super) use with_bitvectors;
