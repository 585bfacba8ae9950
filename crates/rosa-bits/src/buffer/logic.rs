//! `&`, `|`, `^` and `!` on buffers. The result is as long as the longer operand.

use super::BitBuffer;
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not};

impl BitBuffer {
    /// `operation` must give 0 for two zeros, so that the padding stays clear.
    #[inline(always)]
    fn combine(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) {
        if self.len < other.len {
            self.resize(other.len, false);
        }
        let (shared, rest) = self.words.split_at_mut(other.words.len());
        for (word, &other) in shared.iter_mut().zip(&other.words) {
            *word = operation(*word, other);
        }
        rest.iter_mut().for_each(|word| *word = operation(*word, 0));
    }
}

macro_rules! operator {
    ($trait:ident::$method:ident, $assign_trait:ident::$assign:ident) => {
        impl $assign_trait<&BitBuffer> for BitBuffer {
            fn $assign(&mut self, other: &BitBuffer) {
                self.combine(other, u64::$method);
            }
        }

        impl $assign_trait for BitBuffer {
            fn $assign(&mut self, other: BitBuffer) {
                self.$assign(&other);
            }
        }

        impl $trait<&BitBuffer> for BitBuffer {
            type Output = BitBuffer;

            fn $method(mut self, other: &BitBuffer) -> BitBuffer {
                self.$assign(other);
                self
            }
        }

        impl $trait for BitBuffer {
            type Output = BitBuffer;

            fn $method(self, other: BitBuffer) -> BitBuffer {
                self.$method(&other)
            }
        }

        impl $trait<BitBuffer> for &BitBuffer {
            type Output = BitBuffer;

            fn $method(self, other: BitBuffer) -> BitBuffer {
                other.$method(self)
            }
        }

        impl $trait for &BitBuffer {
            type Output = BitBuffer;

            fn $method(self, other: &BitBuffer) -> BitBuffer {
                self.clone().$method(other)
            }
        }
    };
}

operator!(BitAnd::bitand, BitAndAssign::bitand_assign);
operator!(BitOr::bitor, BitOrAssign::bitor_assign);
operator!(BitXor::bitxor, BitXorAssign::bitxor_assign);

impl Not for BitBuffer {
    type Output = Self;

    fn not(mut self) -> Self {
        self.words.iter_mut().for_each(|word| *word = !*word);
        self.clear_padding();
        self
    }
}

impl Not for &BitBuffer {
    type Output = BitBuffer;

    fn not(self) -> BitBuffer {
        !self.clone()
    }
}
