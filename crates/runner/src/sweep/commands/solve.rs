//! `sensweep solve`: one job, printed for people or as JSON.

use anyhow::{Result, bail};
use sensweep_model::{Outcome, Status, Value, Verdict};

use super::{NO_MONTE_CARLO, warn_of};
use crate::exit::Exit;
use crate::sweep::machine::Limits;
use crate::sweep::store::RowSet;
use crate::sweep::survey::Survey;
use crate::sweep::task::Task;
use crate::table::{self, Cell};
use crate::{panics, text};

#[derive(clap::Args)]
pub struct Solve {
    /// Parameters that differ from their defaults, such as algorithm=P1Q1 Ts=100us; also
    /// monte_carlo.slots, monte_carlo.seed and solver.max_size
    #[arg(value_name = "KEY=VALUE")]
    values: Vec<String>,
    /// Print one JSON object, keyed by column name
    #[arg(long)]
    json: bool,
    /// Simulate nothing
    #[arg(long)]
    no_monte_carlo: bool,
    #[command(flatten)]
    limits: Limits,
}

impl Solve {
    pub fn execute(mut self) -> Result<Exit> {
        self.values.extend(self.no_monte_carlo.then(|| NO_MONTE_CARLO.to_owned()));
        let sweep = sensweep_grid::parse_job(&self.values)?;
        warn_of(&sweep);
        let machine = self.limits.start_threads()?;
        let task = Task::new(sweep, None)?;
        Survey::of(&task, &RowSet::default(), machine)?.check_memory(&task, machine)?;
        let job = task.row(task.place(0)).job;
        // Inside the pool, where a large job can spread.
        let outcome = match rayon::scope(|_| panics::catch(|| task.solver.solve(&job))) {
            Ok(outcome) => outcome,
            Err(why) => bail!("internal error in sensweep: {why}"),
        };
        text::print(&if self.json { as_json(&outcome) } else { as_lines(&outcome) })?;
        let verdict = outcome.simulated().and_then(|run| run.verdict);
        match outcome.status() {
            Status::Invalid => {
                bail!("the job is invalid: {}", outcome.message().unwrap_or_default())
            }
            Status::Ok if verdict != Some(Verdict::Disagrees) => Ok(Exit::Done),
            _ => Ok(Exit::Finding),
        }
    }
}

fn as_json(outcome: &Outcome) -> String {
    let entry = |column: &table::Column| {
        let value = match column.cell(outcome) {
            Cell::Null => serde_json::Value::Null,
            Cell::Id(id) => id.to_string().into(),
            Cell::Text(text) => text.into(),
            Cell::Whole(count) => count.into(),
            Cell::Real(number) => number.into(),
        };
        (column.name.to_owned(), value)
    };
    format!("{:#}\n", serde_json::Value::Object(table::columns().iter().map(entry).collect()))
}

/// Parameters, metrics and the rest as three blocks, without the values that are missing.
fn as_lines(outcome: &Outcome) -> String {
    use table::Role::{JobId, Metric, Parameter};
    let block = |column: &table::Column| match column.role {
        JobId | Parameter(_) => 0,
        Metric(_) => 1,
        _ => 2,
    };
    let width = table::columns().iter().map(|column| column.name.len()).max().unwrap_or(0);
    let line = |column: &table::Column| {
        let value = match column.cell(outcome) {
            Cell::Null => return None,
            Cell::Id(id) => id.to_string(),
            Cell::Text(text) => text.to_owned(),
            Cell::Whole(count) => count.to_string(),
            Cell::Real(number) => {
                Value::Real(format!("{number:.9e}").parse().unwrap_or(number)).to_string()
            }
        };
        let line = format!("{:width$}  {value} {}", column.name, column.quantity.unit());
        Some(format!("{}\n", line.trim_end()))
    };
    let blocks = table::columns().chunk_by(|a, b| block(a) == block(b));
    let blocks = blocks.map(|columns| columns.iter().filter_map(line).collect::<String>());
    blocks.filter(|lines| !lines.is_empty()).collect::<Vec<_>>().join("\n")
}
