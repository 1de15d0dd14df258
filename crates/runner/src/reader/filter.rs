//! Conditions, bound to the columns of one table.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use sensweep_grid::Condition;
use sensweep_model::{Parameter, Quantity};

use super::{Cell, Cells, Column, Kind, Role, Table};

/// Text with more distinct values than this is no group of cases, and is not searched for typos.
const MAX_LABELS: usize = 100_000;

/// Conditions that a row must all meet. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    terms: Vec<(Condition, Column)>,
    /// Present if some threshold is a share of the slot, as `0.1T` is.
    slot_time: Option<Column>,
}

impl Table {
    /// Parses conditions such as `collisions <= 0.02`.
    pub fn filter(&self, conditions: &[String]) -> Result<Filter> {
        let unnamed = |kind| if kind == Kind::Text { Quantity::Name } else { Quantity::Number };
        let known: Vec<_> = (self.columns.iter())
            .map(|column| (column.name.as_str(), column.quantity.unwrap_or(unnamed(column.kind))))
            .collect();
        let mut filter = Filter::default();
        for text in conditions {
            let mut condition = Condition::parse(text, &known)?;
            let column = self.resolve(condition.column())?;
            // An unfinished run may not have come to the label yet.
            if column.role == Role::Label
                && let Some(labels) = self.labels_of(column)?
            {
                let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
                match condition.resolve_label(&labels) {
                    Ok(resolved) => condition = resolved,
                    Err(_) if self.is_unfinished() => {}
                    Err(error) => return Err(error.into()),
                }
            }
            if condition.needs_slot_time() {
                let slot_time = self.column(Parameter::SlotTime.name()).with_context(|| {
                    format!("`{condition}` needs the column `slot_time`; give the time in seconds")
                })?;
                filter.slot_time = Some(slot_time.clone());
            }
            filter.terms.push((condition, column.clone()));
        }
        Ok(filter)
    }

    fn labels_of(&self, column: &Column) -> Result<Option<BTreeSet<String>>> {
        let mut labels = BTreeSet::new();
        for batch in self.scan(&[column], &Filter::default())? {
            let batch = batch?;
            for label in (0..batch.len()).filter_map(|row| batch.column(0).text(row)) {
                if !labels.contains(label) {
                    labels.insert(label.to_owned());
                }
            }
            if labels.len() > MAX_LABELS {
                return Ok(None);
            }
        }
        Ok((!labels.is_empty()).then_some(labels))
    }
}

impl Filter {
    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    /// Each condition, with the column that it tests.
    pub fn terms(&self) -> &[(Condition, Column)] {
        &self.terms
    }

    /// The columns to read: one for each term, then `slot_time` if a term needs it. The methods
    /// below take the `cells` of these columns, in this order.
    pub fn columns(&self) -> impl Iterator<Item = &Column> {
        self.terms.iter().map(|(_, column)| column).chain(&self.slot_time)
    }

    /// Whether a row meets every condition.
    pub fn passes(&self, cells: &[Cells], row: usize) -> bool {
        (0..self.terms.len()).all(|term| self.meets(term, cells, row))
    }

    /// Whether a row meets one condition. A null meets none.
    pub fn meets(&self, term: usize, cells: &[Cells], row: usize) -> bool {
        let (condition, _) = &self.terms[term];
        let slot_time = self.slot_time(cells, row);
        match cells[term].get(row) {
            Cell::Null => false,
            Cell::Text(text) => condition.holds_for_text(text),
            Cell::Whole(count) => condition.holds_for_number(count as f64, slot_time),
            Cell::Real(number) => condition.holds_for_number(number, slot_time),
        }
    }

    /// The number that a condition compares with in this row.
    pub fn threshold(&self, term: usize, cells: &[Cells], row: usize) -> Option<f64> {
        self.terms[term].0.threshold(self.slot_time(cells, row))
    }

    fn slot_time(&self, cells: &[Cells], row: usize) -> Option<f64> {
        self.slot_time.as_ref().and_then(|_| cells[self.terms.len()].number(row))
    }
}
