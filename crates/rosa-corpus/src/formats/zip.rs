//! Zip archives. The list of members is streamed too, so it may have any length.

use crate::bytes::codec::Codec;
use crate::bytes::meter::{Counted, Fault, Meter};
use crate::bytes::{frames::Frames, lookahead::Lookahead, stream::Stream};
use crate::handler::{Content, Handler, Member, Members, Reading};
use crate::{layout::Layout, output::Step};
use rawzip::{
    CompressionMethod, MAX_CENTRAL_DIRECTORY_RECORD_SIZE, ZipArchive, ZipFileHeaderRecord,
};
use std::io::{self, Cursor, Read};
use std::rc::Rc;

pub const HANDLER: Handler = Handler {
    hints: &["zip"],
    magic: Some(|head| head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06\0\0")),
    examine: |_, _, _| Content::Documents,
    ..Handler::new(Layout::Zip, Reading::Members(read))
};

fn read(stream: &mut Stream, members: &mut dyn Members) -> Step {
    let file = stream.seekable()?;
    let damaged = |error| stream.error(Fault::in_format("zip", io::Error::other(error)));
    let mut buffer = vec![0; MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
    let copy = file.file.try_clone().map_err(|cause| stream.error(cause))?;
    let archive = ZipArchive::from_file(copy, &mut buffer).map_err(damaged)?;

    // The sizes are added up first, so that a bomb is refused before any work. A member that
    // gives more than its size is damaged.
    let (mut entries, mut count) = (archive.entries(&mut buffer), 0);
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        stream.meter.expand(entry.uncompressed_size_hint()).map_err(|cause| stream.error(cause))?;
        count += 1;
    }
    if count < archive.entries_hint() {
        return Err(stream
            .bad_file("the zip data is damaged: members are missing from its list")
            .into());
    }

    let mut entries = archive.entries(&mut buffer);
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let path = entry.file_path().as_bytes();
        if entry.mode().is_symlink() {
            members.leave_out(path)?;
        } else if !entry.is_dir() {
            let stored = archive.get_entry(entry.wayfinder()).map_err(damaged)?;
            let mut at = stored.compressed_data_range().0;
            let advance = |bytes| {
                at += bytes;
                file.reach(at);
                Ok(())
            };
            let decoder = decoder(&entry, Counted(stored.reader(), advance), &stream.meter);
            members.read(Member {
                path,
                size: entry.uncompressed_size_hint(),
                bytes: &mut Checked(decoder.map(|decoder| stored.verifying_reader(decoder))),
                stands_alone: true,
            })?;
        }
    }
    Ok(())
}

/// Fails with the cause, worded for the user.
fn decoder<'a>(
    entry: &ZipFileHeaderRecord,
    stored: impl Read + 'a,
    meter: &Rc<Meter>,
) -> Result<Box<dyn Read + 'a>, String> {
    if entry.flags().is_encrypted() {
        return Err("it is encrypted".into());
    }
    let mut stored = Lookahead::new(stored);
    let codec = match entry.compression_method() {
        CompressionMethod::STORE => return Ok(Box::new(stored)),
        CompressionMethod::DEFLATE => {
            return Ok(Box::new(flate2::bufread::DeflateDecoder::new(stored)));
        }
        CompressionMethod::BZIP2 => Codec::Bzip2,
        CompressionMethod::ZSTD => Codec::Zstd,
        CompressionMethod::XZ => Codec::Xz,
        CompressionMethod::LZMA => {
            // Zip puts four bytes of its own before the settings, and leaves out the size.
            let mut header = [0; 9];
            stored.read_exact(&mut header).map_err(|cause| cause.to_string())?;
            let header = [&header[4..], &entry.uncompressed_size_hint().to_le_bytes()].concat();
            stored = Lookahead::new(Cursor::new(header).chain(stored));
            Codec::Lzma
        }
        other => {
            return Err(format!("its compression, {other}, is not read; unpack the archive first"));
        }
    };
    Ok(Box::new(Frames::new(codec, stored, meter)))
}

/// A member's bytes, or why they cannot be had.
struct Checked<R>(Result<R, String>);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.0 {
            Ok(reader) => reader.read(buffer).map_err(|error| Fault::in_format("zip", error)),
            Err(cause) => Err(Fault::Damage(cause.clone()).into()),
        }
    }
}
