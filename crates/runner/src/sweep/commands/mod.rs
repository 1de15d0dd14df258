//! One module for each command, and the arguments that they share.

mod help;
mod merge;
mod plan;
mod run;
mod solve;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use sensweep_grid::Sweep;

pub use help::{long_parameter_help, parameter_help};
pub use merge::Merge;
pub use plan::Plan;
pub use run::{Run, solve_again};
pub use solve::Solve;

use super::completion::Existing;
use super::machine::Limits;
use super::store::Output;
use crate::table::{Metadata, Shard};
use crate::text;

const NO_MONTE_CARLO: &str = "monte_carlo.slots=0";

/// A sweep file, and the changes that the command line makes to it.
#[derive(clap::Args)]
pub struct SweepFile {
    /// The sweep file
    #[arg(value_name = "SWEEP.toml")]
    pub path: PathBuf,
    /// Override the file: stages=3, stages=1,2,4, traffic=slow or monte_carlo.slots=1e7
    #[arg(long = "set", value_name = "KEY=VALUE")]
    pub overrides: Vec<String>,
    /// Simulate nothing
    #[arg(long)]
    pub no_monte_carlo: bool,
}

impl SweepFile {
    /// Reads the sweep, and prints its warnings.
    pub fn load(&self) -> Result<Sweep> {
        let name = text::path(&self.path);
        let mut bytes = Vec::new();
        File::open(&self.path)
            .and_then(|file| file.take(Sweep::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
            .with_context(|| format!("cannot read {name}"))?;
        ensure!(!bytes.starts_with(b"PAR1"), "{name} is a Parquet table, not a sweep file");
        let mut overrides = self.overrides.clone();
        overrides.extend(self.no_monte_carlo.then(|| NO_MONTE_CARLO.to_owned()));
        let sweep = Sweep::parse(&bytes, &name, &overrides)?;
        warn_of(&sweep);
        Ok(sweep)
    }
}

fn warn_of(sweep: &Sweep) {
    sweep.warnings().iter().for_each(|warning| text::say(format_args!("warning: {warning}")));
}

/// The sweep that a table was made from.
fn stored_sweep(metadata: &Metadata) -> Result<Sweep> {
    Ok(Sweep::parse(metadata.sweep.as_bytes(), "the stored sweep", &metadata.overrides)?)
}

/// What `run` does, and `plan` only describes.
#[derive(clap::Args)]
struct Request {
    #[command(flatten)]
    sweep: SweepFile,
    /// The table to write [default: results/SWEEP.parquet, or results/SWEEP.I-of-N.parquet]
    #[arg(short, long, value_name = "FILE.parquet")]
    output: Option<PathBuf>,
    /// Take only share I of N, counted from 0; `merge` joins the shares
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    existing: Existing,
}

impl Request {
    fn output(&self) -> Result<Output> {
        let default = || Output::default_path(&self.sweep.path, self.shard);
        let output = Output::new(&self.output.clone().unwrap_or_else(default))?;
        ensure!(
            !output.is(&self.sweep.path),
            "{} is the sweep file itself, which not even --overwrite replaces; choose another \
             file with -o",
            text::path(&output.table)
        );
        Ok(output)
    }
}

/// `results/x.parquet (1,500 rows, 120 kB)`.
fn describe_table(path: &Path, rows: u64) -> String {
    let size = text::size(path.metadata().map_or(0, |file| file.len()));
    format!("{} ({}, {size})", text::path(path), text::counted(rows, "row"))
}
