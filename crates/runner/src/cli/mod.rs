//! The command line: a module for each command, which reads its flags, calls a library and prints.

mod best;
mod channels;
mod check;
mod help;
mod init;
mod junit;
mod limits;
mod merge;
mod plan;
mod plot;
mod print;
mod report;
mod run;
mod show;
mod solve;

use clap::{CommandFactory, Parser, Subcommand};

use self::help::{long_parameter_help, parameter_help};
use crate::exit::Exit;
use crate::{console, slurm};

const COMPLETION_EXAMPLES: &str = "\
Put the line for your shell into its start-up file:
  source <(sensweep completions bash)      ~/.bashrc
  source <(sensweep completions zsh)       ~/.zshrc, after compinit
  sensweep completions fish | source       ~/.config/fish/config.fish";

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
    format!("{}\n\n{exit_codes}", parameter_help())
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a sweep into one Parquet file
    ///
    /// Finished rows are saved as the run goes. The same command resumes a stopped run, and after
    /// an edit to the sweep it solves only the new jobs.
    #[command(after_help = parameter_help(), after_long_help = long_parameter_help())]
    Run(run::Args),
    /// Count a sweep's jobs and estimate time, memory and disk, without solving
    #[command(after_help = parameter_help(), after_long_help = long_parameter_help())]
    Plan(run::Args),
    /// Solve one job and print it
    #[command(after_help = parameter_help(), after_long_help = long_parameter_help())]
    Solve(solve::Args),
    /// Join a sweep's shards into the table that one run would have written
    Merge(merge::Args),
    /// Print the rows of a result
    Show(show::Args),
    /// Find the best row that meets conditions, overall or per group, or a Pareto front
    Best(best::Args),
    /// Solve some rows' jobs again, and give their results channel by channel
    Channels(channels::Args),
    /// Compare a stored result with a new one, or with its own sweep solved again
    Check(check::Args),
    /// Draw figures of a result, as SVG, PNG or PDF
    ///
    /// Exact values are lines. Monte Carlo values are open points with 95% intervals, on a thin line
    /// where there is no exact one. With no -x, -y or objective, it draws the sweep's [[plot]]
    /// entries, or else one figure for each axis.
    #[command(after_help = plot::EXAMPLES)]
    Plot(Box<plot::Args>),
    /// Write one offline page on a result: sweep, statuses, validation, figures and provenance
    Report(report::Args),
    /// Run a sweep's shards as a Slurm job array, and merge them
    ///
    /// The same command is safe to give again at any time: it sends only the shards that are
    /// neither finished nor in the queue.
    #[command(after_help = slurm::EXAMPLES)]
    Submit(slurm::Submit),
    /// Write a commented sweep file to start from
    Init(init::Init),
    /// Print the script that lets a shell complete commands and flags
    #[command(after_help = COMPLETION_EXAMPLES)]
    Completions {
        /// The shell to write it for
        #[arg(ignore_case = true)]
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub fn execute(self) -> anyhow::Result<Exit> {
        match self {
            Self::Run(args) => run::execute(&args),
            Self::Plan(args) => plan::execute(&args),
            Self::Solve(args) => solve::execute(args),
            Self::Merge(args) => merge::execute(&args),
            Self::Show(args) => show::execute(&args),
            Self::Best(args) => best::execute(&args),
            Self::Channels(args) => channels::execute(&args),
            Self::Check(args) => check::execute(&args),
            Self::Plot(args) => plot::execute(*args),
            Self::Report(args) => report::execute(args),
            Self::Submit(submit) => submit.execute(),
            Self::Init(init) => init.execute(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "sensweep", &mut script);
                console::print(&String::from_utf8_lossy(&script))?;
                Ok(Exit::Done)
            }
        }
    }
}
