//! The table that has a row for each channel of some jobs.
//!
//! It holds no sweep: its rows are not jobs, and must not be checked, merged or reused as such.

use std::sync::Arc;

use anyhow::{Context, Result};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::Schema;
use sensweep_grid::{Sweep, column_quantity};
use sensweep_model::{Cell, ChannelOutcome, Column, Job, Quantity, Solver};
use serde_json::json;

use super::overview;
use crate::format::{CHANNEL_AXES, GIVES_THRESHOLD, Kind, PREFIX};
use crate::read::{CHANNEL_NAMES, Filter, Role, TIME_SHARE, Table};
use crate::text;
use crate::write::{ColumnBuilder, Format};

/// The jobs that are solved before their rows are written.
const JOBS_AT_ONCE: usize = 512;

/// Rows of a table whose channels are wanted.
#[doc(hidden)]
pub struct Channels<'a> {
    table: &'a Table,
    sweep: Sweep,
    /// Each one's position in the table, and its job's index in the sweep.
    rows: Vec<(usize, u64)>,
}

impl<'a> Channels<'a> {
    /// Takes the first so many rows that pass a filter.
    pub fn of(table: &'a Table, filter: &Filter, most: usize) -> Result<Self> {
        let mut rows = table.positions(filter)?;
        rows.truncate(most);
        Self::at(table, &rows)
    }

    /// Takes the rows at these positions.
    pub fn at(table: &'a Table, rows: &[usize]) -> Result<Self> {
        let sweep = table.sweep().context("the jobs cannot be solved again")?;
        let rows = rows.iter().copied().zip(table.places(&sweep, rows)?).collect();
        Ok(Self { table, sweep, rows })
    }

    /// The rows' jobs.
    pub fn jobs(&self) -> impl Iterator<Item = Job> {
        self.rows.iter().filter_map(|&(_, index)| Some(self.sweep.row(index)?.job))
    }

    /// The number of jobs.
    pub fn count(&self) -> u64 {
        self.rows.len() as u64
    }

    /// A solver with the sweep's settings, but that checks no exact answer by simulation.
    pub fn solver(&self) -> Solver {
        let mut monte_carlo = self.sweep.monte_carlo();
        monte_carlo.fraction = 0.0;
        let solver = Solver::new().max_size(self.sweep.max_size());
        solver.tolerance(self.sweep.tolerance()).monte_carlo(monte_carlo)
    }

    /// The table. `solve` gets the jobs some at a time, and gives [`Solver::channels`] of each.
    pub fn table(
        &self,
        mut solve: impl FnMut(&[Job]) -> Result<Vec<Vec<ChannelOutcome>>>,
    ) -> Result<Table> {
        let format = Format::any(&self.schema()?)?;
        let file = tempfile::tempfile().context("cannot make a temporary file; set TMPDIR")?;
        let (mut writer, mut jobs) = (format.start(file)?, self.jobs());
        for rows in self.rows.chunks(JOBS_AT_ONCE) {
            let solved = solve(&Vec::from_iter(jobs.by_ref().take(rows.len())))?;
            writer.append(format.encode(&[self.batch(rows, &solved)?])?)?;
        }
        let name = format!("the channels of {}", text::path(self.table.path()));
        Table::from_file(&name, writer.finish(&[])?)
    }

    fn schema(&self) -> Result<Schema> {
        let schema = self.batch(&[], &[])?.schema();
        let labels = self.table.columns().iter().filter(|column| column.role == Role::Label);
        let labels = Vec::from_iter(labels.map(|it| &*it.name).chain([self.channel_name()]));
        let names = schema.fields().iter().map(|field| &**field.name());
        let unit = |name: &str| Some((name.to_owned(), column_quantity(name)?.unit().into()));
        let mut units: serde_json::Map<_, _> =
            names.filter(|name| !labels.contains(name)).filter_map(unit).collect();
        units.retain(|_, unit| unit != "");
        let mut axes = overview::axis_names(self.table)?;
        axes.push(self.channel_name());
        let pairs =
            [("groups", json!(labels)), ("units", json!(units)), (CHANNEL_AXES, json!(axes))];
        let kept = self.table.value(GIVES_THRESHOLD).map(|_| (GIVES_THRESHOLD, json!(true)));
        let pairs = pairs.into_iter().chain(kept);
        let pairs = pairs.map(|(key, value)| (format!("{PREFIX}{key}"), value.to_string()));
        Ok(schema.as_ref().clone().with_metadata(pairs.collect()))
    }

    fn is_label(&self, name: &str) -> bool {
        let mut labels = self.table.columns().iter().filter(|column| column.role == Role::Label);
        labels.any(|label| label.name.eq_ignore_ascii_case(name))
    }

    fn channel_name(&self) -> &'static str {
        CHANNEL_NAMES[usize::from(self.is_label(CHANNEL_NAMES[0]))]
    }

    fn batch(&self, rows: &[(usize, u64)], solved: &[Vec<ChannelOutcome>]) -> Result<RecordBatch> {
        let repeated = rows.iter().zip(solved).flat_map(|(row, each)| vec![row.0; each.len()]);
        let of_jobs = self.table.take_whole(&Vec::from_iter(repeated))?;
        let array = |kind: Kind, cell: &dyn for<'c> Fn(usize, &'c ChannelOutcome) -> Cell<'c>| {
            let mut values = ColumnBuilder::new(&kind.data_type());
            let all = solved.iter().flat_map(|channels| channels.iter().enumerate());
            all.for_each(|(index, channel)| values.push(cell(index, channel)));
            values.finish()
        };
        let own = |column: Column| {
            (column.name(), array(Kind::of(column.quantity()), &|_, it| it.outcome.cell(column)))
        };

        let mut columns: Vec<(&str, ArrayRef)> = Vec::new();
        for column in self.table.columns() {
            columns.push(match column.built_in {
                Some(it @ Column::Parameter(_)) if it.quantity() != Quantity::Name => own(it),
                Some(Column::Metric(_)) => continue,
                _ if column.role == Role::Other => continue,
                _ => (&column.name, Arc::clone(&of_jobs[&column.name])),
            });
        }
        let number = array(Kind::Whole, &|index, _| Cell::Whole(index as i64 + 1));
        let share = array(Kind::Real, &|_, it| it.time_share.into());
        let mut ours = vec![(self.channel_name(), number), (TIME_SHARE, share)];
        ours.extend(ChannelOutcome::METRICS.iter().copied().map(Column::Metric).map(own));
        ours.extend([Column::Status, Column::Message, Column::Method].map(own));
        ours.push(("mc_time_share_se", array(Kind::Real, &|_, it| it.time_share_se.into())));
        let errors = [Column::McThroughputSe, Column::McCollisionsSe, Column::McPuInterferenceSe];
        ours.extend(errors.into_iter().chain([Column::Residual, Column::Note]).map(own));
        columns.extend(ours.into_iter().filter(|(name, _)| !self.is_label(name)));
        let columns = columns.into_iter().map(|(name, array)| (name, array, true));
        Ok(RecordBatch::try_from_iter_with_nullable(columns)?)
    }
}
