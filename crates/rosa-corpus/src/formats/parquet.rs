//! Parquet, read a page at a time from the text and name columns alone.

use crate::error::{missing_field, record_too_long};
use crate::reader::{Output, Step};
use crate::{Error, Options, Sink, Source, source::Piece};
use parquet::basic::{LogicalType, SortOrder, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType, FixedLenByteArray};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::{fs::File, io::Write};

/// Progress is reckoned from rows, and reported in steps of this many bytes.
const PROGRESS_STEP: u64 = 64 << 10;

pub fn read<S: Sink + ?Sized>(output: &mut Output<S>) -> Step<S> {
    let (source, limit) = (output.source, output.options.record_limit());
    let table = Table::open(source, output.options)?;
    let count = table.file.num_row_groups();
    let groups = source
        .piece
        .as_ref()
        .map_or(0..count, |piece| piece.start as usize..count.min(piece.end as usize));
    let size = source.size().unwrap_or_default();
    let all_rows: u128 = groups.clone().map(|group| u128::from(table.rows(group))).sum();
    let rows_before = source.position().rows_before;
    let mut done = 0;
    for group in groups {
        if table.rows(group) == 0 {
            continue;
        }
        let mut texts = guarded(source, || table.column(group, table.text))?;
        let mut names =
            guarded(source, || table.name.map(|name| table.column(group, name)).transpose())?;
        for _ in 0..table.rows(group) {
            done += 1;
            let row = rows_before + done;
            let text = guarded(source, || texts.next())?;
            let name = guarded(source, || names.as_mut().map_or(Ok(None), Column::next))?;
            if text.is_some_and(|text| text.len() > limit) {
                output.bad_record(row, record_too_long(limit))?;
            } else {
                output.record(name.unwrap_or_default(), text, row, row)?;
            }
            let taken = (u128::from(size) * u128::from(done) / all_rows) as u64;
            output.progress(taken - taken % PROGRESS_STEP)?;
        }
    }
    output.progress(size)
}

pub fn has_text(source: &Source, options: &Options) -> bool {
    Table::open(source, options).is_ok()
}

/// Gathers row groups into pieces of about `target` bytes on disk.
pub fn split(source: &Source, options: &Options, target: u64) -> Result<Vec<Piece>, Error> {
    let table = Table::open(source, options)?;
    let groups = table.file.metadata().row_groups();
    let mut unassigned = source.size().unwrap_or_default();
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
fn guarded<T>(source: &Source, call: impl FnOnce() -> ParquetResult<T>) -> Result<T, Error> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(error)) => {
            Err(source.bad_file(format!("not Parquet, or cut short or damaged ({error})")))
        }
        Err(_) => Err(source.bad_file("the Parquet data is damaged")),
    }
}

/// What a user calls a column: `tags` for a list that is stored as `tags.list.element`.
fn field_of(column: &ColumnDescriptor) -> String {
    match column.path().parts() {
        [outermost, ..] if column.max_rep_level() > 0 => outermost.clone(),
        parts => parts.join("."),
    }
}

struct Table {
    file: SerializedFileReader<File>,
    text: usize,
    name: Option<usize>,
}

impl Table {
    fn open(source: &Source, options: &Options) -> Result<Self, Error> {
        let (Some(path), Some(_), false) = (source.path(), source.stamp, source.compressed) else {
            return Err(source.bad_file("Parquet is read from its end, so it must be a file, neither piped nor compressed as a whole"));
        };
        let file = File::open(path).map_err(|cause| source.io_error(cause))?;
        let file = guarded(source, || SerializedFileReader::new(file))?;
        let columns = file.metadata().file_metadata().schema_descr().columns();
        let paths: Vec<_> = columns.iter().map(|column| field_of(column)).collect();
        let find = |field: &str, flag: &str, types: &[Type], wanted: &str| {
            let index = paths.iter().position(|path| path == field);
            let index = index.ok_or_else(|| source.bad_file(missing_field(field, flag, &paths)))?;
            let column = &columns[index];
            // Writers give this type to a column that has only nulls.
            let all_null = matches!(column.logical_type_ref(), Some(LogicalType::Unknown));
            if column.max_rep_level() > 0 || !(all_null || types.contains(&column.physical_type()))
            {
                return Err(source.bad_file(format!("the column {field:?} does not hold one {wanted} a row; choose another with {flag}")));
            }
            Ok(index)
        };
        let types = [Type::BYTE_ARRAY, Type::FIXED_LEN_BYTE_ARRAY, Type::INT32, Type::INT64];
        let text = find(options.text_key(), "--field", &types[..2], "string")?;
        let name = match find(options.name_key(), "--name-field", &types, "string or integer") {
            Err(error) if options.name_field.is_some() => return Err(error),
            found => found.ok(),
        };
        Ok(Self { file, text, name })
    }

    fn rows(&self, group: usize) -> u64 {
        self.file.metadata().row_group(group).num_rows().max(0) as u64
    }

    fn column(&self, group: usize, index: usize) -> ParquetResult<Column> {
        let group = self.file.get_row_group(group)?;
        let descriptor: &ColumnDescriptor = group.metadata().column(index).column_descr();
        Ok(Column {
            unsigned: descriptor.sort_order() == SortOrder::UNSIGNED,
            uuid: matches!(descriptor.logical_type_ref(), Some(LogicalType::Uuid)),
            reader: group.get_column_reader(index)?,
            levels: Vec::new(),
            strings: Vec::new(),
            fixed: Vec::new(),
            ints: Vec::new(),
            longs: Vec::new(),
            printed: Vec::new(),
        })
    }
}

struct Column {
    reader: ColumnReader,
    unsigned: bool,
    uuid: bool,
    levels: Vec<i16>,
    strings: Vec<ByteArray>,
    fixed: Vec<FixedLenByteArray>,
    ints: Vec<i32>,
    longs: Vec<i64>,
    printed: Vec<u8>,
}

impl Column {
    /// The next row's value as bytes, or `None` for null.
    fn next(&mut self) -> ParquetResult<Option<&[u8]>> {
        let levels = &mut self.levels;
        self.printed.clear();
        let number = match &mut self.reader {
            ColumnReader::ByteArrayColumnReader(reader) => {
                return Ok(one(reader, levels, &mut self.strings)?.map(ByteArray::data));
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                let value = one(reader, levels, &mut self.fixed)?.map(|value| value.data());
                let Some(uuid) = value.filter(|_| self.uuid) else { return Ok(value) };
                for (at, byte) in uuid.iter().enumerate() {
                    let dash = if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
                    write!(self.printed, "{dash}{byte:02x}")?;
                }
                return Ok(Some(&self.printed));
            }
            ColumnReader::Int32ColumnReader(reader) => one(reader, levels, &mut self.ints)?
                .map(|&n| if self.unsigned { i128::from(n as u32) } else { n.into() }),
            ColumnReader::Int64ColumnReader(reader) => one(reader, levels, &mut self.longs)?
                .map(|&n| if self.unsigned { i128::from(n as u64) } else { n.into() }),
            _ => {
                return Err(ParquetError::General(
                    "a column's type differs from the schema".into(),
                ));
            }
        };
        let Some(number) = number else { return Ok(None) };
        self.printed.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
        Ok(Some(&self.printed))
    }
}

/// Reads a single row, since each value of a batch would keep its whole page in memory.
fn one<'a, T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    levels: &mut Vec<i16>,
    values: &'a mut Vec<T::T>,
) -> ParquetResult<Option<&'a T::T>> {
    levels.clear();
    values.clear();
    match reader.read_records(1, Some(levels), None, values)? {
        (1, ..) => Ok(values.first()),
        _ => Err(ParquetError::EOF("a column has fewer rows than its row group".into())),
    }
}
