//! Reads result tables, whoever saved them last, and filters their rows.
//!
//! A table is a result file, the parts of a run that has not finished, or a copy that pandas,
//! polars, pyarrow or DuckDB saved, with other types and without metadata. Every file is opened as
//! a [`Stored`], which guards against damage, and all read alike from there on.

mod bounds;
mod cells;
mod closeness;
mod column;
mod convert;
mod copy;
mod filter;
mod footer;
mod found;
mod frame;
mod jobs;
mod parts;
mod places;
mod scan;
mod stored;
mod table;

pub use cells::{Batch, Cells};
pub use closeness::{Bins, Closeness};
pub use column::{Role, TableColumn};
pub(crate) use convert::Precision;
pub use filter::Filter;
pub use found::Found;
pub use jobs::{frame_parts, job_cells, read_job_cells, read_parts};
pub(crate) use places::{LIKELY_PLACES, likely_places};
pub use stored::Stored;
pub(crate) use table::{CHANNEL_NAMES, TIME_SHARE};
pub use table::{Remark, Table};
