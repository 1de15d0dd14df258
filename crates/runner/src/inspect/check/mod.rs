//! `sensweep check`: compares a stored result with a new one.
//!
//! The rows are paired by job, and the pairs compared one column at a time. So the two tables may
//! be in any order, and memory holds only a few columns.

mod compare;
mod findings;
mod jobs;
mod junit;
mod pairing;
mod report;
mod tolerance;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use crate::exit::Exit;
use crate::reader::Table;
use crate::{sweep, text};
use report::Report;
use tolerance::Tolerance;

#[derive(clap::Args)]
#[command(after_help = "\
The exit code is 0 if the results agree, 1 if they differ, and 2 if they cannot be compared.

Examples:
  sensweep check baseline/stages.parquet --junit check.xml
  sensweep check baseline/stages.parquet results/stages.parquet")]
pub struct Args {
    /// The result to compare with
    stored: PathBuf,

    /// The result to judge [default: the sweep stored in STORED, solved again]
    new: Option<PathBuf>,

    /// Allowed difference, as a share of the value
    #[arg(long, value_name = "X", default_value_t = tolerance::DEFAULT_RELATIVE)]
    #[arg(value_parser = tolerance::parse, allow_negative_numbers = true)]
    rtol: f64,

    /// Allowed difference on top of that, in SI units [default: 1e-12 of each column's full scale]
    #[arg(long, value_name = "X", value_parser = tolerance::parse, allow_negative_numbers = true)]
    atol: Option<f64>,

    /// Also write the outcome as a JUnit XML report
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,

    /// How many differences of each kind to list
    #[arg(long, value_name = "N", default_value_t = 10)]
    limit: usize,

    /// Threads for solving the sweep again [default: all that are granted]
    #[arg(long, value_name = "N", conflicts_with = "new")]
    threads: Option<NonZeroUsize>,
}

pub fn execute(args: &Args) -> Result<Exit> {
    let junit = args.junit.as_deref().map(junit::Destination::prepare).transpose()?;
    let report = check(args);
    if let Ok(report) = &report {
        text::print(&report.to_string()).context("cannot write to standard output")?;
    }
    // A check that could not be made is reported too, so that no earlier pass is left standing.
    let saved = junit.map_or(Ok(()), |junit| junit.save(&text::path(&args.stored), &report));
    let passed = report?.passed();
    saved.map(|()| if passed { Exit::Done } else { Exit::Finding })
}

fn check(args: &Args) -> Result<Report> {
    let stored = Table::open(&args.stored)?;
    let name = text::path(&args.stored);
    let solved;
    let (new, title) = match &args.new {
        Some(new) => (Table::open(new)?, format!("{name} against {}", text::path(new))),
        None => {
            let metadata = stored.metadata().with_context(|| {
                format!(
                    "{name} holds no sweep to solve again, as happens when pandas or polars saves \
                     a table; run the sweep, and name its result as the second file"
                )
            })?;
            ensure!(
                !stored.is_unfinished(),
                "the run that writes {name} has not finished; resume it, and then check its result"
            );
            solved = sweep::solve_again(metadata, args.threads)?;
            (Table::open(solved.path())?, format!("{name} against its sweep, solved again"))
        }
    };
    let pairs = pairing::Pairs::of(&stored, &new)?;
    let tolerance = Tolerance { relative: args.rtol, absolute: args.atol };
    let findings = compare::all(&pairs, tolerance, args.limit)?;
    Report::new(title, &pairs, findings)
}
