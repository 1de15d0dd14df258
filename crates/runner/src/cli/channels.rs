//! `sensweep channels`: some rows' results, channel by channel.

use std::path::PathBuf;

use anyhow::Result;

use super::limits::Limits;
use super::show::Showing;
use crate::exit::Exit;
use crate::study::Channels;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  sensweep channels winner.parquet
  sensweep channels study.parquet --where 'band == office' --where 'stages == 2' -o channels.parquet")]
pub struct Args {
    /// A result, or the winners that `best -o` saved
    file: PathBuf,

    #[command(flatten)]
    channels: Channels,

    #[command(flatten)]
    showing: Showing,

    #[command(flatten)]
    limits: Limits,
}

pub fn execute(args: &Args) -> Result<Exit> {
    let engine = args.limits.engine();
    // One row more than is printed tells that there are others.
    let least = args.showing.limit().saturating_add(1);
    let channels = args.channels.solve(&engine, &engine.open(&args.file)?, least)?;
    args.showing.show(&channels, &[])
}
