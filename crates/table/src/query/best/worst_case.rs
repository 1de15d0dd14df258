//! Finds the best designs by their worst values, and explains a group that has none.

use std::collections::{BTreeMap, HashMap, HashSet};

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64;

use super::cautions::{self, WinnerRow};
use super::designs::{Design, Designs};
use super::nearest::{self, Miss};
use super::search::encode;
use crate::query::front::Front;
use crate::query::winners::Winners;
use crate::read::Remark;
use crate::text::{counted, printable};

/// Of a winner with more cases, about so many and its worst ones are looked at for cautions.
const MOST_LOOKED_AT: u64 = 1000;

impl Designs<'_> {
    /// The designs on each group's front. A tie goes to the least values of the design's own axes.
    pub fn winners(&self) -> Result<Vec<usize>> {
        let (closeness, mut costs) = (self.question.closeness()?, Vec::new());
        let feasible = || (0..self.all.len()).filter(|&design| self.is_feasible(&self.all[design]));
        let fill = |costs: &mut Vec<f64>, design| {
            costs.clear();
            costs.extend(self.worst(design)[..closeness.len()].iter().map(|worst| worst.cost));
        };
        let mut fronts: Vec<_> = self.groups.iter().map(|_| Front::new(&closeness)).collect();
        for design in feasible() {
            fill(&mut costs, design);
            fronts[self.all[design].group].offer(&costs, || design);
        }
        let mut fronts: Vec<_> = fronts.into_iter().map(Winners::of).collect();

        let tied = Vec::from_iter(feasible().filter(|&design| {
            let front = &mut fronts[self.all[design].group];
            fill(&mut costs, design);
            front.may_have_ties() && front.tie_at(&costs).is_some()
        }));
        let rows = Vec::from_iter(tied.iter().map(|&design| self.all[design].first.row));
        let values = self.question.table.take(&self.deciding(), &rows)?;
        let (mut holders, mut key) = (HashMap::new(), Vec::new());
        for (row, design) in tied.into_iter().enumerate() {
            let Design { group, number, .. } = self.all[design];
            fill(&mut costs, design);
            let Some((place, winner)) = fronts[group].tie_at(&costs) else { continue };
            encode(values.columns(), row, &mut key);
            key.extend(number.to_be_bytes());
            if holders.get(&(group, place)).is_none_or(|held| key < *held) {
                holders.insert((group, place), key.clone());
                *winner = design;
            }
        }
        Ok(fronts.into_iter().flat_map(Winners::into_items).collect())
    }

    /// The rows of these designs, in order of their designs.
    pub fn rows_of(&self, winners: &[usize]) -> Result<Vec<WinnerRow>> {
        let mut rows = Vec::new();
        for (winner, &design) in winners.iter().enumerate() {
            rows.extend(self.worst(design).iter().map(|it| WinnerRow { winner, row: it.at.row }));
        }
        let sought = winners.iter().map(|&design| &self.all[design]).enumerate();
        let sought: BTreeMap<_, _> = sought.map(|it| ((it.1.number, it.1.group), it)).collect();
        self.each_member(|member| {
            if let Some(&(winner, design)) = sought.get(&(member.design, member.group))
                && xxh3_64(&member.at.case.to_le_bytes()) % design.cases < MOST_LOOKED_AT
            {
                rows.push(WinnerRow { winner, row: member.at.row });
            }
        })?;
        rows.sort_unstable();
        rows.dedup();
        Ok(rows)
    }

    /// What to know of the cases, given the rows of the winners.
    pub fn remarks(&self, winners: &[WinnerRow]) -> Result<Vec<Remark>> {
        let mut notes = Vec::new();
        let lacking = self.all.iter().filter(|design| self.lacks_a_case(design)).count();
        if lacking > 0 {
            let designs = counted(lacking as u64, "design");
            notes.push(format!("left out {designs} for lack of a case that another design has"));
        }
        let counts = || self.groups.iter().map(|group| group.cases).filter(|&cases| cases > 0);
        if counts().min() != counts().max() {
            notes.push("some groups have fewer cases than others, which flatters them".to_owned());
        }
        if !winners.is_empty() && self.groups.iter().all(|group| group.cases <= 1) {
            let axes = self.cases.axes.iter().map(|axis| format!("`{}`", printable(&axis.name)));
            let axes = Vec::from_iter(axes).join(" and ");
            notes.push(format!("there is only one case of {axes}, so it is the worst"));
        }
        notes.extend(cautions::retuning(self.question.table, self.cases, winners)?);
        Ok(notes.into_iter().map(Remark::Note).collect())
    }

    /// A message for each group without a feasible design.
    pub fn explain(&self) -> Result<Vec<String>> {
        let distance = |design: &Design| {
            let shortfall = design.miss.map(|(shortfall, _)| shortfall);
            let is_out_of_scope = shortfall.is_some_and(|it| it.is_out_of_scope());
            (is_out_of_scope, self.lacks_a_case(design), shortfall)
        };
        let mut nearest: Vec<Option<&Design>> = vec![None; self.groups.len()];
        for design in &self.all {
            let least = &mut nearest[design.group];
            if least.is_none_or(|it| (distance(design), design.number) < (distance(it), it.number))
            {
                *least = Some(design);
            }
        }
        let lacking = nearest.iter().flatten().filter(|design| design.miss.is_none());
        let lacked = self.lacked(lacking.copied().filter(|design| self.lacks_a_case(design)))?;
        let miss = |(group, design): (usize, &Option<&Design>)| match design {
            None => Some(Miss::Row(self.groups[group].first_row)),
            Some(Design { miss: Some((_, at)), .. }) => Some(Miss::Case(at.row)),
            Some(design) => Some(Miss::Lack { own: design.first.row, other: *lacked.get(&group)? }),
        };
        let misses = Vec::from_iter(nearest.iter().enumerate().filter_map(miss));
        nearest::explain(self.question, &misses)
    }

    /// For the group of each of these designs, a row of the first case that the design lacks.
    fn lacked<'d>(
        &self,
        designs: impl Iterator<Item = &'d Design>,
    ) -> Result<HashMap<usize, usize>> {
        let sought: HashMap<_, _> = designs.map(|design| (design.group, design.number)).collect();
        let (mut own, mut all) = (HashSet::new(), BTreeMap::new());
        if !sought.is_empty() {
            self.each_member(|member| {
                let Some(&design) = sought.get(&member.group) else { return };
                all.entry((member.group, member.at.case)).or_insert(member.at.row);
                own.extend((design == member.design).then_some((member.group, member.at.case)));
            })?;
        }
        let lacked = all.into_iter().rev().filter(|(case, _)| !own.contains(case));
        Ok(lacked.map(|((group, _), row)| (group, row)).collect())
    }
}
