//! What the columns of a table are for. Job tables and bands' files share these rules.
//!
//! A pandas index is used if it is named like a parameter or a listed label. Any other gets a warning,
//! unless it only numbers the rows. A duration is a time, and a column that carries a unit is read
//! with it.

use std::sync::Arc;

use sensweep_model::Quantity;

use super::doubts;
use crate::cells::header::on_one_line;
use crate::cells::marks::Marks;
use crate::cells::{Cell, CellColumn, CellTable, cell_too_long};
use crate::characters::trim;
use crate::error::{Mistake, Reporter, Span, excerpt, listing};
use crate::limits;
use crate::names::NameTest;
use crate::spelling::{find_name, respelling, unknown};
use crate::value::{Input, Setting, Vocabulary};

/// How the column of an index with no name starts, in a table that has passed through Arrow.
const PANDAS_INDEX: &str = "__index_level_";

/// The columns of a table that have found no use yet.
pub(super) struct Unclaimed<'a> {
    table: &'a CellTable,
    pub columns: Vec<CellColumn>,
    /// Where the sweep names the table.
    span: Span,
}

impl<'a> Unclaimed<'a> {
    /// Fails if the table has no rows. An index counts as a column if it `is_used`.
    pub fn of(
        table: &'a CellTable,
        span: Span,
        is_used: NameTest,
        report: &mut Reporter,
    ) -> Option<Self> {
        let renamed = |column: &CellColumn| column.renamed(&on_one_line(trim(column.name())));
        let mut columns: Vec<_> = table.columns.iter().map(renamed).collect();
        columns.retain(|column| !is_row_numbers(column));
        let is_read = table.dialect.is_some() || columns.iter().all(|c| c.unread_type().is_none());
        if table.rows == 0 && is_read {
            let cause = format!("{} has no rows", table.name);
            report.add(span, cause, "give it a header, and at least one row below that");
            return None;
        }
        doubts::of_rows(table, report);
        let is_idle = |column: &mut CellColumn| {
            (column.is_index() && !is_used(column.name()))
                || column.name().starts_with(PANDAS_INDEX)
        };
        let idle: Vec<_> = columns.extract_if(.., is_idle).collect();
        // `set_index(drop=False)` leaves a copy among the columns.
        let is_copy = |index: &CellColumn| {
            index.len() > 0 && columns.iter().any(|column| column.cells().eq(index.cells()))
        };
        for index in idle.iter().filter(|index| !is_copy(index)) {
            doubts::of_idle_index(table, index, span, report);
        }
        Some(Self { table, columns, span })
    }

    /// Takes the column of a name, in any letter case.
    pub fn named(&mut self, name: &str) -> Result<CellColumn, Mistake> {
        let found = find_name(name, self.columns.iter().map(CellColumn::name));
        let spelt = found.map(|index| self.columns[index].name().to_owned());
        self.take(name, |column| match &spelt {
            Some(spelt) => column == spelt,
            None => column.eq_ignore_ascii_case(name),
        })
    }

    /// Takes the one column that stands for `name`.
    fn take(&mut self, name: &str, is_it: impl Fn(&str) -> bool) -> Result<CellColumn, Mistake> {
        let mut found: Vec<_> =
            self.columns.extract_if(.., |column| is_it(column.name())).collect();
        let (table, shown) = (&self.table.name, excerpt(name));
        if found.len() > 1 {
            let all = listing(found.iter().map(CellColumn::name));
            let cause = format!("{table} has more than one column for `{shown}`: {all}");
            return Err(Mistake::new(cause, "keep one of them"));
        }
        let Some(column) = found.pop() else {
            let names = || self.table.columns.iter().map(CellColumn::name);
            let fix = unknown("column", name, respelling(name, names()), &listing(names())).fix;
            return Err(Mistake::new(format!("{table} has no column `{shown}`"), fix));
        };
        if let Some(kind) = column.unread_type() {
            let cause = format!("the column `{shown}` of {table} is of the type {kind}");
            return Err(Mistake::new(cause, "convert it to numbers in SI units, or to text"));
        }
        let is_long = |text: Option<&str>| text.is_some_and(|it| it.len() > limits::CELL_BYTES);
        // What an earlier release stored is read whatever its size.
        let long = column.text_cells().position(is_long).filter(|_| !self.table.is_canonical);
        long.map_or(Ok(column), |row| Err(cell_too_long(&self.table.place(row, name))))
    }

    /// Takes the column of each input, and reads it. The settings come in the inputs' order.
    pub fn settings(
        &mut self,
        mut listed: Vec<(Input, Span)>,
        vocabulary: &Arc<Vocabulary>,
        report: &mut Reporter,
    ) -> (Vec<Setting>, Marks) {
        listed.sort();
        listed.dedup();
        let column = |(input, span): (Input, Span)| {
            let column =
                self.take(input.name(), |name| vocabulary.find(name).as_ref() == Some(&input));
            report.take(column.map_err(|mistake| mistake.at(span))).map(|column| (input, column))
        };
        let columns: Vec<_> = listed.into_iter().filter_map(column).collect();
        let numbers = columns.iter().filter(|(input, _)| input.quantity() != Quantity::Name);
        let marks = numbers.fold(Marks::of(self.table), |marks, (_, column)| marks.seeing(column));
        let read = |(input, column)| {
            Setting::of_column(input, &column, (self.table, marks), self.span, vocabulary, report)
        };
        (columns.into_iter().filter_map(read).collect(), marks)
    }
}

/// Whether a column is an empty one at a sheet's edge, or the row numbers that pandas or R add.
fn is_row_numbers(column: &CellColumn) -> bool {
    let name = column.name();
    let is_number = |cell| match cell {
        Cell::Text(text) => text.parse::<u64>().is_ok(),
        _ => matches!(cell, Cell::Null | Cell::Whole(_)),
    };
    (name.is_empty() || name.starts_with("Unnamed: ") || name.starts_with(PANDAS_INDEX))
        && column.cells().all(is_number)
}

/// The mistake of a header such as `Ts (us)`, if this is one. Without the unit, its cells would be
/// taken for seconds.
pub(super) fn unit_in_header(name: &str) -> Option<Mistake> {
    let (quantity, unit) = name.strip_suffix([')', ']'])?.split_once(['(', '['])?;
    let (quantity, unit) = (excerpt(trim(quantity)), excerpt(unit));
    Some(Mistake::new(
        format!("the column `{}` has a unit in its name", excerpt(name)),
        format!("name it `{quantity}`, and write the unit in each cell, as in 10 {unit}"),
    ))
}
