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
