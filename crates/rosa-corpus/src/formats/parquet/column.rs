//! One column of one row group, a row at a time.

use crate::records::{joined::Joined, scalar::Scalar};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{
    ByteArrayType, DataType, FixedLenByteArrayType, Int32Type, Int64Type, Int96Type,
};
use parquet::errors::{ParquetError, Result};

pub struct Column {
    rows: AnyRows,
    scalar: Scalar,
    /// The rows that are passed over because they have too many values, in order.
    too_long: Vec<u64>,
    /// The number of the next row, and how many just before it are yet to be passed over.
    row: u64,
    unskipped: usize,
}

enum AnyRows {
    Strings(Rows<ByteArrayType>),
    Fixed(Rows<FixedLenByteArrayType>),
    Ints(Rows<Int32Type>),
    Longs(Rows<Int64Type>),
    /// As Spark and Impala write them.
    Timestamps(Rows<Int96Type>),
}

impl Column {
    pub fn new(reader: ColumnReader, scalar: Option<Scalar>, too_long: Vec<u64>) -> Result<Self> {
        let mismatch = || ParquetError::General("a column's type differs from the schema".into());
        let rows = match reader {
            ColumnReader::ByteArrayColumnReader(reader) => AnyRows::Strings(Rows::new(reader)),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                AnyRows::Fixed(Rows::new(reader))
            }
            ColumnReader::Int32ColumnReader(reader) => AnyRows::Ints(Rows::new(reader)),
            ColumnReader::Int64ColumnReader(reader) => AnyRows::Longs(Rows::new(reader)),
            ColumnReader::Int96ColumnReader(reader) => AnyRows::Timestamps(Rows::new(reader)),
            _ => return Err(mismatch()),
        };
        Ok(Self { rows, scalar: scalar.ok_or_else(mismatch)?, too_long, row: 0, unskipped: 0 })
    }

    /// Adds the values of the next row that are not null.
    pub fn next_row(&mut self, joined: &mut Joined) -> Result<()> {
        self.row += 1;
        if self.too_long.binary_search(&(self.row - 1)).is_ok() {
            self.unskipped += 1;
            joined.overflow();
            return Ok(());
        }
        let (scalar, skipped) = (self.scalar, std::mem::take(&mut self.unskipped));
        let is_unsigned = scalar == Scalar::Integer { signed: false };
        match &mut self.rows {
            AnyRows::Strings(rows) => {
                rows.next(skipped, |value| scalar.push_bytes(value.data(), joined))
            }
            AnyRows::Fixed(rows) => {
                rows.next(skipped, |value| scalar.push_bytes(value.data(), joined))
            }
            AnyRows::Timestamps(rows) => {
                rows.next(skipped, |time| scalar.push_number(time.to_micros().into(), joined))
            }
            AnyRows::Ints(rows) => rows.next(skipped, |&number| {
                scalar.push_number(
                    if is_unsigned { (number as u32).into() } else { number.into() },
                    joined,
                )
            }),
            AnyRows::Longs(rows) => rows.next(skipped, |&number| {
                scalar.push_number(
                    if is_unsigned { (number as u64).into() } else { number.into() },
                    joined,
                )
            }),
        }
    }
}

struct Rows<T: DataType> {
    reader: ColumnReaderImpl<T>,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    values: Vec<T::T>,
}

impl<T: DataType> Rows<T> {
    fn new(reader: ColumnReaderImpl<T>) -> Self {
        Self { reader, definitions: Vec::new(), repetitions: Vec::new(), values: Vec::new() }
    }

    /// Reads a single row, since each value of a batch would keep its whole page in memory.
    fn next(&mut self, skipped: usize, take: impl FnMut(&T::T)) -> Result<()> {
        let Self { reader, definitions, repetitions, values } = self;
        if skipped > 0 {
            reader.skip_records(skipped)?;
        }
        definitions.clear();
        repetitions.clear();
        if reader.read_records(1, Some(definitions), Some(repetitions), values)?.0 != 1 {
            return Err(ParquetError::EOF("a column has fewer rows than its row group".into()));
        }
        values.iter().for_each(take);
        values.clear();
        Ok(())
    }
}
