//! Conditions, bound to the columns of one table.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use sensweep_grid::Condition;
use sensweep_model::{Cell, Column, Parameter, Quantity};

use super::{Cells, Closeness, Role, Table, TableColumn};
use crate::format::Kind;

/// Text with more distinct values than this is no group of cases, and is not searched for typos.
const MAX_LABELS: usize = 100_000;

/// Conditions that a row must all meet. The default has none.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    terms: Vec<(Condition, TableColumn)>,
    /// For each term, how close to the bound a value is on it, and the bound at the column's own
    /// precision, unless it differs from row to row.
    bounds: Vec<(Closeness, Option<f64>)>,
    /// Present if some threshold is a share of the slot, as `0.1T` is.
    slot_time: Option<TableColumn>,
}

impl Table {
    /// Parses conditions such as `collisions <= 0.02`.
    pub fn filter(&self, conditions: &[String]) -> Result<Filter> {
        let unnamed = |kind| if kind == Kind::Text { Quantity::Name } else { Quantity::Number };
        let known: Vec<_> = (self.columns().iter())
            .map(|column| (column.name.as_str(), column.quantity.unwrap_or(unnamed(column.kind))))
            .collect();
        let known = [known, self.unread().map(|name| (name, Quantity::Number)).collect()].concat();
        let mut filter = Filter::default();
        for text in conditions {
            let mut condition = Condition::parse_open(text, &known)?;
            let column = self.resolve(condition.column())?;
            if let Some(words) = self.words_of(column)? {
                match condition.resolve_label(&Vec::from_iter(words.iter().map(String::as_str))) {
                    Ok(resolved) => condition = resolved,
                    // An unfinished run may not have come to the label yet.
                    Err(_) if self.is_unfinished() && has_own_words(column) => {}
                    Err(error) => return Err(error.into()),
                }
            }
            if condition.needs_slot_time() {
                let slot_time = self.column(Parameter::SlotTime.name()).with_context(|| {
                    format!("`{condition}` needs the column `slot_time`; give the time in seconds")
                })?;
                filter.slot_time = Some(slot_time.clone());
            }
            let bound = condition.threshold(None).map(|bound| column.precision.round(bound));
            filter.bounds.push((self.closeness(column)?, bound));
            filter.terms.push((condition, column.clone()));
        }
        Ok(filter)
    }

    /// The words that a condition on a column may name, unless that is any text.
    fn words_of(&self, column: &TableColumn) -> Result<Option<Vec<String>>> {
        let fixed = column.built_in.map_or(&[][..], Column::words);
        let mut words: Vec<_> = fixed.iter().map(|&word| word.to_owned()).collect();
        if has_own_words(column) {
            let Some(own) = self.labels_of(column)? else { return Ok(None) };
            words.extend(own.into_iter().filter(|word| !fixed.contains(&&**word)));
        }
        Ok((!words.is_empty()).then_some(words))
    }

    fn labels_of(&self, column: &TableColumn) -> Result<Option<BTreeSet<String>>> {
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
        Ok(Some(labels))
    }
}

/// Whether a column holds names that the sweep's author chose.
fn has_own_words(column: &TableColumn) -> bool {
    column.kind == Kind::Text && (column.role == Role::Label || column.takes_own_names())
}

impl Filter {
    /// Whether there are no conditions.
    pub fn is_empty(&self) -> bool {
        self.terms.is_empty()
    }

    /// Each condition, with the column that it tests.
    pub fn terms(&self) -> &[(Condition, TableColumn)] {
        &self.terms
    }

    /// The columns to read: one for each term, then `slot_time` if a term needs it. The methods
    /// below take the `cells` of these columns, in this order.
    pub fn columns(&self) -> impl Iterator<Item = &TableColumn> {
        self.terms.iter().map(|(_, column)| column).chain(&self.slot_time)
    }

    /// The conditions on every column but this one.
    pub(crate) fn without(&self, column: &TableColumn) -> Self {
        let all = self.terms.iter().cloned().zip(self.bounds.iter().copied());
        let (terms, bounds) = all.filter(|((_, tested), _)| tested != column).unzip();
        Self { terms, bounds, slot_time: self.slot_time.clone() }
    }

    /// Whether a row meets every condition.
    pub(crate) fn passes(&self, cells: &[Cells], row: usize) -> bool {
        (0..self.terms.len()).all(|term| self.meets(term, cells, row))
    }

    /// Whether a row meets one condition. A null meets none.
    pub fn meets(&self, term: usize, cells: &[Cells], row: usize) -> bool {
        let ((condition, _), (closeness, _)) = (&self.terms[term], self.bounds[term]);
        match cells[term].get(row) {
            Cell::Text(text) => condition.holds_for_text(text),
            cell => (cell.number().zip(self.bound(term, cells, row)))
                .and_then(|(value, bound)| closeness.order(value, bound))
                .is_some_and(|order| condition.comparison().holds(order)),
        }
    }

    /// The number that a condition compares with in this row.
    pub(crate) fn bound(&self, term: usize, cells: &[Cells], row: usize) -> Option<f64> {
        let (condition, column) = &self.terms[term];
        self.bounds[term].1.or_else(|| {
            let slot_time = self.slot_time.as_ref().and(cells.get(self.terms.len()))?.number(row);
            condition.threshold(slot_time).map(|bound| column.precision.round(bound))
        })
    }
}
