//! From solved jobs to record batches, and from those to a file.

mod builder;
mod row_group;
mod writer;

pub(crate) use builder::ColumnBuilder;
pub use builder::RowBuilder;
pub use row_group::RowGroup;
pub use writer::{Format, TableWriter};
