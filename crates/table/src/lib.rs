//! The result table: how it is written to Parquet, read back whoever saved it last, and queried.
//!
//! ```no_run
//! use sensweep_table::{Check, Table};
//!
//! let stored = Table::open("baseline/study.parquet".as_ref())?;
//! let new = Table::open("results/study.parquet".as_ref())?;
//! assert!(Check::new().compare(&stored, &new)?.passed());
//! # Ok::<(), anyhow::Error>(())
//! ```
//!
//! Imports run one way: `format` says what a table holds, `write` and `read` turn that into files
//! and back, and `query` answers questions about what was read.

mod format;
mod query;
mod read;
pub mod text;
mod write;

pub use format::{Kind, Layout, Metadata, Shard};
pub use query::{Answer, Channels, Check, Question, Report, headline, winners};
#[doc(hidden)]
pub use query::{DesignRows, WorstCases};
pub use read::{
    Batch, Bins, Cells, Closeness, Filter, Found, Remark, Role, Stored, Table, TableColumn,
    frame_parts, job_cells, read_job_cells, read_parts,
};
pub use write::{Format, RowBuilder, RowGroup, TableWriter};
