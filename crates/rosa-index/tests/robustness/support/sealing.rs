//! Makes checksums right again after a change, as `docs/format.md` specifies them.

use std::ops::Range;

/// Where the shard's id starts in its header.
const ID_OFFSET: usize = 12;
const CHECKSUM_BYTES: usize = 4;

/// Rewrites the last four bytes of `unit`, if the file has room for such a unit.
pub fn seal_unit(shard: &mut [u8], unit: Range<u64>) {
    let Some(&salt) = shard.get(ID_OFFSET..).and_then(<[u8]>::first_chunk) else { return };
    let bytes = shard.get_mut(unit.start as usize..unit.end as usize);
    if let Some((payload, checksum)) =
        bytes.and_then(<[u8]>::split_last_chunk_mut::<CHECKSUM_BYTES>)
    {
        let sum = crc32fast::hash(payload) ^ unit.start as u32 ^ u32::from_le_bytes(salt);
        *checksum = sum.to_le_bytes();
    }
}

/// The bytes of a manifest that its checksum covers.
pub fn manifest_body(manifest: &[u8]) -> &[u8] {
    &manifest[..manifest.len() - seal_manifest(&[]).len()]
}

/// `body` with its checksum and the closing brace.
pub fn seal_manifest(body: &[u8]) -> Vec<u8> {
    let closing = format!(",\n  \"checksum\": \"{:08x}\"\n}}\n", crc32fast::hash(body));
    [body, closing.as_bytes()].concat()
}

/// A sound manifest that says what `edit` makes of this one.
pub fn edit_manifest(manifest: &[u8], edit: impl FnOnce(&mut serde_json::Value)) -> Vec<u8> {
    let mut json: serde_json::Value = serde_json::from_slice(manifest).unwrap();
    json.as_object_mut().unwrap().remove("checksum");
    edit(&mut json);
    let text = serde_json::to_vec_pretty(&json).unwrap();
    seal_manifest(text.strip_suffix(b"\n}").unwrap())
}
