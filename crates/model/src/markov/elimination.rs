//! Plans a sparse GTH elimination as a [program](super::program).
//!
//! The matrix `Q` has a row and a column for each state, and further columns for the ways to end. Which
//! of its entries fill in follows from which are present, and not from any numbers.

use std::collections::BTreeMap;

use super::program::{Cell, ONE, Planner, ZERO};

/// The entries that a row has, by column.
pub type Row = BTreeMap<usize, Cell>;

/// The lower factor of `I − Q`, state by state in the order of their removal.
pub struct Elimination {
    pub rows: Vec<Row>,
    removed: Vec<Removed>,
}

struct Removed {
    state: usize,
    /// Its column as it then stood, without its own entry, and over its pivot.
    column: Vec<(usize, Cell)>,
}

impl Elimination {
    /// A row that no column leads to, and that is never removed, stands for a start.
    pub fn new(rows: Vec<Row>) -> Self {
        Self { rows, removed: Vec::new() }
    }

    /// Removes a state. Its pivot is the sum of the rest of its row.
    pub fn remove(&mut self, plan: &mut Planner, state: usize) {
        let mut row = std::mem::take(&mut self.rows[state]);
        row.remove(&state);
        let (pivot, mut column) = (plan.sum(row.values().copied()), Vec::new());
        let scale = if pivot == ONE { ONE } else { plan.reciprocal(pivot) };
        for (from, other) in self.rows.iter_mut().enumerate() {
            let Some(entry) = other.remove(&state) else { continue };
            let factor = plan.mul(entry, scale);
            for (&to, &onward) in &row {
                let sum = other.entry(to).or_insert(ZERO);
                *sum = plan.mul_add(factor, onward, *sum);
            }
            column.push((from, factor));
        }
        self.removed.push(Removed { state, column });
    }

    /// The visits to each removed state from one start: its row of `(I − Q)⁻¹`.
    pub fn visits(&self, plan: &mut Planner, start: usize) -> Vec<Cell> {
        let mut visits = vec![ZERO; self.rows.len()];
        visits[start] = ONE;
        for Removed { state, column } in self.removed.iter().rev() {
            visits[*state] = plan.dot(column.iter().map(|&(from, factor)| (visits[from], factor)));
        }
        visits
    }
}
