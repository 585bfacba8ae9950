//! An Arrow schema: the leaves that a user can choose, and where each column lies in a batch.

use super::messages::damaged;
use crate::bytes::meter::Fault;
use crate::records::columns::{Chosen, Leaf, path_below};
use crate::records::scalar::Scalar;
use arrow_ipc::{self as ipc, Endianness, MetadataVersion, Type, UnionMode};
use arrow_schema::{DataType, Field, SchemaRef, TimeUnit};
use std::{io, ops::Range};

pub struct Schema {
    pub fields: SchemaRef,
    pub leaves: Vec<Leaf>,
    /// The way to each leaf: its column, and then which field to take in each struct.
    pub ways: Vec<Vec<usize>>,
    columns: Vec<Column>,
}

/// What a column has in each batch, with all that is nested in it.
#[derive(Default)]
struct Column {
    nodes: usize,
    buffers: usize,
    /// Each field of views has as many more buffers as the batch says.
    views: usize,
    /// Each union has one more buffer before version 5.
    unions: usize,
    dictionaries: Vec<i64>,
    /// For each of Polars' integers of 128 bits, where the schema has its type and its width.
    wide_integers: Vec<(usize, usize)>,
}

/// The numbers of a column's nodes and buffers in one batch.
#[derive(Clone)]
pub struct Extent {
    pub nodes: Range<usize>,
    pub buffers: Range<usize>,
}

impl Schema {
    /// Reads the schema that `find` finds in `bytes`.
    pub fn new(mut bytes: Vec<u8>, find: fn(&[u8]) -> Option<ipc::Schema<'_>>) -> io::Result<Self> {
        let unreadable = || damaged("its schema is unreadable");
        let stored = find(&bytes).ok_or_else(unreadable)?;
        if stored.endianness() == Endianness::Big {
            return Err(
                Fault::Damage("the Arrow data is big-endian, which is not read".into()).into()
            );
        }
        let columns: Vec<Column> = stored.fields().into_iter().flatten().map(Column::of).collect();
        // The library refuses a schema with such an integer, so each is relabelled as 16 bytes.
        for &(type_at, width_at) in columns.iter().flat_map(|column| &column.wide_integers) {
            (bytes[type_at], bytes[width_at]) = (Type::FixedSizeBinary.0, 16);
        }
        let stored = find(&bytes).ok_or_else(unreadable)?;
        let fields = SchemaRef::new(super::guarded(|| ipc::convert::try_fb_to_schema(stored))?);
        let mut schema =
            Self { fields: fields.clone(), leaves: Vec::new(), ways: Vec::new(), columns };
        for (number, field) in fields.fields().iter().enumerate() {
            schema.add_leaves(field, field.data_type(), field.name(), false, &[number]);
        }
        Ok(schema)
    }

    fn add_leaves(
        &mut self,
        field: &Field,
        kind: &DataType,
        path: &str,
        is_in_list: bool,
        way: &[usize],
    ) {
        use DataType::*;
        let unread_as = match kind {
            Struct(children) => {
                return children.iter().enumerate().for_each(|(number, child)| {
                    let (path, way) = (path_below(path, child.name()), [way, &[number]].concat());
                    self.add_leaves(child, child.data_type(), &path, is_in_list, &way);
                });
            }
            List(item)
            | LargeList(item)
            | ListView(item)
            | LargeListView(item)
            | FixedSizeList(item, _) => {
                return self.add_leaves(item, item.data_type(), path, true, way);
            }
            Map(pair, _) => {
                let first = self.leaves.len();
                self.add_leaves(pair, pair.data_type(), path, true, way);
                return self.leaves[first..]
                    .iter_mut()
                    .for_each(|leaf| leaf.map = Some(path.into()));
            }
            RunEndEncoded(_, values) => {
                return self.add_leaves(values, values.data_type(), path, is_in_list, way);
            }
            Dictionary(_, values) => return self.add_leaves(field, values, path, is_in_list, way),
            Union(..) => Some("a union of types"),
            FixedSizeBinary(16) if !self.columns[way[0]].wide_integers.is_empty() => {
                Some("integers of 128 bits")
            }
            _ => None,
        };
        let scalar = scalar(field, kind).filter(|_| unread_as.is_none());
        self.leaves.push(Leaf { path: path.into(), scalar, is_in_list, map: None, unread_as });
        self.ways.push(way.into());
    }

    /// The column of each chosen text, then that of the name, and then each with kept leaves.
    pub fn columns_of(&self, chosen: &Chosen) -> Vec<usize> {
        let column = |&leaf: &usize| self.ways[leaf][0];
        let mut kept: Vec<_> = chosen.kept.iter().map(column).collect();
        kept.dedup();
        chosen.texts.iter().chain(&chosen.name).map(column).chain(kept).collect()
    }

    pub fn uses(&self, columns: &[usize], dictionary: i64) -> bool {
        columns.iter().any(|&column| self.columns[column].dictionaries.contains(&dictionary))
    }

    pub fn extents(
        &self,
        columns: &[usize],
        batch: ipc::RecordBatch,
        version: MetadataVersion,
    ) -> Vec<Extent> {
        let mut view_buffers = batch.variadicBufferCounts().into_iter().flatten();
        let (mut node, mut buffer, mut all) = (0, 0usize, Vec::new());
        for column in &self.columns {
            let fixed =
                column.buffers + if version < MetadataVersion::V5 { column.unions } else { 0 };
            let more = view_buffers.by_ref().take(column.views).map(|count| count as usize);
            let end = more.fold(buffer.saturating_add(fixed), usize::saturating_add);
            all.push(Extent { nodes: node..node + column.nodes, buffers: buffer..end });
            (node, buffer) = (node + column.nodes, end);
        }
        columns.iter().map(|&column| all[column].clone()).collect()
    }
}

impl Column {
    fn of(field: ipc::Field) -> Self {
        let mut column = Self::default();
        column.add(field);
        column
    }

    fn add(&mut self, field: ipc::Field) {
        if let Some(integer) = field.type_as_int().filter(|integer| integer.bitWidth() == 128) {
            self.wide_integers.push((
                field._tab.loc() + usize::from(field._tab.vtable().get(ipc::Field::VT_TYPE_TYPE)),
                integer._tab.loc() + usize::from(integer._tab.vtable().get(ipc::Int::VT_BITWIDTH)),
            ));
        }
        let before = (self.nodes, self.buffers, self.views, self.unions);
        self.nodes += 1;
        self.views += usize::from(matches!(field.type_type(), Type::Utf8View | Type::BinaryView));
        self.unions += usize::from(field.type_type() == Type::Union);
        self.buffers += match field.type_type() {
            Type::Null | Type::RunEndEncoded => 0,
            Type::Struct_ | Type::FixedSizeList => 1,
            Type::Union
                if field.type_as_union().is_some_and(|union| union.mode() == UnionMode::Sparse) =>
            {
                1
            }
            Type::Utf8
            | Type::LargeUtf8
            | Type::Binary
            | Type::LargeBinary
            | Type::ListView
            | Type::LargeListView => 3,
            _ => 2,
        };
        field.children().into_iter().flatten().for_each(|child| self.add(child));
        // The values of a dictionary come in messages of their own. A batch has only its indexes.
        if let Some(dictionary) = field.dictionary() {
            let (nodes, buffers, views, unions) = before;
            (self.nodes, self.buffers, self.views, self.unions) =
                (nodes + 1, buffers + 2, views, unions);
            self.dictionaries.push(dictionary.id());
        }
    }
}

fn scalar(field: &Field, kind: &DataType) -> Option<Scalar> {
    use DataType::*;
    Some(match *kind {
        Null | Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView
        | FixedSizeBinary(_) => match field.extension_type_name() {
            Some("arrow.json") => Scalar::Json,
            Some("arrow.uuid") => Scalar::Uuid,
            _ if matches!(kind, Null | Utf8 | LargeUtf8 | Utf8View) => Scalar::Text,
            _ => Scalar::Binary,
        },
        Decimal32(digits, scale)
        | Decimal64(digits, scale)
        | Decimal128(digits, scale)
        | Decimal256(digits, scale) => Scalar::decimal(digits.into(), scale.into())?,
        Date32 => Scalar::Date,
        Date64 => Scalar::Timestamp { digits: 3 },
        Timestamp(unit, _) => Scalar::Timestamp { digits: digits(unit) },
        Time32(unit) | Time64(unit) => Scalar::Time { digits: digits(unit) },
        Duration(unit) => Scalar::Duration { digits: digits(unit) },
        Boolean => Scalar::Boolean,
        Float16 | Float32 | Float64 => Scalar::Float,
        _ if kind.is_integer() => Scalar::Integer { signed: kind.is_signed_integer() },
        _ => return None,
    })
}

fn digits(unit: TimeUnit) -> u32 {
    match unit {
        TimeUnit::Second => 0,
        TimeUnit::Millisecond => 3,
        TimeUnit::Microsecond => 6,
        TimeUnit::Nanosecond => 9,
    }
}
