//! `sensweep solve`: one job, printed for people or as JSON.

use anyhow::{Result, bail};
use sensweep_model::{Cell, Column, Status, Verdict};
use sensweep_table::text::{plain, rounded};

use super::limits::Limits;
use crate::console;
use crate::engine::Solved;
use crate::exit::Exit;
use crate::sweep_file::NO_MONTE_CARLO;

#[derive(clap::Args)]
pub struct Args {
    /// Parameters that differ from their defaults, such as algorithm=P1Q1 Ts=100us; also
    /// monte_carlo.slots, .seed, .precision, .max_slots, solver.max_size and .tolerance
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

pub fn execute(mut args: Args) -> Result<Exit> {
    args.values.extend(args.no_monte_carlo.then(|| NO_MONTE_CARLO.to_owned()));
    let solved = args.limits.engine().solve(&sensweep_grid::parse_job(&args.values)?)?;
    console::print(&if args.json { as_json(&solved) } else { as_lines(&solved) })?;
    let outcome = solved.outcome();
    let verdict = outcome.simulated().and_then(|run| run.verdict);
    match outcome.status() {
        Status::Invalid => bail!("the job is invalid: {}", outcome.message().unwrap_or_default()),
        status => Ok(Exit::of(status != Status::Ok || verdict == Some(Verdict::Disagrees))),
    }
}

fn as_json(solved: &Solved) -> String {
    let entry = |(name, cell): (&str, Cell)| {
        let value = match cell {
            Cell::Null => serde_json::Value::Null,
            Cell::Whole(count) => count.into(),
            Cell::Real(number) => number.into(),
            text => text.to_string().into(),
        };
        (name.to_owned(), value)
    };
    format!("{:#}\n", serde_json::Value::Object(solved.cells().map(entry).collect()))
}

/// Parameters, metrics and the rest as three blocks, without the values that are missing.
fn as_lines(solved: &Solved) -> String {
    let block = |column: &Column| match column {
        Column::JobId | Column::Parameter(_) => 0,
        Column::Metric(_) => 1,
        _ => 2,
    };
    let width = Column::all().iter().map(|column| column.name().len()).max().unwrap_or(0);
    let line = |&column: &Column| {
        let value = match solved.outcome().cell(column) {
            Cell::Null => return None,
            Cell::Real(number) => plain(rounded(number, 10)),
            other => other.to_string(),
        };
        let line = format!("{:width$}  {value} {}", column.name(), column.quantity().unit());
        Some(format!("{}\n", line.trim_end()))
    };
    let blocks = Column::all().chunk_by(|a, b| block(a) == block(b));
    let blocks = blocks.map(|columns| columns.iter().filter_map(line).collect::<String>());
    blocks.filter(|lines| !lines.is_empty()).collect::<Vec<_>>().join("\n")
}
