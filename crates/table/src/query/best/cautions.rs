//! What to know of the winners before building one.

use std::cell::LazyCell;

use anyhow::Result;
use sensweep_model::{
    Capture, Cell, Column, Job, Method, Metric, Parameter, Protocol, Sends, Solver, Test,
};

use super::question::{Cases, Question};
use crate::query::columns::is_band;
use crate::read::{Remark, Table};
use crate::text::{counted, printable};

/// A stage that alarms this often on a vacant channel does so all but always.
const ALWAYS: f64 = 0.99;

/// A row of a winner, which has several if it is a design. Lists of them are sorted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct WinnerRow {
    pub winner: usize,
    /// Its position in the table.
    pub row: usize,
}

fn positions(rows: &[WinnerRow]) -> Vec<usize> {
    rows.iter().map(|it| it.row).collect()
}

/// How many winners these rows are of.
fn winners_of(rows: &[WinnerRow]) -> u64 {
    rows.chunk_by(|a, b| a.winner == b.winner).count() as u64
}

/// Those of these rows whose job passes a test, as far as the table has its sweep.
fn with_job(
    table: &Table,
    rows: &[WinnerRow],
    test: impl Fn(&Job) -> bool,
) -> Result<Vec<WinnerRow>> {
    let jobs = rows.iter().zip(table.jobs(&positions(rows))?);
    Ok(jobs.filter(|(_, job)| job.as_ref().is_some_and(&test)).map(|(&row, _)| row).collect())
}

/// Those of these rows that pass a test of some built-in columns. An absent one is null.
fn passing<const N: usize>(
    table: &Table,
    rows: &[WinnerRow],
    columns: [Column; N],
    test: impl Fn([Cell; N]) -> bool,
) -> Result<Vec<WinnerRow>> {
    let take = |column| table.take(&[column], &positions(rows));
    let taken = columns.map(|column| table.built_in(column).map(take));
    let taken = taken.into_iter().map(Option::transpose).collect::<Result<Vec<_>>>()?;
    let cell = |at: usize, row| taken[at].as_ref().map_or(Cell::Null, |it| it.column(0).get(row));
    let passes = |&row: &usize| test(std::array::from_fn(|at| cell(at, row)));
    Ok((0..rows.len()).filter(passes).map(|row| rows[row]).collect())
}

fn count<const N: usize>(
    table: &Table,
    rows: &[WinnerRow],
    columns: [Column; N],
    test: impl Fn([Cell; N]) -> bool,
) -> Result<u64> {
    Ok(winners_of(&passing(table, rows, columns, test)?))
}

fn with_method(table: &Table, winners: &[WinnerRow], method: Method) -> Result<Vec<WinnerRow>> {
    passing(table, winners, [Column::Method], |[it]| it == Cell::Text(method.name()))
}

pub fn are_exact(table: &Table, winners: &[WinnerRow]) -> Result<bool> {
    let is_other = |[it]: [Cell; 1]| ![Cell::Null, Cell::Text(Method::Exact.name())].contains(&it);
    Ok(count(table, winners, [Column::Method], is_other)? == 0)
}

/// A built-in column's number in each of these rows; 0 where there is none.
fn numbers(table: &Table, rows: &[WinnerRow], column: Option<Column>) -> Result<Vec<f64>> {
    let column = column.and_then(|column| table.built_in(column));
    let taken = column.map(|column| table.take(&[column], &positions(rows))).transpose()?;
    let number = |row| taken.as_ref()?.column(0).number(row);
    Ok((0..rows.len()).map(|row| number(row).unwrap_or(0.0)).collect())
}

/// A note for each condition that some of these winners, all of one method, meet by less than their
/// error: an approximate row's own, or two standard errors of an estimate.
fn narrow_passes(
    question: &Question,
    winners: &[WinnerRow],
    method: Method,
) -> Result<Vec<Remark>> {
    let (table, filter, mut remarks) = (question.table, &question.filter, Vec::new());
    if filter.is_empty() {
        return Ok(remarks);
    }
    let tested = table.take(&filter.columns().collect::<Vec<_>>(), &positions(winners))?;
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
        let narrow = Vec::from_iter((0..winners.len()).filter(is_narrow).map(|row| winners[row]));
        if let narrow @ 1.. = winners_of(&narrow) {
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
fn in_the_noise(table: &Table, winners: &[WinnerRow]) -> Result<[u64; 2]> {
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
    unknown.retain(|row| noisy.binary_search_by_key(&row.winner, |it| it.winner).is_err());
    let solver = Solver::new();
    let on_some_channel = |job: &Job| {
        [Test::Stage, Test::Long]
            .iter()
            .any(|&test| is_noisy(test, solver.worst_false_alarm(job, test)))
    };
    Ok([winners_of(&noisy), winners_of(&with_job(table, &unknown, on_some_channel)?)])
}

/// A note if some winner's threshold is derived, and differs among its rows or their channels.
pub fn retuning(table: &Table, cases: &Cases, winners: &[WinnerRow]) -> Result<Option<String>> {
    use Parameter::{PFalseAlarm, PFalseAlarmLong, PMiss, PMissLong, SensingTime};
    let columns = [Column::Metric(Metric::Threshold), Column::Parameter(Parameter::Band)];
    let threshold = table.built_in(columns[0]).filter(|it| !cases.axes.contains(it));
    let Some(threshold) = threshold else { return Ok(None) };
    let (values, closeness) =
        (table.take(&[threshold], &positions(winners))?, table.closeness(threshold)?);
    let known = (winners.iter().enumerate())
        .filter_map(|(at, &row)| Some((row, values.column(0).number(at)?)));
    let mut retuned: Vec<_> = (Vec::from_iter(known).windows(2))
        .filter(|it| it[0].0.winner == it[1].0.winner && !closeness.same(it[0].1, it[1].1))
        .map(|pair| pair[0].0)
        .collect();

    // On a band it is null if the channels differ in it, if no test needs one, or if it is infinite.
    let unknown = passing(table, winners, columns, |[it, band]| it == Cell::Null && is_band(band))?;
    retuned.extend(with_job(table, &unknown, |job| {
        let is_given = |it| job.value(it).is_some() || job.band().is_some_and(|band| band.sets(it));
        let number = |it| job.value(it)?.as_f64();
        number(SensingTime) > Some(0.0)
            && number(PMiss) != Some(1.0)
            && ![PMiss, PFalseAlarm, PMissLong, PFalseAlarmLong].into_iter().all(is_given)
    })?);
    retuned.sort_unstable();
    Ok((!retuned.is_empty()).then(|| {
        format!(
            "the threshold of {} differs among its cases or channels, so the radio retunes it to a \
             signal that it cannot know; to fix it, sweep `threshold` in place of the stage's rates",
            counted(winners_of(&retuned), "winner")
        )
    }))
}

/// How many have fading that each test draws anew. A table without the column is older than it.
fn with_fleeting_fades(table: &Table, winners: &[WinnerRow]) -> Result<u64> {
    let columns = [Parameter::Fading, Parameter::CoherenceTime].map(Column::Parameter);
    count(table, winners, columns, |[fading, coherence]| {
        matches!(fading, Cell::Text(kind) if kind != "awgn") && coherence.number() <= Some(0.0)
    })
}

/// What `run` said of the winners' captures.
fn of_captures(table: &Table, winners: &[WinnerRow]) -> Result<Vec<String>> {
    let is_short =
        |[note]: [Cell; 1]| matches!(note, Cell::Text(it) if it.ends_with(Capture::TOO_SHORT));
    let short =
        (count(table, winners, [Column::Note], is_short)? > 0).then_some(Capture::TOO_SHORT);
    let recorded =
        passing(table, winners, [Column::Parameter(Parameter::PuModel)], |[it]| it != Cell::Null)?;
    let jobs = if recorded.is_empty() { Vec::new() } else { table.jobs(&positions(&recorded))? };
    let coarse = jobs.iter().flatten().find_map(Job::coarse_capture);
    Ok(short.into_iter().chain(coarse).map(str::to_owned).collect())
}

pub fn all(question: &Question, winners: &[WinnerRow]) -> Result<Vec<Remark>> {
    let table = question.table;
    let objectives = question.objectives.iter().map(|objective| objective.column);
    let named: Vec<_> = objectives.chain(question.per.iter().copied()).collect();
    let mut remarks = table.remarks_on(&named, &question.filter)?;
    if let approximate @ [_, ..] = &with_method(table, winners, Method::Approximate)?[..] {
        let error =
            numbers(table, approximate, Some(Column::Residual))?.into_iter().fold(0.0, f64::max);
        remarks.push(Remark::Note(format!(
            "method = approximate marks {} whose metrics may be off by up to {error:.1e} of their size",
            counted(winners_of(approximate), "winner")
        )));
        remarks.extend(narrow_passes(question, approximate, Method::Approximate)?);
    }
    if let estimates @ [_, ..] = &with_method(table, winners, Method::Simulation)?[..] {
        remarks.push(Remark::Note(format!(
            "method = simulation marks {} whose metrics are Monte Carlo estimates, not exact",
            counted(winners_of(estimates), "winner")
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
    remarks.extend(of_captures(table, winners)?.into_iter().map(Remark::Note));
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
