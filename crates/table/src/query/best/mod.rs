//! The best row of each group, or its Pareto front; or the same of designs, by their worst cases.

mod answer;
mod cautions;
mod designs;
mod nearest;
mod question;
mod search;
mod worst_case;

use anyhow::Result;
use sensweep_model::Column;

pub use answer::Answer;
pub use question::Question;

use self::cautions::WinnerRow;
use self::designs::Designs;
use self::nearest::Miss;
use super::overview;
use crate::read::{Remark, TableColumn};

/// Every design of a question, for a figure to choose among. Rows are positions in the table.
#[doc(hidden)]
pub struct WorstCases {
    /// The columns that count with their worst values, with the objectives first.
    pub watched: Vec<String>,
    /// The columns that settle ties.
    pub deciding: Vec<String>,
    /// The designs.
    pub designs: Vec<DesignRows>,
    /// What to know of the cases.
    pub remarks: Vec<Remark>,
}

/// The rows that stand for a design.
#[doc(hidden)]
pub struct DesignRows {
    /// Whether it holds in every case.
    pub is_feasible: bool,
    /// The row that has its values of the deciding columns.
    pub first: usize,
    /// For each watched column, the row in which that is worst.
    pub worst: Vec<usize>,
}

impl<'a> Question<'a> {
    /// Searches the table.
    pub fn answer(&self) -> Result<Answer<'a>> {
        let Some(cases) = &self.cases else {
            let search::Search { winners, infeasible } = self.search()?;
            let rows = winners.iter().enumerate().map(|(winner, &row)| WinnerRow { winner, row });
            let rows = Vec::from_iter(rows);
            let misses = Vec::from_iter(infeasible.into_iter().map(Miss::Row));
            return self.judged(winners, &rows, nearest::explain(self, &misses)?);
        };
        let designs = Designs::of(self, cases)?;
        let winners = designs.winners()?;
        let rows = designs.rows_of(&winners)?;
        let printed = winners.iter().map(|&design| designs.worst(design)[0].at.row).collect();
        let mut answer = self.judged(printed, &rows, designs.explain()?)?;
        answer.remarks.extend(designs.remarks(&rows)?);
        for (at, watched) in designs.watched.iter().enumerate() {
            let value = |&design: &usize| watched.sign * designs.worst(design)[at].cost;
            answer.add_worst(watched.column, winners.iter().map(value).collect());
        }
        Ok(answer)
    }

    fn judged(
        &self,
        winners: Vec<usize>,
        rows: &[WinnerRow],
        infeasible: Vec<String>,
    ) -> Result<Answer<'a>> {
        let is_exact = cautions::are_exact(self.table, rows)?;
        Ok(Answer {
            table: self.table,
            method: self.table.built_in(Column::Method).filter(|_| !is_exact),
            remarks: cautions::all(self, rows)?,
            worst: Vec::new(),
            winners,
            infeasible,
        })
    }

    /// Its designs, if it asks for the worst case.
    #[doc(hidden)]
    pub fn worst_cases(&self) -> Result<Option<WorstCases>> {
        let Some(cases) = &self.cases else { return Ok(None) };
        let designs = Designs::of(self, cases)?;
        let rows = designs.all.iter().enumerate().map(|(at, design)| DesignRows {
            is_feasible: designs.is_feasible(design),
            first: design.first.row,
            worst: designs.worst(at).iter().map(|worst| worst.at.row).collect(),
        });
        Ok(Some(WorstCases {
            watched: designs.watched.iter().map(|it| it.column.name.clone()).collect(),
            deciding: designs.deciding().iter().map(|column| column.name.clone()).collect(),
            designs: rows.collect(),
            remarks: designs.remarks(&designs.rows_of(&designs.winners()?)?)?,
        }))
    }

    /// The columns to show by default: the groups', and then the usual ones with those that the
    /// question names.
    pub fn headline(&self) -> Result<Vec<&'a TableColumn>> {
        let objectives = self.objectives.iter().map(|objective| objective.column);
        let axes = self.cases.iter().flat_map(|cases| cases.axes.iter().copied());
        let named: Vec<_> = objectives.chain(self.filter.columns()).chain(axes).collect();
        let mut columns = overview::design(self.table, &named)?;
        columns.retain(|column| !self.per.contains(column));
        Ok([self.per.clone(), columns].concat())
    }
}
