//! Gathers a table's rows into designs, each with its worst values, in one pass.
//!
//! The *cases* are the values of the axes that a user does not control. A *design* is the rows
//! that agree in all the sweep's other axes, and lies within one group. It is feasible if each of its rows is, and it has
//! every case that its group has.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, ensure};
use sensweep_grid::{Comparison, Partition};
use sensweep_model::Column;

use super::nearest::Shortfall;
use super::question::{Cases, Contenders, Question};
use super::search::Numbering;
use crate::format::Kind;
use crate::read::{Role, TableColumn};
use crate::text::printable;

/// A column that counts with its worst value.
pub struct Watched<'a> {
    pub column: &'a TableColumn,
    /// Turns the value into a cost.
    pub sign: f64,
    /// Its place among the objectives, and then the tested columns.
    at: usize,
}

/// A row, with the number of its case. Of rows that are as bad, the first case counts.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct CaseRow {
    pub case: u64,
    pub row: usize,
}

/// A design's greatest cost in a watched column.
#[derive(Clone, Copy)]
pub struct Worst {
    pub cost: f64,
    pub at: CaseRow,
}

pub struct Design {
    pub group: usize,
    pub number: u64,
    pub cases: u64,
    /// Designs are compared in this row's values of their own axes.
    pub first: CaseRow,
    /// The row that is farthest from feasible, if any is not.
    pub miss: Option<(Shortfall, CaseRow)>,
}

pub struct Group {
    pub first_row: usize,
    pub cases: u64,
}

/// Where a row belongs.
#[derive(Clone, Copy)]
pub struct Member {
    pub group: usize,
    pub design: u64,
    pub at: CaseRow,
}

pub struct Designs<'q> {
    pub question: &'q Question<'q>,
    pub cases: &'q Cases<'q>,
    /// The objectives first.
    pub watched: Vec<Watched<'q>>,
    pub groups: Vec<Group>,
    pub all: Vec<Design>,
    /// For one design after another, one for each watched column.
    worst: Vec<Worst>,
    /// Each row's index in the sweep, unless that is its position.
    places: Option<Vec<u64>>,
}

impl<'q> Designs<'q> {
    pub fn of(question: &'q Question<'q>, cases: &'q Cases<'q>) -> Result<Self> {
        for column in &question.per {
            ensure!(
                !cases.has_axis(column),
                "`{}` is under both --per and --worst-over; keep one of the two",
                printable(&column.name)
            );
        }
        let table = question.table;
        let every_row = || Vec::from_iter(0..table.rows() as usize);
        let places = (!table.is_in_sweep_order())
            .then(|| table.places(cases.partition.sweep(), &every_row()));
        let (watched, (groups, all, worst)) = (watched(question, cases), Default::default());
        let empty =
            Self { question, cases, watched, groups, all, worst, places: places.transpose()? };
        empty.gathered()
    }

    fn gathered(self) -> Result<Self> {
        let (mut groups, mut all, mut worst) = (Vec::new(), Vec::<Design>::new(), Vec::new());
        let (mut numbers, mut latest) = (HashMap::new(), 0);
        let (mut met, mut is_split) = (CasesMet::default(), false);
        let may_repeat = self.places.is_some() || self.cases.partition.has_repeats();
        let mut counted = may_repeat.then(HashSet::new);
        self.each_row(|rows, row, Member { group, design, at }, standing| {
            if group == groups.len() {
                groups.push(Group { first_row: at.row, cases: 0 });
            }
            let Some(is_feasible) = standing else { return };
            groups[group].cases += u64::from(met.insert(group, at.case));

            // In a grid's order, a row is nearly always of the last row's design or of the next.
            let is_it = |&it: &usize| {
                all.get(it).is_some_and(|known| (known.group, known.number) == (group, design))
            };
            let guess = [latest, latest + 1].into_iter().find(is_it);
            latest = guess.unwrap_or_else(|| *numbers.entry(design).or_insert(all.len()));
            is_split |= all.get(latest).is_some_and(|known| known.group != group);
            if latest == all.len() {
                all.push(Design { group, number: design, cases: 0, first: at, miss: None });
                worst.extend(self.watched.iter().map(|_| Worst { cost: f64::NEG_INFINITY, at }));
            }
            let is_new = counted.as_mut().is_none_or(|it| it.insert((latest, at.case)));
            let shortfall = (!is_feasible).then(|| Shortfall::of(&self.question.filter, rows, row));
            all[latest].add(at, is_new, shortfall);
            for (column, worst) in
                self.watched.iter().zip(&mut worst[latest * self.watched.len()..])
            {
                column.cost(rows, row).inspect(|&cost| worst.raise(Worst { cost, at }));
            }
        })?;
        ensure!(
            !is_split,
            "a column of --per changes with the axes of --worst-over, and would part a design from its \
             worst case; give --per only axes that you control"
        );
        Ok(Self { groups, all, worst, ..self })
    }

    /// Visits each row with whether it is feasible, or `None` if the conditions leave its case out.
    fn each_row(
        &self,
        mut visit: impl FnMut(&Contenders, usize, Member, Option<bool>),
    ) -> Result<()> {
        let (filter, choosing) = (&self.question.filter, self.choosing());
        let mut numbering = Numbering::default();
        self.question.each_row(&[], |rows, row, position, costs| {
            let member = self.member(numbering.of(rows.per, row), position);
            let is_chosen = choosing.iter().all(|&term| filter.meets(term, rows.tested, row));
            visit(rows, row, member, is_chosen.then_some(costs.is_some()));
        })
    }

    /// Visits the rows of the chosen cases again. It reads the table only if it must.
    pub fn each_member(&self, mut visit: impl FnMut(Member)) -> Result<()> {
        if self.question.per.is_empty() && self.choosing().is_empty() {
            (0..self.question.table.rows() as usize).for_each(|row| visit(self.member(0, row)));
            return Ok(());
        }
        self.each_row(|_, _, member, standing| standing.into_iter().for_each(|_| visit(member)))
    }

    fn member(&self, group: usize, row: usize) -> Member {
        let place = self.places.as_ref().map_or(row as u64, |places| places[row]);
        let (design, case) = self.cases.partition.of(place);
        Member { group, design, at: CaseRow { case, row } }
    }

    /// The conditions that choose the cases.
    fn choosing(&self) -> Vec<usize> {
        let terms = self.question.filter.terms();
        (0..terms.len()).filter(|&term| self.cases.has_axis(&terms[term].1)).collect()
    }

    /// A design's worst in each watched column.
    pub fn worst(&self, design: usize) -> &[Worst] {
        &self.worst[design * self.watched.len()..][..self.watched.len()]
    }

    pub fn lacks_a_case(&self, design: &Design) -> bool {
        design.cases < self.groups[design.group].cases
    }

    pub fn is_feasible(&self, design: &Design) -> bool {
        design.miss.is_none() && !self.lacks_a_case(design)
    }

    /// The columns that settle a tie between designs, in their order.
    pub fn deciding(&self) -> Vec<&'q TableColumn> {
        let mut columns = self.question.deciding();
        columns.retain(|column| self.cases.partition.is_of_design(&column.name));
        columns
    }
}

/// A bit for each case of each group, in words of 64.
#[derive(Default)]
struct CasesMet {
    words: HashMap<(usize, u64), u64>,
    /// A copy of the word that was used last, which spares most rows a look-up.
    latest: ((usize, u64), u64),
}

impl CasesMet {
    /// Says whether the case is new to the group.
    fn insert(&mut self, group: usize, case: u64) -> bool {
        let (key, bit) = ((group, case / 64), 1 << (case % 64));
        if self.latest.0 == key && self.latest.1 & bit != 0 {
            return false;
        }
        let word = self.words.entry(key).or_default();
        self.latest = (key, *word | bit);
        std::mem::replace(word, self.latest.1) & bit == 0
    }
}

impl Design {
    fn add(&mut self, at: CaseRow, is_new: bool, shortfall: Option<Shortfall>) {
        self.cases += u64::from(is_new);
        if at < self.first {
            self.first = at;
        }
        if let Some(own) = shortfall
            && self.miss.as_ref().is_none_or(|(most, then)| (&own, *then) > (most, at))
        {
            self.miss = Some((own, at));
        }
    }
}

impl Worst {
    fn raise(&mut self, other: Self) {
        if (other.cost, self.at) > (self.cost, other.at) {
            *self = other;
        }
    }
}

impl Watched<'_> {
    fn cost(&self, rows: &Contenders, row: usize) -> Option<f64> {
        let cells = rows.objectives.iter().chain(rows.tested).nth(self.at)?;
        Some(self.sign * cells.number(row)?)
    }
}

/// The objectives, and the results that conditions bound: the metrics, and any derived parameter.
/// A column's first bound says which of its values is the worst.
fn watched<'q>(question: &'q Question, cases: &Cases) -> Vec<Watched<'q>> {
    let objectives = question.objectives.iter().enumerate();
    let mut all =
        Vec::from_iter(objectives.map(|(at, it)| Watched { column: it.column, sign: it.sign, at }));
    for (at, (condition, column)) in (all.len()..).zip(question.filter.terms()) {
        let is_derived = column.built_in.is_some_and(Column::is_derivable)
            && !cases.has_axis(column)
            && !cases.partition.is_of_design(&column.name);
        let is_result = column.kind != Kind::Text && (column.role == Role::Metric || is_derived);
        if is_result && all.iter().all(|known| known.column != column) {
            let is_floor =
                matches!(condition.comparison(), Comparison::Greater | Comparison::GreaterOrEqual);
            all.push(Watched { column, sign: if is_floor { -1.0 } else { 1.0 }, at });
        }
    }
    all
}

impl Cases<'_> {
    fn has_axis(&self, column: &TableColumn) -> bool {
        self.axes.iter().any(|axis| Partition::is_same_axis(&axis.name, &column.name))
    }
}
