//! From solved jobs to record batches, and from those to a file.

mod builder;
mod writer;

pub(crate) use builder::ColumnBuilder;
pub use builder::RowBuilder;
pub use writer::{Format, RowGroup, TableWriter};
