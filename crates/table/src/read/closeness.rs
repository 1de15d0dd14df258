//! When two numbers count as equal: when only rounding, or the solvers' error, parts them.

use std::cmp::Ordering;

use anyhow::Result;
use sensweep_model::{Accuracy, Column, Parameter, Quantity};

use super::{Cells, Filter, Role, Table, TableColumn};
use crate::format::Kind;

/// What a few floating-point operations lose, with room to spare.
const ROUNDING: f64 = 1e-13;

/// How far two values of a column may lie apart and still be equal. The default is not at all.
#[derive(Clone, Copy, Debug, Default)]
pub struct Closeness {
    pub(crate) relative: f64,
    pub(crate) floor: f64,
    /// Whether two whole numbers always differ, as long serial numbers that are stored as floats do.
    pub(crate) parts_wholes: bool,
}

impl Closeness {
    /// Whether the two count as equal.
    #[inline]
    pub fn same(self, a: f64, b: f64) -> bool {
        let gap = (a - b).abs();
        let is_close = gap.is_finite() && gap <= self.relative * a.abs().max(b.abs()) + self.floor;
        a == b || is_close && !(self.parts_wholes && a.fract() == 0.0 && b.fract() == 0.0)
    }

    pub(crate) fn order(self, a: f64, b: f64) -> Option<Ordering> {
        if self.same(a, b) { Some(Ordering::Equal) } else { a.partial_cmp(&b) }
    }
}

/// Values sorted into groups that count as equal.
///
/// Being close is not transitive. So the least value opens a bin, which holds every value close to
/// it, and the next value beyond opens the next. No run of small steps then hides a large one.
pub struct Bins {
    closeness: Closeness,
    openings: Vec<f64>,
}

impl Bins {
    pub(crate) fn of(mut values: Vec<f64>, closeness: Closeness) -> Self {
        values.sort_by(f64::total_cmp);
        values.dedup_by(|value, opening| closeness.same(*value, *opening));
        Self { closeness, openings: values }
    }

    /// The value that opens this one's bin, or else this one.
    pub(crate) fn opening(&self, value: f64) -> f64 {
        let below = &self.openings[..self.openings.partition_point(|&opening| opening <= value)];
        below
            .last()
            .copied()
            .filter(|&opening| self.closeness.same(opening, value))
            .unwrap_or(value)
    }

    /// The cells, with those of one bin made the same.
    pub fn apply(&self, cells: &Cells) -> Cells {
        match cells {
            Cells::Real(values) => Cells::Real(values.unary(|value| self.opening(value))),
            other => other.clone(),
        }
    }
}

impl Table {
    /// The bins by which rows are grouped, for a column of floats.
    pub fn bins(&self, column: &TableColumn) -> Result<Option<Bins>> {
        if column.kind != Kind::Real {
            return Ok(None);
        }
        let mut values = Vec::new();
        for batch in self.scan(&[column], &Filter::default())? {
            let batch = batch?;
            let mut more =
                Vec::from_iter((0..batch.len()).flat_map(|row| batch.column(0).number(row)));
            more.sort_by(f64::total_cmp);
            more.dedup();
            values.extend(more);
        }
        Ok(Some(Bins::of(values, self.closeness(column)?)))
    }

    /// The closeness of a column's values.
    pub fn closeness(&self, column: &TableColumn) -> Result<Closeness> {
        let (relative, floor) = match column.built_in.and_then(Column::accuracy) {
            Some(Accuracy::FullScale) if column.quantity == Some(Quantity::Time) => {
                (Accuracy::RELATIVE, Accuracy::OF_FULL_SCALE * self.shortest_slot()?)
            }
            Some(Accuracy::FullScale) => (Accuracy::RELATIVE, Accuracy::OF_FULL_SCALE),
            Some(_) => (Accuracy::RELATIVE, 0.0),
            // A level is the logarithm of a ratio, so it is rounded by as much at 0 dB as anywhere.
            None if column.quantity == Some(Quantity::Decibels) => (ROUNDING, ROUNDING),
            // Even a given value may have been worked out, as by `numpy.arange`.
            None if column.kind == Kind::Real => (ROUNDING, 0.0),
            None => (0.0, 0.0),
        };
        Ok(Closeness { relative, floor, parts_wholes: column.role == Role::Label })
    }

    fn shortest_slot(&self) -> Result<f64> {
        let mut shortest = None;
        if let Some(column) = self.built_in(Column::Parameter(Parameter::SlotTime)) {
            for batch in self.scan(&[column], &Filter::default())? {
                let batch = batch?;
                let times = (0..batch.len()).filter_map(|row| batch.column(0).number(row));
                shortest = times.chain(shortest).reduce(f64::min);
            }
        }
        Ok(shortest.or_else(|| Parameter::SlotTime.default_value()?.as_f64()).unwrap_or(0.0))
    }
}
