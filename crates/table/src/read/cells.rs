//! A table's values, in three types whatever the file stored them as.

use std::sync::Arc;

use anyhow::Result;
use arrow_array::{Array, ArrayRef, Float64Array, Int64Array, StringArray, StringViewArray};
use sensweep_model::Cell;

use super::convert;
use crate::format::Kind;

/// Some rows of the columns that were asked for.
#[derive(Clone, Debug)]
pub struct Batch {
    pub(super) columns: Vec<Cells>,
    pub(super) rows: usize,
}

impl Batch {
    /// The number of rows.
    #[expect(clippy::len_without_is_empty, reason = "a scan gives no empty batch")]
    pub fn len(&self) -> usize {
        self.rows
    }

    /// The column at this position among those asked for.
    pub fn column(&self, position: usize) -> &Cells {
        &self.columns[position]
    }

    /// The columns that were asked for.
    pub fn columns(&self) -> &[Cells] {
        &self.columns
    }

    pub(crate) fn insert(&mut self, position: usize, cells: Cells) {
        self.columns.insert(position, cells);
    }
}

/// Some rows of one column. NaN is read as null.
#[derive(Clone, Debug)]
pub enum Cells {
    /// Counts.
    Whole(Int64Array),
    /// Other numbers.
    Real(Float64Array),
    /// Everything else, spelled out.
    Text(StringViewArray),
}

impl Cells {
    /// The values of an array of any flat type.
    pub fn of(array: &ArrayRef) -> Self {
        convert::cells(array)
    }

    /// One value.
    #[inline]
    pub fn get(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Whole(array) if array.is_valid(row) => Cell::Whole(array.value(row)),
            Self::Real(array) if array.is_valid(row) => Cell::Real(array.value(row)),
            Self::Text(array) if array.is_valid(row) => Cell::Text(array.value(row)),
            _ => Cell::Null,
        }
    }

    /// One value, if it is a number.
    #[inline]
    pub fn number(&self, row: usize) -> Option<f64> {
        self.get(row).number()
    }

    /// One value, if it is text.
    #[inline]
    pub fn text(&self, row: usize) -> Option<&str> {
        match self.get(row) {
            Cell::Text(text) => Some(text),
            _ => None,
        }
    }

    /// An array in the type that a result stores: `Int64`, `Float64` or `Utf8`.
    pub(super) fn as_written(array: &ArrayRef, kind: Kind) -> ArrayRef {
        if kind != Kind::Real && *array.data_type() == kind.data_type() {
            return array.clone();
        }
        match Self::new(array, kind) {
            Self::Whole(array) => Arc::new(array),
            Self::Real(array) => Arc::new(array),
            Self::Text(array) => Arc::new(array.iter().collect::<StringArray>()),
        }
    }

    /// Converts an array of any flat type. A count that was saved as a float is whole again,
    /// unless that would change a value.
    pub(super) fn new(array: &dyn Array, kind: Kind) -> Self {
        let rows = 0..array.len();
        match (convert::cells(array), kind) {
            (Self::Real(reals), Kind::Whole) => {
                let is_whole = |x: f64| (x as i64) as f64 == x;
                match reals.iter().flatten().all(is_whole) {
                    true => Self::Whole(reals.unary(|x| x as i64)),
                    false => Self::Real(reals),
                }
            }
            (Self::Text(texts), Kind::Whole | Kind::Real) => {
                let numbers = texts.iter().map(|text| convert::spelled_number(text?)?);
                Self::new(&numbers.collect::<Float64Array>(), kind)
            }
            (Self::Whole(counts), Kind::Real) => Self::Real(counts.unary(|count| count as f64)),
            (numbers @ (Self::Whole(_) | Self::Real(_)), Kind::Text) => {
                let spelled = |row| numbers.number(row).map(|_| numbers.get(row).to_string());
                Self::Text(rows.map(spelled).collect())
            }
            (cells, _) => cells,
        }
    }

    /// Applies an Arrow kernel that keeps the type.
    pub(super) fn map(&self, kernel: impl FnOnce(&dyn Array) -> Result<ArrayRef>) -> Result<Self> {
        let array: &dyn Array = match self {
            Self::Whole(array) => array,
            Self::Real(array) => array,
            Self::Text(array) => array,
        };
        Ok(convert::cells(&kernel(array)?))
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
