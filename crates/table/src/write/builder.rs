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

pub(crate) enum ColumnBuilder {
    Text(StringBuilder),
    Whole(Int64Builder),
    /// NaN stands for null, which spares each cell a bit of its own.
    Real(Vec<f64>),
    Flag(BooleanBuilder),
}

impl ColumnBuilder {
    pub(crate) fn new(data_type: &DataType) -> Self {
        match data_type {
            DataType::Int64 => Self::Whole(Int64Builder::new()),
            DataType::Float64 => Self::Real(Vec::new()),
            DataType::Boolean => Self::Flag(BooleanBuilder::new()),
            _ => Self::Text(StringBuilder::new()),
        }
    }

    // Inlined, the match on the cell merges with the one that made it.
    #[inline(always)]
    pub(crate) fn push(&mut self, cell: Cell) {
        match (self, cell) {
            (Self::Real(values), Cell::Real(number)) => values.push(number),
            (Self::Whole(values), Cell::Whole(count)) => values.append_value(count),
            (Self::Text(values), Cell::Text(text)) => values.append_value(text),
            (Self::Flag(values), Cell::Flag(flag)) => values.append_value(flag),
            (Self::Text(values), Cell::Id(id)) => {
                values.append_value(str::from_utf8(&hex(id)).expect("hex digits are ASCII"));
            }
            (Self::Real(values), _) => values.push(f64::NAN),
            (Self::Whole(values), _) => values.append_null(),
            (Self::Text(values), _) => values.append_null(),
            (Self::Flag(values), _) => values.append_null(),
        }
    }

    pub(crate) fn finish(&mut self) -> ArrayRef {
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
fn hex(id: JobId) -> [u8; 32] {
    let bytes = id.to_u128().to_be_bytes();
    std::array::from_fn(|at| {
        let byte = bytes[at / 2];
        b"0123456789abcdef"[usize::from(if at % 2 == 0 { byte >> 4 } else { byte & 15 })]
    })
}
