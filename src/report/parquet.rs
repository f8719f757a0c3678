//! `runs.csv` as a typed Parquet file.

use std::sync::Arc;

use parquet::basic::{LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use crate::experiment::option_columns;
use crate::experiment::results::columns::{self, Kind};
use crate::experiment::results::{Header, Sheet};

/// Where a column's cells come from.
#[derive(Clone, Copy)]
struct Column<'a> {
    source: &'a str,
    kind: Kind,
}

/// Empty cells become nulls. So does a number that is past the range of a double, and its column is then followed by
/// one of text, with `_text` after its name.
pub(super) fn bytes(columns: &Header, runs: &Sheet) -> Result<Vec<u8>> {
    let mut kinds: Vec<(String, Column)> = Vec::new();
    for source in columns.names() {
        let kind = kind(runs, source);
        kinds.push((source.to_owned(), Column { source, kind }));
        if kind == Kind::Real
            && runs.rows.iter().any(|row| row.extended(source).is_some_and(|value| value.to_f64().is_none()))
        {
            kinds.push((format!("{source}_text"), Column { source, kind: Kind::Text }));
        }
    }
    let field = |(name, Column { kind, .. }): &(String, Column)| {
        let builder = match kind {
            Kind::Text => {
                Type::primitive_type_builder(name, Physical::BYTE_ARRAY).with_logical_type(Some(LogicalType::String))
            }
            Kind::Whole => Type::primitive_type_builder(name, Physical::INT64),
            Kind::Real => Type::primitive_type_builder(name, Physical::DOUBLE),
        };
        builder.with_repetition(Repetition::OPTIONAL).build().map(Arc::new)
    };
    let schema =
        Type::group_type_builder("runs").with_fields(kinds.iter().map(field).collect::<Result<_>>()?).build()?;
    let mut writer = SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::default())?;
    let mut group = writer.next_row_group()?;
    for (_, Column { source: name, kind }) in kinds {
        let Some(column) = group.next_column()? else { break };
        let cells = runs.rows.iter().map(|row| Some(row.text(name)).filter(|text| !text.is_empty()));
        match kind {
            Kind::Text => write::<ByteArrayType>(column, cells.map(|cell| cell.map(ByteArray::from))),
            Kind::Whole => write::<Int64Type>(column, cells.map(|cell| cell?.parse().ok())),
            Kind::Real => write::<DoubleType>(column, runs.rows.iter().map(|row| row.number(name))),
        }?;
    }
    group.close()?;
    writer.into_inner()
}

/// The declared kind, or the next wider one if some cell is not of it, as after an edit by hand.
fn kind(runs: &Sheet, name: &str) -> Kind {
    let cells = || runs.rows.iter().map(|row| row.text(name)).filter(|text| !text.is_empty());
    match columns::find(name).map_or_else(|| option_columns::kind(name), |column| column.kind) {
        Kind::Whole if cells().all(|text| text.parse::<i64>().is_ok()) => Kind::Whole,
        Kind::Whole | Kind::Real if !name.ends_with("seed") && cells().all(|text| text.parse::<f64>().is_ok()) => {
            Kind::Real
        }
        _ => Kind::Text,
    }
}

fn write<T: DataType>(mut column: SerializedColumnWriter, cells: impl Iterator<Item = Option<T::T>>) -> Result<()> {
    let cells: Vec<_> = cells.collect();
    let present: Vec<i16> = cells.iter().map(|cell| i16::from(cell.is_some())).collect();
    column.typed::<T>().write_batch(&cells.into_iter().flatten().collect::<Vec<_>>(), Some(&present), None)?;
    column.close()
}
