//! Plans a sparse elimination as a [program](super::program).
//!
//! The matrix `Q` has a row and a column for each state, and further columns for the ways to end. Which
//! of its entries fill in follows from which are present, and not from any numbers.

use std::collections::BTreeMap;

use super::program::{Cell, ONE, Planner, ZERO};

/// The entries that a row has, by column.
pub type Row = BTreeMap<usize, Cell>;

/// The LU factors of `I − Q`, state by state in the order of their removal.
pub struct Elimination {
    pub rows: Vec<Row>,
    removed: Vec<Removed>,
}

struct Removed {
    state: usize,
    /// One over its pivot.
    scale: Cell,
    /// Its row and its column as they then stood, without its own entry. The column is scaled.
    row: Row,
    column: Vec<(usize, Cell)>,
}

impl Elimination {
    /// A row that no column leads to, and that is never removed, stands for a start.
    pub fn new(rows: Vec<Row>) -> Self {
        Self { rows, removed: Vec::new() }
    }

    /// Removes a state. `pivot` gets its entry for itself, and the rest of its row.
    pub fn remove(
        &mut self,
        plan: &mut Planner,
        state: usize,
        pivot: impl FnOnce(&mut Planner, Cell, &Row) -> Cell,
    ) {
        let mut row = std::mem::take(&mut self.rows[state]);
        let own = row.remove(&state).unwrap_or(ZERO);
        let (pivot, mut column) = (pivot(plan, own, &row), Vec::new());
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
        self.removed.push(Removed { state, scale, row, column });
    }

    /// Of these states, the first whose removal would touch the fewest entries (Markowitz's rule).
    pub fn cheapest(&self, states: &[usize]) -> Option<usize> {
        let mut ways_in = vec![0; self.rows.len()];
        for (from, row) in self.rows.iter().enumerate() {
            row.range(..ways_in.len()).for_each(|(&to, _)| ways_in[to] += usize::from(to != from));
        }
        let ways_out = |state: usize| {
            self.rows[state].len() - usize::from(self.rows[state].contains_key(&state))
        };
        states.iter().copied().min_by_key(|&state| ways_in[state] * ways_out(state))
    }

    /// The visits to each removed state from one start: its row of `(I − Q)⁻¹`.
    pub fn visits(&self, plan: &mut Planner, start: usize) -> Vec<Cell> {
        let mut visits = vec![ZERO; self.rows.len()];
        visits[start] = ONE;
        for Removed { state, column, .. } in self.removed.iter().rev() {
            visits[*state] = plan.dot(column.iter().map(|&(from, factor)| (visits[from], factor)));
        }
        visits
    }

    /// What each removed state comes to in one way to end: `(I − Q)⁻¹` times that column.
    pub fn ending_in(&self, plan: &mut Planner, end: usize) -> Vec<Cell> {
        let mut values = vec![ZERO; self.rows.len()];
        for Removed { state, scale, row, .. } in self.removed.iter().rev() {
            let value =
                |to: usize| if to == end { ONE } else { values.get(to).copied().unwrap_or(ZERO) };
            let sum = plan.dot(row.iter().map(|(&to, &entry)| (entry, value(to))));
            values[*state] = plan.mul(sum, *scale);
        }
        values
    }
}
