//! Refuses a sweep whose jobs mix two kinds of PU traffic or of stage, or have half of one.
//!
//! Most such meetings are clashes between sections, which are found as those are read. The rest
//! depend on which case meets which band, so the jobs themselves are asked. In a large sweep its
//! landmarks stand for all, and any job that they miss is an invalid row.

use sensweep_model::Parameter::{PuBusyTime, PuVacantTime, Threshold};

use super::diagram::Diagram;
use super::duplicates::sample;
use super::lattice::Lattice;
use crate::error::{Mistake, Reporter};

pub(crate) fn check(lattice: &Lattice, rows: &Diagram, report: &mut Reporter) {
    let giving = |parameter| lattice.settings().find(|setting| setting.input == parameter);
    let (times, threshold) = (giving(PuVacantTime).or(giving(PuBusyTime)), giving(Threshold));
    let Some(either) = times.or(threshold) else { return };
    let Some((row, conflict)) = sample(rows).find_map(|row| row.job.conflict().map(|it| (row, it)))
    else {
        return;
    };
    let mut mistake = Mistake::of_model(&conflict);
    let cases = lattice.groups().zip(&row.labels);
    let mut places: Vec<_> =
        cases.map(|(group, &at)| format!("case `{}`", group.cases[at].label)).collect();
    if let Some((table, at)) = lattice.table().map(|table| &table.cells).zip(row.table_row) {
        places.push(format!("row {} of {}", table.row_number(at), table.name));
    }
    places.extend(row.job.band().map(|band| format!("band `{}`", band.name())));
    if !places.is_empty() {
        mistake.cause += &format!(" ({})", places.join(", "));
    }
    let faulted = threshold.filter(|_| conflict.contains(Threshold.name())).unwrap_or(either);
    report.push(mistake.at(faulted.span));
}
