//! `sensweep run`: solves what an output still lacks, and writes the table.

use std::path::PathBuf;

use anyhow::Result;
use sensweep_grid::Sweep;
use sensweep_table::Shard;

use super::limits::Limits;
use crate::console::say;
use crate::engine::store::Output;
use crate::engine::{self, Finished, Run, Spelling};
use crate::exit::Exit;
use crate::sweep_file::SweepFile;
use crate::{bands, signals};

/// What `run` does, and `plan` only describes.
#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub sweep: SweepFile,
    /// The table to write [default: results/SWEEP.parquet, or results/SWEEP.I-of-N.parquet]
    #[arg(short, long, value_name = "FILE.parquet")]
    output: Option<PathBuf>,
    /// Take only share I of N, counted from 0; `merge` joins the shares
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    pub limits: Limits,
    /// Replace the output whatever it holds, and reuse none of it that --reuse does not name
    #[arg(long)]
    overwrite: bool,
    /// Also take finished rows from this result, or from the .parts folder of an unfinished run
    #[arg(long, value_name = "FILE.parquet")]
    reuse: Vec<PathBuf>,
}

impl Args {
    pub fn run(&self, sweep: Sweep) -> Result<Run> {
        let path = self.sweep.output(self.output.as_deref(), self.shard);
        let output = Output::new(&path, Spelling::Flags)?;
        output.spare(std::slice::from_ref(&self.sweep.path))?;
        let run = Run::new(sweep).output(output.table).shard(self.shard);
        Ok(self.reuse.iter().fold(run.overwrite(self.overwrite), Run::reuse))
    }
}

pub fn execute(args: &Args) -> Result<Exit> {
    let engine = args.limits.engine();
    let sweep = args.sweep.load(&engine)?;
    sweep.bands().iter().filter(|it| it.capture().is_some()).map(bands::describe).for_each(say);
    let run = args.run(sweep)?;
    let _watch = signals::watch();
    conclude(engine.run(run))
}

/// Prints how a run has ended.
pub fn conclude(result: Result<Finished, engine::Error>) -> Result<Exit> {
    match result {
        Ok(finished) => {
            say(finished.summary());
            Ok(Exit::of(finished.has_findings()))
        }
        Err(error) => {
            let (Some(cancelled), Err(stopped)) = (error.cancelled(), signals::check()) else {
                return Err(error.into());
            };
            say(format_args!(
                "{stopped} {}.\nRun the same command again to resume.",
                cancelled.when
            ));
            Ok(Exit::Code(stopped.exit_code()))
        }
    }
}
