//! `sensweep show`: prints the rows of a table.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use anyhow::Result;
use sensweep_table::text::counted;
use sensweep_table::{Table, headline};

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
    showing: Showing,
}

/// The flags that choose how a table's rows are printed, and how many.
#[derive(clap::Args)]
pub struct Showing {
    #[command(flatten)]
    printing: Printing,

    /// Print at most this many rows [default: all; 1000 for a table on a terminal]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

pub fn execute(args: &Args) -> Result<Exit> {
    args.showing.show(&console::engine().open(&args.file)?, &args.conditions)
}

impl Showing {
    fn is_read_by_eye(&self) -> bool {
        self.printing.format == Format::Table && io::stdout().is_terminal()
    }

    pub fn limit(&self) -> usize {
        self.limit.unwrap_or(if self.is_read_by_eye() { TERMINAL_ROWS } else { usize::MAX })
    }

    pub fn show(&self, table: &Table, conditions: &[String]) -> Result<Exit> {
        let filter = table.filter(conditions)?;
        let columns = match self.printing.chosen(table)? {
            Some(columns) => columns,
            None => headline(table, &filter.columns().collect::<Vec<_>>())?,
        };
        let (format, limit) = (self.printing.format, self.limit());
        let met = print::rows(format, &columns, table.scan(&columns, &filter)?, limit)?;

        table.remarks_on(&[], &filter)?.iter().for_each(say);
        let total = counted(table.rows(), "row");
        if met > limit && self.limit.is_none() {
            // Only as many channels are solved as are printed.
            let all = if table.holds_channels() { "the rows" } else { &total };
            say(format!("note: stopped after {limit} of {all}; use --where or --limit"));
        } else if met == 0 && !filter.is_empty() {
            say(format!("note: no row meets the conditions; the table has {total}"));
        }
        if self.is_read_by_eye() && self.printing.columns.is_empty() {
            let (shown, all) = (columns.len(), table.columns().len());
            say(format!("note: {shown} of {all} columns, in SI units; --columns chooses others"));
        }
        if table.is_unfinished() {
            say(format!("note: the run has not finished; it has saved {total} so far"));
        }
        Ok(Exit::Done)
    }
}
