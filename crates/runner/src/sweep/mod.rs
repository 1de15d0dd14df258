//! The commands that solve jobs and make tables.

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn execute(self) -> anyhow::Result<Exit> {
        match self {}
    }
}
