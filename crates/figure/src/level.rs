//! The values of a column that tells rows apart.

use sensweep_model::Cell;
use sensweep_table::Closeness;

/// One value of such a column.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub enum Level {
    Null,
    Number(f64),
    Text(String),
}

impl Level {
    pub fn of(cell: Cell) -> Self {
        match cell {
            Cell::Text(text) => Self::Text(text.to_owned()),
            _ => finite(cell).map_or(Self::Null, Self::Number),
        }
    }

    pub fn is(&self, cell: Cell) -> bool {
        match cell {
            Cell::Text(text) => self.text() == Some(text),
            _ => self.text().is_none() && self.number() == finite(cell),
        }
    }

    pub fn is_close_to(&self, cell: Cell, closeness: Closeness) -> bool {
        self.is(cell) || self.number().zip(finite(cell)).is_some_and(|(a, b)| closeness.same(a, b))
    }

    pub fn number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }
}

pub fn finite(cell: Cell) -> Option<f64> {
    match cell {
        Cell::Whole(count) => Some(count as f64),
        Cell::Real(number) if number.is_finite() => Some(number + 0.0),
        _ => None,
    }
}
