//! Writes one shard's file, unless an earlier build left the same one.

use std::io::{BufWriter, IntoInnerError};
use std::mem::take;

use rosa_bits::WordWriter;

use super::pending::Pending;
use super::transaction::Transaction;
use crate::shard::Shard;
use crate::shard::body::{self, BodyJob};
use crate::shard::format::contents::{ContentsWriter, Tag};
use crate::shard::format::{Settings, file};
use crate::shard::text::fields::EncodedFields;
use crate::shard::text::{documents, frames, lookup};
use crate::shard::workers::{Stage, Workers};
use crate::storage::{ShardId, Storage, UnitWriter};
use crate::{Error, Result};

const WRITE_BUFFER_BYTES: usize = 1 << 20;

pub(super) struct FileSizes {
    pub file_bytes: u64,
    pub resident_bytes: u64,
    pub fence_keys: Option<[u64; 2]>,
}

/// The shard `id`, if it is there already and every byte of it is sound.
pub(super) fn find_finished(storage: &dyn Storage, id: ShardId) -> Option<FileSizes> {
    let file = file::open(storage, id).ok()?;
    let (file_bytes, resident_bytes) =
        (file.units.size(), file::stated_resident_bytes(&file.units).ok()?);
    let shard = Shard::load(file, resident_bytes).ok()?;
    let sizes = FileSizes { file_bytes, resident_bytes, fence_keys: shard.fence_keys() };
    shard.checksum_problems().is_empty().then_some(sizes)
}

pub(super) fn write(
    transaction: &mut Transaction,
    id: ShardId,
    mut pending: Pending,
    fields: Option<EncodedFields>,
    settings: &Settings,
    workers: &Workers,
) -> Result<FileSizes> {
    let location = transaction.storage.location(&id.file_name());
    let failed = |cause| Error::io(&location, cause);
    let mut buffered =
        BufWriter::with_capacity(WRITE_BUFFER_BYTES, transaction.create_file().map_err(failed)?);
    let mut out = UnitWriter::new(&mut buffered, &location, id);
    file::write_header(id, &mut out)?;
    let (mut contents, mut words) = (ContentsWriter::new(), WordWriter::new());
    settings.store(&mut words);
    contents.push(Tag::Layout, take(&mut words), out.offset());

    let (starts, text) = (pending.piece_starts()?, pending.text());
    let advance =
        |done: usize| workers.report(Stage::StoringText, done as f64 / text.len().max(1) as f64);
    advance(0)?;
    let dictionary = workers
        .pool
        .install(|| frames::write(text, &starts, settings, &mut out, &mut words, advance))?;
    contents.push(Tag::Text, take(&mut words), out.offset());
    documents::write(pending.labels(), &starts, settings, &mut out, &mut words)?;
    contents.push(Tag::Labels, take(&mut words), out.offset());
    if let buckets @ [_, ..] =
        &lookup::encode(pending.labels(), pending.size().pieces, settings)[..]
    {
        lookup::write(buckets, &mut out, &mut words)?;
        contents.push(Tag::Lookup, take(&mut words), out.offset());
    }
    if let Some(fields) = fields {
        fields.write(&mut out, &mut words)?;
        contents.push(Tag::Fields, take(&mut words), out.offset());
    }
    if let Some(original) = &pending.original {
        let advance = |_| workers.check_cancelled();
        workers.pool.install(|| original.write(settings, &mut out, &mut words, advance))?;
        contents.push(Tag::Original, take(&mut words), out.offset());
    }

    let job = BodyJob { settings, fixed_limits: None, workers };
    let body = body::build(pending.into_joined(starts), job, &mut |unit| out.write_unit(unit))?;
    contents.push(Tag::Body, body.resident, out.offset());
    let keys_start = out.offset() - body.keys_unit_bytes;
    let fence_keys = (body.keys_unit_bytes > 0).then_some([keys_start, out.offset()]);
    let resident_bytes = file::write_ending(body.directory, contents, &dictionary, &mut out)?;
    let file_bytes = out.offset();

    let mut file = buffered.into_inner().map_err(IntoInnerError::into_error).map_err(failed)?;
    file.sync().and_then(|()| file.rename(&id.file_name())).map_err(failed)?;
    Ok(FileSizes { file_bytes, resident_bytes, fence_keys })
}
