//! What is known of a candidate beside its position. It is packed into a byte, since millions of
//! candidates are sorted.

use super::template::{Fit, Template};
use crate::Strand;

/// The top bit is the strand. The other bits are 0 if the text has to be read. If not, they are 1
/// more than the mismatches or, where none are allowed, than the bytes beyond the shortest match.
const REVERSE: u8 = 0x80;

#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub strand: Strand,
    /// The match, if the index alone has shown it.
    pub known_fit: Option<Fit>,
}

impl Tag {
    /// A fit that is too far from the shortest match is left out, and is found again in the text.
    pub fn pack(self, template: &Template) -> u8 {
        let code =
            |fit: Fit| 1 + usize::from(fit.mismatches) + fit.length as usize - template.shortest;
        let code = self.known_fit.map(code).filter(|&code| code < REVERSE.into()).unwrap_or(0);
        code as u8 | if self.strand == Strand::Reverse { REVERSE } else { 0 }
    }

    /// `template` may be that of either strand, since their matches are equally long.
    #[inline]
    pub fn unpack(byte: u8, template: &Template) -> Self {
        let length = template.shortest as u32;
        let known_fit = (byte & !REVERSE).checked_sub(1).map(|excess| match template.mismatches {
            0 => Fit { length: length + u32::from(excess), mismatches: 0 },
            _ => Fit { length, mismatches: excess },
        });
        Self {
            strand: if byte & REVERSE == 0 { Strand::Forward } else { Strand::Reverse },
            known_fit,
        }
    }
}
