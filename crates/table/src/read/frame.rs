//! The columns of a user's data frame, each with the meaning that it had there.
//!
//! Arrow keeps some of that meaning beside the values: a duration's unit in the type, a pandas
//! period's frequency in the field, and a pandas index in the schema, which holds all there is of an
//! index of evenly spaced integers. A value is never read without it.

use std::sync::Arc;

use anyhow::Result;
use arrow_array::cast::AsArray;
use arrow_array::temporal_conversions::timestamp_s_to_datetime;
use arrow_array::types::{
    Decimal64Type, Decimal128Type, Decimal256Type, DecimalType, Int64Type, UInt64Type,
};
use arrow_array::{Array, ArrayRef, Int64Array, StringArray, make_array};
use arrow_schema::{DataType, Field, Schema};
use sensweep_grid::CellColumn;
use sensweep_model::Cell;
use serde_json::Value;

use super::{Cells, convert};
use crate::format::Kind;

pub(super) struct FrameColumn {
    pub name: String,
    is_index: bool,
    /// Its pieces, or else the name of a type that is not read.
    arrays: Result<Vec<ArrayRef>, String>,
}

/// The columns of a frame of so many `rows`. `read` gives the pieces of a field, if it is wanted.
pub(super) fn columns(
    schema: &Schema,
    rows: usize,
    read: impl Fn(usize) -> Result<Option<Vec<ArrayRef>>>,
) -> Result<Vec<FrameColumn>> {
    let pandas = schema.metadata().get("pandas").and_then(|json| serde_json::from_str(json).ok());
    let pandas: Value = pandas.unwrap_or_default();
    let levels = pandas["index_columns"].as_array().map_or(&[][..], Vec::as_slice);
    let mut columns = Vec::new();
    for (place, field) in schema.fields().iter().enumerate() {
        let is_index = levels.iter().any(|level| level == field.name());
        let is_nameless = is_index && field.name().starts_with("__");
        let arrays = read(place)?.ok_or("values that were not read".to_owned());
        columns.push(FrameColumn {
            name: if is_nameless { String::new() } else { field.name().clone() },
            is_index,
            arrays: arrays.and_then(|arrays| arrays.iter().map(|it| meant(field, it)).collect()),
        });
    }
    let ranges = levels.iter().filter_map(|level| range_index(level, rows));
    columns.extend(ranges.filter(|index| schema.field_with_name(&index.name).is_err()));
    Ok(columns)
}

/// A level of the index that is a range, if it has a name.
fn range_index(level: &Value, rows: usize) -> Option<FrameColumn> {
    let name = match &level["name"] {
        Value::Null => return None,
        name => name.as_str().map_or_else(|| name.to_string(), str::to_owned),
    };
    let values = || {
        let [start, stop, step] = ["start", "stop", "step"].map(|key| level[key].as_i64());
        let (stop, step) = (stop?, step.filter(|&step| step != 0)?);
        let all = std::iter::successors(start, |value| value.checked_add(step));
        let all = all.take_while(|&value| if step > 0 { value < stop } else { value > stop });
        Some(Int64Array::from_iter_values(all.take(rows + 1))).filter(|all| all.len() == rows)
    };
    let arrays = values().map(|values| vec![Arc::new(values) as ArrayRef]);
    let arrays = arrays.ok_or("a range that no longer fits the rows".to_owned());
    Some(FrameColumn { name, is_index: true, arrays })
}

/// The array in a form that [`convert::cells`] reads as it was meant, or else its type's name.
fn meant(field: &Field, array: &ArrayRef) -> Result<ArrayRef, String> {
    let noted = |key: &str| field.metadata().get(key).filter(|text| !text.is_empty());
    let kind = convert::kind(array.data_type()).ok_or_else(|| convert::describe(field))?;
    let is_text = kind == Some(Kind::Text);
    match (noted("ARROW:extension:name").map(String::as_str), field.data_type()) {
        (Some(name @ "pandas.period"), _) => {
            periods(array, noted("ARROW:extension:metadata")).ok_or_else(|| name.to_owned())
        }
        (Some(name), _) if !is_text && name != "arrow.bool8" => Err(name.to_owned()),
        (_, duration @ DataType::Duration(_)) => {
            let retyped = array.to_data().into_builder().data_type(duration.clone()).build();
            retyped.map(make_array).map_err(|_| duration.to_string())
        }
        _ => Ok(match noted("unit").or(noted("units")).filter(|_| !is_text) {
            Some(unit) => {
                let cells = convert::cells(array);
                let cells = (0..array.len()).map(|row| spelt(cells.get(row)));
                texts(cells.map(|number| Some(format!("{} {unit}", number?))))
            }
            None => long_numbers(array).unwrap_or_else(|| array.clone()),
        }),
    }
}

fn texts(cells: impl Iterator<Item = Option<String>>) -> ArrayRef {
    Arc::new(cells.collect::<StringArray>())
}

fn spelt(cell: Cell) -> Option<String> {
    (cell != Cell::Null).then(|| cell.to_string())
}

/// Integers or decimals as text, if some have more digits than a count or a float keeps.
fn long_numbers(array: &dyn Array) -> Option<ArrayRef> {
    fn decimals<T: DecimalType>(array: &dyn Array) -> Option<ArrayRef> {
        let array = array.as_primitive_opt::<T>()?;
        let cells =
            (0..array.len()).map(|at| array.is_valid(at).then(|| array.value_as_string(at)));
        let digits = |text: &str| text.trim_matches(['-', '0', '.']).replace('.', "").len();
        let is_long = cells.clone().flatten().any(|text| digits(&text) > f64::DIGITS as usize);
        is_long.then(|| texts(cells))
    }
    if let Some(array) = array.as_any_dictionary_opt() {
        return long_numbers(&arrow_select::take::take(array.values(), array.keys(), None).ok()?);
    }
    if let Some(array) = array.as_primitive_opt::<UInt64Type>() {
        let is_long = array.iter().flatten().any(|whole| i64::try_from(whole).is_err());
        return is_long.then(|| texts(array.iter().map(|whole| Some(whole?.to_string()))));
    }
    (decimals::<Decimal64Type>(array).or_else(|| decimals::<Decimal128Type>(array)))
        .or_else(|| decimals::<Decimal256Type>(array))
}

/// Periods as pandas prints them. Each is stored as the number of periods since 1970.
fn periods(array: &dyn Array, about: Option<&String>) -> Option<ArrayRef> {
    let about: Value = serde_json::from_str(about?).ok()?;
    let moment = |count: i64, seconds: i64, letters: usize| {
        let moment = timestamp_s_to_datetime(count.checked_mul(seconds)?)?.to_string();
        Some(moment.get(..letters)?.to_owned())
    };
    let day = |count: i64| moment(count, 86_400, 10);
    let year = |count: i64, parts: i64| count.div_euclid(parts).saturating_add(1970);
    let spell = |count: i64| match about["freq"].as_str()?.split('-').collect::<Vec<_>>()[..] {
        ["Y" | "A", ..] => Some(year(count, 1).to_string()),
        ["Q", ..] => Some(format!("{}Q{}", year(count, 4), count.rem_euclid(4) + 1)),
        ["M"] => Some(format!("{}-{:02}", year(count, 12), count.rem_euclid(12) + 1)),
        ["W", "SUN"] => {
            let monday = count.checked_mul(7)?.checked_sub(10)?;
            Some(format!("{}/{}", day(monday)?, day(monday + 6)?))
        }
        ["D"] => day(count),
        ["h" | "H"] => moment(count, 3600, 16),
        ["min" | "T"] => moment(count, 60, 16),
        ["s" | "S"] => moment(count, 1, 19),
        _ => None,
    };
    let counts = array.as_primitive_opt::<Int64Type>()?.iter();
    let cells = counts.map(|count| count.map_or(Some(None), |count| spell(count).map(Some)));
    Some(texts(cells.collect::<Option<Vec<_>>>()?.into_iter()))
}

impl FrameColumn {
    /// Adds the rows of another part of the table.
    pub fn append(&mut self, more: Self) {
        match (&mut self.arrays, more.arrays) {
            (Ok(arrays), Ok(more)) => arrays.extend(more),
            (Ok(_), unread) => self.arrays = unread,
            (Err(_), _) => {}
        }
    }
}

impl From<&FrameColumn> for CellColumn {
    fn from(FrameColumn { name, is_index, arrays }: &FrameColumn) -> Self {
        let column = match arrays {
            Ok(arrays) => of_widest_kind(name, arrays),
            Err(kind) => Self::unread(name, kind),
        };
        if *is_index { column.into_index() } else { column }
    }
}

fn of_widest_kind(name: &str, arrays: &[ArrayRef]) -> CellColumn {
    if arrays.iter().all(|array| *array.data_type() == DataType::Boolean) {
        return CellColumn::flags(name, arrays.iter().flat_map(|array| array.as_boolean().iter()));
    }
    let pieces: Vec<_> = arrays.iter().map(|array| (convert::cells(array), array.len())).collect();
    let cells = pieces.iter().flat_map(|(cells, rows)| (0..*rows).map(|row| cells.get(row)));
    if pieces.iter().any(|piece| matches!(piece.0, Cells::Text(_))) {
        CellColumn::texts(name, cells.map(spelt))
    } else if pieces.iter().any(|piece| matches!(piece.0, Cells::Real(_))) {
        CellColumn::reals(name, cells.map(Cell::number))
    } else {
        let count = |cell| if let Cell::Whole(count) = cell { Some(count) } else { None };
        CellColumn::wholes(name, cells.map(count))
    }
}
