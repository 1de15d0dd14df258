//! Finds each group's front in one pass over the table, and settles ties in a second.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::Result;
use sensweep_model::Status;

use super::nearest::Shortfall;
use crate::inspect::front::{Front, ordinal};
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
        let mut fronts: Vec<_> = groups.into_iter().map(|g| g.front).collect();
        if fronts.iter_mut().any(Front::has_ties) {
            self.settle_ties(table, &mut numbering, &mut fronts)?;
        }
        Ok(Answer { winners: fronts.into_iter().flat_map(Front::into_items).collect(), infeasible })
    }

    /// Gives each tied point to the row with the smallest parameters, then labels. So the winner
    /// is the simplest design, and does not depend on the order of the rows.
    fn settle_ties(
        &self,
        table: &Table,
        numbering: &mut Numbering,
        fronts: &mut [Front<usize>],
    ) -> Result<()> {
        let with_role = |role| table.columns().iter().filter(move |column| column.role == role);
        let deciding: Vec<_> = with_role(Role::Parameter).chain(with_role(Role::Label)).collect();
        let mut holders: HashMap<(usize, usize), Vec<u8>> = HashMap::new();
        let mut key = Vec::new();
        self.each_row(table, &deciding, |rows, row, position, costs| {
            let Some(costs) = costs else { return };
            let group = numbering.of(rows.per, row);
            if let Some((place, winner)) = fronts.get_mut(group).and_then(|f| f.tie_at(costs)) {
                encode(rows.extra, row, &mut key);
                if holders.get(&(group, place)).is_none_or(|held| key < *held) {
                    holders.insert((group, place), key.clone());
                    *winner = position;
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
    numbers: HashMap<Rc<[u8]>, usize>,
    keys: Vec<Rc<[u8]>>,
    latest: usize,
    scratch: Vec<u8>,
}

impl Numbering {
    fn of(&mut self, cells: &[Cells], row: usize) -> usize {
        encode(cells, row, &mut self.scratch);
        let key = self.scratch.as_slice();
        // In a grid's order, a row is nearly always in the group of the last row or in the next.
        let is_it = |number: &usize| self.keys.get(*number).is_some_and(|known| **known == *key);
        let guess = [self.latest, self.latest + 1].into_iter().find(is_it);
        self.latest = guess.or_else(|| self.numbers.get(key).copied()).unwrap_or_else(|| {
            let key = Rc::<[u8]>::from(key);
            self.numbers.insert(key.clone(), self.keys.len());
            self.keys.push(key);
            self.keys.len() - 1
        });
        self.latest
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
