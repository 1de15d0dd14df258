//! `sensweep best`: the best row of each group, or its Pareto front.

use std::path::PathBuf;

use anyhow::Result;

use super::print::{self, Printing};
use crate::console::{self, say};
use crate::exit::Exit;
use crate::study::Best;

#[derive(clap::Args)]
#[command(after_help = "\
Only rows with status `ok` compete. The exit code is 1 if some group has no feasible row.

Examples:
  sensweep best design.parquet --maximize throughput --where 'detection_time_p99 <= 20ms' --per snr_db
  sensweep best design.parquet --maximize throughput --where 'pu_interference <= 1%' --worst-over snr_db
  sensweep best design.parquet --maximize throughput --minimize collisions -o front.parquet")]
pub struct Args {
    /// A result, finished or still being written
    file: PathBuf,

    #[command(flatten)]
    best: Best,

    #[command(flatten)]
    printing: Printing,
}

pub fn execute(args: &Args) -> Result<Exit> {
    let engine = console::engine();
    let table = engine.open(&args.file)?;
    let question = args.best.ask(&table)?;
    let answer = question.answer()?;
    let mut columns = match args.printing.chosen_among(&table, answer.worst_columns())? {
        Some(columns) => columns,
        None => question.headline()?.into_iter().chain(answer.worst_columns()).collect(),
    };
    columns.extend(answer.method.filter(|method| !columns.contains(method)));
    args.best.save(&engine, &answer)?;
    let winners = std::iter::once(answer.take(&columns));
    print::rows(args.printing.format, &columns, winners, usize::MAX)?;
    answer.remarks.iter().for_each(say);
    answer.infeasible.iter().for_each(say);
    Ok(Exit::of(!answer.infeasible.is_empty()))
}
