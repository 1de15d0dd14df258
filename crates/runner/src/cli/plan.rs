//! `sensweep plan`: says what `run` would do with the same arguments, and changes nothing.

use anyhow::Result;

use super::run::Args;
use crate::console;
use crate::exit::Exit;
use crate::study::Plan;

pub fn execute(args: &Args) -> Result<Exit> {
    let engine = args.limits.engine();
    let run = args.run(args.sweep.load(&engine)?)?;
    Plan::of(&engine, run, |page| Ok(console::print(page)?))?;
    Ok(Exit::Done)
}
