//! What is to be best, among which rows, and for each of what.

use anyhow::{Context, Result, bail, ensure};
use sensweep_grid::Partition;
use sensweep_model::{Column, Status};

use crate::format::Kind;
use crate::read::{Bins, Cells, Closeness, Filter, Role, Table, TableColumn};
use crate::text::{self, printable};

/// A column to make small or large.
pub struct Objective<'a> {
    pub column: &'a TableColumn,
    /// Turns the value into a cost: 1 to minimize, −1 to maximize.
    pub sign: f64,
}

/// The axes that a user does not control.
pub struct Cases<'a> {
    pub axes: Vec<&'a TableColumn>,
    pub partition: Partition,
}

/// A search for the best row of each group, or for its Pareto front.
pub struct Question<'a> {
    pub(super) table: &'a Table,
    pub(super) objectives: Vec<Objective<'a>>,
    pub(super) filter: Filter,
    pub(super) per: Vec<&'a TableColumn>,
    /// Those of each of `per` that holds floats.
    pub(super) bins: Vec<Option<Bins>>,
    pub(super) cases: Option<Cases<'a>>,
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
        let (filter, per, bins, cases) = Default::default();
        Ok(Self { table, objectives, filter, per, bins, cases })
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

    /// Asks for the design that is best in its worst case, where these axes of the table's sweep
    /// make the cases. A design is the rows that agree in all its other axes.
    pub fn worst_over(self, axes: &[String]) -> Result<Self> {
        if axes.is_empty() {
            return Ok(Self { cases: None, ..self });
        }
        let axes = self.table.resolve_all(axes)?;
        let names = Vec::from_iter(axes.iter().map(|axis| &*axis.name));
        let sweep = self.table.sweep().context("--worst-over needs the sweep's axes")?;
        let partition = Partition::new(sweep, &names).context("--worst-over")?;
        Ok(Self { cases: Some(Cases { axes, partition }), ..self })
    }

    pub(super) fn closeness(&self) -> Result<Vec<Closeness>> {
        self.objectives.iter().map(|goal| self.table.closeness(goal.column)).collect()
    }

    /// The columns that settle a tie: the parameters, and then the labels.
    pub(super) fn deciding(&self) -> Vec<&'a TableColumn> {
        let with_role = |role| self.table.columns().iter().filter(move |it| it.role == role);
        with_role(Role::Parameter).chain(with_role(Role::Label)).collect()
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
