//! The command line. Each group of commands declares its own arguments.

use clap::{Parser, Subcommand};

use crate::exit::Exit;
use crate::{deploy, figure, inspect, sweep};

/// Parameter sweeps for multi-channel, multi-stage spectrum sensing.
#[derive(Parser)]
#[command(name = "sensweep", version, after_help = sweep::parameter_help())]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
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
