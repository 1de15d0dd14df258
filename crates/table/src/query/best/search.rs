//! Finds each group's front in one pass over the table, and settles ties in a second.

use std::collections::HashMap;
use std::rc::Rc;

use anyhow::Result;
use sensweep_model::Cell;

use super::nearest::Shortfall;
use super::question::{Contenders, Question};
use crate::query::front::{Front, ordinal};
use crate::query::winners::Winners;
use crate::read::{Cells, Filter, TableColumn};

/// Rows of the table, with the groups in the order in which they first occur.
pub struct Search {
    pub winners: Vec<usize>,
    /// For each group without a winner, the row that came nearest to being one.
    pub infeasible: Vec<usize>,
}

struct Contest<'a> {
    front: Front<'a, usize>,
    /// Kept up only until a feasible row turns up.
    nearest: Option<(Shortfall, usize)>,
    is_feasible: bool,
}

impl Question<'_> {
    pub(super) fn search(&self) -> Result<Search> {
        let closeness = self.closeness()?;
        let (mut groups, mut numbering) = (Vec::new(), Numbering::default());
        self.each_row(&[], |rows, row, position, costs| {
            let number = numbering.of(rows.per, row);
            if number == groups.len() {
                let front = Front::new(&closeness);
                groups.push(Contest { front, nearest: None, is_feasible: false });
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
        let mut fronts: Vec<_> = groups.into_iter().map(|group| Winners::of(group.front)).collect();
        if fronts.iter().any(Winners::may_have_ties) {
            self.settle_ties(&mut numbering, &mut fronts)?;
        }
        Ok(Search {
            winners: fronts.into_iter().flat_map(Winners::into_items).collect(),
            infeasible,
        })
    }

    /// Gives each tied point to the row with the smallest parameters, then labels. So the winner
    /// is the simplest design, and does not depend on the order of the rows.
    fn settle_ties(&self, numbering: &mut Numbering, fronts: &mut [Winners<usize>]) -> Result<()> {
        let mut holders: HashMap<(usize, usize), Vec<u8>> = HashMap::new();
        let mut key = Vec::new();
        self.each_row(&self.deciding(), |rows, row, position, costs| {
            let Some(costs) = costs else { return };
            let group = numbering.of(rows.per, row);
            if let Some((place, winner)) =
                fronts.get_mut(group).filter(|f| f.may_have_ties()).and_then(|f| f.tie_at(costs))
            {
                encode(rows.extra, row, &mut key);
                if holders.get(&(group, place)).is_none_or(|held| key < *held) {
                    holders.insert((group, place), key.clone());
                    *winner = position;
                }
            }
        })
    }

    /// Visits each row with its place in its batch and in the table, and its costs if feasible.
    pub(super) fn each_row(
        &self,
        extra: &[&TableColumn],
        mut visit: impl FnMut(&Contenders, usize, usize, Option<&[f64]>),
    ) -> Result<()> {
        let columns = [&self.columns(), extra].concat();
        let (mut start, mut costs) = (0, Vec::new());
        for batch in self.table.scan(&columns, &Filter::default())? {
            let batch = batch?;
            let mut cells = batch.columns().to_vec();
            for (cells, bins) in cells.iter_mut().zip(&self.bins) {
                *cells = bins.as_ref().map_or(cells.clone(), |bins| bins.apply(cells));
            }
            let rows = self.split(&cells);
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
pub struct Numbering {
    numbers: HashMap<Rc<[u8]>, usize>,
    keys: Vec<Rc<[u8]>>,
    latest: usize,
    scratch: Vec<u8>,
}

impl Numbering {
    pub fn of(&mut self, cells: &[Cells], row: usize) -> usize {
        if cells.is_empty() {
            return 0;
        }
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
pub fn encode(columns: &[Cells], row: usize, key: &mut Vec<u8>) {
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
