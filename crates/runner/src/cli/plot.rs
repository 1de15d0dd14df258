//! `sensweep plot`: one figure from flags, or all of a result's own.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::print;
use crate::console;
use crate::exit::Exit;
use crate::study::Plot;

pub const EXAMPLES: &str = "\
Examples:
  sensweep plot results/stages.parquet -o figures
  sensweep plot results/stages.parquet -x stages -y throughput --series algorithm \\
      --facet traffic,sensing -o throughput.svg
  sensweep plot results/design.parquet --maximize throughput --minimize collisions -o front.png
  sensweep plot results/design.parquet -x sensing_time -y stages --color throughput \\
      --maximize throughput --facet snr_db --width 18cm -o map.pdf";

#[derive(clap::Args)]
pub struct Args {
    /// A result table
    file: PathBuf,
    #[command(flatten)]
    plot: Plot,
}

pub fn execute(args: Args) -> Result<Exit> {
    let (engine, beside) = (console::engine(), args.file.parent().unwrap_or(Path::new("")));
    args.plot.draw(&engine, &engine.open(&args.file)?, Some(beside), &print::path)?;
    Ok(Exit::Done)
}
