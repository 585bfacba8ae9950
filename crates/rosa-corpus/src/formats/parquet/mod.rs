//! Parquet, read a page at a time from the chosen columns alone.

mod column;
mod long_rows;
mod nested;
mod pages;
mod schema;

use crate::bytes::{meter::Lease, seekable::Seekable, stream::Stream};
use crate::handler::{Content, Cut, Handler, Naming, Reading};
use crate::output::{Output, Step};
use crate::records::columns::{self, Chosen, Leaf, Row};
use crate::{error::Error, layout::Layout, options::Options, source::Piece};
use column::Column;
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::reader::{FileReader, SerializedFileReader};
use rosa_message::caught;
use std::fs::File;

pub const HANDLER: Handler = Handler {
    extensions: &["parquet", "parq", "pq"],
    // A page's header follows, or in a file without rows the footer. Both start with a number.
    magic: Some(|head| {
        head.starts_with(b"PAR1")
            && head
                .get(4)
                .is_none_or(|&next| !next.is_ascii_graphic() && !next.is_ascii_whitespace())
    }),
    examine,
    split: Some(split),
    buffer_bytes: Some(buffer_bytes),
    ..Handler::new(Layout::Parquet, Reading::Documents(read))
};

struct Table {
    bytes: Seekable,
    file: SerializedFileReader<File>,
    leaves: Vec<Leaf>,
    root: nested::Node,
}

impl Table {
    fn open(stream: &mut Stream) -> Result<Self, Error> {
        let bytes = stream.seekable()?;
        let copy = bytes.file.try_clone().map_err(|cause| stream.error(cause))?;
        let file = guarded(stream, || SerializedFileReader::new(copy))?;
        let (leaves, root) =
            guarded(stream, || Ok(schema::read(file.metadata().file_metadata().schema_descr())))?;
        Ok(Self { bytes, file, leaves, root })
    }

    fn choose(&self, stream: &Stream, options: &Options) -> Result<Chosen, Error> {
        columns::choose(&self.leaves, options).map_err(|cause| stream.bad_file(cause))
    }

    fn rows(&self, group: usize) -> u64 {
        self.file.metadata().row_group(group).num_rows().max(0) as u64
    }

    fn column(&self, group: usize, leaf: usize, options: &Options) -> ParquetResult<Column> {
        let group = self.file.get_row_group(group)?;
        let (chunk, most) =
            (group.metadata().column(leaf), options.record_limit() as u64 / long_rows::VALUE_BYTES);
        // The library would allocate whatever a damaged header claims.
        pages::most_held(&self.bytes, chunk, options.unforeseen_bytes()).ok_or_else(|| {
            ParquetError::General("a page claims more bytes than its column has".into())
        })?;
        let too_long = match chunk.column_descr().max_rep_level() {
            level @ 1.. if chunk.num_values() as u64 > most => {
                long_rows::find(group.get_column_page_reader(leaf)?, level, most)?
            }
            _ => Vec::new(),
        };
        Column::new(group.get_column_reader(leaf)?, self.leaves[leaf].scalar, too_long)
    }

    /// The most memory that the pages of the chosen columns take at once, in one row group.
    fn page_bytes(&self, group: usize, chosen: &Chosen, options: &Options) -> u64 {
        let group = self.file.metadata().row_group(group);
        let chunks = chosen.all().filter_map(|leaf| group.columns().get(leaf));
        let bound = chunks.clone().map(pages::bound).fold(0, u64::saturating_add);
        if bound <= options.unforeseen_bytes() / 2 {
            return bound;
        }
        let slack = options.unforeseen_bytes();
        chunks.filter_map(|chunk| pages::most_held(&self.bytes, chunk, slack)).sum()
    }
}

fn read(stream: &mut Stream, output: &mut Output) -> Step {
    let (source, options) = (output.source, output.options);
    let table = Table::open(stream)?;
    let chosen = table.choose(stream, options)?;
    let kept_tree = table.root.narrowed(&chosen.kept);
    output.offer_fields(table.leaves.iter().map(|leaf| leaf.map.as_ref().unwrap_or(&leaf.path)));
    let count = table.file.num_row_groups();
    let groups = source
        .piece
        .as_ref()
        .map_or(0..count, |piece| piece.start as usize..count.min(piece.end as usize));
    let size = source.piece.as_ref().map_or(table.bytes.length, |piece| piece.size);
    let all_rows: u128 = groups.clone().map(|group| u128::from(table.rows(group))).sum();
    let rows_before = source.position().rows_before;
    let (mut values, mut lease, mut done) = (Row::new(options), Lease::new(&stream.meter), 0);
    for group in groups.filter(|&group| table.rows(group) > 0) {
        let page_bytes = table.page_bytes(group, &chosen, options);
        lease.set(page_bytes, page_bytes).map_err(|cause| stream.error(cause))?;
        let open = |&leaf: &usize| guarded(stream, || table.column(group, leaf, options));
        let mut texts = chosen.texts.iter().map(open).collect::<Result<Vec<_>, _>>()?;
        let mut name = chosen.name.as_ref().map(open).transpose()?;
        let mut kept = chosen.kept.iter().map(open).collect::<Result<Vec<_>, _>>()?;
        for _ in 0..table.rows(group) {
            guarded(stream, || {
                texts.iter_mut().try_for_each(|column| column.next_row(&mut values.text))?;
                name.iter_mut().try_for_each(|column| column.next_row(&mut values.name))?;
                let mut all_fit = true;
                for column in &mut kept {
                    all_fit &= column.load_row()?;
                }
                match &kept_tree {
                    _ if !all_fit => values.text.overflow(),
                    Some(tree) => {
                        tree.write(&mut kept, &mut values.fields, options.record_limit())?
                    }
                    None => {}
                }
                Ok(())
            })?;
            done += 1;
            // Progress is reckoned from rows.
            table.bytes.reach((u128::from(size) * u128::from(done) / all_rows) as u64);
            values.finish(rows_before + done, rows_before + done, output)?;
        }
    }
    Ok(())
}

fn examine(stream: &mut Stream, options: &Options, _: Naming) -> Content {
    // Whatever cannot be seen now, the reading will tell.
    match stream.is_on_disk().then(|| Table::open(stream)) {
        Some(Ok(table)) => columns::content(&table.leaves, options),
        _ => Content::Documents,
    }
}

fn buffer_bytes(stream: &mut Stream, options: &Options) -> u64 {
    let Ok(table) = Table::open(stream) else { return 0 };
    let Ok(chosen) = table.choose(stream, options) else { return 0 };
    (0..table.file.num_row_groups())
        .map(|group| table.page_bytes(group, &chosen, options))
        .max()
        .unwrap_or(0)
}

/// Gathers row groups into pieces.
fn split(
    stream: &mut Stream,
    options: &Options,
    Cut { size, target }: Cut,
) -> Result<Vec<Piece>, Error> {
    let table = Table::open(stream)?;
    table.choose(stream, options)?;
    let groups = table.file.metadata().row_groups();
    let mut unassigned = size;
    let (mut pieces, mut piece, mut rows) = (Vec::new(), Piece::default(), 0u64);
    for (index, group) in groups.iter().enumerate() {
        let sizes = group.columns().iter().map(|column| column.compressed_size().max(0) as u64);
        let size = sizes.fold(0, u64::saturating_add).min(unassigned);
        unassigned -= size;
        piece.size += size;
        piece.end += 1;
        rows = rows.saturating_add(table.rows(index));
        if piece.size >= target && index + 1 < groups.len() {
            pieces.push(piece);
            piece = Piece { start: piece.end, size: 0, rows_before: rows, ..piece };
        }
    }
    piece.size += unassigned;
    pieces.push(piece);
    Ok(pieces)
}

/// Runs the Parquet library, which panics on some damaged files.
fn guarded<T>(stream: &Stream, call: impl FnOnce() -> ParquetResult<T>) -> Result<T, Error> {
    caught(call)
        .and_then(|outcome| outcome.map_err(|error| error.to_string()))
        .map_err(|cause| stream.bad_file(format!("not Parquet, or cut short or damaged ({cause})")))
}
