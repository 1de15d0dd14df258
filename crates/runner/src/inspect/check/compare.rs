//! Decides what each column's values are, exact or estimated, and compares them accordingly.

use anyhow::{Result, ensure};
use sensweep_model::Metric;

use super::findings::{Findings, Place, Topic, change};
use super::jobs::{self, Job};
use super::pairing::{Both, NEW, Pairs, STORED};
use super::tolerance::{self, Certainty, Tolerance};
use crate::inspect::print::{plain, rounded};
use crate::reader::{Column, Kind, Role};
use crate::text::{counted, printable};

/// Numbers that describe how a result was reached or stored, and may change while it stays.
const BOOKKEEPING: [&str; 4] = ["residual", "mc_slots", "index", "level_0"];
/// Metrics that come from a formula, and so are exact in a simulated row too.
const FORMULAS: [Metric; 3] =
    [Metric::ThroughputBound, Metric::DetectionTime, Metric::DetectionTimeP99];
/// A result that lacks a metric after this one may be from before that metric existed.
const LAST_REQUIRED_METRIC: Metric = Metric::SwitchRate;

struct Comparison<'a> {
    pairs: &'a Pairs<'a>,
    tolerance: Tolerance,
    jobs: Vec<Job>,
    standard_errors_allowed: f64,
    findings: Findings,
    /// Values of metrics and simulations that were compared. Parameters alone prove nothing.
    results_compared: u64,
    without_error: u64,
    on_one_side: u64,
}

pub fn all(pairs: &Pairs, tolerance: Tolerance, limit: usize) -> Result<Findings> {
    let mut findings = Findings { limit, ..Findings::default() };
    for topic in [Topic::Missing, Topic::Extra] {
        for &row in &pairs.unpaired[topic.side()] {
            findings.add(topic, Place::row(row), 0.0, String::new);
        }
    }
    let jobs = jobs::compare(pairs, &mut findings)?;
    let simulations = jobs.iter().filter(|job| job.slots.iter().any(|slots| *slots > 0.0));
    let mut comparison = Comparison {
        pairs,
        tolerance,
        // Each gives a throughput and a collision rate.
        standard_errors_allowed: tolerance::standard_errors_allowed(2 * simulations.count()),
        jobs,
        findings,
        results_compared: 0,
        without_error: 0,
        on_one_side: 0,
    };
    for column in shared_columns(pairs, &mut comparison.findings) {
        match column.kind {
            Kind::Text => comparison.names(column)?,
            Kind::Whole | Kind::Real => comparison.numbers(column)?,
        }
    }
    comparison.finish()
}

/// The columns to compare. One that only the new result has is no difference.
fn shared_columns<'a>(pairs: &Pairs<'a>, findings: &mut Findings) -> Vec<&'a Column> {
    let is_compared = |column: &&Column| match column.kind {
        Kind::Text => column.role == Role::Parameter,
        _ => {
            let name = column.name.as_str();
            !(BOOKKEEPING.contains(&name) || name.starts_with("mc_") && name.ends_with("_se"))
        }
    };
    let split = |side: usize| -> (Vec<_>, Vec<_>) {
        pairs.tables[side].columns().iter().filter(is_compared).partition(|column| {
            let other = pairs.tables[1 - side].column(&column.name);
            other.is_some_and(|other| other.role == column.role)
        })
    };
    let (shared, mut lost) = split(STORED);
    let is_required = |column: &mut &Column| {
        Metric::from_name(&column.name).is_some_and(|metric| metric <= LAST_REQUIRED_METRIC)
    };
    for column in lost.extract_if(.., is_required) {
        findings.add(Topic::Columns, Place::default(), 0.0, || column.name.clone());
    }
    for (columns, result) in [(lost, "stored"), (split(NEW).1, "new")] {
        if !columns.is_empty() {
            let names: Vec<_> = columns.iter().map(|column| printable(&column.name)).collect();
            let names = names.join(", ");
            findings
                .notes
                .push(format!("Left out, as only the {result} result has them: {names}."));
        }
    }
    shared
}

impl Comparison<'_> {
    fn names(&mut self, column: &Column) -> Result<()> {
        let words = self.pairs.words(&column.name)?;
        for (pair, rows) in self.pairs.rows.iter().enumerate() {
            let both = words.get(pair);
            self.findings.exact_compared += 1;
            if both[STORED] != both[NEW] {
                let topic = if both.contains(&None) { Topic::Nulls } else { Topic::Values };
                let place = Place { row: Some(rows[STORED]), column: Some(&column.name) };
                self.findings.add(topic, place, f64::INFINITY, || change(&column.name, both));
            }
        }
        Ok(())
    }

    fn numbers(&mut self, column: &Column) -> Result<()> {
        let name = column.name.as_str();
        let metric = Metric::from_name(name);
        let is_monte_carlo = name.starts_with("mc_");
        let is_formula =
            column.role == Role::Parameter || metric.is_some_and(|m| FORMULAS.contains(&m));
        let errors = format!("mc_{}_se", name.strip_prefix("mc_").unwrap_or(name));
        let has_errors = self.pairs.tables.iter().any(|table| table.column(&errors).is_some());
        let errors = if has_errors { self.pairs.numbers(&errors)? } else { Vec::new() };

        for (pair, values) in self.pairs.numbers(name)?.into_iter().enumerate() {
            let job = &self.jobs[pair];
            let is_null = values.map(f64::is_nan);
            let is_noise = metric == Some(Metric::EnergyPerBit) && job.delivers_nothing;
            if is_null == [true; 2] || job.has_new_status || is_noise {
                continue;
            }
            let is_estimate =
                job.is_simulated.map(|simulated| is_monte_carlo || simulated && !is_formula);
            let has_error = errors.get(pair).is_some();
            if is_null.contains(&true) {
                let ran = job.slots.map(|slots| slots > 0.0);
                if is_monte_carlo && ran != [true; 2] {
                    self.on_one_side += 1;
                } else if is_estimate.contains(&true) && !has_error {
                    // A ratio of counts is null when a run happens to count nothing.
                    self.without_error += 1;
                } else {
                    self.report(Topic::Nulls, column, pair, values, 0.0, String::new);
                }
            } else if is_estimate == [false; 2] {
                self.exact(column, pair, values);
            } else {
                let error = errors.get(pair).and_then(|errors| {
                    tolerance::standard_error([STORED, NEW].map(|side| match is_estimate[side] {
                        false => Certainty::Exact,
                        true => Certainty::Estimate {
                            standard_error: errors[side],
                            slots: job.slots[side],
                            is_settled: job.is_settled[side],
                        },
                    }))
                });
                match error {
                    Some(error) => self.simulated(column, pair, values, error),
                    None => self.without_error += 1,
                }
            }
        }
        Ok(())
    }

    fn exact(&mut self, column: &Column, pair: usize, values: Both<f64>) {
        self.findings.exact_compared += 1;
        self.results_compared += u64::from(column.role != Role::Parameter);
        let [stored, new] = values;
        let (gap, scale) = ((new - stored).abs(), self.jobs[pair].scale);
        if stored == new || gap.is_finite() && gap <= self.tolerance.allowed(column, scale, values)
        {
            return;
        }
        // Ranked by relative size, except that what is little more than rounding stays low.
        let ranking = Tolerance { relative: tolerance::DEFAULT_RELATIVE, absolute: None };
        let severity = (gap / ranking.allowed(column, scale, values)).min(f64::INFINITY);
        self.report(Topic::Values, column, pair, values, severity, || match gap / stored.abs() {
            share if share.is_finite() => format!(" (relative difference {share:.1e})"),
            _ => String::new(),
        });
    }

    fn simulated(&mut self, column: &Column, pair: usize, values: Both<f64>, error: f64) {
        self.findings.simulated_compared += 1;
        self.results_compared += 1;
        let gap = (values[NEW] - values[STORED]).abs();
        let rounding = self.tolerance.allowed(column, self.jobs[pair].scale, values);
        let allowed = self.standard_errors_allowed;
        if !gap.is_finite() || gap > allowed * error + rounding {
            self.report(Topic::Simulated, column, pair, values, gap / error, || {
                let apart = plain(rounded(gap / error, 3));
                format!(" ({apart} standard errors apart; chance explains {allowed:.1})")
            });
        }
    }

    fn report(
        &mut self,
        topic: Topic,
        column: &Column,
        pair: usize,
        values: Both<f64>,
        severity: f64,
        remark: impl FnOnce() -> String,
    ) {
        let place = Place { row: Some(self.pairs.rows[pair][STORED]), column: Some(&column.name) };
        self.findings.add(topic, place, severity, || {
            let values = values.map(|value| (!value.is_nan()).then(|| plain(value)));
            change(&column.name, values.each_ref().map(Option::as_deref)) + &remark()
        });
    }

    fn finish(mut self) -> Result<Findings> {
        let has_differences = self.findings.tallies.keys().any(|topic| *topic >= Topic::Statuses);
        ensure!(
            self.results_compared > 0 || has_differences,
            "nothing was compared: the jobs that the two results share have no metric that is \
             exact, or has a standard error, in both; look at their columns and statuses with \
             `sensweep show`"
        );
        let left_out = [
            (self.without_error, "estimate", "for want of a standard error"),
            (self.on_one_side, "simulated value", "as only one result has them"),
        ];
        for (count, noun, why) in left_out.into_iter().filter(|(count, ..)| *count > 0) {
            self.findings.notes.push(format!("Left out {why}: {}.", counted(count, noun)));
        }
        Ok(self.findings)
    }
}
