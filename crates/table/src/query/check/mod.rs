//! Compares a stored result with a new one.
//!
//! The rows are paired by job, and the pairs compared one column at a time. So the two tables may
//! be in any order, and memory holds only a few columns.

mod columns;
mod compare;
mod edits;
mod findings;
mod jobs;
mod pairing;
mod report;
mod tolerance;

use anyhow::{Result, ensure};

pub use report::Report;
use tolerance::Tolerance;

use crate::read::Table;
use crate::text;

/// How two results are compared, and how the differences are listed.
#[derive(Clone, Debug)]
pub struct Check {
    tolerance: Tolerance,
    limit: usize,
    hint: String,
    new_name: Option<String>,
}

impl Default for Check {
    fn default() -> Self {
        Self::new()
    }
}

impl Check {
    /// The share of a value by which it may differ, unless [`Self::relative`] changes that.
    pub const DEFAULT_RELATIVE: f64 = tolerance::DEFAULT_RELATIVE;

    /// The default tolerances, with ten differences of each kind listed.
    pub fn new() -> Self {
        let tolerance = Tolerance { relative: Self::DEFAULT_RELATIVE, absolute: None };
        Self { tolerance, limit: 10, hint: String::new(), new_name: None }
    }

    /// Sets the allowed difference, as a share of the value.
    #[must_use]
    pub fn relative(self, relative: f64) -> Self {
        Self { tolerance: Tolerance { relative, ..self.tolerance }, ..self }
    }

    /// Sets the allowed difference on top of that, in SI units. By default it is 1e-12 of each
    /// column's full scale.
    #[must_use]
    pub fn absolute(self, absolute: f64) -> Self {
        Self { tolerance: Tolerance { absolute: Some(absolute), ..self.tolerance }, ..self }
    }

    /// Sets how many differences of each kind are listed, and names the setting that lists more.
    #[must_use]
    pub fn limit(self, limit: usize, setting: &str) -> Self {
        Self { limit, hint: format!("; {setting} lists them"), ..self }
    }

    /// Sets what the report calls the new result, in place of its path.
    #[must_use]
    pub fn calling_new(self, name: &str) -> Self {
        Self { new_name: Some(name.to_owned()), ..self }
    }

    /// Fails for a table whose rows are not jobs.
    #[doc(hidden)]
    pub fn admit(table: &Table) -> Result<()> {
        ensure!(
            !table.holds_channels(),
            "{} holds channels, and not the jobs of a sweep; check the result that they came from",
            text::path(table.path())
        );
        Ok(())
    }

    /// Compares the two, on the Rayon pool that it is called in. Fails if nothing can be compared.
    pub fn compare(&self, stored: &Table, new: &Table) -> Result<Report> {
        let Tolerance { relative, absolute } = self.tolerance;
        ensure!(
            absolute.into_iter().chain([relative]).all(|x| x.is_finite() && x >= 0.0),
            "a tolerance must be a number that is 0 or more, such as 1e-6"
        );
        [stored, new].into_iter().try_for_each(Self::admit)?;
        let pairs = pairing::Pairs::of(stored, new)?;
        ensure!(!pairs.rows.is_empty(), edits::refusal(&pairs)?);
        let mut findings = compare::all(&pairs, self.tolerance, self.limit)?;
        findings.notes.extend(edits::note(&pairs));
        let new_name = self.new_name.clone().unwrap_or_else(|| text::path(new.path()));
        let title = format!("{} against {new_name}", text::path(stored.path()));
        Report::new(title, &pairs, findings, &self.hint)
    }
}
