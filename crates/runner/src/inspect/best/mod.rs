//! `sensweep best`: the best row of each group, or its Pareto front.

mod nearest;
mod save;
mod search;

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use sensweep_model::Method;

use super::overview;
use super::print::{self, Layout};
use crate::exit::Exit;
use crate::reader::{Column, Kind, Table};
use crate::text::{self, counted, printable, say};
use search::{Objective, Question};

#[derive(clap::Args)]
#[command(after_help = "\
Only rows with status `ok` compete. The exit code is 1 if some group has no feasible row.

Examples:
  sensweep best design.parquet --maximize throughput --where 'detection_time_p99 <= 20ms' --per snr_db
  sensweep best design.parquet --maximize throughput --minimize collisions -o front.parquet")]
pub struct Args {
    /// A result, finished or still being written
    file: PathBuf,

    /// A column in which more is better; several objectives give their Pareto front
    #[arg(long, value_name = "COL", value_delimiter = ',', alias = "maximise")]
    maximize: Vec<String>,

    /// A column in which less is better
    #[arg(long, value_name = "COL", value_delimiter = ',', alias = "minimise")]
    minimize: Vec<String>,

    /// A condition that a row must meet, such as 'detection_time_p99 <= 20ms'; may be repeated
    #[arg(long = "where", value_name = "COND")]
    conditions: Vec<String>,

    /// Answer separately for each combination of these columns' values
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    per: Vec<String>,

    #[command(flatten)]
    layout: Layout,

    /// Also save the winning rows, with all their columns, as a table that `plot` can draw
    #[arg(short, long, value_name = "FILE.parquet")]
    output: Option<PathBuf>,

    /// Let -o replace a file that `best` did not write
    #[arg(long, requires = "output")]
    overwrite: bool,
}

pub fn execute(args: &Args) -> Result<Exit> {
    ensure!(
        !(args.maximize.is_empty() && args.minimize.is_empty()),
        "say what is best with --maximize or --minimize, as in `--maximize throughput`"
    );
    let table = Table::open(&args.file)?;
    ensure!(table.rows() > 0, "{} has no rows", text::path(&args.file));
    let question = Question {
        objectives: objectives(&table, args)?,
        filter: table.filter(&args.conditions)?,
        per: print::resolve_all(&table, &args.per)?,
    };
    let chosen = args.layout.chosen(&table)?;
    if let Some(output) = &args.output {
        save::check_output(&table, output, args.overwrite)?;
    }

    let answer = question.answer(&table)?;
    if let Some(output) = &args.output {
        save::winners(&table, &answer.winners, output)?;
    }
    let mut columns = match chosen {
        Some(columns) => columns,
        None => headline(&table, &question)?,
    };
    let estimates = count(&table, &answer.winners, "method", |m| m == Method::Simulation.name())?;
    // An `ok` row has a message only if its estimates are in doubt.
    let doubtful = count(&table, &answer.winners, "message", |message| !message.is_empty())?;
    if let Some(method) = table.column("method").filter(|c| estimates > 0 && !columns.contains(c)) {
        columns.push(method);
    }
    let winners = std::iter::once(table.take(&columns, &answer.winners));
    print::rows(args.layout.format, &columns, winners, usize::MAX)?;

    if estimates > 0 {
        say(format!(
            "note: method = simulation marks {} whose metrics are Monte Carlo estimates, not exact",
            counted(estimates as u64, "winner")
        ));
    }
    if doubtful > 0 {
        say(format!(
            "warning: the estimates of {} may be far off; the column `message` says why",
            counted(doubtful as u64, "winner")
        ));
    }
    for objective in question.objectives.iter().filter(|o| o.column.name.starts_with("mc_")) {
        say(format!("note: `{}` is a simulated estimate", printable(&objective.column.name)));
    }
    if let Some(why) = table.why_partial() {
        say(format!("note: {why}, so only {} competed", counted(table.rows(), "row")));
    }
    nearest::explain(&table, &question, &answer.infeasible)?.iter().for_each(say);
    Ok(if answer.infeasible.is_empty() { Exit::Done } else { Exit::Finding })
}

fn objectives<'a>(table: &'a Table, args: &Args) -> Result<Vec<Objective<'a>>> {
    let mut objectives: Vec<Objective> = Vec::new();
    for (names, sign) in [(&args.maximize, -1.0), (&args.minimize, 1.0)] {
        for column in print::resolve_all(table, names)? {
            let name = printable(&column.name);
            if column.kind == Kind::Text {
                bail!("`{name}` is text, and has no best value; for an answer for each, use --per");
            }
            ensure!(
                objectives.iter().all(|objective| objective.column != column),
                "`{name}` is both maximized and minimized; keep one of the two"
            );
            objectives.push(Objective { column, sign });
        }
    }
    Ok(objectives)
}

/// The groups' columns, and then the usual ones with those that the question names.
fn headline<'a>(table: &'a Table, question: &Question<'a>) -> Result<Vec<&'a Column>> {
    let objectives = question.objectives.iter().map(|objective| objective.column);
    let named: Vec<_> = objectives.chain(question.filter.columns()).collect();
    let mut columns = overview::design(table, &named)?;
    columns.retain(|column| !question.per.contains(column));
    Ok([question.per.clone(), columns].concat())
}

/// How many of these rows have a text in this column that passes the test.
fn count(table: &Table, rows: &[usize], name: &str, test: fn(&str) -> bool) -> Result<usize> {
    let Some(column) = table.column(name) else { return Ok(0) };
    let texts = table.take(&[column], rows)?;
    Ok((0..rows.len()).filter(|&row| texts.column(0).text(row).is_some_and(test)).count())
}
