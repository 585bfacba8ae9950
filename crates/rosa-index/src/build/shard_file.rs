//! Writes one shard's file, unless an earlier build left the same one.

use std::io::{BufWriter, IntoInnerError};

use rosa_bits::WordWriter;

use super::{Depth, Pending, Stage, Workshop, build_structure};
use crate::manifest::ShardId;
use crate::shard::{Settings, Shard, documents, file, text};
use crate::storage::Storage;
use crate::units::UnitWriter;
use crate::verify::checksum_problems;
use crate::{Error, Result};

const WRITE_BUFFER_BYTES: usize = 1 << 20;

pub(super) struct FileSizes {
    pub file_bytes: u64,
    pub resident_bytes: u64,
}

/// The shard `id`, if it is there already and every byte of it is sound.
pub(super) fn find_finished(storage: &dyn Storage, id: ShardId) -> Option<FileSizes> {
    let units = file::open(storage, id).ok()?;
    let sizes = FileSizes {
        file_bytes: units.size(),
        resident_bytes: file::stated_resident_bytes(&units).ok()?,
    };
    checksum_problems(&Shard::load(units, sizes.resident_bytes).ok()?).is_empty().then_some(sizes)
}

pub(super) fn write(
    storage: &dyn Storage,
    id: ShardId,
    mut pending: Pending,
    settings: &Settings,
    workshop: &Workshop,
) -> Result<FileSizes> {
    let location = storage.location(&id.file_name());
    let failed = |cause| Error::io(&location, cause);
    let mut buffered =
        BufWriter::with_capacity(WRITE_BUFFER_BYTES, storage.create().map_err(failed)?);
    let mut out = UnitWriter::new(&mut buffered, &location, id);
    let mut resident = WordWriter::new();
    file::write_header(id, &mut out)?;
    settings.store(&mut resident);

    let advance = |done: usize| {
        workshop.report(Stage::StoringText, done as f64 / pending.text().len().max(1) as f64)
    };
    advance(0)?;
    let dictionary = workshop
        .pool
        .install(|| text::write(pending.text(), settings, &mut out, &mut resident, advance))?;
    let starts = pending.piece_starts()?;
    documents::write(pending.names(), &starts, settings, &mut out, &mut resident)?;
    drop(starts);

    let depth =
        workshop.trial.depth_limit.map_or(Depth::AsNeeded, |limit| Depth::Fixed(Some(limit)));
    build_structure(pending.into_joined()?, settings, depth, workshop, &mut |block| {
        out.write_unit(block)
    })?
    .store(&mut resident);
    let resident_bytes = file::write_resident(resident, &dictionary, &mut out)?;
    let file_bytes = out.offset();

    let mut file = buffered.into_inner().map_err(IntoInnerError::into_error).map_err(failed)?;
    file.sync().and_then(|()| file.rename(&id.file_name())).map_err(failed)?;
    Ok(FileSizes { file_bytes, resident_bytes })
}
