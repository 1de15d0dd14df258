//! The commands that solve jobs and make tables.
//!
//! [`completion`] takes a run through these steps:
//!
//! 1. [`task`] numbers the rows to make: those of the sweep, or of one [`share`] of it.
//! 2. [`store`] locks the output and finds the rows that are saved already.
//! 3. [`reuse`] finds rows of other tables that still hold, and copies them into checkpoints.
//! 4. [`survey`] estimates the jobs that are left, and [`schedule`] solves them into checkpoints,
//!    in whatever order keeps the threads busy.
//! 5. [`assemble`] puts the checkpoints' rows in order, a window at a time, into the table.

mod assemble;
pub mod commands;
pub mod completion;
pub mod machine;
mod reuse;
mod schedule;
mod share;
pub mod store;
mod summary;
mod survey;
pub mod task;

pub use commands::{parameter_help, solve_again};

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Solve a sweep into one Parquet file
    ///
    /// Finished rows are saved as the run goes. The same command resumes a stopped run, and after
    /// an edit to the sweep it solves only the new jobs.
    #[command(after_help = parameter_help(), after_long_help = commands::long_parameter_help())]
    Run(commands::Run),
    /// Count a sweep's jobs and estimate time, memory and disk, without solving
    #[command(after_help = parameter_help(), after_long_help = commands::long_parameter_help())]
    Plan(commands::Plan),
    /// Solve one job and print it
    #[command(after_help = parameter_help(), after_long_help = commands::long_parameter_help())]
    Solve(commands::Solve),
    /// Join a sweep's shards into the table that one run would have written
    Merge(commands::Merge),
}

impl Command {
    pub fn execute(self) -> anyhow::Result<Exit> {
        match self {
            Self::Run(run) => run.execute(),
            Self::Plan(plan) => plan.execute(),
            Self::Solve(solve) => solve.execute(),
            Self::Merge(merge) => merge.execute(),
        }
    }
}
