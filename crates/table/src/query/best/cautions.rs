//! What to know of the winners before building one.

use std::cell::LazyCell;

use anyhow::Result;
use sensweep_model::{Cell, Column, Job, Method, Parameter, Protocol, Sends, Solver, Test};

use super::question::Question;
use crate::query::columns::is_band;
use crate::read::{Remark, Table};
use crate::text::{counted, printable};

/// A stage that alarms this often on a vacant channel does so all but always.
const ALWAYS: f64 = 0.99;

/// Those of these rows that pass a test of some built-in columns. An absent one is null.
fn passing<const N: usize>(
    table: &Table,
    rows: &[usize],
    columns: [Column; N],
    test: impl Fn([Cell; N]) -> bool,
) -> Result<Vec<usize>> {
    let taken = columns.map(|column| table.built_in(column).map(|it| table.take(&[it], rows)));
    let taken = taken.into_iter().map(Option::transpose).collect::<Result<Vec<_>>>()?;
    let cell = |at: usize, row| taken[at].as_ref().map_or(Cell::Null, |it| it.column(0).get(row));
    let passes = |&row: &usize| test(std::array::from_fn(|at| cell(at, row)));
    Ok((0..rows.len()).filter(passes).map(|row| rows[row]).collect())
}

fn count<const N: usize>(
    table: &Table,
    rows: &[usize],
    columns: [Column; N],
    test: impl Fn([Cell; N]) -> bool,
) -> Result<u64> {
    Ok(passing(table, rows, columns, test)?.len() as u64)
}

fn with_method(table: &Table, winners: &[usize], method: Method) -> Result<Vec<usize>> {
    passing(table, winners, [Column::Method], |[it]| it == Cell::Text(method.name()))
}

pub fn are_exact(table: &Table, winners: &[usize]) -> Result<bool> {
    let is_other = |[it]: [Cell; 1]| ![Cell::Null, Cell::Text(Method::Exact.name())].contains(&it);
    Ok(count(table, winners, [Column::Method], is_other)? == 0)
}

/// A built-in column's number in each of these rows; 0 where there is none.
fn numbers(table: &Table, rows: &[usize], column: Option<Column>) -> Result<Vec<f64>> {
    let column = column.and_then(|column| table.built_in(column));
    let taken = column.map(|column| table.take(&[column], rows)).transpose()?;
    let number = |row| taken.as_ref()?.column(0).number(row);
    Ok((0..rows.len()).map(|row| number(row).unwrap_or(0.0)).collect())
}

/// A note for each condition that some of these winners, all of one method, meet by less than their
/// error: an approximate row's own, or two standard errors of an estimate.
fn narrow_passes(question: &Question, winners: &[usize], method: Method) -> Result<Vec<Remark>> {
    let (table, filter, mut remarks) = (question.table, &question.filter, Vec::new());
    if filter.is_empty() {
        return Ok(remarks);
    }
    let tested = table.take(&filter.columns().collect::<Vec<_>>(), winners)?;
    let residuals = numbers(table, winners, Some(Column::Residual))?;
    for (term, (condition, column)) in filter.terms().iter().enumerate() {
        let errors = numbers(table, winners, column.built_in.and_then(Column::standard_error))?;
        let is_narrow = |&row: &usize| {
            let (value, bound) =
                (tested.column(term).number(row), filter.bound(term, tested.columns(), row));
            value.zip(bound).is_some_and(|(value, bound)| {
                let error = match method {
                    Method::Simulation => 2.0 * errors[row],
                    _ => column.residuals_of_error() * residuals[row] * value.abs(),
                };
                (value - bound).abs() < error
            })
        };
        if let narrow @ 1.. = (0..winners.len()).filter(is_narrow).count() as u64 {
            let (error, remedy) = match method {
                Method::Simulation => ("two standard errors", "raise slots under [monte_carlo]"),
                _ => ("its error", "lower tolerance under [solver]"),
            };
            remarks.push(Remark::Note(format!(
                "`{}` is met by less than {error} in {}, and so may not truly hold; {remedy} to be sure",
                printable(&condition.to_string()),
                counted(narrow, "winner")
            )));
        }
    }
    Ok(remarks)
}

fn is_noisy(test: Test, false_alarm: Option<f64>) -> bool {
    if test == Test::Stage { false_alarm >= Some(ALWAYS) } else { false_alarm > Some(0.5) }
}

/// How many have a threshold in the noise: by their rows, and on some of a band's unequal channels.
fn in_the_noise(table: &Table, winners: &[usize]) -> Result<[u64; 2]> {
    let sweep = LazyCell::new(|| table.sweep().ok());
    let makes = |algorithm: Cell, test: Test| {
        let Cell::Text(name) = algorithm else { return true };
        let own = || sweep.as_ref()?.protocols().iter().find(|it| it.protocol().name() == name);
        let protocol =
            Protocol::built_in(name, 1, Sends::Always).or_else(|| Some(own()?.protocol().clone()));
        protocol.is_none_or(|protocol| protocol.modes().iter().any(|mode| mode.test == Some(test)))
    };
    let columns = [Parameter::Algorithm, Parameter::PFalseAlarm, Parameter::PFalseAlarmLong];
    let noisy =
        passing(table, winners, columns.map(Column::Parameter), |[algorithm, stage, long]| {
            let rates = [(Test::Stage, stage), (Test::Long, long)];
            rates
                .iter()
                .any(|&(test, rate)| is_noisy(test, rate.number()) && makes(algorithm, test))
        })?;

    // Where a band's channels differ the row has no rate, and the job must be asked for theirs.
    let columns = [Parameter::Band, Parameter::PFalseAlarm, Parameter::PFalseAlarmLong];
    let mut unknown =
        passing(table, winners, columns.map(Column::Parameter), |[band, stage, long]| {
            is_band(band) && [stage, long].contains(&Cell::Null)
        })?;
    unknown.retain(|row| !noisy.contains(row));
    let solver = Solver::new();
    let on_some_channel = |job: &&Job| {
        [Test::Stage, Test::Long]
            .iter()
            .any(|&test| is_noisy(test, solver.worst_false_alarm(job, test)))
    };
    Ok([noisy.len(), table.jobs(&unknown)?.iter().filter(on_some_channel).count()]
        .map(|n| n as u64))
}

/// How many have fading that each test draws anew. A table without the column is older than it.
fn with_fleeting_fades(table: &Table, winners: &[usize]) -> Result<u64> {
    let columns = [Parameter::Fading, Parameter::CoherenceTime].map(Column::Parameter);
    count(table, winners, columns, |[fading, coherence]| {
        matches!(fading, Cell::Text(kind) if kind != "awgn") && coherence.number() <= Some(0.0)
    })
}

pub fn all(question: &Question, winners: &[usize]) -> Result<Vec<Remark>> {
    let table = question.table;
    let objectives = question.objectives.iter().map(|objective| objective.column);
    let named: Vec<_> = objectives.chain(question.per.iter().copied()).collect();
    let mut remarks = table.remarks_on(&named, &question.filter)?;
    if let approximate @ [_, ..] = &with_method(table, winners, Method::Approximate)?[..] {
        let error =
            numbers(table, approximate, Some(Column::Residual))?.into_iter().fold(0.0, f64::max);
        remarks.push(Remark::Note(format!(
            "method = approximate marks {} whose metrics may be off by up to {error:.1e} of their size",
            counted(approximate.len() as u64, "winner")
        )));
        remarks.extend(narrow_passes(question, approximate, Method::Approximate)?);
    }
    if let estimates @ [_, ..] = &with_method(table, winners, Method::Simulation)?[..] {
        remarks.push(Remark::Note(format!(
            "method = simulation marks {} whose metrics are Monte Carlo estimates, not exact",
            counted(estimates.len() as u64, "winner")
        )));
        remarks.extend(narrow_passes(question, estimates, Method::Simulation)?);
    }
    // An `ok` row has a message only if its estimates are in doubt.
    let has_message = |[message]: [Cell; 1]| !matches!(message, Cell::Null | Cell::Text(""));
    if let doubtful @ 1.. = count(table, winners, [Column::Message], has_message)? {
        remarks.push(Remark::Warning(format!(
            "the estimates of {} may be far off; the column `message` says why",
            counted(doubtful, "winner")
        )));
    }
    let advice = [
        "see `p_false_alarm` and `p_false_alarm_long`, and bound them if that is not meant",
        "that is so on some of its band's channels, so if it is not meant, sense for longer or \
         allow a higher `p_miss`",
    ];
    for (noisy, advice) in
        in_the_noise(table, winners)?.into_iter().zip(advice).filter(|it| it.0 > 0)
    {
        remarks.push(Remark::Note(format!(
            "the threshold of {} lies in the noise: a test alarms on a vacant channel more often \
             than not; {advice}",
            counted(noisy, "winner")
        )));
    }
    if let fleeting @ 1.. = with_fleeting_fades(table, winners)? {
        remarks.push(Remark::Note(format!(
            "with coherence_time = 0, each test of {} draws its own fading; a fade that lasts \
             hides a primary user for far longer, so set coherence_time before you rely on \
             collisions or detection times",
            counted(fleeting, "winner")
        )));
    }
    for column in question.objectives.iter().map(|objective| objective.column) {
        let is_validated =
            |it: Column| !matches!(it, Column::Metric(_)) && it.validation().is_some();
        if column.built_in.is_some_and(is_validated) {
            let name = printable(&column.name);
            remarks.push(Remark::Note(format!("`{name}` is a simulated estimate")));
        }
    }
    if let Some(why) = table.why_partial() {
        let rows = counted(table.rows(), "row");
        remarks.push(Remark::Note(format!("{why}, so only {rows} competed")));
    }
    Ok(remarks)
}
