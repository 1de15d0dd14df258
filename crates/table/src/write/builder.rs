//! Turns solved jobs into Arrow columns.

use std::mem;
use std::sync::Arc;

use arrow_array::builder::{ArrayBuilder, BooleanBuilder, Int64Builder, StringBuilder};
use arrow_array::{ArrayRef, BooleanArray, Float64Array, RecordBatch};
use arrow_schema::DataType;
use sensweep_grid::{Row, Sweep};
use sensweep_model::{Cell, Column, JobId};

use crate::format::Layout;

/// Collects rows, and gives them as a record batch.
pub struct RowBuilder {
    layout: Layout,
    built_in: Vec<ColumnBuilder>,
    labels: Vec<ColumnBuilder>,
    modes: Vec<ColumnBuilder>,
}

impl RowBuilder {
    /// A builder with no rows.
    pub fn new(layout: &Layout) -> Self {
        let fields = layout.schema().fields().iter();
        let mut built_in: Vec<_> =
            fields.map(|field| ColumnBuilder::new(field.data_type())).collect();
        let modes = built_in.drain(layout.modes.clone()).collect();
        let labels = built_in.drain(layout.labels.clone()).collect();
        Self { layout: layout.clone(), built_in, labels, modes }
    }

    /// Adds a row of the layout's sweep. `cell` gives its built-in columns, one after another.
    #[inline]
    pub fn push<'a>(&mut self, sweep: &Sweep, row: &Row, mut cell: impl FnMut(Column) -> Cell<'a>) {
        for (values, &column) in self.built_in.iter_mut().zip(self.layout.built_in()) {
            values.push(cell(column));
        }
        for (values, label) in self.labels.iter_mut().zip(sweep.labels(row)) {
            values.push(label);
        }
        for (values, value) in self.modes.iter_mut().zip(sweep.mode_values(row)) {
            values.push(value.into());
        }
    }

    /// Takes the rows added so far.
    pub fn finish(&mut self) -> RecordBatch {
        let mut arrays: Vec<_> = self.built_in.iter_mut().map(ColumnBuilder::finish).collect();
        let Layout { labels, modes, .. } = &self.layout;
        for (own, at) in [(&mut self.labels, labels.start), (&mut self.modes, modes.start)] {
            arrays.splice(at..at, own.iter_mut().map(ColumnBuilder::finish));
        }
        RecordBatch::try_new(self.layout.schema().clone(), arrays)
            .expect("every row has a value for each column")
    }
}

/// Most columns of a sweep keep one value for thousands of rows. That is only counted, and its array
/// serves batch after batch.
pub(crate) struct ColumnBuilder {
    values: Values,
    /// The value so far, with its text apart, and how often it has come. `None` once another has.
    first: Cell<'static>,
    text: String,
    repeats: Option<usize>,
    /// An earlier batch that had only that value.
    constant: Option<ArrayRef>,
}

impl ColumnBuilder {
    pub(crate) fn new(data_type: &DataType) -> Self {
        let values = Values::new(data_type);
        Self { values, first: Cell::Null, text: String::new(), repeats: Some(0), constant: None }
    }

    // Inlined, the matches on the cell merge with the one that made it.
    #[inline(always)]
    pub(crate) fn push(&mut self, cell: Cell) {
        let Some(repeats) = &mut self.repeats else { return self.values.push(cell) };
        let is_same = match (cell, self.first) {
            (Cell::Real(a), Cell::Real(b)) => a.to_bits() == b.to_bits(),
            (Cell::Whole(a), Cell::Whole(b)) => a == b,
            (Cell::Text(text), Cell::Text(_)) => text == self.text,
            (Cell::Null, Cell::Null) => true,
            _ => false,
        };
        if is_same { *repeats += 1 } else { self.change(cell) }
    }

    #[cold]
    fn change(&mut self, cell: Cell) {
        self.first = match cell {
            Cell::Real(number) if self.repeats == Some(0) => Cell::Real(number),
            Cell::Whole(count) if self.repeats == Some(0) => Cell::Whole(count),
            Cell::Null if self.repeats == Some(0) => Cell::Null,
            Cell::Text(text) if self.repeats == Some(0) => {
                text.clone_into(&mut self.text);
                Cell::Text("")
            }
            _ => {
                self.write_repeats();
                return self.values.push(cell);
            }
        };
        (self.repeats, self.constant) = (Some(1), None);
    }

    fn write_repeats(&mut self) {
        let first =
            if let Cell::Text(_) = self.first { Cell::Text(&self.text) } else { self.first };
        (0..self.repeats.take().unwrap_or(0)).for_each(|_| self.values.push(first));
    }

    pub(crate) fn finish(&mut self) -> ArrayRef {
        let array = match (self.repeats, &self.constant) {
            (None, _) => self.values.finish(),
            (Some(rows), Some(constant)) if rows <= constant.len() => constant.slice(0, rows),
            _ => {
                self.write_repeats();
                self.constant.insert(self.values.finish()).clone()
            }
        };
        self.repeats = Some(0);
        array
    }
}

enum Values {
    Text(StringBuilder),
    Whole(Int64Builder),
    /// NaN stands for null, which spares each cell a bit of its own.
    Real(Vec<f64>),
    Flag(BooleanBuilder),
}

impl Values {
    fn new(data_type: &DataType) -> Self {
        match data_type {
            DataType::Int64 => Self::Whole(Int64Builder::new()),
            DataType::Float64 => Self::Real(Vec::new()),
            DataType::Boolean => Self::Flag(BooleanBuilder::new()),
            _ => Self::Text(StringBuilder::new()),
        }
    }

    #[inline(always)]
    fn push(&mut self, cell: Cell) {
        match (self, cell) {
            (Self::Real(values), Cell::Real(number)) => values.push(number),
            (Self::Whole(values), Cell::Whole(count)) => values.append_value(count),
            (Self::Text(values), Cell::Text(text)) => values.append_value(text),
            (Self::Flag(values), Cell::Flag(flag)) => values.append_value(flag),
            (Self::Text(values), Cell::Id(id)) => {
                values.append_value(
                    str::from_utf8(hex(id).as_flattened()).expect("hex digits are ASCII"),
                );
            }
            (Self::Real(values), _) => values.push(f64::NAN),
            (Self::Whole(values), _) => values.append_null(),
            (Self::Text(values), _) => values.append_null(),
            (Self::Flag(values), _) => values.append_null(),
        }
    }

    fn finish(&mut self) -> ArrayRef {
        match self {
            Self::Text(values) => ArrayBuilder::finish(values),
            Self::Whole(values) => ArrayBuilder::finish(values),
            Self::Real(values) => {
                let all =
                    Float64Array::from(mem::replace(values, Vec::with_capacity(values.len())));
                let known = BooleanArray::from_unary(&all, |number| !number.is_nan());
                let nulls = (known.false_count() > 0).then(|| known.into_parts().0.into());
                Arc::new(Float64Array::new(all.into_parts().1, nulls))
            }
            Self::Flag(values) => ArrayBuilder::finish(values),
        }
    }
}

/// The digits that the id displays as, without the cost of a formatter.
fn hex(id: JobId) -> [[u8; 2]; 16] {
    let bytes = id.to_u128().to_be_bytes();
    let mut digits = [[0; 2]; 16];
    for (digits, byte) in digits.iter_mut().zip(bytes) {
        *digits =
            [byte >> 4, byte & 15].map(|digit| digit + if digit < 10 { b'0' } else { b'a' - 10 });
    }
    digits
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_is_only_counted_gives_the_same_array_as_one_that_is_written() {
        let reals = [Cell::Real(0.0), Cell::Real(-0.0), Cell::Null];
        let texts = [Cell::Text(""), Cell::Text("ok"), Cell::Null];
        let wholes = [Cell::Whole(0), Cell::Whole(7), Cell::Null];
        let flags = [Cell::Flag(false), Cell::Flag(true), Cell::Null];
        let types = [DataType::Float64, DataType::Utf8, DataType::Int64, DataType::Boolean];
        for (data_type, cells) in types.iter().zip([reals, texts, wholes, flags]) {
            let (mut counted, mut written) =
                (ColumnBuilder::new(data_type), Values::new(data_type));
            // Every batch of up to three cells, after every other.
            let batches =
                || (0..4).flat_map(|rows| (0..3_usize.pow(rows)).map(move |it| (rows, it)));
            for (rows, digits) in batches().flat_map(|a| batches().flat_map(move |b| [a, b])) {
                for cell in (0..rows).map(|row| cells[digits / 3_usize.pow(row) % 3]) {
                    counted.push(cell);
                    written.push(cell);
                }
                assert_eq!(counted.finish().to_data(), written.finish().to_data());
            }
        }
    }
}
