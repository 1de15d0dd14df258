//! Solves sweeps into tables. It prints nothing, and changes nothing that belongs to the process.
//! A panic becomes an [`Error`] or a `failed` row, after the caller's own panic hook has seen it.
//!
//! ```
//! use sensweep::engine::{Engine, Run};
//!
//! let engine = Engine::new();
//! let sweep = sensweep_grid::Sweep::parse(b"[grid]\nstages = [1, 2, 3]", "study", &[])?;
//! let rows = engine.run(Run::new(sweep))?.into_rows()?;
//! assert_eq!(rows.batches()[0].num_rows(), 3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Each module imports only from those above it in this list:
//!
//! | Module | Does |
//! |---|---|
//! | `error`, `event`, `machine`, `context` | what one call has: its threads, its flag and its listener |
//! | `task` | numbers the rows to make, estimates them, and counts how they came out |
//! | `store` | keeps finished rows, in memory or in an output's checkpoints |
//! | `reuse` | finds the rows of other tables that still hold |
//! | `schedule` | solves the jobs that are left, in whatever order keeps the threads busy |
//! | `holdings`, `assemble` | look at what an output holds, and write its table in order |
//! | `completion`, `merge`, `standing` | take a run through those steps |
//! | `channels` | solves rows again, channel by channel |
//! | `results`, `api` | are what callers see |

mod api;
mod assemble;
pub(crate) mod channels;
pub(crate) mod completion;
pub(crate) mod context;
pub(crate) mod error;
mod event;
pub(crate) mod holdings;
pub(crate) mod machine;
mod merge;
mod results;
mod reuse;
mod schedule;
pub(crate) mod standing;
pub(crate) mod store;
pub(crate) mod task;

pub use api::{Engine, Run};
pub use context::{Cancel, Spelling};
pub use error::{Error, ErrorKind};
pub(crate) use error::{attempt, is_cancelled};
pub use event::{Event, Progress};
pub use machine::{parse_size, parse_threads};
pub use results::{Finished, ResultRows, Solved};
