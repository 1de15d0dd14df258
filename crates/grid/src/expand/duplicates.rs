//! Warns of jobs that occur twice.
//!
//! A small sweep is walked whole. In a large one each dimension is walked alone, with the others at
//! their first value, since a repeat nearly always lies within one of them.

use std::collections::{BTreeSet, HashMap, HashSet};

use sensweep_model::{Inputs, Parameter, Value};

use super::definitions::{IGNORABLE, what_ignores, why_idle};
use super::diagram::{Diagram, Row};
use super::job_table::JobTable;
use super::lattice::{CaseGroup, Dimension, Lattice};
use crate::error::{Reporter, Span};
use crate::value::{Setting, magnitude};

/// The most jobs to look at in a whole sweep, and in one group beyond the ends of its cases.
const WALKED: u64 = 20_000;

/// All the jobs of a small sweep, or the landmarks of a large one.
pub(crate) fn sample(rows: &Diagram) -> impl Iterator<Item = Row> {
    let is_small = rows.len() <= WALKED;
    let indices = if is_small { (0..rows.len()).collect() } else { rows.landmarks(WALKED) };
    indices.into_iter().filter_map(|index| rows.row(index))
}

pub(crate) fn warn(lattice: &Lattice, rows: &Diagram, report: &mut Reporter) {
    let is_small = rows.len() <= WALKED;
    let (mut distinct, mut causes) = (HashSet::new(), Vec::new());
    if rows.len() > 1 && (is_small || lattice.vocabulary.defines_any()) {
        let mut axes: Vec<_> = lattice.grid().filter(|setting| setting.len() > 1).collect();
        for repeat in sample(rows).map(|row| row.job).filter(|job| !distinct.insert(job.id())) {
            axes.retain(|axis| {
                let why = why_idle(axis, &repeat).map(|why| causes.push((axis.span, why)));
                why.is_none()
            });
        }
    }
    let outcome = match rows.len() - distinct.len().max(1) as u64 {
        0 => return,
        repeats if is_small => format!("duplicate jobs ({repeats} of {} rows)", rows.len()),
        _ => "duplicate jobs".to_owned(),
    };
    let cause = |(index, dimension): (usize, &Dimension)| {
        let others = lattice.first_without(index);
        let cause = match dimension {
            Dimension::Grid(setting) => repeat_in_list(setting, others),
            Dimension::Group(group) => repeat_in_group(group, &others),
            Dimension::Table(table) => repeat_in_table(table, &others),
        };
        Some((dimension.span(), cause?))
    };
    causes.extend(lattice.dimensions.iter().enumerate().filter_map(cause));
    if causes.is_empty() && is_small {
        causes.push((Span::SWEEP, "different combinations come to the same inputs".to_owned()));
    }
    for (span, cause) in causes {
        report.warn(span, &format!("{outcome}: {cause}; each keeps its row"));
    }
}

/// Warns of a swept parameter that every job ignores. Those jobs differ in their ids alone.
pub(crate) fn warn_of_ignored(lattice: &Lattice, rows: &Diagram, report: &mut Reporter) {
    for &parameter in IGNORABLE {
        let settings = || lattice.settings().filter(|setting| setting.input == parameter);
        let mut values = settings().flat_map(|setting| setting.iter().map(|it| (it, setting.span)));
        let Some((first, span)) = values.next() else { continue };
        if values.all(|(value, _)| value == first) {
            continue;
        }
        let ignorers = sample(rows).map(|row| what_ignores(parameter, &row.job));
        if let Some(ignorers) = ignorers.collect::<Option<BTreeSet<_>>>() {
            let (name, ignorers) = (parameter.name(), ignorers.into_iter().collect::<Vec<_>>());
            let cause = format!("`{name}` does nothing to `{}`", ignorers.join("` or `"));
            report.warn(span, &format!("duplicate jobs: {cause}; each keeps its row"));
        }
    }
}

fn repeat_in_list(setting: &Setting, mut inputs: Inputs) -> Option<String> {
    let slot_time = inputs.job().value(Parameter::SlotTime).map_or(0.0, magnitude);
    // Two protocols, or two bands, may be the same but for their names.
    let mut identity = |index| match setting.get(index)? {
        Value::Name(_) => {
            setting.give(&mut inputs, index);
            Some(inputs.job().id().to_u128())
        }
        number => Some(magnitude(number.in_seconds(slot_time)).to_bits().into()),
    };
    let mut seen = HashMap::new();
    let (earlier, later) = (0..if setting.is_list() { setting.len() } else { 0 })
        .find_map(|index| Some((seen.insert(identity(index), index)?, index)))?;
    Some(match (setting.get(earlier)?, setting.get(later)?) {
        (Value::Name(earlier), Value::Name(later)) if earlier != later => {
            format!("`{earlier}` and `{later}` differ only in name")
        }
        _ => format!("`{}` holds {} more than once", setting.input.name(), setting.describe(later)),
    })
}

fn repeat_in_group(group: &CaseGroup, others: &Inputs) -> Option<String> {
    let each = (WALKED / group.cases.len() as u64).max(1);
    let mut seen = HashMap::new();
    for case in &group.cases {
        // Ranges in two cases most often overlap at their ends.
        let last = case.size() - 1;
        for index in (0..last.min(each)).chain([last]) {
            let mut inputs = others.clone();
            case.give(&mut inputs, index);
            if let Some(earlier) = seen.insert(inputs.job().id(), &case.label) {
                let (label, name) = (&case.label, &group.name);
                return Some(match earlier == label {
                    true => format!("case `{label}` of `{name}` repeats a value"),
                    false => format!("cases `{earlier}` and `{label}` of `{name}` share a job"),
                });
            }
        }
    }
    None
}

fn repeat_in_table(table: &JobTable, others: &Inputs) -> Option<String> {
    // A long table is compared by its cells, which is quicker than making its jobs.
    let identity = |row| match table.rows.len() as u64 <= WALKED {
        true => {
            let mut inputs = others.clone();
            table.give(&mut inputs, row);
            inputs.job().id().to_u128() as u64
        }
        false => table.fingerprint(row, |_| true),
    };
    let mut seen = HashMap::new();
    let rows = (table.rows.iter().map(|&row| row as usize))
        .find_map(|row| Some([seen.insert(identity(row), row)?, row]))?;
    let [earlier, later] = rows.map(|row| table.cells.row_number(row));
    Some(format!("rows {earlier} and {later} of {} are the same job", table.cells.name))
}
