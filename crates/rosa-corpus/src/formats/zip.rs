//! Zip archives. The list of members is streamed too, so it may have any length.

use crate::bytes::codec::Codec;
use crate::bytes::meter::{Counted, Fault, Meter};
use crate::bytes::{frames::Frames, lookahead::Lookahead, stream::Stream};
use crate::handler::{Content, Handler, Member, Members, Reading, Unreadable};
use crate::{layout::Layout, output::Step};
use rawzip::extra_fields::ExtraFieldId;
use rawzip::{
    CompressionMethod, MAX_CENTRAL_DIRECTORY_RECORD_SIZE, ZipArchive, ZipFileHeaderRecord,
};
use std::io::{self, Cursor, Read};
use std::rc::Rc;

/// The first part of an archive that was made for splitting starts with this, even if it is the only one.
const SPLIT_MARK: &[u8] = b"PK\x07\x08";
const STARTS: [&[u8]; 4] = [b"PK\x03\x04", b"PK\x05\x06\0\0", b"PK\x07\x08PK", b"PK00PK\x03\x04"];
const SPLIT: &str = "this zip archive is split into several files; join them first, with zip -s 0";
/// The upper half of code page 437, which is the encoding of names that are not UTF-8.
const CP437: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
                     └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

pub const HANDLER: Handler = Handler {
    // Only the name tells of an archive that lies behind a script or a program.
    extensions: &["zip", "pyz"],
    magic: Some(|head| STARTS.iter().any(|start| head.starts_with(start))),
    examine: |_, _, _| Content::Documents,
    ..Handler::new(Layout::Zip, Reading::Members(read))
};

fn read(stream: &mut Stream, members: &mut dyn Members) -> Step {
    let file = stream.seekable()?;
    let damaged = |error| stream.error(Fault::in_format("zip", io::Error::other(error)));
    let mut buffer = vec![0; MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
    let copy = file.file.try_clone().map_err(|cause| stream.error(cause))?;
    let archive = ZipArchive::from_file(copy, &mut buffer);
    let is_split = match &archive {
        // The record at the end has the number of its part, which is all ones in Zip64.
        Ok(archive) => file
            .array_at(archive.eocd_offset() + 4)
            .is_ok_and(|part| ![0, u16::MAX].contains(&u16::from_le_bytes(part))),
        Err(_) => file.array_at::<4>(0).is_ok_and(|start| start == SPLIT_MARK),
    };
    if is_split {
        return Err(stream.bad_file(SPLIT).into());
    }
    let archive = archive.map_err(damaged)?;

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
        let path = &name_of(&entry);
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
            let mut bytes: Box<dyn Read> = match decoder {
                Ok(decoder) => Box::new(Checked(stored.verifying_reader(decoder))),
                Err(cause) => Box::new(Unreadable(cause)),
            };
            members.read(Member {
                path,
                size: entry.uncompressed_size_hint(),
                bytes: &mut bytes,
                stands_alone: true,
            })?;
        }
    }
    Ok(())
}

/// A member's name, in UTF-8.
fn name_of(entry: &ZipFileHeaderRecord) -> Vec<u8> {
    let stored = entry.file_path().as_bytes();
    let mut checksum = flate2::Crc::new();
    checksum.update(stored);
    // This field has a version, the checksum of the name that it translates, and the translation.
    let unicode = entry.extra_fields().find(|(id, _)| *id == ExtraFieldId::INFO_ZIP_UNICODE_PATH);
    let unicode = unicode.and_then(|(_, field)| {
        field.strip_prefix(&[1])?.strip_prefix(&checksum.sum().to_le_bytes())
    });
    let character = |&byte: &u8| match byte.checked_sub(0x80) {
        Some(upper) => CP437.chars().nth(upper.into()).unwrap_or_default(),
        None => byte.into(),
    };
    match unicode {
        Some(name) => name.into(),
        None if str::from_utf8(stored).is_ok() => stored.into(),
        None => stored.iter().map(character).collect::<String>().into(),
    }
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

/// Names the format in the errors of a member's decoder.
struct Checked<R>(R);

impl<R: Read> Read for Checked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| Fault::in_format("zip", error))
    }
}
