//! Finds each group's front in one pass over the table, and settles ties in a second.

use std::collections::HashMap;

use anyhow::Result;
use sensweep_model::Status;

use super::nearest::Shortfall;
use crate::inspect::front::{Front, Point, ordinal};
use crate::reader::{Cell, Cells, Column, Filter, Role, Table};

/// A column to make small or large.
pub struct Objective<'a> {
    pub column: &'a Column,
    /// Turns the value into a cost: 1 to minimize, −1 to maximize.
    pub sign: f64,
}

pub struct Question<'a> {
    pub objectives: Vec<Objective<'a>>,
    pub filter: Filter,
    pub per: Vec<&'a Column>,
}

/// Rows of the table, with the groups in the order in which they first occur.
pub struct Answer {
    pub winners: Vec<usize>,
    /// For each group without a winner, the row that came nearest to being one.
    pub infeasible: Vec<usize>,
}

struct Group {
    front: Front<usize>,
    /// Kept up only until a feasible row turns up.
    nearest: Option<(Shortfall, usize)>,
    is_feasible: bool,
}

/// The columns that a question reads, for some rows.
pub struct Rows<'a> {
    pub per: &'a [Cells],
    pub objectives: &'a [Cells],
    /// Those of [`Filter::columns`].
    pub tested: &'a [Cells],
    pub status: Option<&'a Cells>,
    extra: &'a [Cells],
}

impl Rows<'_> {
    /// A table that was saved without its status has only nulls to show which rows failed.
    pub fn is_ok(&self, row: usize) -> bool {
        self.status.is_none_or(|status| status.text(row) == Some(Status::Ok.name()))
    }
}

impl<'a> Question<'a> {
    /// The columns to read, in the order that [`Self::split`] expects.
    pub fn columns<'s>(&'s self, table: &'s Table) -> Vec<&'s Column> {
        (self.per.iter().copied())
            .chain(self.objectives.iter().map(|objective| objective.column))
            .chain(self.filter.columns())
            .chain(table.column("status"))
            .collect()
    }

    pub fn split<'c>(&self, table: &Table, cells: &'c [Cells]) -> Rows<'c> {
        let (per, cells) = cells.split_at(self.per.len());
        let (objectives, cells) = cells.split_at(self.objectives.len());
        let (tested, cells) = cells.split_at(self.filter.columns().count());
        let (status, extra) = cells.split_at(usize::from(table.column("status").is_some()));
        Rows { per, objectives, tested, status: status.first(), extra }
    }

    pub fn answer(&self, table: &Table) -> Result<Answer> {
        let (mut groups, mut numbering) = (Vec::new(), Numbering::default());
        self.each_row(table, &[], |rows, row, position, costs| {
            let number = numbering.of(rows.per, row);
            if number == groups.len() {
                groups.push(Group { front: Front::new(), nearest: None, is_feasible: false });
            }
            let group = &mut groups[number];
            if let Some(costs) = costs {
                group.front.offer(costs, || position);
                group.is_feasible = true;
            } else if !group.is_feasible {
                let shortfall = Shortfall::of(&self.filter, rows, row);
                if group.nearest.as_ref().is_none_or(|(least, _)| shortfall < *least) {
                    group.nearest = Some((shortfall, position));
                }
            }
        })?;
        let infeasible = groups.iter().filter(|group| !group.is_feasible);
        let infeasible = infeasible.filter_map(|group| Some(group.nearest.as_ref()?.1)).collect();
        let mut fronts: Vec<_> = groups.into_iter().map(|g| g.front.into_points()).collect();
        if fronts.iter().flatten().any(|point| point.tied) {
            self.settle_ties(table, &mut numbering, &mut fronts)?;
        }
        Ok(Answer { winners: fronts.iter().flatten().map(|p| p.item).collect(), infeasible })
    }

    /// Gives each tied point to the row with the smallest parameters, then labels. So the winner
    /// is the simplest design, and does not depend on the order of the rows.
    fn settle_ties(
        &self,
        table: &Table,
        numbering: &mut Numbering,
        fronts: &mut [Vec<Point<usize>>],
    ) -> Result<()> {
        let with_role = |role| table.columns().iter().filter(move |column| column.role == role);
        let deciding: Vec<_> = with_role(Role::Parameter).chain(with_role(Role::Label)).collect();
        let mut holders: HashMap<(usize, usize), Vec<u8>> = HashMap::new();
        let mut key = Vec::new();
        self.each_row(table, &deciding, |rows, row, position, costs| {
            let Some(costs) = costs else { return };
            let group = numbering.of(rows.per, row);
            let Some(front) = fronts.get_mut(group) else { return };
            let place = front.partition_point(|point| *point.costs < *costs);
            if let Some(point) = front.get_mut(place).filter(|p| p.tied && *p.costs == *costs) {
                encode(rows.extra, row, &mut key);
                if holders.get(&(group, place)).is_none_or(|held| key < *held) {
                    holders.insert((group, place), key.clone());
                    point.item = position;
                }
            }
        })
    }

    /// Visits each row with its place in its batch and in the table, and its costs if feasible.
    fn each_row(
        &self,
        table: &Table,
        extra: &[&Column],
        mut visit: impl FnMut(&Rows, usize, usize, Option<&[f64]>),
    ) -> Result<()> {
        let columns = [&self.columns(table), extra].concat();
        let (mut start, mut costs) = (0, Vec::new());
        for batch in table.scan(&columns, &Filter::default())? {
            let batch = batch?;
            let rows = self.split(table, batch.columns());
            for row in 0..batch.len() {
                costs.clear();
                if rows.is_ok(row) && self.filter.passes(rows.tested, row) {
                    let values = rows.objectives.iter().zip(&self.objectives);
                    costs.extend(values.map_while(|(cells, o)| Some(o.sign * cells.number(row)?)));
                }
                let is_feasible = costs.len() == self.objectives.len();
                visit(&rows, row, start + row, is_feasible.then_some(&costs));
            }
            start += batch.len();
        }
        Ok(())
    }
}

/// Numbers the groups in the order in which they are met.
#[derive(Default)]
struct Numbering {
    numbers: HashMap<Vec<u8>, usize>,
    key: Vec<u8>,
    /// Neighbouring rows are often in one group.
    previous: Option<usize>,
    previous_key: Vec<u8>,
}

impl Numbering {
    fn of(&mut self, cells: &[Cells], row: usize) -> usize {
        encode(cells, row, &mut self.key);
        if let Some(number) = self.previous.filter(|_| self.key == self.previous_key) {
            return number;
        }
        let number = self.numbers.get(&self.key).copied().unwrap_or_else(|| {
            self.numbers.insert(self.key.clone(), self.numbers.len());
            self.numbers.len() - 1
        });
        self.previous = Some(number);
        std::mem::swap(&mut self.key, &mut self.previous_key);
        number
    }
}

/// Writes a row as bytes that sort as its values do, with null first.
fn encode(columns: &[Cells], row: usize, key: &mut Vec<u8>) {
    key.clear();
    for cells in columns {
        let cell = cells.get(row);
        key.push(u8::from(cell != Cell::Null));
        if let Cell::Text(text) = cell {
            // No byte of UTF-8 is 255, so shifting them frees 0 to end the text.
            key.extend(text.bytes().map(|byte| byte + 1).chain([0]));
        } else if let Some(number) = cells.number(row) {
            key.extend(ordinal(number).to_be_bytes());
        }
    }
}
