//! The stored forms of an RRR bitvector, with and without its samples.

use super::block::{BITS, class_size};
use super::{CLASS_WIDTH, GROUP_SAMPLES, Prefix, RrrBits, sample_count};
use crate::error::ensure;
use crate::store::WITH_SUPPORT;
use crate::{LoadError, Rank, Store, WordReader, WordWriter, Words};

impl RrrBits {
    /// Loads what follows the classes in the form that has samples.
    fn load_sampled(input: &mut WordReader, len: u64, classes: Words) -> Result<Self, LoadError> {
        let count = sample_count(len);
        let groups = input.read_rows(count.div_ceil(GROUP_SAMPLES as u64))?;
        let samples = input.read_narrow::<u16>(2 * count)?.map(|fields| fields.as_chunks().0);
        let stored = Self { classes, offsets: Words::default(), len, ones: 0, groups, samples };
        let last_block = len / BITS;
        let mut total = stored.prefix(last_block);
        total.add_class(stored.class(last_block));
        ensure(total.ones <= len, "an RRR bitvector has more ones than bits")?;
        let offsets = input.read_fields(total.offset_bits, 1)?;
        if !input.is_trusted() {
            let built = Self::assemble(len, stored.classes.clone(), |_| Ok(Words::default()))?;
            ensure(
                *built.groups == *stored.groups && *built.samples == *stored.samples,
                "an RRR bitvector's samples do not match its classes",
            )?;
        }
        Ok(Self { offsets, ones: total.ones, ..stored })
    }

    fn offsets_fit_their_classes(&self) -> bool {
        let mut prefix = Prefix::default();
        (0..self.len.div_ceil(BITS)).all(|index| {
            let block = self.block(self.class(index), prefix);
            prefix.add_class(block.class);
            block.offset < class_size(block.class)
        })
    }
}

impl Store for RrrBits {
    fn store(&self, out: &mut WordWriter) {
        out.push(if out.stores_support() { self.len | WITH_SUPPORT } else { self.len });
        out.share(&self.classes);
        if out.stores_support() {
            out.extend(self.groups.as_flattened());
            out.extend_narrow(self.samples.as_flattened());
        }
        out.share(&self.offsets);
    }

    fn load(input: &mut WordReader) -> Result<Self, LoadError> {
        let first = input.read()?;
        let len = first & !WITH_SUPPORT;
        let classes = input.read_fields(len.div_ceil(BITS), CLASS_WIDTH)?;
        let bits = match first & WITH_SUPPORT {
            0 => Self::assemble(len, classes, |total| input.read_fields(total, 1))?,
            _ => Self::load_sampled(input, len, classes)?,
        };
        ensure(bits.rank1(len) == bits.ones, "an RRR bitvector has ones past its end")?;
        ensure(
            input.is_checksummed() || bits.offsets_fit_their_classes(),
            "an RRR offset is too large for its class",
        )?;
        Ok(bits)
    }

    fn memory_bytes(&self) -> u64 {
        let words = self.classes.heap_bytes() + self.offsets.heap_bytes();
        size_of::<Self>() as u64 + words + self.groups.heap_bytes + self.samples.heap_bytes
    }
}
