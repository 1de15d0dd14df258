//! What the commands do that the Python package has too: their flags, their checks and their files.
//!
//! Nothing here prints. Remarks go to the engine's listener, and the caller opens the table. The
//! package spells its keywords as flags and hands them to [`parse`], so the two cannot drift apart.

mod best;
mod channels;
mod columns;
pub(crate) mod files;
mod plan;
mod plot;
mod report;

use std::error::Error;
use std::ffi::OsString;

use clap::error::ContextKind;

pub use self::best::Best;
pub use self::channels::Channels;
pub use self::columns::choose_columns;
pub use self::files::Written;
pub use self::plan::Plan;
pub use self::plot::{Plot, save_figure};
pub use self::report::Report;
pub use crate::engine::error::guarded;
pub use crate::sweep_file::default_output;

/// Reads a command's flags, without its table.
pub fn parse<T: clap::Args>(flags: Vec<OsString>) -> Result<T, String> {
    let command = T::augment_args(clap::Command::new("sensweep").no_binary_name(true));
    let parsed = command.try_get_matches_from(flags).and_then(|it| T::from_arg_matches(&it));
    parsed.map_err(|error| {
        let text = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
        let flag = text(ContextKind::InvalidArg);
        let flag = flag.split(' ').next().unwrap_or_default();
        match (error.source(), text(ContextKind::ValidValue)) {
            (Some(cause), _) => format!("{flag}: {cause}"),
            (None, valid) if valid.is_empty() => format!("{flag} must be given too"),
            (None, valid) => format!("{flag} takes one of {valid}"),
        }
    })
}
