//! The BWT of the suffixes that start in one stretch of the text.

use rayon::prelude::*;

use super::interleaving::Interleaving;
use crate::{LargeBuffer, SortError, SplitByte, Text};

const ROWS_PER_TASK: usize = 1 << 16;

/// The symbol before each row's suffix. The stretch's first suffix has the stretch's last symbol.
pub(super) struct StretchBwt {
    pub bytes: LargeBuffer<u8>,
    pub split: Option<SplitByte>,
    /// The row of the stretch's first suffix.
    pub first_row: usize,
}

impl StretchBwt {
    pub fn text(&self) -> Text<'_> {
        Text::with_split(&self.bytes, self.split.as_ref())
    }

    /// The BWT of this stretch and the `next` together, whose rows `interleaving` orders.
    pub fn join(&self, next: &Self, interleaving: &Interleaving) -> Result<Self, SortError> {
        let mut bytes = LargeBuffer::for_sorting(self.bytes.len() + next.bytes.len())?;
        let (parts, sources) = ([next, self], [&*next.bytes, &*self.bytes]);
        let split_byte = self.split.as_ref().map_or(u16::MAX, |split| split.byte().into());
        let join_task = |(task, bytes): (usize, &mut [u8])| {
            let (start, mut words) = (task * ROWS_PER_TASK, Vec::new());
            let own = interleaving.read(start as u64..(start + bytes.len()) as u64, &mut words)?;
            let mut taken = [start - own as usize, own as usize];
            let (mut first_row, mut raised) = (None, Vec::new());
            for (offset, byte) in bytes.iter_mut().enumerate() {
                let mut part = (words[offset / 64] >> (offset % 64) & 1) as usize;
                let mut row = taken[part];
                taken[part] += 1;
                // Each stretch's last symbol now comes before the other's first suffix.
                if row == parts[part].first_row {
                    first_row = if part == 1 { Some(start + offset) } else { first_row };
                    part = 1 - part;
                    row = parts[part].first_row;
                }
                *byte = sources[part][row];
                if u16::from(*byte) == split_byte
                    && parts[part].text().symbol(row) != Some(split_byte.into())
                {
                    raised.push(start + offset);
                }
            }
            Ok((first_row, raised))
        };
        let tasks = bytes.par_chunks_mut(ROWS_PER_TASK).enumerate().map(join_task);
        let found: Vec<_> = tasks.collect::<Result<_, SortError>>()?;
        let first_row = found.iter().find_map(|(row, _)| *row).unwrap_or(0);
        let raised = found.into_iter().flat_map(|(_, raised)| raised).collect();
        let split = self.split.as_ref().map(|split| SplitByte::new(split.byte(), raised));
        Ok(Self { bytes, split, first_row })
    }
}
