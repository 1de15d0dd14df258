//! The commands that set sensweep up, and send sweeps to a cluster.

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn execute(self) -> anyhow::Result<Exit> {
        match self {}
    }
}
