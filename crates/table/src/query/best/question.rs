//! What is to be best, among which rows, and for each of what.

use anyhow::{Result, bail, ensure};
use sensweep_model::{Column, Status};

use crate::format::Kind;
use crate::read::{Bins, Cells, Filter, Table, TableColumn};
use crate::text::{self, printable};

/// A column to make small or large.
pub struct Objective<'a> {
    pub column: &'a TableColumn,
    /// Turns the value into a cost: 1 to minimize, −1 to maximize.
    pub sign: f64,
}

/// A search for the best row of each group, or for its Pareto front.
pub struct Question<'a> {
    pub(super) table: &'a Table,
    pub(super) objectives: Vec<Objective<'a>>,
    pub(super) filter: Filter,
    pub(super) per: Vec<&'a TableColumn>,
    /// Those of each of `per` that holds floats.
    pub(super) bins: Vec<Option<Bins>>,
}

/// The columns that a question reads, for some rows.
pub struct Contenders<'a> {
    pub per: &'a [Cells],
    pub objectives: &'a [Cells],
    /// Those of [`Filter::columns`].
    pub tested: &'a [Cells],
    pub status: Option<&'a Cells>,
    pub extra: &'a [Cells],
}

impl Contenders<'_> {
    /// A table that was saved without its status has only nulls to show which rows failed.
    pub fn is_ok(&self, row: usize) -> bool {
        self.status.is_none_or(|status| status.text(row) == Some(Status::Ok.name()))
    }
}

impl<'a> Question<'a> {
    /// Asks for the best of all the table's rows by these columns, of which there is at least one.
    pub fn new(table: &'a Table, maximize: &[String], minimize: &[String]) -> Result<Self> {
        ensure!(table.rows() > 0, "{} has no rows", text::path(table.path()));
        let mut objectives: Vec<Objective> = Vec::new();
        for (names, sign) in [(maximize, -1.0), (minimize, 1.0)] {
            for column in table.resolve_all(names)? {
                let name = printable(&column.name);
                if column.kind == Kind::Text {
                    bail!(
                        "`{name}` is text, and has no best value; for an answer for each, use --per"
                    );
                }
                ensure!(
                    objectives.iter().all(|objective| objective.column != column),
                    "`{name}` is both maximized and minimized; keep one of the two"
                );
                objectives.push(Objective { column, sign });
            }
        }
        ensure!(!objectives.is_empty(), "name a column to maximize or to minimize");
        Ok(Self { table, objectives, filter: Filter::default(), per: Vec::new(), bins: Vec::new() })
    }

    /// Lets only the rows compete that meet these conditions.
    pub fn among(self, conditions: &[String]) -> Result<Self> {
        Ok(Self { filter: self.table.filter(conditions)?, ..self })
    }

    /// Asks separately for each combination of these columns' values.
    pub fn per(self, columns: &[String]) -> Result<Self> {
        let per = self.table.resolve_all(columns)?;
        let bins = per.iter().map(|column| self.table.bins(column)).collect::<Result<_>>()?;
        Ok(Self { per, bins, ..self })
    }

    /// The columns to read, in the order that [`Self::split`] expects.
    pub(super) fn columns(&self) -> Vec<&TableColumn> {
        (self.per.iter().copied())
            .chain(self.objectives.iter().map(|objective| objective.column))
            .chain(self.filter.columns())
            .chain(self.table.built_in(Column::Status))
            .collect()
    }

    pub(super) fn split<'c>(&self, cells: &'c [Cells]) -> Contenders<'c> {
        let (per, cells) = cells.split_at(self.per.len());
        let (objectives, cells) = cells.split_at(self.objectives.len());
        let (tested, cells) = cells.split_at(self.filter.columns().count());
        let has_status = self.table.built_in(Column::Status).is_some();
        let (status, extra) = cells.split_at(usize::from(has_status));
        Contenders { per, objectives, tested, status: status.first(), extra }
    }
}
