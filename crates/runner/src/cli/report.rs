//! `sensweep report`: one page on a result.

use std::path::PathBuf;

use anyhow::Result;

use super::print;
use crate::console;
use crate::exit::Exit;
use crate::study::Report;

#[derive(clap::Args)]
pub struct Args {
    /// A result table
    file: PathBuf,
    #[command(flatten)]
    report: Report,
}

pub fn execute(args: Args) -> Result<Exit> {
    let engine = console::engine();
    args.report.write(&engine, &engine.open(&args.file)?, Some(&args.file), &print::path)?;
    Ok(Exit::Done)
}
