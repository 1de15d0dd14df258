//! The command line. Each group of commands declares its own arguments.

use clap::{Parser, Subcommand};

use crate::exit::Exit;
use crate::{deploy, figure, inspect, sweep};

/// Parameter sweeps for multi-channel, multi-stage spectrum sensing.
#[derive(Parser)]
#[command(name = "sensweep", version, after_help = epilogue())]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

fn epilogue() -> String {
    let exit_codes = "Exit codes: 0 done; 1 done, with a finding; 2 could not do it;\n\
                      128 + N stopped by signal N, with finished work saved.";
    format!("{}\n\n{exit_codes}", sweep::parameter_help())
}

#[derive(Subcommand)]
pub enum Command {
    #[command(flatten)]
    Sweep(sweep::Command),
    #[command(flatten)]
    Inspect(inspect::Command),
    #[command(flatten)]
    Figure(figure::Command),
    #[command(flatten)]
    Deploy(deploy::Command),
}

impl Command {
    pub fn execute(self) -> anyhow::Result<Exit> {
        match self {
            Self::Sweep(command) => command.execute(),
            Self::Inspect(command) => command.execute(),
            Self::Figure(command) => command.execute(),
            Self::Deploy(command) => command.execute(),
        }
    }
}
