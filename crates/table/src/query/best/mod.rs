//! The best row of each group, or its Pareto front.

mod cautions;
mod nearest;
mod question;
mod search;

use std::fs::File;

use anyhow::Result;
use sensweep_grid::Tables;
use sensweep_model::Column;

pub use question::Question;

use super::overview;
use crate::format::PREFIX;
use crate::read::{Remark, Table, TableColumn};
use crate::text;
use crate::write::Format;

/// The footer key that marks a table of winners. Its value is the table that the rows came from.
const MARK: &str = "best_of";

/// What a [`Question`] has found.
#[non_exhaustive]
pub struct Answer<'a> {
    table: &'a Table,
    /// The positions of the winners, with the groups in the order in which they first occur.
    pub winners: Vec<usize>,
    /// The `method` column, if some winner's metrics are not exact.
    pub method: Option<&'a TableColumn>,
    /// What to know of the winners.
    pub remarks: Vec<Remark>,
    /// For each group without a feasible row, how near it comes to having one.
    pub infeasible: Vec<String>,
}

impl<'a> Question<'a> {
    /// Searches the table.
    pub fn answer(&self) -> Result<Answer<'a>> {
        let search::Search { winners, infeasible } = self.search()?;
        let is_exact = cautions::are_exact(self.table, &winners)?;
        Ok(Answer {
            table: self.table,
            method: self.table.built_in(Column::Method).filter(|_| !is_exact),
            remarks: cautions::all(self, &winners)?,
            infeasible: nearest::explain(self, &infeasible)?,
            winners,
        })
    }

    /// The columns to show by default: the groups', and then the usual ones with those that the
    /// question names.
    pub fn headline(&self) -> Result<Vec<&'a TableColumn>> {
        let objectives = self.objectives.iter().map(|objective| objective.column);
        let named: Vec<_> = objectives.chain(self.filter.columns()).collect();
        let mut columns = overview::design(self.table, &named)?;
        columns.retain(|column| !self.per.contains(column));
        Ok([self.per.clone(), columns].concat())
    }
}

impl Answer<'_> {
    /// Writes the winners with all their columns into an empty file, which is open for reading too.
    ///
    /// That table holds no sweep: it is not the sweep's result, and must not be extended or checked
    /// as one.
    pub fn write(&self, file: File) -> Result<File> {
        let rows = self.table.take_whole(&self.winners)?;
        let source = text::path(self.table.path());
        let kept = ["units", "groups"].map(|key| Some((key, self.table.value(key)?)));
        let pairs = kept.into_iter().flatten().chain([(MARK, &*source)]);
        let pairs = pairs.map(|(key, value)| (format!("{PREFIX}{key}"), value.to_owned()));
        let schema = rows.schema().as_ref().clone().with_metadata(pairs.collect());
        Format::any(&schema)?.write(file, &[rows], &Tables::new())
    }

    /// Whether a table is one that [`Self::write`] made.
    pub fn is_in(table: &Table) -> bool {
        table.value(MARK).is_some()
    }
}
