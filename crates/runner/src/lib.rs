//! Parameter sweeps for multi-channel, multi-stage spectrum sensing.
//!
//! [`engine`] solves a sweep into a table, and leaves the process as it found it. [`command`] is the
//! `sensweep` executable, which adds the flags, the printing and the signals.

mod bands;
mod cli;
mod console;
pub mod engine;
mod exit;
mod os;
mod shell;
mod signals;
mod slurm;
// For the Python package.
#[doc(hidden)]
pub mod study;
mod sweep_file;

use std::ffi::OsString;
use std::panic;

use anyhow::anyhow;
use clap::Parser;
// For the Python package, which must leave the rest of the allocator's settings alone.
#[doc(hidden)]
pub use os::share_arenas;

/// Runs the executable with these arguments, the first of which is its name, and gives its exit
/// code. It takes over the process's signals, panic hook and allocator settings.
pub fn command(args: Vec<OsString>) -> u8 {
    os::tune_allocator();
    os::signals::survive_large_files();
    // A panic in a job or in the decoder of a damaged file is reported as an error instead.
    panic::set_hook(Box::new(|_| {}));
    match cli::Cli::try_parse_from(args) {
        Ok(cli) => {
            let result = engine::attempt(|| cli.command.execute());
            exit::finish(result.unwrap_or_else(|why| Err(anyhow!(why))))
        }
        Err(usage) => {
            let _ = usage.print();
            usage.exit_code() as u8
        }
    }
}
