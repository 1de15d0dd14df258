//! What the engine's calls give back.

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use sensweep_grid::{Row, Sweep};
use sensweep_model::{Cell, Column, Outcome, Value};
use sensweep_table::{Format, Stored};

use super::completion::Completed;
use super::context::Context;
use super::error::{Error, guarded};

/// A run that has ended with a whole table.
pub struct Finished {
    completed: Completed,
    summary: String,
}

impl Finished {
    pub(super) fn new(completed: Completed, context: &Context) -> anyhow::Result<Self> {
        completed.tally.warning(&completed.task).into_iter().for_each(|it| context.warn(it));
        let summary = completed.summary();
        completed.tally.check_validity(&completed.task)?;
        Ok(Self { completed, summary })
    }

    /// A few lines on what was solved and reused, and on how the jobs came out.
    pub fn summary(&self) -> &str {
        &self.summary
    }

    /// Whether a job failed, or its simulation disagrees.
    pub fn has_findings(&self) -> bool {
        self.completed.tally.has_findings()
    }

    /// The table's rows, which are read back if they went to a file.
    pub fn into_rows(self) -> Result<ResultRows, Error> {
        let Completed { task, output, mut batches, .. } = self.completed;
        guarded(|| {
            if let Some(output) = output {
                let stored = Stored::open(&output.table)?;
                for group in 0..stored.row_groups().len() {
                    batches.extend(stored.read_whole(group)?.collect::<Result<Vec<_>, _>>()?);
                }
            }
            let schema = Format::result(&task.metadata, &task.layout)?.schema().clone();
            let described =
                |rows: RecordBatch| RecordBatch::try_new(schema.clone(), rows.into_parts().1);
            let batches = batches.into_iter().map(described).collect::<Result<_, _>>()?;
            Ok(ResultRows { schema, batches })
        })
    }
}

/// A result in memory.
#[derive(Clone)]
pub struct ResultRows {
    schema: SchemaRef,
    batches: Vec<RecordBatch>,
}

impl ResultRows {
    /// The columns, with the sweep and its settings as metadata.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    /// The rows, in the sweep's order.
    pub fn batches(&self) -> &[RecordBatch] {
        &self.batches
    }
}

/// One solved job.
pub struct Solved {
    outcome: Outcome,
    modes: Vec<(String, Option<Value>)>,
}

impl Solved {
    pub(super) fn new(sweep: &Sweep, row: &Row, outcome: Outcome) -> Self {
        let names = sweep.mode_columns().map(|(name, _)| name.to_owned());
        Self { outcome, modes: names.zip(sweep.mode_values(row)).collect() }
    }

    /// How the job came out.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    /// Its row: each column's name and value.
    pub fn cells(&self) -> impl Iterator<Item = (&str, Cell<'_>)> {
        let cell = |&column: &Column| (column.name(), self.outcome.cell(column));
        let is_input = |column: &Column| matches!(column, Column::JobId | Column::Parameter(_));
        let (inputs, outputs) = Column::all().split_at(Column::all().partition_point(is_input));
        let modes = self.modes.iter().map(|(name, value)| (&**name, Cell::from(*value)));
        inputs.iter().map(cell).chain(modes).chain(outputs.iter().map(cell))
    }
}
