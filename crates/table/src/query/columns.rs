//! What to know of the columns that a user has named, before relying on them.

use anyhow::Result;
use sensweep_model::{Accuracy, Band, Cell, Column, Metric, Parameter};

use crate::format::Kind;
use crate::read::{Filter, Remark, Table, TableColumn};
use crate::text::{counted, printable};

impl Table {
    /// What may mislead in the columns of a filter and in those `named` beside it: a label that is
    /// spelled like a result, rows that a band keeps from meeting a condition, and values that have
    /// been corrected since.
    pub fn remarks_on(&self, named: &[&TableColumn], filter: &Filter) -> Result<Vec<Remark>> {
        let (mut seen, mut remarks) = (Vec::new(), Vec::new());
        for column in named.iter().copied().chain(filter.columns()) {
            if seen.contains(&column) {
                continue;
            }
            seen.push(column);
            remarks.extend(namesake(column));
            remarks.extend(self.nulls_of_bands(column, filter)?);
            remarks.extend(self.uncorrected(column)?);
        }
        Ok(remarks)
    }

    /// Counts the rows that only a null in this column keeps out, where a band is behind the null.
    fn nulls_of_bands(&self, column: &TableColumn, filter: &Filter) -> Result<Option<Remark>> {
        let band = self.built_in(Column::Parameter(Parameter::Band));
        let is_tested = filter.columns().any(|tested| tested == column);
        let Some(band) = band.filter(|_| is_tested && column.may_differ_by_channel()) else {
            return Ok(None);
        };
        let mut rows = 0;
        for batch in self.scan(&[band, column], &filter.without(column))? {
            let batch = batch?;
            let is_hidden = |&row: &usize| {
                batch.column(1).get(row) == Cell::Null && is_band(batch.column(0).get(row))
            };
            rows += (0..batch.len()).filter(is_hidden).count() as u64;
        }
        Ok((rows > 0).then(|| {
            Remark::Note(format!(
                "the channels differ in `{}` in {}, where it is null and so meets no condition",
                column.name,
                counted(rows, "row")
            ))
        }))
    }

    fn uncorrected(&self, column: &TableColumn) -> Result<Option<Remark>> {
        let is_worst = column.built_in == Some(Column::Metric(Metric::PuInterferenceMax));
        let inputs = [Parameter::Algorithm, Parameter::Band, Parameter::Channels];
        let columns = inputs.map(Column::Parameter).into_iter();
        let columns = columns.chain([Column::Metric(Metric::SwitchRate)]);
        let columns: Option<Vec<_>> = columns.map(|column| self.built_in(column)).collect();
        let Some(columns) = columns.filter(|_| is_worst && self.predates_worst_channel()) else {
            return Ok(None);
        };
        let mut rows = 0;
        for batch in self.scan(&columns, &Filter::default())? {
            let batch = batch?;
            let stays_put = |&row: &usize| {
                let [algorithm, band, channels, hops] =
                    [0, 1, 2, 3].map(|at| batch.column(at).get(row));
                algorithm != Cell::Text("parallel")
                    && !is_band(band)
                    && channels.number() > Some(1.0)
                    && hops.number().is_some_and(|hops| hops <= Accuracy::OF_FULL_SCALE)
            };
            rows += (0..batch.len()).filter(stays_put).count() as u64;
        }
        Ok((rows > 0).then(|| {
            Remark::Warning(format!(
                "`{}` may be too low in {} whose radio stops hopping, as the table is from before \
                 that was corrected; run its sweep on it again, which solves only such rows",
                column.name,
                counted(rows, "row")
            ))
        }))
    }
}

/// Whether a value of the column `band` names one.
pub fn is_band(cell: Cell) -> bool {
    matches!(cell, Cell::Text(name) if name != Band::NONE)
}

/// Says which was taken, where a column of the user's numbers has a name of one of ours.
fn namesake(column: &TableColumn) -> Option<Remark> {
    (column.built_in.is_none() && column.kind != Kind::Text).then_some(())?;
    let ours: Vec<_> = Column::all().iter().map(|column| column.name()).collect();
    let meant = ours[sensweep_grid::find_column(&column.name, &ours).ok()?];
    let name = printable(&column.name);
    Some(Remark::Note(match meant.eq_ignore_ascii_case(&column.name) {
        true => format!("`{name}` is your own label here, which hides sensweep's `{meant}`"),
        false => format!("`{name}` is your own label here; if you meant `{meant}`, write that"),
    }))
}
