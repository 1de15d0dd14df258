//! Explains a group that has no feasible row, by the row or the design that comes nearest.

use anyhow::Result;
use sensweep_model::{Cell, Column, Parameter};

use super::question::{Contenders, Question};
use crate::query::columns::is_band;
use crate::query::overview::{Identity, setting};
use crate::read::{Cells, Filter, Role, TableColumn};
use crate::text::{plain, printable};

/// How far a row is from feasible. Earlier fields count first.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Shortfall {
    not_ok: bool,
    /// Conditions missed on labels and parameters: those say which designs the question is about.
    out_of_scope: u16,
    /// Nulls among the objectives and the tested values.
    nulls: u16,
    missed: u16,
    /// The sum of the missed conditions' gaps, relative to the values and then absolute. In
    /// single precision, rounding decides nothing.
    gaps: (f32, f32),
}

impl Shortfall {
    pub fn of(filter: &Filter, rows: &Contenders, row: usize) -> Self {
        let is_null = |cells: &&Cells| cells.get(row) == Cell::Null;
        let mut shortfall = Self {
            not_ok: !rows.is_ok(row),
            nulls: rows.objectives.iter().chain(rows.tested).filter(is_null).count() as u16,
            ..Self::default()
        };
        for (term, (relative, absolute)) in misses(filter, rows, row) {
            let role = filter.terms()[term].1.role;
            shortfall.out_of_scope += u16::from(matches!(role, Role::Label | Role::Parameter));
            shortfall.missed += 1;
            shortfall.gaps =
                (shortfall.gaps.0 + relative as f32, shortfall.gaps.1 + absolute as f32);
        }
        shortfall
    }

    pub fn is_out_of_scope(&self) -> bool {
        self.out_of_scope > 0
    }
}

/// The conditions that a row misses, each with its relative and its absolute gap.
fn misses<'a>(
    filter: &'a Filter,
    rows: &'a Contenders,
    row: usize,
) -> impl Iterator<Item = (usize, (f64, f64))> + 'a {
    /// The relative gap between two numbers is at most 2.
    const UNMEASURABLE: (f64, f64) = (3.0, 0.0);
    let missed = (0..filter.terms().len()).filter(move |&t| !filter.meets(t, rows.tested, row));
    missed.map(move |term| {
        let numbers = rows.tested[term].number(row).zip(filter.bound(term, rows.tested, row));
        let gap = numbers.filter(|(value, _)| value.is_finite()).map(|(value, threshold)| {
            let gap = (value - threshold).abs();
            (gap / value.abs().max(threshold.abs()).max(f64::MIN_POSITIVE), gap)
        });
        (term, gap.unwrap_or(UNMEASURABLE))
    })
}

/// What comes nearest to being feasible in a group, by positions in the table.
#[derive(Clone, Copy)]
pub enum Miss {
    Row(usize),
    /// A design, by the row that it fails in.
    Case(usize),
    /// A design that fails in none, by one of its rows and one of a case that it lacks.
    Lack {
        own: usize,
        other: usize,
    },
}

/// A message for each group.
pub fn explain(question: &Question, misses: &[Miss]) -> Result<Vec<String>> {
    let table = question.table;
    if misses.is_empty() {
        return Ok(Vec::new());
    }
    let (nearest, of_cases): (Vec<_>, Vec<_>) = (misses.iter())
        .map(|miss| match *miss {
            Miss::Row(row) | Miss::Case(row) => (row, row),
            Miss::Lack { own, other } => (own, other),
        })
        .unzip();
    let jobs = Identity::of(table)?.without_constants().describe(table, &nearest)?;
    let band = table.built_in(Column::Parameter(Parameter::Band));
    let batch = table.take(&[question.columns(), band.into_iter().collect()].concat(), &nearest)?;
    let rows = question.split(batch.columns());
    let axes = question.cases.as_ref().map_or(&[][..], |cases| &cases.axes);
    let cases = table.take(axes, &of_cases)?;
    let message = |(row, job): (usize, String)| {
        let settings = |columns: &[&TableColumn], cells: &[Cells]| {
            let each = columns.iter().zip(cells).map(|(it, cells)| setting(it, cells.get(row)));
            Vec::from_iter(each).join(" ")
        };
        let (group, case) = (settings(&question.per, rows.per), settings(axes, cases.columns()));
        let scope = if group.is_empty() { group } else { format!(" for {group}") };
        let reasons = match rows.is_ok(row) {
            true => reasons(question, &rows, row).join(", and "),
            false => "has a status other than `ok`".to_owned(),
        };
        let (thing, why) = match misses[row] {
            Miss::Row(_) if !rows.is_ok(row) => {
                return format!("no feasible row{scope}: no row has status `ok`");
            }
            Miss::Row(_) => ("row", reasons),
            Miss::Case(_) => ("design", format!("fails in the case {case}, where it {reasons}")),
            Miss::Lack { .. } => ("design", format!("lacks the case {case}, which another has")),
        };
        format!("no feasible {thing}{scope}: the nearest {why}\n    {job}")
    };
    Ok(jobs.into_iter().enumerate().map(message).collect())
}

/// What keeps a row out, with the narrowest miss first. The extra column is `band`.
fn reasons(question: &Question, rows: &Contenders, row: usize) -> Vec<String> {
    let filter = &question.filter;
    let has_band = rows.extra.first().is_some_and(|band| is_band(band.get(row)));
    let differs = |column: &TableColumn| has_band && column.may_differ_by_channel();
    let mut missed: Vec<_> = misses(filter, rows, row).collect();
    missed.sort_by(|(_, a), (_, b)| a.0.total_cmp(&b.0));
    let conditions = missed.into_iter().map(|(term, (gap, _))| {
        /// Below this relative gap, a rounded value could seem to meet the condition.
        const HAIRLINE: f64 = 1e-5;
        let (condition, column) = &filter.terms()[term];
        let unit = column.quantity.map_or("", |quantity| quantity.unit());
        let condition = printable(&condition.to_string()).into_owned();
        let value = match rows.tested[term].get(row) {
            Cell::Null if differs(column) => {
                return format!("cannot meet `{condition}`, as its channels differ in that");
            }
            Cell::Null => "null".to_owned(),
            Cell::Real(number) if gap < HAIRLINE => format!("{} {unit}", plain(number)),
            cell => format!("{} {unit}", column.brief(cell)),
        };
        format!("misses `{condition}` with {}", value.trim_end())
    });
    let objectives = question.objectives.iter().zip(rows.objectives);
    let nulls = objectives.filter(|(_, cells)| cells.number(row).is_none());
    let nulls = nulls.map(|(objective, _)| {
        let why = if differs(objective.column) { ", as its channels differ in that" } else { "" };
        format!("has null for `{}`{why}", printable(&objective.column.name))
    });
    conditions.chain(nulls).collect()
}
