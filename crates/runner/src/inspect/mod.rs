//! The commands that answer questions about a table.

mod best;
mod check;
mod front;
mod overview;
mod print;
mod show;

pub use front::Front;

use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the rows of a result
    Show(show::Args),
    /// Find the best row that meets conditions, overall or per group, or a Pareto front
    Best(best::Args),
    /// Compare a stored result with a new one, or with its own sweep solved again
    Check(check::Args),
}

impl Command {
    pub fn execute(self) -> anyhow::Result<Exit> {
        match self {
            Self::Show(args) => show::execute(&args),
            Self::Best(args) => best::execute(&args),
            Self::Check(args) => check::execute(&args),
        }
    }
}
