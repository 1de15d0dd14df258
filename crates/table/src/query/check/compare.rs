//! Decides what each column's values are, exact or estimated, and compares them accordingly.

use anyhow::{Result, ensure};
use sensweep_model::{Column, Metric};

use super::columns;
use super::findings::{Findings, Spot, Topic, change};
use super::jobs::{self, Jobs};
use super::pairing::{Both, NEW, Numbers, Pairs, STORED};
use super::tolerance::{self, Certainty, Tolerance};
use crate::format::Kind;
use crate::read::{Role, Table, TableColumn};
use crate::text::{counted, plain, rounded};

struct Comparer<'a> {
    pairs: &'a Pairs<'a>,
    tolerance: Tolerance,
    jobs: Jobs<'a>,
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
            findings.add(topic, Spot::row(row), 0.0, String::new);
        }
    }
    let jobs = jobs::compare(pairs, &mut findings)?;
    let simulations = jobs.circumstances.iter().enumerate();
    let simulations =
        simulations.filter(|(pair, _)| jobs.slots.get(*pair).iter().any(|&it| it > 0.0));
    // Each gives a throughput and a collision rate, and one that stands in the worst interference too.
    let estimates =
        simulations.map(|(_, job)| 2 + usize::from(job.is_simulated.contains(&true))).sum();
    let mut comparison = Comparer {
        pairs,
        tolerance,
        standard_errors_allowed: tolerance::standard_errors_allowed(estimates),
        jobs,
        findings,
        results_compared: 0,
        without_error: 0,
        on_one_side: 0,
    };
    let mut memory = [pairs.numbers([None; 2])?, pairs.numbers([None; 2])?];
    for columns in columns::shared(pairs, &mut comparison.findings) {
        match columns[STORED].kind {
            Kind::Text => comparison.names(columns)?,
            Kind::Whole | Kind::Real => comparison.numbers(columns, &mut memory)?,
        }
    }
    comparison.finish()
}

impl Comparer<'_> {
    fn names(&mut self, columns: Both<&TableColumn>) -> Result<()> {
        let (column, words) = (columns[STORED], self.pairs.words(columns.map(Some))?);
        for (pair, rows) in self.pairs.rows.iter().enumerate() {
            let both = words.get(pair);
            self.findings.exact_compared += 1;
            let is_renamed = both.iter().all(|name| name.is_some_and(|it| column.is_own_name(it)));
            if both[STORED] != both[NEW] && !is_renamed {
                let topic = if both.contains(&None) { Topic::Nulls } else { Topic::Values };
                let place = Spot { row: Some(rows[STORED]), column: Some(&column.name) };
                self.findings.add(topic, place, f64::INFINITY, || change(&column.name, both));
            }
        }
        Ok(())
    }

    fn numbers(
        &mut self,
        columns: Both<&TableColumn>,
        [values, errors]: &mut [Numbers; 2],
    ) -> Result<()> {
        let column = columns[STORED];
        let metric = if let Some(Column::Metric(it)) = column.built_in { Some(it) } else { None };
        let is_formula =
            column.role == Role::Parameter || metric.is_some_and(Metric::is_closed_form);
        let validation = column.built_in.and_then(Column::validation);
        let is_monte_carlo = validation.is_some_and(|it| column.built_in == Some(it.estimate));
        let own_errors = column.built_in.and_then(Column::standard_error);
        let error_columns = own_errors.map(|error| self.pairs.built_in(error)).unwrap_or_default();
        let has_error = error_columns != [None; 2];
        let (values, errors) = (values.read(columns.map(Some))?, errors.read(error_columns)?);

        for pair in 0..self.pairs.rows.len() {
            let (job, values) = (&self.jobs.circumstances[pair], values.get(pair));
            let is_null = values.map(f64::is_nan);
            let is_noise = metric == Some(Metric::EnergyPerBit) && job.delivers_nothing;
            if is_null == [true; 2] || job.has_new_status || is_noise {
                continue;
            }
            let is_estimate =
                job.is_simulated.map(|simulated| is_monte_carlo || simulated && !is_formula);
            if is_null.contains(&true) {
                let ran = self.jobs.slots.get(pair).map(|slots| slots > 0.0);
                if is_monte_carlo && ran != [true; 2] {
                    self.on_one_side += 1;
                } else if is_estimate.contains(&true) && !has_error {
                    // A ratio of counts is null when a run happens to count nothing.
                    self.without_error += 1;
                } else {
                    self.report(Topic::Nulls, column, pair, values, 0.0, String::new);
                }
            } else if is_estimate == [false; 2] {
                self.exact(columns, pair, values);
            } else {
                let (slots, mut errors) = (self.jobs.slots.get(pair), errors.get(pair));
                // A row from before the interference had standard errors may lack them.
                if matches!(metric, Some(Metric::PuInterference | Metric::PuInterferenceMax)) {
                    errors = tolerance::implied_errors(errors, slots);
                }
                let error =
                    tolerance::standard_error([STORED, NEW].map(|side| match is_estimate[side] {
                        false => Certainty::Exact,
                        true => Certainty::Estimate {
                            standard_error: errors[side],
                            slots: slots[side],
                            is_settled: job.is_settled[side],
                        },
                    }));
                match error {
                    Some(error) => self.simulated(columns, pair, values, error),
                    None => self.without_error += 1,
                }
            }
        }
        Ok(())
    }

    /// The difference that is put down to rounding, and to the error of approximate rows.
    fn allowed(&self, column: &TableColumn, pair: usize, values: Both<f64>) -> f64 {
        let error = column.residuals_of_error() * self.jobs.error(pair);
        let tolerance = Tolerance { relative: self.tolerance.relative + error, ..self.tolerance };
        tolerance.allowed(column, self.jobs.scales[pair], values)
    }

    fn exact(&mut self, columns: Both<&TableColumn>, pair: usize, values: Both<f64>) {
        let column = columns[STORED];
        self.findings.exact_compared += 1;
        self.results_compared += u64::from(column.role != Role::Parameter);
        let [stored, new] = values;
        if stored == new {
            return;
        }
        let (gap, scale) = ((new - stored).abs(), self.jobs.scales[pair]);
        if are_within(columns, values, self.allowed(column, pair, values)) {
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

    fn simulated(
        &mut self,
        columns: Both<&TableColumn>,
        pair: usize,
        values: Both<f64>,
        error: f64,
    ) {
        let column = columns[STORED];
        self.findings.simulated_compared += 1;
        self.results_compared += 1;
        let gap = (values[NEW] - values[STORED]).abs();
        let rounding = self.allowed(column, pair, values);
        let allowed = self.standard_errors_allowed;
        if !are_within(columns, values, allowed * error + rounding) {
            self.report(Topic::Simulated, column, pair, values, gap / error, || {
                let apart = plain(rounded(gap / error, 3));
                format!(" ({apart} standard errors apart; chance explains {allowed:.1})")
            });
        }
    }

    fn report(
        &mut self,
        topic: Topic,
        column: &TableColumn,
        pair: usize,
        values: Both<f64>,
        severity: f64,
        remark: impl FnOnce() -> String,
    ) {
        let place = Spot { row: Some(self.pairs.rows[pair][STORED]), column: Some(&column.name) };
        self.findings.add(topic, place, severity, || {
            let values = values.map(|value| (!value.is_nan()).then(|| plain(value)));
            change(&column.name, values.each_ref().map(Option::as_deref)) + &remark()
        });
    }

    /// Explains the differences that are no news.
    fn note_correction(&mut self) {
        let name = Metric::PuInterferenceMax.name();
        let mut columns = self.findings.by_topic.values().flat_map(|found| &found.by_column);
        let [stored, new] = self.pairs.tables.map(Table::predates_worst_channel);
        if stored != new && columns.any(|(column, _)| column == name) {
            let older = if stored { "stored" } else { "new" };
            self.findings.notes.push(format!(
                "The {older} result is from before `{name}` was corrected for a radio that stops \
                 hopping; run its sweep again to mend those rows."
            ));
        }
    }

    fn finish(mut self) -> Result<Findings> {
        let has_differences = self.findings.by_topic.keys().any(|topic| *topic >= Topic::Statuses);
        ensure!(
            self.results_compared + self.findings.mended > 0 || has_differences,
            "nothing was compared: the jobs that the two results share have no metric that is \
             exact, or has a standard error, in both; look at their columns and statuses with \
             `sensweep show`"
        );
        self.note_correction();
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

/// Whether two values lie within a gap, as far as the precision of their columns can show.
fn are_within(columns: Both<&TableColumn>, values: Both<f64>, allowed: f64) -> bool {
    let coarse = if columns[STORED].precision < columns[NEW].precision { STORED } else { NEW };
    let (seen, other) = (values[coarse], values[1 - coarse]);
    let allowed = if seen.is_finite() && other.is_finite() { allowed } else { 0.0 };
    let [least, most] = [-allowed, allowed].map(|gap| columns[coarse].precision.round(other + gap));
    (least..=most).contains(&seen)
}
