//! What a run keeps on disk, and the order of writes that lets it stop at any moment.
//!
//! | Path | Holds |
//! |---|---|
//! | `OUT` | The finished table. |
//! | `OUT.parts/` | Whole checkpoints of one sweep, with no row twice, and nothing else. |
//! | `.OUT.work/` | The lock, and files that are still being written. |
//! | `.OUT.work/earlier/` | Checkpoints from before an edit, while their rows are copied. |
//!
//! A file is written in the work folder, synced, and then renamed into place.

mod checkpoints;
mod holdings;
mod output;
mod positions;

pub use checkpoints::{Checkpoints, Part};
pub use holdings::{Holdings, WAYS_OUT};
pub use output::{Lock, Output};
pub use positions::{RowSet, Runs};
