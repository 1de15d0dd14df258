//! A table's values, in three types whatever the file stored them as.

use std::fmt;
use std::sync::Arc;

use anyhow::Result;
use arrow_array::cast::AsArray;
use arrow_array::types::{Float32Type, Float64Type, Int64Type};
use arrow_array::{
    Array, ArrayRef, Float64Array, Int64Array, StringArray, StringViewArray, downcast_integer_array,
};
use arrow_schema::DataType;

use super::Kind;

/// Some rows of the columns that were asked for.
#[derive(Clone, Debug)]
pub struct Batch {
    pub(super) columns: Vec<Cells>,
    pub(super) rows: usize,
}

impl Batch {
    pub fn len(&self) -> usize {
        self.rows
    }

    /// The column at this position among those asked for.
    pub fn column(&self, position: usize) -> &Cells {
        &self.columns[position]
    }

    pub fn columns(&self) -> &[Cells] {
        &self.columns
    }
}

/// Some rows of one column. NaN is read as null.
#[derive(Clone, Debug)]
pub enum Cells {
    Whole(Int64Array),
    Real(Float64Array),
    Text(StringViewArray),
}

/// One value. It displays with every digit, and null as nothing.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Cell<'a> {
    Null,
    Whole(i64),
    Real(f64),
    Text(&'a str),
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => Ok(()),
            Self::Whole(count) => write!(f, "{count}"),
            Self::Real(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl Cells {
    #[inline]
    pub fn get(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Whole(array) if array.is_valid(row) => Cell::Whole(array.value(row)),
            Self::Real(array) if array.is_valid(row) => Cell::Real(array.value(row)),
            Self::Text(array) if array.is_valid(row) => Cell::Text(array.value(row)),
            _ => Cell::Null,
        }
    }

    #[inline]
    pub fn number(&self, row: usize) -> Option<f64> {
        match self.get(row) {
            Cell::Whole(count) => Some(count as f64),
            Cell::Real(number) => Some(number),
            Cell::Null | Cell::Text(_) => None,
        }
    }

    #[inline]
    pub fn text(&self, row: usize) -> Option<&str> {
        match self.get(row) {
            Cell::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The values in the type that a result stores: `Int64`, `Float64` or `Utf8`.
    pub fn array(&self) -> ArrayRef {
        match self {
            Self::Whole(array) => Arc::new(array.clone()),
            Self::Real(array) => Arc::new(array.clone()),
            Self::Text(array) => Arc::new(array.iter().collect::<StringArray>()),
        }
    }

    /// Converts an array of any type that [`Column::of`](super::Column::of) accepts. A count that
    /// was saved as a float is whole again, unless that would change a value.
    pub(super) fn new(array: &dyn Array, kind: Kind) -> Self {
        let rows = 0..array.len();
        match (Self::as_stored(array), kind) {
            (Self::Real(reals), Kind::Whole) => {
                let is_whole = |x: f64| (x as i64) as f64 == x;
                match reals.iter().flatten().all(is_whole) {
                    true => Self::Whole(reals.unary(|x| x as i64)),
                    false => Self::Real(reals),
                }
            }
            (Self::Whole(counts), Kind::Real) => Self::Real(counts.unary(|count| count as f64)),
            (numbers @ (Self::Whole(_) | Self::Real(_)), Kind::Text) => {
                let spelled = |row| numbers.number(row).map(|_| numbers.get(row).to_string());
                Self::Text(rows.map(spelled).collect())
            }
            (cells, _) => cells,
        }
    }

    fn as_stored(array: &dyn Array) -> Self {
        let reals = |array: Float64Array| match array.values().iter().any(|x| x.is_nan()) {
            true => Self::Real(array.unary_opt(|x| (!x.is_nan()).then_some(x))),
            false => Self::Real(array),
        };
        match array.data_type() {
            DataType::Int64 => Self::Whole(array.as_primitive::<Int64Type>().clone()),
            DataType::Float64 => reals(array.as_primitive::<Float64Type>().clone()),
            DataType::Float32 => reals(array.as_primitive::<Float32Type>().unary(f64::from)),
            DataType::Utf8View => Self::Text(array.as_string_view().clone()),
            DataType::Boolean => {
                Self::Text(array.as_boolean().iter().map(|b| b.map(|b| b.to_string())).collect())
            }
            _ => Self::Whole(downcast_integer_array!(
                array => array.unary_opt(|count| i64::try_from(i128::from(count)).ok()),
                _ => Int64Array::new_null(array.len())
            )),
        }
    }

    /// Applies an Arrow kernel that keeps the type.
    pub(super) fn map(&self, kernel: impl FnOnce(&dyn Array) -> Result<ArrayRef>) -> Result<Self> {
        let array: &dyn Array = match self {
            Self::Whole(array) => array,
            Self::Real(array) => array,
            Self::Text(array) => array,
        };
        Ok(Self::as_stored(&kernel(array)?))
    }

    /// Copies single rows out of several pieces of one column.
    pub(super) fn gather<'a>(
        rows: impl Iterator<Item = (&'a Self, usize)> + Clone,
        kind: Kind,
    ) -> Self {
        if kind == Kind::Text {
            return Self::Text(rows.map(|(cells, row)| cells.text(row)).collect());
        }
        let whole = |(cells, row): (&Self, usize)| match cells.get(row) {
            Cell::Whole(count) => Some(Some(count)),
            Cell::Null => Some(None),
            _ => None,
        };
        match (kind == Kind::Whole).then(|| rows.clone().map(whole).collect()).flatten() {
            Some(counts) => Self::Whole(counts),
            None => Self::Real(rows.map(|(cells, row)| cells.number(row)).collect()),
        }
    }
}
