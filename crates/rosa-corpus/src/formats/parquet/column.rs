//! One column of one row group, a row at a time.

use crate::records::scalar::{Scalar, Stored};
use crate::records::{joined::Joined, json_parts::JsonWriter};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};

pub struct Column {
    values: Box<dyn Values>,
    scalar: Scalar,
    /// The levels of the loaded row. A column that needs no levels of a kind has none.
    levels: Levels,
    /// How many of the loaded row's levels and values have been written.
    levels_done: usize,
    values_done: usize,
    /// The rows that are passed over because they have too many values, in order.
    too_long: Vec<u64>,
    /// The number of the next row, and how many just before it are yet to be passed over.
    row: u64,
    unskipped: usize,
}

#[derive(Default)]
struct Levels {
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl Column {
    pub fn new(reader: ColumnReader, scalar: Option<Scalar>, too_long: Vec<u64>) -> Result<Self> {
        let mismatch = || ParquetError::General("a column's type differs from the schema".into());
        let scalar = scalar.ok_or_else(mismatch)?;
        let is_unsigned = scalar == Scalar::Integer { signed: false };
        use {ColumnReader::*, Stored::*};
        let values = match reader {
            ByteArrayColumnReader(reader) => typed(reader, |it| Bytes(it.data())),
            FixedLenByteArrayColumnReader(reader) if scalar == Scalar::Float => {
                typed(reader, |it| Single(half_float(it.data())))
            }
            FixedLenByteArrayColumnReader(reader) => typed(reader, |it| Bytes(it.data())),
            Int32ColumnReader(reader) if is_unsigned => {
                typed(reader, |&it| Number((it as u32).into()))
            }
            Int64ColumnReader(reader) if is_unsigned => {
                typed(reader, |&it| Number((it as u64).into()))
            }
            Int32ColumnReader(reader) => typed(reader, |&it| Number(it.into())),
            Int64ColumnReader(reader) => typed(reader, |&it| Number(it.into())),
            // Timestamps, as Spark and Impala write them.
            Int96ColumnReader(reader) => typed(reader, |it| Number(it.to_micros().into())),
            BoolColumnReader(reader) => typed(reader, |&it| Number(it.into())),
            FloatColumnReader(reader) => typed(reader, |&it| Single(it)),
            DoubleColumnReader(reader) => typed(reader, |&it| Double(it)),
        };
        let levels = Levels::default();
        Ok(Self {
            values,
            scalar,
            levels,
            levels_done: 0,
            values_done: 0,
            too_long,
            row: 0,
            unskipped: 0,
        })
    }

    /// Loads the next row. False if it has too many values.
    pub fn load_row(&mut self) -> Result<bool> {
        self.row += 1;
        if self.too_long.binary_search(&(self.row - 1)).is_ok() {
            self.unskipped += 1;
            return Ok(false);
        }
        (self.levels_done, self.values_done) = (0, 0);
        self.values.load(std::mem::take(&mut self.unskipped), &mut self.levels).map(|()| true)
    }

    /// Adds the values of the next row that are not null.
    pub fn next_row(&mut self, joined: &mut Joined) -> Result<()> {
        match self.load_row()? {
            true => (0..)
                .map_while(|at| self.values.get(at))
                .for_each(|it| self.scalar.push(it, joined)),
            false => joined.overflow(),
        }
        Ok(())
    }

    /// The next definition and repetition levels of the loaded row.
    pub fn levels(&self) -> Option<(i16, i16)> {
        let (Levels { definitions, repetitions }, at) = (&self.levels, self.levels_done);
        let level = |levels: &[i16]| levels.get(at).copied().unwrap_or(0);
        (at < definitions.len().max(1)).then(|| (level(definitions), level(repetitions)))
    }

    /// Passes over levels that stand for a null or an empty list.
    pub fn pass(&mut self) {
        self.levels_done += 1;
    }

    pub fn write_value(&mut self, json: &mut JsonWriter) -> Option<()> {
        self.scalar.write(self.values.get(self.values_done)?, json);
        (self.levels_done, self.values_done) = (self.levels_done + 1, self.values_done + 1);
        Some(())
    }
}

/// The number in two bytes of IEEE 754, lowest first.
fn half_float(bytes: &[u8]) -> f32 {
    use arrow_array::types::{ArrowPrimitiveType, Float16Type};
    bytes.try_into().map_or(f32::NAN, |bytes| {
        <Float16Type as ArrowPrimitiveType>::Native::from_le_bytes(bytes).to_f32()
    })
}

/// The values of one row, of whatever type.
trait Values {
    fn load(&mut self, skipped: usize, levels: &mut Levels) -> Result<()>;

    fn get(&self, place: usize) -> Option<Stored<'_>>;
}

struct Typed<T: DataType> {
    reader: ColumnReaderImpl<T>,
    values: Vec<T::T>,
    stored: fn(&T::T) -> Stored<'_>,
}

fn typed<T: DataType>(
    reader: ColumnReaderImpl<T>,
    stored: fn(&T::T) -> Stored<'_>,
) -> Box<dyn Values> {
    Box::new(Typed { reader, values: Vec::new(), stored })
}

impl<T: DataType> Values for Typed<T> {
    /// Reads a single row, since each value of a batch would keep its whole page in memory.
    fn load(
        &mut self,
        skipped: usize,
        Levels { definitions, repetitions }: &mut Levels,
    ) -> Result<()> {
        self.values.clear();
        definitions.clear();
        repetitions.clear();
        if skipped > 0 {
            self.reader.skip_records(skipped)?;
        }
        match self.reader.read_records(1, Some(definitions), Some(repetitions), &mut self.values)?.0
        {
            1 => Ok(()),
            _ => Err(ParquetError::EOF("a column has fewer rows than its row group".into())),
        }
    }

    fn get(&self, place: usize) -> Option<Stored<'_>> {
        self.values.get(place).map(self.stored)
    }
}
