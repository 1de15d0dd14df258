//! `sensweep show`: prints the rows of a table.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;
use sensweep_table::headline;
use sensweep_table::text::counted;

use super::print::{self, Format, Printing};
use crate::console::{self, say};
use crate::exit::Exit;

/// A terminal gets no more rows of a table than this, unless `--limit` asks for them.
const TERMINAL_ROWS: usize = 1000;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sensweep show results/stages.parquet --where 'traffic == slow' --where 'collisions <= 0.02'
  sensweep show results/stages.parquet --columns algorithm,S,throughput --format csv")]
pub struct Args {
    /// A result, finished or still being written
    file: PathBuf,

    /// Keep only the rows that meet a condition, such as 'sensing_time < 200us'; may be repeated
    #[arg(long = "where", value_name = "COND")]
    conditions: Vec<String>,

    #[command(flatten)]
    printing: Printing,

    /// Print at most this many rows [default: all; 1000 for a table on a terminal]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

pub fn execute(args: &Args) -> Result<Exit> {
    let table = console::engine().open(&args.file)?;
    let filter = table.filter(&args.conditions)?;
    let columns = match args.printing.chosen(&table)? {
        Some(columns) => columns,
        None => headline(&table, &filter.columns().collect::<Vec<_>>())?,
    };
    let format = args.printing.format;
    let is_read_by_eye = format == Format::Table && io::stdout().is_terminal();
    let limit = args.limit.unwrap_or(if is_read_by_eye { TERMINAL_ROWS } else { usize::MAX });
    let met = print::rows(format, &columns, table.scan(&columns, &filter)?, limit)?;

    table.remarks_on(&[], &filter)?.iter().for_each(say);
    let total = counted(table.rows(), "row");
    if met > limit && args.limit.is_none() {
        say(format!("note: stopped after {limit} of {total}; use --where or --limit"));
    } else if met == 0 && !filter.is_empty() {
        say(format!("note: no row meets the conditions; the table has {total}"));
    }
    if is_read_by_eye && args.printing.columns.is_empty() {
        let (shown, all) = (columns.len(), table.columns().len());
        say(format!("note: {shown} of {all} columns, in SI units; --columns chooses others"));
    }
    if table.is_unfinished() {
        say(format!("note: the run has not finished; it has saved {total} so far"));
    }
    Ok(Exit::Done)
}
