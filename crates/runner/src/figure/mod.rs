//! The commands that draw a table.

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn execute(self) -> anyhow::Result<Exit> {
        match self {}
    }
}
